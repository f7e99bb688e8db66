//! Measures the digits that the HRR costs, and chooses the electrons that must do without it.
//!
//! The HRR multiplies an integral k degrees below the top by up to C(b, k) |AB|^k. The rounding
//! error of the largest such term, over all electrons together, stays in the result.

use gemint_kernels::{MAX_ELECTRONS, Vector, cartesians};

use super::Batch;
use super::layout::{Class, KernelOrder};
use super::pack::Packed;
use crate::MAX_L;
use crate::harmonics::binomial;
use crate::threshold::Budget;

/// The largest error seen in random blocks, as a share of the largest term.
const ROUNDING: f64 = 3e-15;
/// The error allowed, as a share of a block's largest integral.
const TOLERANCE: f64 = 7.5e-13;
/// Each step above d adds terms to the spherical transform, and multiplies the error by about this.
const GROWTH_WITH_L: f64 = 1.35;

/// The HRR's error in a block with this largest term.
pub(super) fn error(term: f64) -> f64 {
    term * ROUNDING
}

/// That error over what is allowed, in a block with this largest integral.
pub(super) fn excess(error: f64, integral: f64, budget: Budget) -> f64 {
    error / (TOLERANCE * integral).max(budget.rounding()).max(f64::MIN_POSITIVE)
}

/// Whether a class is so large and its budget so small that a first try with the HRR may be wasted.
pub(super) fn is_likely(class: &Class, budget: Budget) -> bool {
    let moved: u8 = class.electrons.iter().map(|electron| electron.recurrence_class().1).sum();
    moved > 4 && budget.rounding() < ROUNDING
}

/// The depths that use the HRR, the worst first, each with its likely share of the lost digits.
pub(super) fn suspects(
    class: &Class,
    order: &[usize],
    batch: &Batch<'_>,
) -> [(usize, f64); MAX_ELECTRONS] {
    let weight = |depth: usize| {
        let electron = class.electrons[depth];
        let is_apart = || {
            batch
                .tuplets
                .iter()
                .map(|tuplet| tuplet[order[depth]])
                .any(|pair| pair.centers[0] != pair.centers[1])
        };
        if electron.needs_hrr() && is_apart() { f64::from(electron.kind.class.1) } else { 0.0 }
    };
    let total: f64 = (0..MAX_ELECTRONS).map(weight).sum();
    let mut suspects: [_; MAX_ELECTRONS] =
        std::array::from_fn(|depth| (depth, weight(depth) / total.max(1.0)));
    suspects.sort_unstable_by(|a, b| b.1.total_cmp(&a.1).then(a.0.cmp(&b.0)));
    suspects
}

/// The largest term in each lane. `reduced` is work space.
pub(super) fn largest_term<V: Vector>(
    class: &Class,
    order: &KernelOrder,
    packed: &Packed<V>,
    sums: &[V],
    reduced: &mut [V],
) -> V {
    let moves = |depth: usize| {
        class.electrons[depth].needs_hrr()
            && packed.pairs[depth]
                .separation
                .iter()
                .any(|x| x.lanes().iter().any(|&lane| lane != 0.0))
    };
    if !order.iter().any(moves) {
        return V::zero();
    }
    let above_d: usize = class
        .electrons
        .iter()
        .flat_map(|electron| electron.kind.momenta())
        .map(|l| l.saturating_sub(2))
        .sum();
    V::vectorize(
        #[inline(always)]
        || {
            let mut length = sums.len();
            for (pass, depth) in order.iter().rev().enumerate() {
                let electron = class.electrons[depth];
                let ([a, b], built) = (electron.kind.momenta(), electron.built());
                let [x, y, z] = packed.pairs[depth].separation;
                let distance = x.abs().max(y.abs()).max(z.abs());
                // The number of components of each degree, and their multiplier.
                let mut runs = [(built, V::splat(1.0)); MAX_L + 1];
                let degrees = if electron.needs_hrr() { b + 1 } else { 1 };
                let mut power = V::splat(1.0);
                for k in (0..degrees).filter(|_| electron.needs_hrr()) {
                    runs[b - k] = (cartesians(a + b - k), power * V::splat(binomial(b, k)));
                    power = power * distance;
                }
                length /= built;
                for row in 0..length {
                    let mut values = &(if pass == 0 { sums } else { &*reduced })[row * built..];
                    let mut largest = V::zero();
                    for &(count, growth) in &runs[..degrees] {
                        let mut own = V::zero();
                        for value in &values[..count] {
                            own = own.max(value.abs());
                        }
                        (largest, values) = (largest.max(own * growth), &values[count..]);
                    }
                    reduced[row] = largest;
                }
            }
            let mut largest = V::zero();
            for &value in &reduced[..length] {
                largest = largest.max(value);
            }
            largest * V::splat(GROWTH_WITH_L.powi(above_d as i32))
        },
    )
}
