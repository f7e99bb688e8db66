//! Judges the digits that the HRR costs, and chooses the electrons that must do without it.

use gemint_algebra::{MAX_ELECTRONS, PairClass};
use gemint_kernels::{Class, Sides, Tuplet};

use crate::control::Budget;

/// The largest error seen in random blocks, as a share of the largest term that the HRR adds.
const ROUNDING: f64 = 3e-15;
/// The error of the three-distance scheme, as a share of the sum of its terms' magnitudes. Where those cancel, random
/// blocks had a tenth of this at most.
pub(super) const DISTANCES_ROUNDING: f64 = 5e-16;
/// The error allowed, as a share of a block's largest integral.
const TOLERANCE: f64 = 7.5e-13;
/// Each step above d adds terms to the spherical transform, and multiplies the error by about this.
const GROWTH_WITH_L: f64 = 1.35;
/// The HRR rarely does harm while it moves at most this many units of momentum.
const HARMLESS_UNITS: u8 = 4;
/// A new try aims this far below what is allowed, so that it is the last.
const HEADROOM: f64 = 2.0;

/// The HRR's error in a block, over the largest term that it adds.
pub(super) fn error_per_term(pairs: impl Iterator<Item = PairClass>) -> f64 {
    let momenta = pairs.flat_map(PairClass::momenta);
    ROUNDING * GROWTH_WITH_L.powi(momenta.map(|l| l.saturating_sub(2) as i32).sum())
}

/// An error over what is allowed: twelve digits of a block's largest `integral`, or else `absolute`.
pub(super) fn excess(error: f64, integral: f64, absolute: f64) -> f64 {
    error / (TOLERANCE * integral).max(absolute).max(f64::MIN_POSITIVE)
}

/// Whether a class is so large and its budget so small that a first try with the HRR may be wasted.
pub(super) fn is_likely(class: &Class, budget: Budget) -> bool {
    let moved: u8 = class.electrons.iter().map(|electron| electron.recurrence_class().low).sum();
    moved > HARMLESS_UNITS && budget.rounding() < ROUNDING
}

/// The class with enough electrons built on both centres to remove the HRR's `excess`, as far as they `fit`.
pub(super) fn avoiding_hrr(
    mut class: Class,
    sides: &Sides,
    tuplets: &[Tuplet<'_>],
    excess: f64,
    fits: impl Fn(&Class) -> bool,
) -> Class {
    // Each electron has a share of the lost digits by the units that it moves.
    let units: [u8; MAX_ELECTRONS] = std::array::from_fn(|depth| {
        let electron = class.electrons[depth];
        let centers = || tuplets.iter().map(|tuplet| tuplet[sides.order[depth]].centers());
        if electron.needs_hrr() && centers().any(|[a, b]| a != b) {
            electron.kind.class.low
        } else {
            0
        }
    });
    let mut depths: [usize; MAX_ELECTRONS] = std::array::from_fn(|depth| depth);
    depths.sort_unstable_by_key(|&depth| (std::cmp::Reverse(units[depth]), depth));
    let (loss, mut left) = (excess * TOLERANCE / ROUNDING, HEADROOM * excess);
    for depth in depths.into_iter().filter(|&depth| units[depth] > 0) {
        let share = f64::from(units[depth]) / f64::from(units.iter().sum::<u8>());
        if left > 1.0 && fits(&class.on_both_centers(depth)) {
            (class, left) = (class.on_both_centers(depth), left / loss.powf(share));
        }
    }
    class
}
