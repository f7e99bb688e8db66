//! The potential of a geminal on one electron, with its terms added up before the recurrence.
//!
//! With s = μ / (ζ + μ), a term has the mean Z - s (Z - C) and W = (1 - s) / ζ. Those are what 1/|r - C| has at
//! t² = s. So the Coulomb kernel serves all terms at once, with Σ weight · s^m · exp(-ζ s R²) in place of
//! the Boys function (Ahlrichs, Phys. Chem. Chem. Phys. 8, 3072, 2006). A gradient's factor has the mean s ζ R.

use gemint_lanes::special::exp_minus;
use gemint_lanes::{CorrelatedGaussian, Fundamental, Vector, vectorize};

use super::linear::{Coordinate, Frame, Variable};
use super::operator::{PointCoulomb, PointOperator};
use crate::batch::{PairRows, Primitive};
use crate::setup::QUEUE;

/// The most by which forming 1 - s within the recurrence may magnify rounding.
const MAGNIFICATION: f64 = 64.0;

/// Whether the terms may be merged for a pair. They may not if all that matter are far tighter than it.
pub(super) fn can_merge(operator: &PointOperator, pairs: &[&PairRows]) -> bool {
    let [pair] = pairs else { return false };
    if operator.coulomb != PointCoulomb::Absent
        || operator.factors.len() > 1
        || operator.terms.len() == 1
    {
        return false;
    }
    let zeta = (0..pair.primitives()).map(|k| pair.primitive(k).zeta).fold(f64::INFINITY, f64::min);
    let (mut plain, mut narrowed) = (0.0, 0.0);
    for terms in &operator.terms {
        let (mu, factors) = (terms.to_point[0], operator.factors.len() as i32);
        let root = (zeta / (zeta + mu)).sqrt();
        let size = terms.coefficient.abs() * root.powi(3) * (mu / (zeta + mu)).powi(factors);
        plain += size;
        narrowed += size * root.powi(pair.kind().class.total() as i32);
    }
    plain < MAGNIFICATION * narrowed
}

/// One term of the geminal, integrated with one primitive.
pub(super) struct MergedTerm {
    share: f64,
    weight: f64,
    /// The term is its weight times exp(-decay R²), and counts as zero from R² = `reach` on.
    decay: f64,
    reach: f64,
}

/// Lists the terms that matter for a primitive, and returns the furthest reach.
pub(super) fn list_terms(
    frame: &Frame<'_>,
    primitive: &Primitive<f64>,
    all: &mut Vec<MergedTerm>,
) -> f64 {
    all.clear();
    for terms in &frame.operator.terms {
        let (mu, factors) = (terms.to_point[0], frame.operator.factors.len() as i32);
        let inverse = (primitive.zeta + mu).recip();
        let (common, decay) =
            (terms.coefficient * inverse * inverse.sqrt(), primitive.zeta * mu * inverse);
        let limit = frame.limit(common * primitive.bound, mu.powi(factors));
        let term = MergedTerm {
            share: mu * inverse,
            weight: common * primitive.weight,
            decay,
            reach: limit / decay,
        };
        all.extend((limit > 0.0).then_some(term));
    }
    all.iter().map(|term| term.reach).fold(0.0, f64::max)
}

/// Writes a primitive's Gaussians, of which the first leads `gaussians`.
#[inline(always)]
pub(super) fn place<V: Vector>(
    frame: &Frame<'_>,
    primitive: &Primitive<f64>,
    gaussians: &mut [CorrelatedGaussian<V>],
) {
    for &Variable { coordinate, side, .. } in frame.variables {
        let (gaussian, is_electron) =
            (&mut gaussians[side * QUEUE], coordinate == Coordinate::Electron(0));
        let w = if is_electron { primitive.zeta.recip() } else { -1.0 };
        for x in 0..3 {
            let mean = if is_electron { primitive.offset[x] + frame.shifts[0][x] } else { 0.0 };
            gaussian.p[0][x] = V::splat(mean);
        }
        // A kernel moves its second side the other way, and reads no W of a p shell.
        (gaussian.w[0], gaussian.w_matrix[0]) =
            (V::splat(if side == 0 { w } else { -w }), V::splat(w));
    }
}

/// Makes \[0\]^m up to `order` for fundamentals whose `t` is R².
#[inline(never)]
pub(super) fn fill_orders<V: Vector>(
    terms: &[MergedTerm],
    fundamentals: &mut [Fundamental<V>],
    order: usize,
) {
    // The common orders get loops of their own.
    vectorize!(V, {
        match order {
            0 => add_terms(terms, fundamentals, 0),
            1 => add_terms(terms, fundamentals, 1),
            2 => add_terms(terms, fundamentals, 2),
            3 => add_terms(terms, fundamentals, 3),
            _ => add_terms(terms, fundamentals, order),
        }
    });
}

#[inline(always)]
fn add_terms<V: Vector>(terms: &[MergedTerm], fundamentals: &mut [Fundamental<V>], order: usize) {
    let mut nearest = V::splat(f64::INFINITY);
    for fundamental in fundamentals.iter_mut() {
        fundamental.orders[..order + 1].fill(V::zero());
        nearest = nearest.min(fundamental.t);
    }
    for term in terms {
        let (reach, decay) = (V::splat(term.reach), V::splat(term.decay));
        if nearest.less(reach) == 0 {
            continue;
        }
        let (weight, share) = (V::splat(term.weight), V::splat(term.share));
        for fundamental in fundamentals.iter_mut() {
            let mut value = fundamental.t.if_less(
                reach,
                weight * exp_minus(decay * fundamental.t.min(reach)),
                V::zero(),
            );
            for sum in &mut fundamental.orders[..order + 1] {
                (*sum, value) = (*sum + value, value * share);
            }
        }
    }
}
