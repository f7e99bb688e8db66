//! Joins two sources through the Coulomb factor: \[0\]^m = \[0\]_G · 2 √(ρ/π) · F_m(ρ R²).

use std::f64::consts::FRAC_2_SQRT_PI;

use crate::special::{MAX_BOYS_ORDER, boys_downward, boys_highest};
use crate::{Source, Vector};

/// One primitive tuplet with one term of each geminal, in every lane.
#[derive(Clone, Copy)]
pub struct Point<V> {
    /// The position of the source of side `a`.
    pub first: usize,
    /// The position of the source of side `b`.
    pub second: usize,
    /// Where its integrals are summed.
    pub target: usize,
    pub(crate) rho: V,
    pub(crate) r: [V; 3],
    /// ρ R².
    pub(crate) t: V,
    /// What multiplies the Boys function or the Rys weights.
    pub(crate) scale: V,
    pub(crate) fundamentals: [V; MAX_BOYS_ORDER + 1],
}

impl<V: Vector> Default for Point<V> {
    fn default() -> Self {
        let zero = V::zero();
        Self {
            first: 0,
            second: 0,
            target: 0,
            rho: zero,
            r: [zero; 3],
            t: zero,
            scale: zero,
            fundamentals: [zero; MAX_BOYS_ORDER + 1],
        }
    }
}

impl<V: Vector> Point<V> {
    #[inline(always)]
    pub(crate) fn sum<'a, const N: usize>(&self, sums: &'a mut [V]) -> &'a mut [V; N] {
        sums[self.target..].first_chunk_mut().expect("the sums have room for the class")
    }
}

/// What a scheme needs from [`couple`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fundamentals {
    /// The integral of an operator without a Coulomb factor.
    Geminal,
    /// The prefactor of the Rys weights.
    Rys,
    /// \[0\]^m up to this order.
    Boys(usize),
}

/// Completes points whose sources and target are set. Lanes whose bound is below `allowance` become zero.
pub fn couple<V: Vector>(
    sources: &[Source<V>],
    points: &mut [Point<V>],
    fundamentals: Fundamentals,
    allowance: V,
) {
    V::vectorize(
        #[inline(always)]
        || {
            for point in points.iter_mut() {
                let (a, b) = (&sources[point.first], &sources[point.second]);
                let weight = (a.bound * b.bound).if_less(allowance, V::zero(), a.weight * b.weight);
                if fundamentals == Fundamentals::Geminal {
                    point.fundamentals[0] = weight;
                    continue;
                }
                let root = (a.spread + b.spread).rsqrt();
                let [x, y, z] =
                    [a.mean[0] - b.mean[0], a.mean[1] - b.mean[1], a.mean[2] - b.mean[2]];
                (point.rho, point.r) = (root * root, [x, y, z]);
                point.t = root * root * (x * x).plus(y, y).plus(z, z);
                point.scale = weight * V::splat(FRAC_2_SQRT_PI) * root;
            }
            // The common orders get loops of their own, in which the recursion is unrolled.
            match fundamentals {
                Fundamentals::Geminal | Fundamentals::Rys => {}
                Fundamentals::Boys(0) => add_boys(points, 0),
                Fundamentals::Boys(1) => add_boys(points, 1),
                Fundamentals::Boys(2) => add_boys(points, 2),
                Fundamentals::Boys(3) => add_boys(points, 3),
                Fundamentals::Boys(4) => add_boys(points, 4),
                Fundamentals::Boys(order) => add_boys(points, order),
            }
        },
    );
}

/// Two short loops overlap more of their points than one long one does.
#[inline(always)]
fn add_boys<V: Vector>(points: &mut [Point<V>], order: usize) {
    for point in points.iter_mut() {
        point.fundamentals[order] = boys_highest(point.t, order);
    }
    for point in points {
        boys_downward(point.t, point.scale, &mut point.fundamentals[..=order]);
    }
}
