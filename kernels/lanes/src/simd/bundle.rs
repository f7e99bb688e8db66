//! A few vectors that take each step of a calculation together.

use std::ops::{Add, Mul, Sub};

use super::vector::Vector;

/// `N` vectors whose chains of operations are interleaved. One long chain would leave most of a processor
/// waiting.
#[derive(Clone, Copy)]
pub struct Bundle<V, const N: usize>(pub [V; N]);

macro_rules! each {
    ($(fn $name:ident($($argument:ident),*);)*) => {$(
        #[doc = concat!("[`Vector::", stringify!($name), "`] of each.")]
        #[inline(always)]
        #[must_use]
        pub fn $name(mut self, $($argument: Self),*) -> Self {
            for k in 0..N {
                self.0[k] = self.0[k].$name($($argument.0[k]),*);
            }
            self
        }
    )*};
}

impl<V: Vector, const N: usize> Bundle<V, N> {
    /// A bundle of `N` copies of one vector.
    #[inline(always)]
    pub fn all(vector: V) -> Self {
        Self([vector; N])
    }

    /// A bundle with one value in every lane of every vector.
    #[inline(always)]
    pub fn splat(value: f64) -> Self {
        Self::all(V::splat(value))
    }

    /// A bundle of the vectors that `part` takes from some items.
    #[inline(always)]
    pub fn of<T>(items: [T; N], part: impl Fn(&T) -> V) -> Self {
        let mut bundle = Self::splat(0.0);
        for k in 0..N {
            bundle.0[k] = part(&items[k]);
        }
        bundle
    }

    each! {
        fn plus(a, b);
        fn minus(a, b);
        fn min(other);
        fn max(other);
        fn rsqrt();
        fn low_bits_as_exponent();
        fn if_less(limit, then, otherwise);
    }
}

macro_rules! operators {
    ($($trait:ident::$method:ident),*) => {$(
        impl<V: Vector, const N: usize> $trait for Bundle<V, N> {
            type Output = Self;

            #[inline(always)]
            fn $method(mut self, other: Self) -> Self {
                for k in 0..N {
                    self.0[k] = self.0[k].$method(other.0[k]);
                }
                self
            }
        }
    )*};
}

operators!(Add::add, Sub::sub, Mul::mul);

/// The `N` positions from `start` on, where the last of `length` stands for those after it.
#[inline(always)]
pub fn bundled<const N: usize>(start: usize, length: usize) -> [usize; N] {
    let mut positions = [0; N];
    for k in 0..N {
        positions[k] = (start + k).min(length - 1);
    }
    positions
}
