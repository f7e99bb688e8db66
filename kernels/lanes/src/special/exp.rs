//! exp(-x), as a power of two times a polynomial in the rest.

use super::piece::ROUNDER;
use crate::generated::exp;
use crate::simd::{Bundle, Vector};

/// The exponent of an `f64` is stored with this added.
const BIAS: f64 = (f64::MAX_EXP - 1) as f64;
/// The largest x for exp(-x) and for 2⁻ˣ. Beyond them the results near the subnormal numbers, on which
/// arithmetic is slow.
const LARGEST_ARGUMENT: f64 = 700.0;
const MOST_HALVINGS: f64 = 1000.0;

/// exp(-x) for x ≥ 0. It is 0 from x = 700 on.
#[inline(always)]
pub fn exp_minus<V: Vector>(x: V) -> V {
    exp_minus_each(Bundle([x])).0[0]
}

/// [`exp_minus`] of each vector of a bundle.
#[inline(always)]
pub fn exp_minus_each<V: Vector, const N: usize>(x: Bundle<V, N>) -> Bundle<V, N> {
    x.if_less(Bundle::splat(LARGEST_ARGUMENT), exp_minus_small(x), Bundle::splat(0.0))
}

/// exp(-x) of each vector of a bundle, for x from 0 to below 700.
#[inline(always)]
pub(super) fn exp_minus_small<V: Vector, const N: usize>(x: Bundle<V, N>) -> Bundle<V, N> {
    let (rounder, [high, low]) = (Bundle::splat(ROUNDER + BIAS), exp::LN_2);
    let biased = rounder.minus(x, Bundle::splat(std::f64::consts::LOG2_E));
    let twos = rounder - biased;
    // exp(-rest) has the polynomial's odd terms with the other sign.
    let rest = x.minus(twos, Bundle::splat(high)).minus(twos, Bundle::splat(low));
    let (square, mut odd, mut even) =
        (rest * rest, Bundle::splat(exp::POLYNOMIAL[0]), Bundle::splat(exp::POLYNOMIAL[1]));
    for k in 1..exp::POLYNOMIAL.len() / 2 {
        odd = Bundle::splat(exp::POLYNOMIAL[2 * k]).plus(odd, square);
        even = Bundle::splat(exp::POLYNOMIAL[2 * k + 1]).plus(even, square);
    }
    even.minus(odd, rest) * biased.low_bits_as_exponent()
}

/// A number between exp(-x) and twice that, or at least 2⁻¹⁰⁰⁰, in a few operations.
#[inline(always)]
pub fn exp_minus_bound<V: Vector>(x: V) -> V {
    halved(Bundle([x * V::splat(std::f64::consts::LOG2_E)])).0[0]
        * V::splat(std::f64::consts::SQRT_2)
}

/// 2⁻ˣ for the whole number nearest to x ≥ 0, or at least 2⁻¹⁰⁰⁰.
#[inline(always)]
pub fn halved<V: Vector, const N: usize>(x: Bundle<V, N>) -> Bundle<V, N> {
    (Bundle::splat(ROUNDER + BIAS) - x.min(Bundle::splat(MOST_HALVINGS))).low_bits_as_exponent()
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
