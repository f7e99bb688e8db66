//! What is left of one side of an operator once its geminals have been integrated.
//!
//! The Gaussian's weight is the side's share of Eq. (13) of Barca and Loos, J. Chem. Phys. 147, 024103 (2017).

use gemint_algebra::{MAX_VARIABLES, packed, triangle};

use crate::simd::Vector;

/// The correlated Gaussian that one side's primitives and geminal terms make together.
///
/// Arrays are by the kernel's *slots*: the side's electrons with momentum, and then the factors of
/// the operator's polynomial.
#[derive(Clone, Copy)]
pub struct CorrelatedGaussian<V> {
    /// The Gaussian's integral, which is the side's share of \[0\]_G.
    pub weight: V,
    /// The side's share of a bound. The shares of two sides multiply to a bound on every integral that is
    /// built from them.
    pub bound: V,
    /// The side's share of 1/ρ.
    pub inverse_rho: V,
    /// The side's share of R.
    pub r: [V; 3],
    /// The mean P of each slot.
    pub p: [[V; 3]; MAX_VARIABLES],
    /// w: how far the Coulomb factor moves each mean.
    pub w: [V; MAX_VARIABLES],
    /// The lower triangle of W, which is twice the covariance.
    pub w_matrix: [V; triangle(MAX_VARIABLES)],
    /// The exponent Y0 in the weight.
    pub y0: V,
}

impl<V: Vector> CorrelatedGaussian<V> {
    /// The Gaussian of a side without electrons.
    pub fn unit() -> Self {
        let zero = V::zero();
        Self {
            weight: V::splat(1.0),
            bound: V::splat(1.0),
            inverse_rho: zero,
            r: [zero; 3],
            p: [[zero; 3]; _],
            w: [zero; _],
            w_matrix: [zero; _],
            y0: zero,
        }
    }

    /// W between two slots.
    #[inline(always)]
    pub fn w_ij(&self, i: usize, j: usize) -> V {
        self.w_matrix[packed(i, j)]
    }
}
