//! Sums the geminals' terms of one primitive tuplet early, and builds its momentum once.
//!
//! The means and covariances of three electrons are linear in the three Wij with i ≠ j, since M W = 1:
//!
//! mean ri = Zi + Σ_j Wij ζj (Zj - Zi),  Wii = (1 - Σ_j Wij ζj) / ζi.
//!
//! They are measured from those of the softest terms, which weigh most, so that little cancels.

use std::sync::Arc;

use gemint_algebra::early::{Center, Coefficient, EarlySum, Symbol};
use gemint_algebra::{KernelOrder, MAX_ELECTRONS, edge_index};
use gemint_axis::{Symbols, rule};
use gemint_early::{Moments, Programs, Steps, Weighting};
use gemint_lanes::{Vector, vectorize};

use crate::batch::{Class, Packed, Primitive, Sides, Terms};
use crate::instrument::{self, Stage, enter};
use crate::setup::{EDGES, Factor, Sampler, Triple};

/// The rule's coefficients for one triple. Each has its slope by each edge, and then its constant.
type Table<V> = [[V; 4]; ROWS];
const CONSTANT: usize = 3;
/// The rows of a [`Table`] are each electron's mean along each axis, each one's variance, each edge's
/// covariance, and 1.
const VARIANCES: usize = 9;
const COVARIANCES: usize = VARIANCES + 3;
const ONE: usize = COVARIANCES + 3;
const ROWS: usize = ONE + 1;

/// One of the program's coefficients is `factor` times an entry of the table, plus `shift`.
struct Source<V> {
    entry: usize,
    factor: V,
    shift: V,
}

pub(crate) struct Summed<V> {
    centers: Vec<Center>,
    /// For each centre, its shell's number in its pair.
    shells: Vec<usize>,
    sampler: Sampler<V>,
    moments: Moments<V>,
    inputs: usize,
    program: Arc<Steps<V>>,
    programs: Programs<V>,
    /// The difference of the anchors of each edge.
    anchors: [[V; 3]; 3],
    sources: Vec<Source<V>>,
    table: Table<V>,
    coefficients: Vec<V>,
    slots: Vec<V>,
}

/// The rule's symbols for a Gaussian that meets no Coulomb factor.
#[inline(always)]
pub(super) fn symbols<V: Vector>(p_i: V, w_ij: V) -> Symbols<V> {
    Symbols { p_i, w_ij, w_i: V::zero(), w_j: V::zero(), rho: V::zero(), r: V::zero() }
}

impl<V: Vector> Summed<V> {
    pub fn new(sides: &Sides) -> Self {
        let weighting = match sides.polynomial.factors[..] {
            _ if sides.family.coulomb => Weighting::Coulomb,
            [] => Weighting::Plain,
            _ => Weighting::Derivative,
        };
        Self {
            centers: Vec::new(),
            shells: Vec::new(),
            sampler: Sampler::new(weighting),
            moments: Moments::new(weighting),
            inputs: 0,
            program: Arc::default(),
            programs: Programs::default(),
            anchors: [[V::zero(); 3]; 3],
            sources: Vec::new(),
            table: [[V::splat(1.0); _]; _],
            coefficients: Vec::new(),
            slots: Vec::new(),
        }
    }

    /// Prepares for batches of `class`.
    pub fn assign(&mut self, class: &Class, order: &KernelOrder) {
        self.centers.clear();
        self.shells.clear();
        let (mut stride, mut degrees) = (class.size_below(MAX_ELECTRONS - 1), [0; 3]);
        for built in class.built_shells(order) {
            (stride, degrees[built.depth]) =
                (stride / built.components(), degrees[built.depth] + built.highest);
            self.centers.push(Center {
                electron: built.depth,
                lowest: built.lowest,
                highest: built.highest,
                stride,
            });
            self.shells.push(built.shell);
        }
        self.sampler.has_unknowns = !self.centers.is_empty();
        self.moments.assign(degrees);
        self.inputs = self.moments.monomials().count();
        let inputs = || self.moments.monomials().collect();
        self.program = self.programs.get(EarlySum::Terms, &self.centers, &inputs);
        self.coefficients.resize(self.program.coefficients().len(), V::zero());
        self.slots.resize(self.program.slots(), V::zero());
        instrument::reach("early::terms");
    }

    /// Prepares for one batch. `decay` is the least 1 - σ of its envelopes.
    pub fn start(
        &mut self,
        packed: &Packed<V>,
        softest: &Terms<V>,
        factors: &[Factor],
        decay: f64,
    ) {
        vectorize!(V, {
            self.sampler.start(softest, &packed.terms.inner, factors, decay);
            for (apart, [i, j, _]) in self.anchors.iter_mut().zip(EDGES) {
                for x in 0..3 {
                    apart[x] = packed.pairs[i].anchor[x] - packed.pairs[j].anchor[x];
                }
            }
            self.sources.clear();
            for &Coefficient { symbol, unknown } in self.program.coefficients() {
                let (electron, mut shift) =
                    (|center: usize| self.centers[center].electron, V::zero());
                let (row, power) = match symbol {
                    Symbol::One => (ONE, 1),
                    Symbol::Mean { center, axis } => {
                        if unknown.is_none() {
                            let from_shell =
                                packed.pairs[electron(center)].shifts[self.shells[center]][axis];
                            shift = rule::mean(symbols(from_shell, V::zero())).value;
                        }
                        (3 * electron(center) + axis, 1)
                    }
                    Symbol::Covariance { centers, power } => match centers.map(electron) {
                        [i, j] if i == j => (VARIANCES + i, power),
                        [i, j] => (COVARIANCES + edge_index(i.min(j), i.max(j)), power),
                    },
                };
                let entry = row * (CONSTANT + 1) + unknown.unwrap_or(CONSTANT);
                self.sources.push(Source { entry, factor: V::splat(power as f64), shift });
            }
        });
    }

    /// Adds the integrals of two primitives with each of the `last` to `sums`, each `stride` after the one before.
    #[inline(never)]
    pub(super) fn add(
        &mut self,
        [a, b]: [&Primitive<V>; 2],
        last: &[Primitive<V>],
        allowance: V,
        stride: usize,
        sums: &mut [V],
    ) {
        vectorize!(V, {
            for (k, c) in last.iter().enumerate() {
                let triple = Triple::new([a, b, c], &self.anchors);
                let Some(softest) = self.sampler.probe(&triple, allowance) else { continue };
                let w = [softest.w[0].0[0], softest.w[1].0[0], softest.w[2].0[0]];
                if !self.centers.is_empty() {
                    self.tabulate([a, b, c], &triple, w, softest.inverse.0[0]);
                }
                let samples = self.sampler.sample(&triple, &w, &allowance);
                if samples.is_empty() {
                    continue;
                } else if instrument::is_watching() {
                    let lanes = samples.iter().flat_map(|sample| sample.weight.lanes());
                    let useful = lanes.filter(|&&weight| weight != 0.0).count();
                    instrument::count_queue(V::LANES * samples.len(), useful as f64);
                }
                enter(Stage::Recurrence);
                self.moments.sum(samples, &mut self.slots[..self.inputs]);
                for (coefficient, source) in self.coefficients.iter_mut().zip(&self.sources) {
                    *coefficient =
                        source.shift.plus(source.factor, self.table.as_flattened()[source.entry]);
                }
                self.program.run(&self.coefficients, &mut self.slots, &mut sums[k * stride..]);
                enter(Stage::Setup);
            }
        });
    }

    /// Fills the table from the softest terms' `w` of each edge, and their 1 / det M.
    #[inline(always)]
    fn tabulate(
        &mut self,
        primitives: [&Primitive<V>; 3],
        triple: &Triple<V>,
        w: [V; 3],
        inverse: V,
    ) {
        let (zeta, zero, table) = (triple.zeta, V::zero(), &mut self.table);
        let (lambda, tau) = (self.sampler.softest.lambda, self.sampler.softest.tau);
        let [a, b, c] = primitives;
        let inverses = [a.root * a.root, b.root * b.root, c.root * c.root];
        let mut means = [a.offset, b.offset, c.offset];
        for edge in 0..3 {
            let [i, j, k] = EDGES[edge];
            let unit = inverses[i].min(inverses[j]);
            for (end, other, toward) in [(i, j, -zeta[j]), (j, i, zeta[i])] {
                for x in 0..3 {
                    let slope = toward * triple.apart[edge][x];
                    means[end][x] = means[end][x].plus(slope, w[edge]);
                    table[3 * end + x][edge] = rule::mean(symbols(slope * unit, zero)).value;
                }
                let slope = -(zeta[other] * inverses[end] * unit);
                table[VARIANCES + end][edge] = rule::variance(symbols(zero, slope)).value;
            }
            table[COVARIANCES + edge][edge] = rule::covariance(symbols(zero, unit)).value;
            table[COVARIANCES + edge][CONSTANT] = rule::covariance(symbols(zero, w[edge])).value;
            // The minor of the third electron. The edge that lacks an electron e is number 2 - e.
            let minor = tau
                .plus(zeta[i], zeta[j] + lambda[2 - i] + lambda[edge])
                .plus(zeta[j], lambda[2 - j] + lambda[edge]);
            table[VARIANCES + k][CONSTANT] = rule::variance(symbols(zero, minor * inverse)).value;
        }
        for i in 0..3 {
            for x in 0..3 {
                table[3 * i + x][CONSTANT] = rule::mean(symbols(means[i][x], zero)).value;
            }
        }
    }
}
