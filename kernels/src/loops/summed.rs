//! Sums the geminals' terms of one primitive tuplet early, and builds its momentum once.
//!
//! The means and covariances of three electrons are linear in the three Wij with i ≠ j, since M W = 1:
//!
//! mean ri = Zi + Σ_j Wij ζj (Zj - Zi),  Wii = (1 - Σ_j Wij ζj) / ζi.
//!
//! They are measured from those of the softest terms, which weigh most, so that little cancels. A polynomial's
//! factor has the slopes of its leaf, times the leaf's ζ.

use std::sync::Arc;

use gemint_algebra::early::{Center, Coefficient, Program, Sum, Symbol};
use gemint_algebra::horizontal::Built;
use gemint_algebra::{KernelOrder, cartesians_below};
use gemint_axis::{Symbols, rule};
use gemint_early::{Moments, Programs, Sample};
use gemint_lanes::{CorrelatedGaussian, Vector, vectorize};

use crate::batch::{Class, Packed, Sides, Terms};
use crate::instrument::{self, Stage, enter};
use crate::setup::{Combination, EDGES, Factor, Limit, Triple};

/// Where a centre's mean and covariances are.
#[derive(Clone, Copy)]
struct Place<V> {
    slot: usize,
    /// Its shell, or none for a factor.
    shell: Option<usize>,
    /// Its pair's anchor, from the shell's centre.
    shift: [V; 3],
}

pub(crate) struct Summed<V> {
    is_coulomb: bool,
    centers: Vec<Center>,
    places: Vec<Place<V>>,
    moments: Moments<V>,
    inputs: usize,
    program: Arc<Program>,
    programs: Programs,
    /// The softest, and then those of the batch.
    combinations: Vec<Combination<V>>,
    samples: Vec<Sample<V>>,
    coefficients: Vec<V>,
    slots: Vec<V>,
}

impl<V: Vector> Summed<V> {
    pub fn new(sides: &Sides) -> Self {
        let (centers, places, inputs, program, programs) = Default::default();
        let (combinations, samples, coefficients, slots) = Default::default();
        let (is_coulomb, moments) = (sides.family.coulomb, Moments::new(sides.family.coulomb));
        Self {
            is_coulomb,
            centers,
            places,
            moments,
            inputs,
            program,
            programs,
            combinations,
            samples,
            coefficients,
            slots,
        }
    }

    /// Prepares for batches of `class`.
    pub fn assign(&mut self, class: &Class, order: &KernelOrder, factors: &[Factor]) {
        self.centers.clear();
        self.places.clear();
        let mut add = |electron, degrees, slot, shell| {
            self.centers.push(Center { electron, degrees, stride: 0 });
            self.places.push(Place { slot, shell, shift: [V::zero(); 3] });
        };
        for (slot, &depth) in order.electrons().iter().enumerate() {
            let [a, b] = class.electrons[depth].recurrence_class().momenta();
            if class.electrons[depth].on == Built::OnBoth {
                [a, b]
                    .into_iter()
                    .enumerate()
                    .for_each(|(shell, l)| add(depth, [l; 2], slot, Some(shell)));
            } else {
                add(depth, [a, a + b], slot, Some(0));
            }
        }
        factors.iter().for_each(|factor| add(factor.leaf, [1; 2], factor.slot, None));
        let (mut stride, mut degrees) = (1, [0; 3]);
        for (center, place) in self.centers.iter_mut().zip(&self.places).rev() {
            let [lowest, highest] = center.degrees;
            degrees[center.electron] += highest;
            if place.shell.is_some() {
                center.stride = stride;
                stride *= cartesians_below(highest + 1) - cartesians_below(lowest);
            }
        }
        self.moments.assign(degrees);
        self.inputs = self.moments.monomials().count();
        let inputs = || self.moments.monomials().collect();
        self.program =
            self.programs.get(Sum::Terms, &self.centers, order.shape.family.monomials, &inputs);
        self.coefficients.resize(self.program.coefficients.len(), V::zero());
        self.slots.resize(self.program.slots, V::zero());
        instrument::reach("early::terms");
    }

    /// Prepares for one batch.
    pub fn start(&mut self, packed: &Packed<V>, softest: &Terms<V>, factors: &[Factor]) {
        vectorize!(V, {
            self.combinations.clear();
            for terms in std::iter::once(softest).chain(&packed.terms.inner) {
                self.combinations.push(Combination::new(terms, factors, self.is_coulomb));
            }
            let zero = V::zero();
            let sample =
                Sample { weight: zero, values: [zero; 3], slopes: [zero; 3], t: zero, spare: zero };
            self.samples.resize(self.combinations.len(), sample);
            for (place, center) in self.places.iter_mut().zip(&self.centers) {
                if let Some(shell) = place.shell {
                    place.shift = packed.pairs[center.electron].shifts[shell];
                }
            }
        });
    }

    /// Adds the integrals of one primitive tuplet to `sums`. `softest` is its Gaussian with the softest terms.
    #[inline(never)]
    pub(super) fn add(
        &mut self,
        triple: &Triple<V>,
        softest: &CorrelatedGaussian<V>,
        limit: Limit<V>,
        sums: &mut [V],
    ) {
        let (first, combinations) = self.combinations.split_first().expect("the softest is there");
        let count = match self.is_coulomb {
            true => triple.sample::<true>(combinations, first, limit, &mut self.samples),
            false => triple.sample::<false>(combinations, first, limit, &mut self.samples),
        };
        if count == 0 {
            return;
        } else if instrument::is_watching() {
            let lanes = self.samples[..count].iter().flat_map(|own| own.weight.lanes());
            instrument::count_queue(
                V::LANES * count,
                lanes.filter(|&&own| own != 0.0).count() as f64,
            );
        }
        enter(Stage::Recurrence);
        super::clear(&mut self.slots[..self.inputs]);
        self.moments.add(&mut self.samples[..count], &mut self.slots);
        vectorize!(V, {
            let mut inverses = triple.zeta;
            for own in &mut inverses {
                let root = own.rsqrt();
                *own = root * root;
            }
            for k in 0..self.coefficients.len() {
                self.coefficients[k] =
                    self.coefficient(self.program.coefficients[k], triple, &inverses, softest);
            }
        });
        gemint_early::run(&self.program, &self.coefficients, &mut self.slots, sums);
        enter(Stage::Setup);
    }

    #[inline(always)]
    fn coefficient(
        &self,
        Coefficient { symbol, unknown }: Coefficient,
        triple: &Triple<V>,
        inverses: &[V; 3],
        softest: &CorrelatedGaussian<V>,
    ) -> V {
        let (zero, one) = (V::zero(), V::splat(1.0));
        let none = Symbols { p_i: zero, w_ij: zero, w_i: zero, w_j: zero, rho: zero, r: zero };
        let scale = |center: usize| {
            if self.places[center].shell.is_some() {
                one
            } else {
                triple.zeta[self.centers[center].electron]
            }
        };
        // The other end of an edge.
        let partner = |edge: usize, i: usize| EDGES[edge][0] + EDGES[edge][1] - i;
        let unit = |edge: usize| inverses[EDGES[edge][0]].min(inverses[EDGES[edge][1]]);
        match symbol {
            Symbol::One => one,
            Symbol::Mean { center, axis } => {
                let (Place { slot, shift, .. }, i) =
                    (&self.places[center], self.centers[center].electron);
                let p_i = match unknown {
                    None => softest.p[*slot][axis] + shift[axis],
                    Some(edge) => {
                        let (j, apart) = (partner(edge, i), triple.apart[edge][axis]);
                        scale(center)
                            * triple.zeta[j]
                            * unit(edge)
                            * if j < i { apart } else { -apart }
                    }
                };
                rule::mean(Symbols { p_i, ..none }).value
            }
            Symbol::Covariance { centers: [a, b], power } => {
                let (i, slots) =
                    (self.centers[a].electron, [self.places[a].slot, self.places[b].slot]);
                let w_ij = match unknown {
                    None => softest.w_ij(slots[0], slots[1]),
                    Some(edge) if self.centers[b].electron != i => scale(a) * scale(b) * unit(edge),
                    Some(edge) => {
                        -(scale(a)
                            * scale(b)
                            * triple.zeta[partner(edge, i)]
                            * inverses[i]
                            * unit(edge))
                    }
                };
                let symbols = Symbols { w_ij, ..none };
                let found = if slots[0] == slots[1] {
                    rule::variance(symbols)
                } else {
                    rule::covariance(symbols)
                };
                found.value * V::splat(power as f64)
            }
        }
    }
}
