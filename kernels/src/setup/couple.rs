//! Joins the Gaussians of two sides through the Coulomb factor: \[0\]^m = \[0\]_G · 2 √(ρ/π) · F_m(ρ R²).
//!
//! This is Eq. (12) of Barca and Loos, J. Chem. Phys. 147, 024103 (2017), without its factor (δ1 / (δ1 -
//! δ0))^m, which is part of the recurrence's coefficients here.

use std::f64::consts::FRAC_2_SQRT_PI;

use gemint_lanes::special::{BoysOrders, MAX_BOYS_ORDER};
use gemint_lanes::{Bundle, CorrelatedGaussian, Fundamental, Vector, vectorize};

/// What a recurrence starts from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Start {
    /// The integral of an operator without a Coulomb factor.
    Geminal,
    /// The prefactor of the Rys weights.
    Rys,
    /// The prefactor of the Rys weights on one centre, where there is no R.
    Concentric,
    /// The integrals \[0\]^m up to this order.
    Boys(usize),
}

/// The fundamentals that go to a kernel together. With their Gaussians they fit the first-level cache.
pub(crate) const QUEUE: usize = 24;

/// Completes up to [`QUEUE`] fundamentals whose Gaussians and target are set. Lanes whose bound is below
/// `allowance` become zero.
#[inline]
pub(crate) fn couple<V: Vector>(
    gaussians: &[CorrelatedGaussian<V>],
    fundamentals: &mut [Fundamental<V>],
    start: Start,
    allowance: V,
) {
    let complete = match start {
        Start::Geminal => geminal,
        Start::Rys => rys::<V, true>,
        Start::Concentric => rys::<V, false>,
        Start::Boys(0) => boys::<V, 1>,
        Start::Boys(1) => boys::<V, 2>,
        Start::Boys(2) => boys::<V, 3>,
        Start::Boys(3) => boys::<V, 4>,
        Start::Boys(4) => boys::<V, 5>,
        Start::Boys(5) => boys::<V, 6>,
        Start::Boys(_) => boys::<V, { MAX_BOYS_ORDER + 1 }>,
    };
    complete(gaussians, fundamentals, &allowance);
}

/// What the two sides of a fundamental make together.
struct Joined<V> {
    weight: V,
    inverse_rho: V,
    r: [V; 3],
    square: V,
}

#[inline(always)]
fn join<V: Vector>(
    gaussians: &[CorrelatedGaussian<V>],
    fundamental: &Fundamental<V>,
    allowance: V,
) -> Joined<V> {
    let (a, b) = (&gaussians[fundamental.first], &gaussians[fundamental.second]);
    let r @ [x, y, z] = [a.r[0] - b.r[0], a.r[1] - b.r[1], a.r[2] - b.r[2]];
    Joined {
        weight: (a.bound * b.bound).if_less(allowance, V::zero(), a.weight * b.weight),
        inverse_rho: a.inverse_rho + b.inverse_rho,
        r,
        square: (x * x).plus(y, y).plus(z, z),
    }
}

fn geminal<V: Vector>(gaussians: &[CorrelatedGaussian<V>], all: &mut [Fundamental<V>], limit: &V) {
    vectorize!(V, {
        for fundamental in all {
            fundamental.orders[0] = join(gaussians, fundamental, *limit).weight;
        }
    });
}

fn rys<V: Vector, const HAS_R: bool>(
    gaussians: &[CorrelatedGaussian<V>],
    all: &mut [Fundamental<V>],
    limit: &V,
) {
    vectorize!(V, {
        for fundamental in all {
            let Joined { weight, inverse_rho, r, square } = join(gaussians, fundamental, *limit);
            let root = inverse_rho.rsqrt();
            (fundamental.rho, fundamental.scale) =
                (root * root, weight * V::splat(FRAC_2_SQRT_PI) * root);
            if HAS_R {
                (fundamental.r, fundamental.t) = (r, root * root * square);
            }
        }
    });
}

/// Completes fundamentals with `M` orders of the Boys function. A recurrence has a factor ρ wherever it
/// raises m. So beyond the Boys table, where F_m is a constant over t^(m + 1/2), ρ/t = 1/R² takes the place
/// of ρ, and one square root serves.
fn boys<V: Vector, const M: usize>(
    gaussians: &[CorrelatedGaussian<V>],
    all: &mut [Fundamental<V>],
    limit: &V,
) {
    vectorize!(V, {
        let (boys, allowance) = (BoysOrders::<M>::default(), *limit);
        let (far, below) = (V::splat(boys.far()), V::splat(boys.far() * (1.0 - f64::EPSILON)));
        // Short loops, where one long one would wait on its own square root. The first hands that root and R²
        // to the second in `rho` and `t`, which spares the cache two more vectors for each fundamental.
        for fundamental in all.iter_mut() {
            let Joined { weight, inverse_rho, r, square } = join(gaussians, fundamental, allowance);
            let reach = far * inverse_rho;
            (fundamental.r, fundamental.scale) = (r, weight * V::splat(FRAC_2_SQRT_PI));
            fundamental.t = square.if_less(reach, square, V::splat(-1.0));
            fundamental.rho = square.if_less(reach, inverse_rho, square).rsqrt();
        }
        let (mut near, mut count) = ([0_u8; QUEUE], 0);
        for (k, fundamental) in all.iter_mut().enumerate() {
            let (root, square, zero) = (fundamental.rho, fundamental.t, V::zero());
            (fundamental.rho, fundamental.scale) = (root * root, fundamental.scale * root);
            fundamental.t = square.if_less(zero, far, (fundamental.rho * square).min(below));
            fundamental.orders[..M].copy_from_slice(&boys.limits(fundamental.scale));
            near[count] = k as u8;
            count += usize::from(!square.all_less(zero));
        }
        for two in near[..count].chunks(2) {
            let [a, b] = [usize::from(two[0]), usize::from(two[two.len() - 1])];
            let orders =
                boys.of(Bundle([all[a].t, all[b].t]), Bundle([all[a].scale, all[b].scale]));
            for m in 0..M {
                [all[a].orders[m], all[b].orders[m]] = orders[m].0;
            }
        }
    });
}
