//! The Boys function of fundamentals whose ρ all points share.

use gemint_lanes::special::{boys_downward, boys_highest};
use gemint_lanes::{Fundamental, Vector, vectorize};

/// Makes \[0\]^m up to `order` from each fundamental's argument and scale.
#[inline(never)]
pub(super) fn fill_orders<V: Vector>(fundamentals: &mut [Fundamental<V>], order: usize) {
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

/// Fills the orders in two short loops, which overlap more of their fundamentals than one long loop does.
#[inline(always)]
fn add_boys<V: Vector>(fundamentals: &mut [Fundamental<V>], order: usize) {
    for fundamental in fundamentals.iter_mut() {
        fundamental.orders[order] = boys_highest(fundamental.t, order);
    }
    for fundamental in fundamentals {
        boys_downward(fundamental.t, fundamental.scale, &mut fundamental.orders[..=order]);
    }
}
