//! Vectors of `f64`, and the choice of instruction set at run time.
//!
//! The concrete vector types are private. Generic code meets one only through [`Level::dispatch`],
//! after the processor was asked, which is what makes their use of intrinsics sound.

mod portable;
#[cfg(target_arch = "x86_64")]
mod x86;

use std::ops::{Add, AddAssign, Mul, Neg, Sub};

use crate::{Kernel, PairClass};

/// The lanes of the widest vector.
pub const MAX_LANES: usize = 8;

/// Data that starts on a cache line.
#[repr(C, align(64))]
pub(crate) struct Aligned<T>(pub T);

/// A SIMD vector of `f64`. Arithmetic is fast only when it is inlined into [`Vector::vectorize`].
pub trait Vector:
    Copy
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

    /// Runs `work`, which should be `#[inline(always)]`, with this vector's instructions enabled.
    fn vectorize<R>(work: impl FnOnce() -> R) -> R;
    /// The unrolled kernel for the electrons with momentum on each side, if one was generated.
    /// Each side is in descending order, and the first is the greater by length and then by pairs.
    fn unrolled(coulomb: bool, first: &[PairClass], second: &[PairClass]) -> Option<Kernel<Self>>;

    /// One of the kernels that [`TRIALS`](crate::TRIALS) lists for a class.
    #[cfg(feature = "trials")]
    fn trial(
        coulomb: bool,
        first: &[PairClass],
        second: &[PairClass],
        number: usize,
    ) -> Option<Kernel<Self>>;

    /// The same value in every lane.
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
    /// The lowest 12 bits of each lane, moved to the sign and exponent.
    fn low_bits_as_exponent(self) -> Self;
    /// `then` where `self < limit`, and `otherwise` elsewhere.
    fn if_less(self, limit: Self, then: Self, otherwise: Self) -> Self;
    /// A bit for each lane where `self < limit`.
    fn less(self, limit: Self) -> u32;
    /// Transposes the square of the first `LANES` rows.
    fn transpose(rows: &mut [Self; MAX_LANES]);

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

/// The items that are the same for every vector type. `unrolled` is not generic, so that the
/// kernels are compiled here, once, and not in each crate that calls them.
macro_rules! common_items {
    ($lanes:literal) => {
        const LANES: usize = $lanes;

        #[inline(never)]
        fn unrolled(
            coulomb: bool,
            first: &[$crate::PairClass],
            second: &[$crate::PairClass],
        ) -> Option<$crate::Kernel<Self>> {
            $crate::generated::find(coulomb, first, second)
        }

        #[cfg(feature = "trials")]
        #[inline(never)]
        fn trial(
            coulomb: bool,
            first: &[$crate::PairClass],
            second: &[$crate::PairClass],
            number: usize,
        ) -> Option<$crate::Kernel<Self>> {
            $crate::generated::trials::find(coulomb, first, second, number)
        }
    };
}
use common_items;

/// Work that is generic over the vector type.
pub trait Task {
    /// The result.
    type Output;
    /// Does the work with vectors of type `V`.
    fn run<V: Vector>(self) -> Self::Output;
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Kind {
    OneLane,
    Portable,
    #[cfg(target_arch = "x86_64")]
    Avx2,
    #[cfg(target_arch = "x86_64")]
    Avx512,
}

/// An instruction set that this processor has.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Level(Kind);

impl Level {
    /// Plain `f64` arithmetic.
    pub const ONE_LANE: Self = Self(Kind::OneLane);

    /// Every level of this processor, the widest first.
    pub fn available() -> Vec<Self> {
        let mut levels = Vec::new();
        #[cfg(target_arch = "x86_64")]
        if is_x86_feature_detected!("avx2") && is_x86_feature_detected!("fma") {
            if is_x86_feature_detected!("avx512f") && is_x86_feature_detected!("avx512dq") {
                levels.push(Self(Kind::Avx512));
            }
            levels.push(Self(Kind::Avx2));
        }
        levels.extend([Self(Kind::Portable), Self::ONE_LANE]);
        levels
    }

    /// The name that users see.
    pub fn name(self) -> &'static str {
        match self.0 {
            Kind::OneLane => "scalar",
            Kind::Portable => "portable",
            #[cfg(target_arch = "x86_64")]
            Kind::Avx2 => "AVX2+FMA",
            #[cfg(target_arch = "x86_64")]
            Kind::Avx512 => "AVX-512",
        }
    }

    /// The number of lanes.
    pub fn lanes(self) -> usize {
        struct Lanes;
        impl Task for Lanes {
            type Output = usize;
            fn run<V: Vector>(self) -> usize {
                V::LANES
            }
        }
        self.dispatch(Lanes)
    }

    /// Runs `task` with this level's vectors.
    pub fn dispatch<T: Task>(self, task: T) -> T::Output {
        match self.0 {
            Kind::OneLane => task.run::<portable::OneLane>(),
            Kind::Portable => task.run::<portable::TwoLanes>(),
            #[cfg(target_arch = "x86_64")]
            Kind::Avx2 => task.run::<x86::Avx2>(),
            #[cfg(target_arch = "x86_64")]
            Kind::Avx512 => task.run::<x86::Avx512>(),
        }
    }
}
