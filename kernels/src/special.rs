//! The exponential, the Boys function and the Rys rules, from generated polynomial tables.
//!
//! F_m(t) = ∫₀¹ u^2m exp(-t u²) du. A Rys rule of n points has Σ weight · root^m = F_m(t) for m < 2n.

pub use crate::generated::boys::MAX_BOYS_ORDER;
pub use crate::generated::rys::MAX_RYS_ROOTS;
use crate::generated::{boys, exp, rys};
use crate::{MAX_LANES, Vector};

/// Adding this rounds to a whole number, which then sits in the lowest bits.
const ROUNDER: f64 = (3_u64 << 51) as f64;

/// The nearest whole number of each lane, and the same as indices.
#[inline(always)]
fn nearest<V: Vector>(x: V) -> (V, [usize; MAX_LANES]) {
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
fn polynomial<V: Vector, const N: usize>(coefficients: &[V; N], x: V) -> V {
    let (square, mut odd, mut even) = (x * x, coefficients[0], coefficients[1]);
    for k in 1..N / 2 {
        (odd, even) =
            (coefficients[2 * k].plus(odd, square), coefficients[2 * k + 1].plus(even, square));
    }
    even.plus(odd, x)
}

/// exp(-x) for x ≥ 0. It is 0 from x = 700 on, which keeps subnormal numbers out.
#[inline(always)]
pub fn exp_minus<V: Vector>(x: V) -> V {
    let rounder = V::splat(ROUNDER + 1023.0);
    let biased = rounder.minus(x, V::splat(std::f64::consts::LOG2_E));
    let twos = rounder - biased;
    let rest = (-x).plus(twos, V::splat(exp::LN_2[0])).plus(twos, V::splat(exp::LN_2[1]));
    let mut coefficients = [V::zero(); exp::POLYNOMIAL.len()];
    for k in 0..exp::POLYNOMIAL.len() {
        coefficients[k] = V::splat(exp::POLYNOMIAL[k]);
    }
    x.if_less(
        V::splat(700.0),
        polynomial(&coefficients, rest) * biased.low_bits_as_exponent(),
        V::zero(),
    )
}

/// A number between exp(-x) and twice that, or at least 2⁻¹⁰⁰⁰, in a few operations.
#[inline(always)]
pub(crate) fn exp_minus_bound<V: Vector>(x: V) -> V {
    let twos = (x * V::splat(std::f64::consts::LOG2_E)).min(V::splat(1000.0));
    (V::splat(ROUNDER + 1023.0) - twos).low_bits_as_exponent() * V::splat(std::f64::consts::SQRT_2)
}

/// One order of the Boys function: polynomials up to `far`, and `limit` / t^(m + 1/2) beyond.
pub(crate) struct BoysTable {
    pub far: f64,
    pub limit: f64,
    pub rows: &'static [[f64; boys::COEFFICIENTS]],
}

impl BoysTable {
    #[inline(always)]
    fn near<V: Vector>(&self, t: V) -> V {
        let t = t.min(V::splat(self.far));
        let (row, indices) = nearest(t * V::splat(boys::ROWS_PER_UNIT));
        let offset = t.minus(row, V::splat(1.0 / boys::ROWS_PER_UNIT));
        let mut all = [V::zero(); boys::COEFFICIENTS];
        for group in 0..boys::COEFFICIENTS / V::LANES {
            let mut columns = [V::zero(); MAX_LANES];
            for lane in 0..V::LANES {
                columns[lane] = V::load(&self.rows[indices[lane]][group * V::LANES..]);
            }
            V::transpose(&mut columns);
            all[group * V::LANES..][..V::LANES].copy_from_slice(&columns[..V::LANES]);
        }
        polynomial(&all, offset)
    }
}

/// The argument at which [`boys`] with this highest order turns to the large-t form.
pub fn boys_branch_point(order: usize) -> f64 {
    boys::TABLES[order].far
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
pub(crate) fn boys_highest<V: Vector>(t: V, order: usize) -> V {
    let table = &boys::TABLES[order];
    let far = V::splat(table.far);
    let near = t.less(far);
    let mut value = if near == 0 { V::zero() } else { table.near(t) };
    if near != (1 << V::LANES) - 1 {
        let root = t.max(far).rsqrt();
        let mut limit = root * V::splat(table.limit);
        for _ in 0..order {
            limit = limit * (root * root);
        }
        value = t.if_less(far, value, limit);
    }
    value
}

/// Scales the last of `values`, which is [`boys_highest`], and fills the lower orders from it.
#[inline(always)]
pub(crate) fn boys_downward<V: Vector>(t: V, scale: V, values: &mut [V]) {
    const INVERSE_ODD: [f64; MAX_BOYS_ORDER + 1] = {
        let (mut inverses, mut m) = ([0.0; MAX_BOYS_ORDER + 1], 0);
        while m <= MAX_BOYS_ORDER {
            inverses[m] = 1.0 / (2 * m + 1) as f64;
            m += 1;
        }
        inverses
    };
    let order = values.len() - 1;
    let decay = if order > 0 { exp_minus(t) * scale } else { V::zero() };
    let mut value = values[order] * scale;
    values[order] = value;
    // Downward, F_m = (2t F_(m+1) + exp(-t)) / (2m + 1) adds only positive numbers.
    for m in (0..order).rev() {
        value = (decay * V::splat(INVERSE_ODD[m])).plus(t * V::splat(2.0 * INVERSE_ODD[m]), value);
        values[m] = value;
    }
}

/// A Rys rule: polynomials up to `far`, and a scaled Gauss-Hermite rule beyond.
pub struct RysRule {
    pub(crate) far: f64,
    /// root · t and weight · √t, alternating.
    pub(crate) limit: &'static [f64],
    /// By piece, then by descending power, then as in `limit`.
    pub(crate) pieces: &'static [f64],
}

impl RysRule {
    /// Room for the output of [`RysRule::evaluate`].
    pub const BUFFER: usize = 2 * MAX_RYS_ROOTS + MAX_LANES;

    /// The smallest rule with at least `roots` points, up to [`MAX_RYS_ROOTS`].
    pub fn with_roots(roots: usize) -> Option<&'static Self> {
        rys::RULES.iter().find(|rule| rule.roots() >= roots)
    }

    /// The number of points.
    #[inline]
    pub fn roots(&self) -> usize {
        self.limit.len() / 2
    }

    /// The argument at which the rule turns to the large-t form.
    pub fn branch_point(&self) -> f64 {
        self.far
    }

    /// Writes roots and weights, alternating, to the start of `nodes`. For t ≥ 0.
    #[inline(always)]
    pub fn evaluate<V: Vector>(&self, t: V, nodes: &mut [V; Self::BUFFER]) {
        let far = V::splat(self.far);
        let near = t.less(far);
        if near != 0 {
            self.near(t.min(far), nodes);
        }
        if near != (1 << V::LANES) - 1 {
            let root = t.max(far).rsqrt();
            // A Newton step, since high moments multiply the error of a root.
            let rough = root * root;
            let inverse = rough.plus(rough, V::splat(1.0).minus(rough, t));
            for (k, (node, &limit)) in nodes.iter_mut().zip(self.limit).enumerate() {
                let scale = if k % 2 == 0 { inverse } else { root };
                *node = t.if_less(far, *node, scale * V::splat(limit));
            }
        }
    }

    /// Each lane has its own piece. So the polynomials run across roots, one lane at a time, and
    /// only the results are transposed.
    #[inline(always)]
    fn near<V: Vector>(&self, t: V, nodes: &mut [V; Self::BUFFER]) {
        let width = self.limit.len();
        let (piece, indices) = nearest(t * V::splat(1.0 / rys::WIDTH));
        let offset = t.minus(piece, V::splat(rys::WIDTH));
        for start in (0..width).step_by(V::LANES) {
            let mut values = [V::zero(); MAX_LANES];
            let (mut offsets, mut tables) = (values, [&[][..]; MAX_LANES]);
            for lane in 0..V::LANES {
                let first = indices[lane] * rys::COEFFICIENTS * width + start;
                tables[lane] = &self.pieces[first..][..(rys::COEFFICIENTS - 1) * width + V::LANES];
                offsets[lane] = V::splat(offset.lanes()[lane]);
            }
            for power in 0..rys::COEFFICIENTS {
                for lane in 0..V::LANES {
                    values[lane] =
                        V::load(&tables[lane][power * width..]).plus(values[lane], offsets[lane]);
                }
            }
            V::transpose(&mut values);
            nodes[start..start + V::LANES].copy_from_slice(&values[..V::LANES]);
        }
    }
}
