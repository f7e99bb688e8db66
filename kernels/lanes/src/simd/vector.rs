//! What kernels can do with a vector.

use std::ops::{Add, AddAssign, Mul, Neg, Sub};

/// The lanes of the widest vector.
pub const MAX_LANES: usize = 8;

/// The most by which [`Vector::rough_root`] exceeds the true root, as a factor.
pub const ROUGH_ROOT: f64 = 1.078;
/// The bits from which a quarter of a number's bits is subtracted to give its rough root. That works because a
/// number's bits are nearly its logarithm.
pub(super) const ROOT_BITS: u64 = 1.0_f64.to_bits() / 4 * 5;

/// The instructions that a vector type needs beyond those of its architecture.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs, reason = "the names are the vendors'")]
pub enum Extension {
    None,
    Avx2,
    Avx512,
}

/// Keeps other crates from making a vector type, whose [`Vector::EXTENSION`] nobody has detected.
pub trait Sealed {}

/// A SIMD vector of `f64`. Arithmetic is fast only where it is inlined into
/// [`vectorize!`](crate::vectorize).
pub trait Vector:
    Sealed
    + Copy
    + Send
    + Sync
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Neg<Output = Self>
    + AddAssign
    + 'static
{
    /// The number of lanes.
    const LANES: usize;
    /// The instructions that the vector type uses.
    const EXTENSION: Extension;

    /// A vector with `value` in every lane.
    fn splat(value: f64) -> Self;
    /// The first `LANES` of `values`.
    fn load(values: &[f64]) -> Self;
    /// The lanes.
    fn lanes(&self) -> &[f64];
    /// The lanes, to write.
    fn lanes_mut(&mut self) -> &mut [f64];

    /// `self + a b`, fused where the processor can.
    fn plus(self, a: Self, b: Self) -> Self;
    /// `self - a b`, fused where the processor can.
    fn minus(self, a: Self, b: Self) -> Self;
    /// The smaller value, or `other` where `self` is NaN.
    fn min(self, other: Self) -> Self;
    /// The larger value, or `other` where `self` is NaN.
    fn max(self, other: Self) -> Self;
    /// 1/√x, for normal positive x.
    fn rsqrt(self) -> Self;
    /// At least x^(-1/4), and at most [`ROUGH_ROOT`] times that, for normal positive x.
    fn rough_root(self) -> Self;
    /// The lowest 12 bits of each lane, moved to the sign and exponent.
    fn low_bits_as_exponent(self) -> Self;
    /// `then` where `self < limit`, and `otherwise` elsewhere.
    fn if_less(self, limit: Self, then: Self, otherwise: Self) -> Self;
    /// A bit for each lane where `self < limit`.
    fn less(self, limit: Self) -> u32;
    /// Transposes the square of the first `LANES` rows.
    fn transpose(rows: &mut [Self; MAX_LANES]);

    /// The `LANES` columns from `start` on of the first `LANES` rows.
    #[inline(always)]
    fn columns(rows: &[&[f64; MAX_LANES]; MAX_LANES], start: usize) -> [Self; MAX_LANES] {
        let mut square = [Self::zero(); MAX_LANES];
        for lane in 0..Self::LANES {
            square[lane] = Self::load(&rows[lane][start..]);
        }
        Self::transpose(&mut square);
        square
    }

    /// All columns of the first `LANES` rows.
    #[inline(always)]
    fn all_columns(rows: &[&[f64; MAX_LANES]; MAX_LANES]) -> [Self; MAX_LANES] {
        let mut all = [Self::zero(); MAX_LANES];
        for group in 0..MAX_LANES / Self::LANES {
            let square = Self::columns(rows, group * Self::LANES);
            for lane in 0..Self::LANES {
                all[group * Self::LANES + lane] = square[lane];
            }
        }
        all
    }

    /// Zero.
    #[inline(always)]
    fn zero() -> Self {
        Self::splat(0.0)
    }

    /// √x, for normal positive x.
    #[inline(always)]
    fn sqrt(self) -> Self {
        self * self.rsqrt()
    }

    /// Whether `self < limit` in every lane.
    #[inline(always)]
    fn all_less(self, limit: Self) -> bool {
        self.less(limit) == (1 << Self::LANES) - 1
    }

    /// The absolute value.
    #[inline(always)]
    fn abs(self) -> Self {
        self.max(-self)
    }
}
