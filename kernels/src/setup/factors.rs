//! The means and covariances of a polynomial's factors u = λ (r_from - rj).
//!
//! The electron j has no other geminal. So its row of M W = 1 turns each difference into products, or
//! sums of like sign, and a tight geminal costs no digits:
//!
//! mean u = ζj Σ_k Wjk ζk (Zk - Zj),  W(u, k) = ζj Wjk,  W(u, j) = -Σ_{k≠j} Wjk ζk,
//!
//! and W(u, v) = ζk W(u, k) for a factor v with another leaf k. In a square, W(u, u) is
//! λ (W(u, from) - W(u, j)), whose terms have one sign too.

use gemint_algebra::{MAX_ELECTRONS, packed};
use gemint_lanes::{CorrelatedGaussian, Vector};

use crate::batch::Terms;

/// A factor of the polynomial, among the electrons of its side.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Factor {
    /// The electron j.
    pub leaf: usize,
    /// The position of the factor's λ in [`Terms::exponents`](crate::Terms::exponents).
    pub edge: usize,
    /// The factor's slot in the kernel.
    pub slot: usize,
    /// The slot of an earlier factor that is the same one.
    pub repeats: Option<usize>,
    /// The factor's [share](super::factor_share) of a bound.
    pub share: f64,
}

/// Writes every factor's slot. `matrix` is the lower triangle of W, and `apart` that of Zi - Zj.
#[inline(always)]
pub(super) fn place<V: Vector, const N: usize>(
    factors: &[Factor],
    terms: &Terms<V>,
    slots: &[Option<u8>; MAX_ELECTRONS],
    zeta: &[V; N],
    apart: &[[[V; 3]; N]; N],
    matrix: &[[V; N]; N],
    gaussian: &mut CorrelatedGaussian<V>,
) {
    // The loops over electrons are unrolled, so that W stays in registers.
    for j in 0..N {
        for factor in factors.iter().filter(|factor| factor.leaf == j) {
            let (mut mean, mut with) = ([V::zero(); 3], [V::zero(); N]);
            for k in 0..N {
                if k == j {
                    continue;
                }
                let (high, low) = (j.max(k), j.min(k));
                let weight = matrix[high][low] * zeta[k];
                for x in 0..3 {
                    let distance = apart[high][low][x];
                    mean[x] = if k > j {
                        mean[x].plus(weight, distance)
                    } else {
                        mean[x].minus(weight, distance)
                    };
                }
                (with[k], with[j]) = (zeta[j] * matrix[high][low], with[j] - weight);
            }
            gaussian.p[factor.slot] = [zeta[j] * mean[0], zeta[j] * mean[1], zeta[j] * mean[2]];
            // Only an operator of two electrons has a square.
            if let Some(other) = factor.repeats.filter(|_| N == 2) {
                gaussian.w_matrix[packed(factor.slot, other)] =
                    terms.exponents[factor.edge] * (with[N - 1 - j] - with[j]);
            }
            for k in 0..N {
                if let Some(slot) = slots[k] {
                    gaussian.w_matrix[packed(factor.slot, slot.into())] = with[k];
                }
                for other in factors.iter().filter(|other| k < j && other.leaf == k) {
                    gaussian.w_matrix[packed(factor.slot, other.slot)] = zeta[k] * with[k];
                }
            }
        }
    }
}
