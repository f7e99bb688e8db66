//! The parts of a bound on every integral of one primitive tuplet. `docs/screening.md` derives it.

use std::f64::consts::{E, FRAC_2_PI, FRAC_2_SQRT_PI};

use gemint_algebra::Coulomb;
use gemint_lanes::Vector;
use gemint_lanes::simd::ROUGH_ROOT;

/// The largest σ of an envelope h exp(-(1 - σ) ζ |r - Z|²) behind [`Primitive::bound`](crate::Primitive::bound),
/// and the σ of the envelope of a geminal's gradient.
pub const SOFTENING: f64 = 0.2;

/// The most that softening one λ can raise 1/det M^(3/2), squared.
const WIDENING_SQUARED: f64 = 1.0 / ((1.0 - SOFTENING) * (1.0 - SOFTENING) * (1.0 - SOFTENING));

/// How far a Gaussian's bound can pass the product of its masses and heights: by √2 for its rough
/// exponential, by its rough roots, and again for each wider geminal that lies above a polynomial factor.
pub(crate) fn roughness(factors: usize) -> f64 {
    const ROUNDING: f64 = 1.004;
    ROUNDING * ROUGH_ROOT.powi(2) * (2.0 * WIDENING_SQUARED.powi(factors as i32)).sqrt()
}

/// A side's share of a bound on 2 √(ρ/π). Across two sides with shares a and b, 1/ρ ≥ 2 √(a b).
#[inline(always)]
pub(super) fn coulomb_share<V: Vector>(coulomb: Coulomb, inverse_rho: V) -> V {
    let root = inverse_rho.rough_root();
    match coulomb {
        Coulomb::Absent => V::splat(1.0),
        Coulomb::Within | Coulomb::Charges => root * root * V::splat(FRAC_2_SQRT_PI),
        Coulomb::Across => root * V::splat(FRAC_2_PI.sqrt().sqrt()),
    }
}

/// The number s with (λ r)^d ≤ (s λ)^(d/2) exp(σ λ r²), for `degree` factors on one geminal.
pub fn gradient_envelope(degree: usize) -> f64 {
    degree as f64 / (2.0 * E * SOFTENING)
}

/// The square of one polynomial factor's share of a Gaussian's bound, over λ.
pub(crate) fn factor_share(degree: usize) -> f64 {
    gradient_envelope(degree) * WIDENING_SQUARED.powf(1.0 / degree as f64)
}
