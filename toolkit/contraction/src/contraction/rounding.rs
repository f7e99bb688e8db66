//! Estimates the rounding error of a contraction. `docs/accuracy.md` has the model and its tests.
//!
//! Each integral is off by a few units in its last place, and the folds multiply that. By Hölder's
//! inequality an integral is at most about a product of one *size* for each of its functions. So
//! the error of an element is a product of one *gain* for each electron: the root of the sum of
//! squares of its coefficients times their sizes, since the errors of different integrals are
//! unrelated. An integral over contracted functions is a sum, whose own rounding grows with the root
//! of its length. None of this needs the integrals, and every shard of a job finds the same.

use gemint_kernels::RUN_LENGTH;
use gemint_runtime::basis::Bases;
use gemint_runtime::engine::BlockEngine;
use gemint_runtime::error::Error;

use super::fold::{Fold, Map};
use super::pattern::traced_terms;
use super::plan::FoldPlan;
use super::result::Tensor;
use super::sizes::{Measure, Sizer, Sizes};
use crate::accuracy::Suspect;

/// The error of an element whose gains are all 1. It is several standard deviations of the error
/// that is seen, so that it covers the worst of many elements, and stays within a thousand times the
/// error of the luckiest jobs.
const UNIT_ERROR: f64 = 12.0 * f64::EPSILON;

/// A sum of this length rounds as much as each of its terms is off.
const UNIT_LENGTH: f64 = 100.0;

/// An orbital whose gain is below this many times that of a single function is named only if
/// nothing else is.
const INNOCENT_GAIN: f64 = 4.0;

/// The gains of one electron.
#[derive(Clone)]
struct Gains {
    /// The gain of each output: a row for each bra orbital or density, and a column for each ket orbital.
    values: Vec<f64>,
    columns: usize,
    largest: f64,
    /// The number of primitive pairs in the integrals that weigh most.
    primitives: f64,
}

impl Gains {
    /// The gains of a fold. `overlaps` has the overlap integral of each of its outputs, if known.
    fn new(sizes: &Sizes, map: &Map<'_>, overlaps: Option<&[f64]>) -> Self {
        let mut squares = sizes.sums_of_squares(map, |size| size.square);
        let lengthened = sizes.sums_of_squares(map, |size| size.square * size.primitives);
        let most = |values: &[f64]| values.iter().copied().fold(f64::MIN_POSITIVE, f64::max);
        let primitives = (most(&lengthened) / most(&squares)).max(1.0);
        // An error that belongs to another electron's pair is the same in all terms of this
        // electron's sum. It counts by the charge of the density, where that is more.
        if let Some(overlaps) = overlaps {
            let plain = sizes.sums_of_squares(map, |size| size.steepness);
            for ((square, plain), overlap) in squares.iter_mut().zip(plain).zip(overlaps) {
                *square *= if plain > 0.0 { (overlap * overlap / plain).max(1.0) } else { 1.0 };
            }
        }
        let columns = map.orbitals().map_or(1, |[_, ket]| ket.len() / map.functions()[1]);
        let values: Vec<f64> = squares.into_iter().map(f64::sqrt).collect();
        Self { largest: values.iter().copied().fold(0.0, f64::max), values, columns, primitives }
    }

    /// For each row (0) or column (1), its largest gain as a share of the largest of all.
    fn shares(&self, half: usize) -> Vec<f64> {
        let mut shares = vec![0.0; [self.values.len() / self.columns, self.columns][half]];
        for (at, gain) in self.values.iter().enumerate() {
            let share = &mut shares[[at / self.columns, at % self.columns][half]];
            *share = (gain / self.largest).max(*share);
        }
        shares
    }
}

/// What the sums over primitives and `terms` multiply an integral's error by. The kernels add up short runs, and then
/// those for one electron after another, so the lengths of those stages add.
fn lengthening(gains: &[Gains], terms: f64) -> f64 {
    let pairs = || gains.iter().map(|gains| gains.primitives);
    let (whole, run) = (terms * pairs().product::<f64>(), terms.max(2.0 * RUN_LENGTH as f64));
    (1.0 + (whole.min(run + pairs().sum::<f64>()) - 1.0) / UNIT_LENGTH).sqrt()
}

/// The orbitals or densities on one index.
#[derive(Clone, Copy)]
struct IndexArray<'a> {
    electron: usize,
    /// 0 for a bra or for densities, and 1 for a ket.
    half: usize,
    array: &'a [f64],
}

/// The rounding error of a contraction's worst element.
pub(crate) struct Rounding {
    pub error: f64,
    gains: Vec<Gains>,
}

impl Rounding {
    /// `overlap` folds the overlap matrix of one electron, which is itself a contraction.
    pub fn new(
        engine: &BlockEngine,
        plan: &FoldPlan<'_>,
        measure: Measure<'_>,
        overlap: fn(Bases, Fold<'_>) -> Result<Tensor, Error>,
    ) -> Result<Self, Error> {
        let (mut sizer, maps) = (Sizer::new(engine, measure)?, &plan.maps);
        let mut gains: Vec<Gains> = Vec::new();
        for (e, map) in maps.iter().enumerate() {
            // The electrons of a potential differ in their geminals to the point.
            let is_like = |other: &Map<'_>| other == map && matches!(measure, Measure::Integral);
            if let Some(earlier) = maps[..e].iter().position(is_like) {
                gains.push(gains[earlier].clone());
                continue;
            }
            let fold = map.orbitals().map_or(map.fold, |[bra, ket]| Fold::Orbitals { bra, ket });
            let overlaps = (maps.len() > 1 && !map.is_atomic())
                .then(|| overlap(engine.bases().only(&[e]), fold))
                .transpose()?;
            let sizes =
                sizer.sizes(e, map.bases, &plan.screen.pairs[plan.screen.ranges[e].clone()])?;
            gains.push(Gains::new(&sizes, map, overlaps.as_ref().map(|tensor| tensor.values())));
        }
        // Integrals that are equal by symmetry are computed once, and have the same error.
        let exchanges =
            maps.iter().filter(|map| !map.is_atomic() && map.bases.is_symmetric()).count();
        let repeats = ((plan.keeping.len() * plan.screen.equivalents.count()) << exchanges) as f64;
        let gain: f64 = gains.iter().map(|gains| gains.largest).product();
        let terms = match measure {
            Measure::Integral => engine.sides().combinations(),
            Measure::Bound(operator) => operator.combinations() as f64,
        };
        let unit = UNIT_ERROR * lengthening(&gains, terms);
        let error = unit * (repeats * traced_terms(maps)).sqrt() * gain;
        Ok(Self { error: error.min(f64::MAX), gains })
    }

    /// The worst orbital or density of each set, and the others that make an error above `allowed`
    /// at every index that has their set.
    pub fn suspects(&self, maps: &[Map<'_>], allowed: f64) -> Vec<Suspect> {
        let arrays = |e: usize| match maps[e].fold {
            Fold::Densities(all) => vec![IndexArray { electron: e, half: 0, array: all }],
            _ => (0..)
                .zip(maps[e].orbitals().into_iter().flatten())
                .map(|(half, array)| IndexArray { electron: e, half, array })
                .collect(),
        };
        let indices: Vec<IndexArray<'_>> = (0..maps.len()).flat_map(arrays).collect();
        let has_one_set = indices.iter().all(|index| index.array == indices[0].array);
        let mut found = Vec::new();
        for (k, &IndexArray { electron, half, array }) in indices.iter().enumerate() {
            if indices[..k].iter().any(|earlier| earlier.array == array) {
                continue;
            }
            let uses = indices.iter().filter(|index| index.array == array).count();
            let (map, shares) = (&maps[electron], self.gains[electron].shares(half));
            let count = shares.len();
            for (number, share) in shares.into_iter().enumerate() {
                if share < 1.0 && self.error * share.powi(uses as i32) <= allowed {
                    continue;
                }
                let square = |x: &f64| x * x;
                let (suspect, gain) = match (map.fold, half) {
                    (Fold::Densities(all), _) => {
                        let matrix = all.chunks_exact(all.len() / count).nth(number).unwrap_or(all);
                        let norm = matrix.iter().map(square).sum::<f64>().sqrt();
                        (Suspect::Density { electron, density: number }, norm)
                    }
                    _ => (
                        match half {
                            _ if has_one_set => Suspect::Orbital(number),
                            0 => Suspect::Bra { electron, orbital: number },
                            _ => Suspect::Ket { electron, orbital: number },
                        },
                        array[number..].iter().step_by(count).map(square).sum(),
                    ),
                };
                found.push((suspect, gain));
            }
        }
        let least = found.iter().map(|&(_, gain)| gain).fold(0.0, f64::max).min(INNOCENT_GAIN);
        found.into_iter().filter(|&(_, gain)| gain >= least).map(|(suspect, _)| suspect).collect()
    }
}
