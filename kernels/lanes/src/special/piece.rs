//! Finds each lane's piece of a table, and evaluates polynomials.

use crate::simd::{MAX_LANES, Vector};

/// A number whose addition rounds to a whole number, which then sits in the lowest bits.
pub(super) const ROUNDER: f64 = (3_u64 << 51) as f64;

/// The nearest whole number of each lane, and the same as indices.
#[inline(always)]
pub(super) fn nearest<V: Vector>(x: V) -> (V, [usize; MAX_LANES]) {
    let shifted = x + V::splat(ROUNDER);
    let mut indices = [0; MAX_LANES];
    for lane in 0..V::LANES {
        indices[lane] = shifted.lanes()[lane].to_bits() as u32 as usize;
    }
    (shifted - V::splat(ROUNDER), indices)
}

/// A polynomial of an even number of coefficients, highest power first. Two interleaved Horner
/// chains halve the latency.
#[inline(always)]
pub(super) fn polynomial<V: Vector, const N: usize>(coefficients: &[V; N], x: V) -> V {
    let (square, mut odd, mut even) = (x * x, coefficients[0], coefficients[1]);
    for k in 1..N / 2 {
        (odd, even) =
            (coefficients[2 * k].plus(odd, square), coefficients[2 * k + 1].plus(even, square));
    }
    even.plus(odd, x)
}
