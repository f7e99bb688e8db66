//! The Boys function, F_m(t) = ∫₀¹ u^2m exp(-t u²) du. Beyond its table it is a constant over t^(m + 1/2).
//!
//! This function is the F_m of the fundamental integrals, Eq. (12) of Barca and Loos, J. Chem. Phys. 147,
//! 024103 (2017).

use super::exp::{exp_minus, exp_minus_small};
use super::piece::{ROUNDER, nearest, polynomial};
use crate::generated::boys::{COEFFICIENTS, MAX_BOYS_ORDER, ORDERS, PIECES_PER_UNIT};
use crate::simd::{Bundle, MAX_LANES, Vector};
use crate::tabulated::Piecewise;

const INVERSE_ODD: [f64; MAX_BOYS_ORDER + 1] = {
    let (mut inverses, mut m) = ([0.0; MAX_BOYS_ORDER + 1], 0);
    while m <= MAX_BOYS_ORDER {
        inverses[m] = 1.0 / (2 * m + 1) as f64;
        m += 1;
    }
    inverses
};

#[inline(always)]
fn from_table<V: Vector>(table: &Piecewise, t: V) -> V {
    let t = t.min(V::splat(table.far));
    let (piece, indices) = nearest(t * V::splat(PIECES_PER_UNIT));
    let offset = t.minus(piece, V::splat(1.0 / PIECES_PER_UNIT));
    let pieces = table.pieces.as_chunks::<COEFFICIENTS>().0;
    let mut rows = [&pieces[0]; MAX_LANES];
    for lane in 0..V::LANES {
        rows[lane] = &pieces[indices[lane]];
    }
    polynomial(&V::all_columns(&rows), offset)
}

/// The argument at which [`boys`] with this highest order turns to the large-t form.
#[inline]
pub fn boys_branch_point(order: usize) -> f64 {
    ORDERS[order].far
}

/// Fills `values[m]` with `scale` · F_m(t), for t ≥ 0 and m up to at most [`MAX_BOYS_ORDER`].
#[inline(always)]
pub fn boys<V: Vector>(t: V, scale: V, values: &mut [V]) {
    let order = values.len() - 1;
    values[order] = boys_highest(t, order);
    boys_downward(t, scale, values);
}

/// F_order(t).
#[inline(always)]
pub fn boys_highest<V: Vector>(t: V, order: usize) -> V {
    let table = &ORDERS[order];
    let far = V::splat(table.far);
    let near = t.less(far);
    let mut value = if near == 0 { V::zero() } else { from_table(table, t) };
    if near != (1 << V::LANES) - 1 {
        let root = t.max(far).rsqrt();
        let mut limit = root * V::splat(table.limits[0]);
        for _ in 0..order {
            limit = limit * (root * root);
        }
        value = t.if_less(far, value, limit);
    }
    value
}

/// Scales the last of `values`, which is [`boys_highest`], and fills the lower orders from it.
#[inline(always)]
pub fn boys_downward<V: Vector>(t: V, scale: V, values: &mut [V]) {
    let order = values.len() - 1;
    // Beyond the table, exp(-t) is below the last digit.
    let far = V::splat(ORDERS[order].far);
    let decay = match order > 0 && t.less(far) != 0 {
        true => t.if_less(far, exp_minus(t) * scale, V::zero()),
        false => V::zero(),
    };
    let mut value = values[order] * scale;
    values[order] = value;
    // Downward, F_m = (2t F_(m+1) + exp(-t)) / (2m + 1) adds only positive numbers.
    for m in (0..order).rev() {
        value = (decay * V::splat(INVERSE_ODD[m])).plus(t * V::splat(2.0 * INVERSE_ODD[m]), value);
        values[m] = value;
    }
}

/// The first `M` orders, for a caller that takes the powers of t beyond the [branch point](boys_branch_point) on
/// itself. Nothing here has a branch, which would part the chains of a bundle.
#[derive(Clone, Copy)]
pub struct BoysOrders<const M: usize> {
    far: f64,
    limit: f64,
    /// The coefficients of the polynomial on each piece up to `far`.
    pieces: &'static [[f64; COEFFICIENTS]],
}

impl<const M: usize> Default for BoysOrders<M> {
    #[inline(always)]
    fn default() -> Self {
        let (Piecewise { far, limits, .. }, pieces) =
            (&ORDERS[M - 1], ORDERS[M - 1].pieces.as_chunks().0);
        assert!(far * PIECES_PER_UNIT + 1.0 <= pieces.len() as i32 as f64);
        Self { far: *far, limit: limits[0], pieces }
    }
}

impl<const M: usize> BoysOrders<M> {
    /// The branch point.
    #[inline(always)]
    pub fn far(self) -> f64 {
        self.far
    }

    /// `scale` · F_m(t) · t^(m + 1/2) for large t.
    #[inline(always)]
    pub fn limits<V: Vector>(self, scale: V) -> [V; M] {
        let mut values = [scale * V::splat(self.limit); M];
        for m in (0..M - 1).rev() {
            values[m] = V::splat(2.0 * INVERSE_ODD[m]) * values[m + 1];
        }
        values
    }

    /// `scale` · F_m(t) below the branch point, and just what [`BoysOrders::limits`] gives from there on.
    #[inline(always)]
    pub fn of<V: Vector, const N: usize>(
        self,
        t: Bundle<V, N>,
        scale: Bundle<V, N>,
    ) -> [Bundle<V, N>; M] {
        let (far, zero) = (Bundle::splat(self.far), Bundle::splat(0.0));
        let within = t.min(far).max(zero);
        let shifted = Bundle::splat(ROUNDER).plus(within, Bundle::splat(PIECES_PER_UNIT));
        let offset =
            within.minus(shifted - Bundle::splat(ROUNDER), Bundle::splat(1.0 / PIECES_PER_UNIT));
        let (decay, mut highest) = (t.if_less(far, exp_minus_small(within) * scale, zero), zero);
        for k in 0..N {
            let mut rows = [&[0.0; COEFFICIENTS]; MAX_LANES];
            for lane in 0..V::LANES {
                let piece = shifted.0[k].lanes()[lane].to_bits() as u32 as usize;
                // SAFETY: any t, and NaN too, was brought within the pieces that `default` counted.
                rows[lane] = unsafe { self.pieces.get_unchecked(piece) };
            }
            highest.0[k] = polynomial(&V::all_columns(&rows), offset.0[k]);
        }
        let mut values = [scale * t.if_less(far, highest, Bundle::splat(self.limit)); M];
        let t = t.if_less(far, t, Bundle::splat(1.0));
        for m in (0..M - 1).rev() {
            let (inverse, twice) =
                (Bundle::splat(INVERSE_ODD[m]), Bundle::splat(2.0 * INVERSE_ODD[m]));
            values[m] = (decay * inverse).plus(t * twice, values[m + 1]);
        }
        values
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::simd::{InstructionSet, Task};

    struct Limits;

    impl Task for Limits {
        type Output = ();

        fn run<V: Vector>(self) {
            let (far, scale) = (boys_branch_point(3), V::splat(0.7));
            for t in [0.0, 0.3, 17.01, far.next_down(), far, 1e9] {
                let mut expected = [V::zero(); 4];
                boys(V::splat(t), scale, &mut expected);
                let orders = BoysOrders::<4>::default();
                let found = orders.of(Bundle::splat(t), Bundle([scale]));
                for m in 0..4 {
                    let (value, limit) = (found[m].0[0].lanes()[0], orders.limits(scale)[m]);
                    let power = if t < far { 1.0 } else { t.powf(m as f64 + 0.5) };
                    assert!(
                        (value / power / expected[m].lanes()[0] - 1.0).abs() < 2e-15,
                        "{t} {m}"
                    );
                    assert!(t < far || value == limit.lanes()[0]);
                }
            }
        }
    }

    #[test]
    fn beyond_the_table_a_bundle_leaves_out_the_powers_of_t() {
        InstructionSet::available().into_iter().for_each(|set| set.dispatch(Limits));
    }
}
