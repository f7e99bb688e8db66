//! Joins the Gaussians of two sides through the Coulomb factor: \[0\]^m = \[0\]_G · 2 √(ρ/π) · F_m(ρ R²).

use std::f64::consts::FRAC_2_SQRT_PI;

use gemint_lanes::special::{boys_downward, boys_highest};
use gemint_lanes::{CorrelatedGaussian, Fundamental, Vector, vectorize};

/// What a recurrence starts from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Start {
    /// The integral of an operator without a Coulomb factor.
    Geminal,
    /// The prefactor of the Rys weights.
    Rys,
    /// \[0\]^m up to this order.
    Boys(usize),
}

/// Completes fundamentals whose Gaussians and target are set. Lanes whose bound is below `allowance`
/// become zero.
pub(crate) fn couple<V: Vector>(
    gaussians: &[CorrelatedGaussian<V>],
    fundamentals: &mut [Fundamental<V>],
    start: Start,
    allowance: V,
) {
    vectorize!(V, {
        for own in fundamentals.iter_mut() {
            let (a, b) = (&gaussians[own.first], &gaussians[own.second]);
            let weight = (a.bound * b.bound).if_less(allowance, V::zero(), a.weight * b.weight);
            if start == Start::Geminal {
                own.orders[0] = weight;
                continue;
            }
            let root = (a.inverse_rho + b.inverse_rho).rsqrt();
            let [x, y, z] = [a.r[0] - b.r[0], a.r[1] - b.r[1], a.r[2] - b.r[2]];
            (own.rho, own.r) = (root * root, [x, y, z]);
            own.t = root * root * (x * x).plus(y, y).plus(z, z);
            own.scale = weight * V::splat(FRAC_2_SQRT_PI) * root;
        }
    });
    if let Start::Boys(order) = start {
        fill_orders(fundamentals, order);
    }
}

/// Makes \[0\]^m up to `order` from each fundamental's argument and scale.
#[inline(never)]
pub(crate) fn fill_orders<V: Vector>(fundamentals: &mut [Fundamental<V>], order: usize) {
    // The common orders get loops of their own, in which the recursion is unrolled.
    vectorize!(V, {
        match order {
            0 => add_boys(fundamentals, 0),
            1 => add_boys(fundamentals, 1),
            2 => add_boys(fundamentals, 2),
            3 => add_boys(fundamentals, 3),
            4 => add_boys(fundamentals, 4),
            _ => add_boys(fundamentals, order),
        }
    });
}

/// Two short loops overlap more of their fundamentals than one long one does.
#[inline(always)]
fn add_boys<V: Vector>(fundamentals: &mut [Fundamental<V>], order: usize) {
    for own in fundamentals.iter_mut() {
        own.orders[order] = boys_highest(own.t, order);
    }
    for own in fundamentals {
        boys_downward(own.t, own.scale, &mut own.orders[..=order]);
    }
}
