//! The Boys function, F_m(t) = ∫₀¹ u^2m exp(-t u²) du. Beyond its table it is a constant over t^(m + 1/2).

use super::exp::exp_minus;
use super::piece::{nearest, polynomial};
use crate::generated::boys::{COEFFICIENTS, MAX_BOYS_ORDER, ORDERS, PIECES_PER_UNIT};
use crate::simd::{MAX_LANES, Vector};
use crate::tabulated::Piecewise;

#[inline(always)]
fn from_table<V: Vector>(table: &Piecewise, t: V) -> V {
    let t = t.min(V::splat(table.far));
    let (piece, indices) = nearest(t * V::splat(PIECES_PER_UNIT));
    let offset = t.minus(piece, V::splat(1.0 / PIECES_PER_UNIT));
    let (pieces, mut all) = (table.pieces.as_chunks::<COEFFICIENTS>().0, [V::zero(); COEFFICIENTS]);
    for group in 0..COEFFICIENTS / V::LANES {
        let mut columns = [V::zero(); MAX_LANES];
        for lane in 0..V::LANES {
            columns[lane] = V::load(&pieces[indices[lane]][group * V::LANES..]);
        }
        V::transpose(&mut columns);
        all[group * V::LANES..][..V::LANES].copy_from_slice(&columns[..V::LANES]);
    }
    polynomial(&all, offset)
}

/// The argument at which [`boys`] with this highest order turns to the large-t form.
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
    const INVERSE_ODD: [f64; MAX_BOYS_ORDER + 1] = {
        let (mut inverses, mut m) = ([0.0; MAX_BOYS_ORDER + 1], 0);
        while m <= MAX_BOYS_ORDER {
            inverses[m] = 1.0 / (2 * m + 1) as f64;
            m += 1;
        }
        inverses
    };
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
