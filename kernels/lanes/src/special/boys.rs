//! The Boys function, F_m(t) = ∫₀¹ u^2m exp(-t u²) du. Beyond its table it is a constant over t^(m + 1/2).

use super::exp::{exp_minus, exp_minus_small};
use super::piece::{nearest, polynomial};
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

/// `scale` · F_m(t) · t^(m + 1/2) for large t, and `M` orders.
#[inline(always)]
pub fn boys_limits<V: Vector, const M: usize>(scale: V) -> [V; M] {
    let mut values = [scale * V::splat(ORDERS[M - 1].limits[0]); M];
    for m in (0..M - 1).rev() {
        values[m] = V::splat(2.0 * INVERSE_ODD[m]) * values[m + 1];
    }
    values
}

/// `scale` · F_m(t) for `M` orders. From their [branch point](boys_branch_point) on it gives just what
/// [`boys_limits`] does, and leaves the powers of t to the caller.
#[inline(always)]
pub fn boys_or_limits<V: Vector, const N: usize, const M: usize>(
    t: Bundle<V, N>,
    scale: Bundle<V, N>,
) -> [Bundle<V, N>; M] {
    let (table, mut highest) = (&ORDERS[M - 1], t);
    for k in 0..N {
        highest.0[k] = from_table(table, t.0[k]);
    }
    let far = Bundle::splat(table.far);
    let mut values = [scale * t.if_less(far, highest, Bundle::splat(table.limits[0])); M];
    let decay = t.if_less(far, exp_minus_small(t.min(far)) * scale, Bundle::splat(0.0));
    let t = t.if_less(far, t, Bundle::splat(1.0));
    for m in (0..M - 1).rev() {
        let (inverse, twice) = (Bundle::splat(INVERSE_ODD[m]), Bundle::splat(2.0 * INVERSE_ODD[m]));
        values[m] = (decay * inverse).plus(t * twice, values[m + 1]);
    }
    values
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
                let found = boys_or_limits::<V, 1, 4>(Bundle::splat(t), Bundle([scale]));
                for m in 0..4 {
                    let (own, limit) = (found[m].0[0].lanes()[0], boys_limits::<V, 4>(scale)[m]);
                    let power = if t < far { 1.0 } else { t.powf(m as f64 + 0.5) };
                    assert!((own / power / expected[m].lanes()[0] - 1.0).abs() < 2e-15, "{t} {m}");
                    assert!(t < far || own == limit.lanes()[0]);
                }
            }
        }
    }

    #[test]
    fn beyond_the_table_a_bundle_leaves_out_the_powers_of_t() {
        InstructionSet::available().into_iter().for_each(|set| set.dispatch(Limits));
    }
}
