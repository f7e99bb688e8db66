//! Vectors in plain Rust. The compiler turns two lanes into SSE2 or NEON; one lane serves blocks
//! too large to hold once for each lane.

use std::ops::{Add, AddAssign, Mul, Neg, Sub};

use super::vector::{Extension, MAX_LANES, ROOT_BITS, Sealed, Vector};

/// a b + c. Without a hardware instruction, `mul_add` would be a slow library call.
#[inline(always)]
fn multiply_add(a: f64, b: f64, c: f64) -> f64 {
    if cfg!(any(target_arch = "aarch64", target_feature = "fma")) {
        a.mul_add(b, c)
    } else {
        a * b + c
    }
}

macro_rules! portable_vector {
    ($name:ident, $lanes:literal, $align:literal, [$($lane:literal),*]) => {
        #[derive(Clone, Copy)]
        #[repr(C, align($align))]
        pub(super) struct $name([f64; $lanes]);

        portable_vector!(@operator $name, Add, add, +, [$($lane),*]);
        portable_vector!(@operator $name, Sub, sub, -, [$($lane),*]);
        portable_vector!(@operator $name, Mul, mul, *, [$($lane),*]);

        impl Neg for $name {
            type Output = Self;
            #[inline]
            fn neg(self) -> Self {
                Self([$(-self.0[$lane]),*])
            }
        }

        impl AddAssign for $name {
            #[inline]
            fn add_assign(&mut self, other: Self) {
                *self = *self + other;
            }
        }

        impl Sealed for $name {}

        impl Vector for $name {
            const LANES: usize = $lanes;
            const EXTENSION: Extension = Extension::None;

            #[inline]
            fn splat(value: f64) -> Self {
                Self([value; $lanes])
            }
            #[inline]
            fn load(values: &[f64]) -> Self {
                Self([$(values[$lane]),*])
            }
            #[inline]
            fn lanes(&self) -> &[f64] {
                &self.0
            }
            #[inline]
            fn lanes_mut(&mut self) -> &mut [f64] {
                &mut self.0
            }
            #[inline]
            fn plus(self, a: Self, b: Self) -> Self {
                Self([$(multiply_add(a.0[$lane], b.0[$lane], self.0[$lane])),*])
            }
            #[inline]
            fn minus(self, a: Self, b: Self) -> Self {
                self.plus(-a, b)
            }
            #[inline]
            fn min(self, other: Self) -> Self {
                self.if_less(other, self, other)
            }
            #[inline]
            fn max(self, other: Self) -> Self {
                other.if_less(self, self, other)
            }
            #[inline]
            fn rsqrt(self) -> Self {
                Self([$(1.0 / self.0[$lane].sqrt()),*])
            }
            #[inline]
            fn rough_root(self) -> Self {
                Self([$(f64::from_bits(ROOT_BITS.wrapping_sub(self.0[$lane].to_bits() >> 2))),*])
            }
            #[inline]
            fn low_bits_as_exponent(self) -> Self {
                Self([$(f64::from_bits(self.0[$lane].to_bits() << 52)),*])
            }
            #[inline]
            fn if_less(self, limit: Self, then: Self, otherwise: Self) -> Self {
                Self([$(if self.0[$lane] < limit.0[$lane] { then.0[$lane] } else { otherwise.0[$lane] }),*])
            }
            #[inline]
            fn less(self, limit: Self) -> u32 {
                0 $(| u32::from(self.0[$lane] < limit.0[$lane]) << $lane)*
            }
            #[inline]
            fn transpose(rows: &mut [Self; MAX_LANES]) {
                let old = *rows;
                for column in 0..$lanes {
                    rows[column] = Self([$(old[$lane].0[column]),*]);
                }
            }
        }
    };
    (@operator $name:ident, $trait:ident, $method:ident, $sign:tt, [$($lane:literal),*]) => {
        impl $trait for $name {
            type Output = Self;
            #[inline]
            fn $method(self, other: Self) -> Self {
                Self([$(self.0[$lane] $sign other.0[$lane]),*])
            }
        }
    };
}

portable_vector!(OneLane, 1, 8, [0]);
portable_vector!(TwoLanes, 2, 16, [0, 1]);
