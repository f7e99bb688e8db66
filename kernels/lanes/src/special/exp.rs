//! exp(-x), as a power of two times a polynomial in the rest.

use super::piece::{ROUNDER, polynomial};
use crate::generated::exp;
use crate::simd::Vector;

/// The exponent of an `f64` is stored with this added.
const BIAS: f64 = (f64::MAX_EXP - 1) as f64;
/// Beyond these, exp(-x) and 2⁻ˣ near the subnormal numbers, on which arithmetic is slow.
const LARGEST_ARGUMENT: f64 = 700.0;
const MOST_HALVINGS: f64 = 1000.0;

/// exp(-x) for x ≥ 0. It is 0 from x = 700 on.
#[inline(always)]
pub fn exp_minus<V: Vector>(x: V) -> V {
    let rounder = V::splat(ROUNDER + BIAS);
    let biased = rounder.minus(x, V::splat(std::f64::consts::LOG2_E));
    let twos = rounder - biased;
    let rest = (-x).plus(twos, V::splat(exp::LN_2[0])).plus(twos, V::splat(exp::LN_2[1]));
    let mut coefficients = [V::zero(); exp::POLYNOMIAL.len()];
    for k in 0..exp::POLYNOMIAL.len() {
        coefficients[k] = V::splat(exp::POLYNOMIAL[k]);
    }
    x.if_less(
        V::splat(LARGEST_ARGUMENT),
        polynomial(&coefficients, rest) * biased.low_bits_as_exponent(),
        V::zero(),
    )
}

/// A number between exp(-x) and twice that, or at least 2⁻¹⁰⁰⁰, in a few operations.
#[inline(always)]
pub fn exp_minus_bound<V: Vector>(x: V) -> V {
    let twos = (x * V::splat(std::f64::consts::LOG2_E)).min(V::splat(MOST_HALVINGS));
    (V::splat(ROUNDER + BIAS) - twos).low_bits_as_exponent() * V::splat(std::f64::consts::SQRT_2)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::simd::{InstructionSet, Task};

    struct Bound;

    impl Task for Bound {
        type Output = ();

        fn run<V: Vector>(self) {
            for x in (0..5000).map(|k| f64::from(k) * 0.137) {
                let ratio = exp_minus_bound(V::splat(x)).lanes()[0] * x.exp();
                assert!((1.0..=2.0).contains(&ratio), "{x}");
            }
            assert!(exp_minus_bound(V::splat(1e300)).lanes()[0].is_normal());
        }
    }

    #[test]
    fn the_rough_exponential_is_above_the_true_one_by_at_most_two() {
        InstructionSet::available().into_iter().for_each(|set| set.dispatch(Bound));
    }
}
