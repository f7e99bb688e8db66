//! Where a vertical recurrence starts: \[0\]^m = \[0\]_G · 2 √(ρ/π) · F_m(ρ R²).
//!
//! These are the fundamental integrals, Eq. (12) of Barca and Loos, J. Chem. Phys. 147, 024103 (2017), without
//! its factor (δ1 / (δ1 - δ0))^m, which is part of the recurrence's coefficients here.

use crate::gaussian::CorrelatedGaussian;
use crate::simd::Vector;
use crate::special::MAX_BOYS_ORDER;

/// An unrolled vertical recurrence. For each fundamental it adds the Cartesian integrals of its
/// class, row-major over the electrons, to the sums at that fundamental's target.
pub type Kernel<V> =
    fn(gaussians: &[CorrelatedGaussian<V>], fundamentals: &[Fundamental<V>], sums: &mut [V]);

/// The fundamental integrals of one primitive tuplet with one term of each geminal, in every lane.
#[derive(Clone, Copy)]
pub struct Fundamental<V> {
    /// The position of the Gaussian of the kernel's first side.
    pub first: usize,
    /// The position of the Gaussian of the kernel's second side.
    pub second: usize,
    /// The position in the sums at which the fundamental's integrals are added.
    pub target: usize,
    /// ρ, or whatever gives the same products with the orders.
    pub rho: V,
    /// R, from the second side to the first.
    pub r: [V; 3],
    /// The argument of the Boys function, ρ R².
    pub t: V,
    /// The factor that multiplies the Boys function or the Rys weights.
    pub scale: V,
    /// The integrals \[0\]^m, by their order m.
    pub orders: [V; MAX_BOYS_ORDER + 1],
}

impl<V: Vector> Default for Fundamental<V> {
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
            orders: [zero; _],
        }
    }
}

impl<V: Vector> Fundamental<V> {
    /// The sums at the fundamental's target.
    #[inline(always)]
    pub fn sum<'a, const N: usize>(&self, sums: &'a mut [V]) -> &'a mut [V; N] {
        sums[self.target..].first_chunk_mut().expect("the sums have room for the class")
    }
}
