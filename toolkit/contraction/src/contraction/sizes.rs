//! How large the integrals over each function and pair of shells are, for the estimate of rounding.

use std::collections::HashMap;
use std::collections::hash_map::Entry;
use std::f64::consts::PI;

use gemint_kernels::points::PointOperator;
use gemint_runtime::basis::{BraKet, Form, Shell, ShellInternals, ShellList};
use gemint_runtime::batches::SingleBlocks;
use gemint_runtime::control::Threshold;
use gemint_runtime::engine::BlockEngine;
use gemint_runtime::error::Error;
use gemint_runtime::operator::{Geminal, Operator, OperatorGraph, PointCharge, Term};
use gemint_runtime::pairs::ShellPair;

use super::fold::{Fold, Map};
use super::narrowing::Narrowing;

/// What stands for the integrals over a function: that of an s Gaussian as wide, or its bound.
#[derive(Clone, Copy)]
pub(crate) enum Measure<'a> {
    /// The integral itself.
    Integral,
    /// The bound, for the potentials of this operator, of which the engine's operator is only a bound.
    Bound(&'a PointOperator),
}

/// The factors of one function in the square of an integral.
#[derive(Clone, Copy)]
pub(super) struct Size {
    /// The product of all factors.
    pub square: f64,
    /// The factor of the function's derivatives alone.
    pub steepness: f64,
    /// The number of the function's primitives.
    pub primitives: f64,
}

/// Finds the sizes of functions under one operator.
pub(super) struct Sizer<'a> {
    operator: Operator,
    measure: Measure<'a>,
    /// The largest exponent in any of the engine's bases.
    tightest: f64,
    known: HashMap<(u64, [u64; 3]), f64>,
}

/// About the square of the largest term in a primitive's derivatives, over that of the primitive.
fn steepness(shell: &Shell, alpha: f64) -> f64 {
    (alpha * ((2 * shell.l() + 3) * shell.order()) as f64).powi(shell.order() as i32)
}

/// The exponent of the s Gaussian that is about as wide as a contraction whose primitives have these weights.
fn typical_exponent(shell: &Shell, weights: impl Iterator<Item = f64> + Clone) -> f64 {
    let mean = weights.clone().zip(shell.exponents()).map(|(w, alpha)| w * alpha.ln()).sum::<f64>()
        / weights.sum::<f64>();
    (mean.exp() * 3.0 / (2 * shell.l() + 3) as f64).clamp(1e-9, 1e13)
}

/// An operator with positive coefficients and charges, whose integrals set the scale of rounding.
fn with_magnitudes(operator: &Operator) -> Result<Operator, Error> {
    let positive = |(_, geminal): (_, &Geminal)| {
        // Terms that cancel have unrelated errors, which add as squares.
        let coefficients = || geminal.terms().iter().map(|term| term.coefficient);
        let size = coefficients().fold(0.0, f64::hypot).max(coefficients().sum::<f64>().abs());
        let scale = size / coefficients().map(f64::abs).sum::<f64>().max(f64::MIN_POSITIVE);
        let magnitude = |term: &Term| Term { coefficient: term.coefficient.abs() * scale, ..*term };
        Geminal::new(geminal.terms().iter().map(magnitude))
    };
    let geminals = operator.edges().map(positive).collect::<Result<_, _>>()?;
    let charges =
        operator.charges().iter().map(|&point| PointCharge { charge: point.charge.abs(), ..point });
    Ok(Operator::of_graph(
        &operator.to_string(),
        operator.graph().clone(),
        geminals,
        charges.collect(),
    ))
}

impl<'a> Sizer<'a> {
    pub fn new(engine: &BlockEngine, measure: Measure<'a>) -> Result<Self, Error> {
        let shells = engine.bases().iter().flat_map(ShellList::shells);
        let tightest = shells.map(Shell::tightest).fold(0.0, f64::max);
        // Terms and charges of opposite signs cancel in an integral, but not in its error.
        let operator = with_magnitudes(engine.operator())?;
        Ok(Self { operator, measure, tightest, known: HashMap::new() })
    }

    fn of_gaussian(&mut self, exponent: f64, center: [f64; 3]) -> Result<f64, Error> {
        // Only point charges make the size depend on the place.
        let has_place =
            matches!(self.measure, Measure::Integral) && !self.operator.charges().is_empty();
        let (center, n) = (if has_place { center } else { [0.0; 3] }, self.operator.electrons());
        let unknown = match self.known.entry((exponent.to_bits(), center.map(f64::to_bits))) {
            Entry::Occupied(known) => return Ok(*known.get()),
            Entry::Vacant(unknown) => unknown,
        };
        let alone =
            ShellList::new(vec![Shell::new(0, center, &[exponent], &[1.0])?], Form::Spherical)?;
        let (engine, shells) =
            (BlockEngine::new(&alone, &self.operator, Threshold::ZERO)?, vec![0; n]);
        let integral = match self.measure {
            Measure::Integral => {
                SingleBlocks::new(&engine).block(&engine, &shells, &shells)?.values()[0]
            }
            Measure::Bound(_) => engine.bound(&shells, &shells)?,
        };
        Ok(*unknown.insert(integral.abs().powf(1.0 / n as f64)))
    }

    /// The sizes of a basis's functions. `is_single` says whether their electron has a unit function.
    fn of_functions(
        &mut self,
        basis: &ShellList,
        electron: usize,
        is_single: bool,
    ) -> Result<Vec<Size>, Error> {
        if basis.is_unit() {
            return Ok(vec![Size { square: 1.0, steepness: 1.0, primitives: 1.0 }]);
        }
        let narrowing = match self.measure {
            Measure::Integral => None,
            Measure::Bound(operator) => Some(Narrowing::new(operator, electron, self.tightest)),
        };
        let mut sizes = Vec::new();
        for shell in basis.shells() {
            for contraction in shell.contractions() {
                let primitives = contraction.iter().zip(shell.exponents());
                let weights = primitives.map(|(c, &alpha)| c * c * steepness(shell, alpha));
                let squares = contraction.iter().map(|c| c * c).sum::<f64>();
                let steepness = weights.clone().sum::<f64>() / squares;
                let exponent = typical_exponent(shell, weights);
                // A single function is its charge times the square of a function of half its exponent.
                let gaussian = match is_single {
                    true => {
                        (2.0 * PI / exponent).powf(1.5)
                            * self.of_gaussian(exponent / 2.0, shell.center())?.powi(2)
                    }
                    false => self.of_gaussian(exponent, shell.center())?,
                };
                // Primitives that cancel are large coefficients like any others.
                let square = gaussian * squares.max(1.0) * steepness;
                let seen =
                    narrowing.as_ref().map_or(1.0, |by| by.share(shell, contraction, is_single));
                let primitives = contraction.iter().filter(|&&c| c != 0.0).count() as f64;
                let size = Size { square: square * seen, steepness, primitives };
                sizes.extend(std::iter::repeat_n(size, basis.form().components(shell.l())));
            }
        }
        Ok(sizes)
    }

    /// The sizes on an electron whose `pairs` are computed.
    pub fn sizes(
        &mut self,
        electron: usize,
        bases: BraKet<'_>,
        pairs: &[ShellPair],
    ) -> Result<Sizes, Error> {
        let mass = |pair: &ShellPair| pair.envelopes().map(|envelope| envelope.mass).sum::<f64>();
        let (mut alone, is_single) = (ShellPair::default(), bases.has_unit());
        let [bras, kets] = bases.both().map(|basis| {
            let of_shell = |shell: usize| {
                alone.outline(BraKet::twice(basis), [shell; 2]);
                mass(&alone)
            };
            (0..if is_single { 0 } else { basis.shells().len() }).map(of_shell).collect::<Vec<_>>()
        });
        let both_orders = |pair: &ShellPair| {
            let [a, b] = pair.shells;
            let overlap =
                if is_single { 1.0 } else { (mass(pair).powi(2) / (bras[a] * kets[b])).min(1.0) };
            [([a, b], overlap), ([b, a], overlap)]
                .into_iter()
                .take(1 + usize::from(pair.is_mirrored()))
        };
        Ok(Sizes {
            functions: [
                self.of_functions(bases.bra, electron, is_single)?,
                self.of_functions(bases.ket, electron, is_single)?,
            ],
            pairs: pairs.iter().flat_map(both_orders).collect(),
        })
    }
}

/// The sizes of one electron's functions and pairs.
pub(super) struct Sizes {
    /// The sizes of the bra's functions and of the ket's.
    functions: [Vec<Size>; 2],
    /// The shells of each pair that is computed, and the square of how far they overlap, up to 1.
    pairs: Vec<([usize; 2], f64)>,
}

impl Sizes {
    /// For each output of a fold, the sum of the squares of its coefficients times their `factor`s.
    pub fn sums_of_squares(&self, map: &Map<'_>, factor: fn(Size) -> f64) -> Vec<f64> {
        let (bases, [bras, kets]) = (map.bases.both(), map.functions());
        let size = |half: usize, function: usize| factor(self.functions[half][function]);
        if let Fold::Densities(all) = map.fold {
            let of_density = |density: &[f64]| {
                let of_pair = |&([first, second], overlap): &([usize; 2], f64)| {
                    let row = |a: usize| {
                        let square =
                            |b: usize| density[a * kets + b].powi(2) * size(0, a) * size(1, b);
                        bases[1].functions_of(second).map(square).sum::<f64>()
                    };
                    overlap * bases[0].functions_of(first).map(row).sum::<f64>()
                };
                self.pairs.iter().map(of_pair).sum()
            };
            return all.chunks_exact(bras * kets).map(of_density).collect();
        }
        let Some(sets) = map.orbitals() else {
            let largest = |sizes: &Vec<Size>| sizes.iter().copied().map(factor).fold(0.0, f64::max);
            return vec![self.functions.iter().map(largest).product()];
        };
        let counts @ [ps, qs] = [sets[0].len() / bras, sets[1].len() / kets];
        let [bra, ket] = [0, 1].map(|half| {
            let (basis, count) = (bases[half], counts[half]);
            let on_shell = |at: usize| -> f64 {
                let square = |a: usize| sets[half][a * count + at % count].powi(2) * size(half, a);
                basis.functions_of(at / count).map(square).sum()
            };
            (0..basis.shells().len() * count).map(on_shell).collect::<Vec<_>>()
        });
        let add = |sums: &mut [f64], factor: f64, terms: &[f64]| {
            sums.iter_mut().zip(terms).for_each(|(sum, term)| *sum += factor * term)
        };
        let (mut half, mut sums) = (vec![0.0; bra.len() / ps * qs], vec![0.0; ps * qs]);
        for &([a, b], overlap) in &self.pairs {
            add(&mut half[a * qs..][..qs], overlap, &ket[b * qs..]);
        }
        for (at, &weight) in bra.iter().enumerate() {
            add(&mut sums[at % ps * qs..][..qs], weight, &half[at / ps * qs..]);
        }
        sums
    }
}
