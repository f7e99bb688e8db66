//! AVX2 with FMA, and AVX-512.

use std::arch::x86_64::*;
use std::ops::{Add, AddAssign, Mul, Neg, Sub};

use super::vector::{Extension, MAX_LANES, ROOT_BITS, Sealed, Vector};

/// Defines methods whose bodies call intrinsics. A debug build does not force them inline, which
/// would give each operation of a long kernel its own stack slots.
macro_rules! intrinsics {
    ($(fn $name:ident($($parameters:tt)*) $(-> $result:ty)? $body:block)*) => {$(
        #[cfg_attr(debug_assertions, inline)]
        #[cfg_attr(not(debug_assertions), inline(always))]
        fn $name($($parameters)*) $(-> $result)? {
            // SAFETY: code runs with these types only after their extension was detected. A
            // pointer comes from a slice of the right length, or from a vector read as its lanes.
            unsafe { $body }
        }
    )*};
}

macro_rules! x86_vector {
    (
        $name:ident($register:ty; $lanes:literal),
        [$add:ident, $sub:ident, $mul:ident, $xor:ident, $splat:ident, $load:ident],
        [$fmadd:ident, $fnmadd:ident, $min:ident, $max:ident],
        $($special_methods:tt)*
    ) => {
        #[derive(Clone, Copy)]
        #[repr(transparent)]
        pub(super) struct $name($register);

        impl Add for $name {
            type Output = Self;
            intrinsics! { fn add(self, other: Self) -> Self { Self($add(self.0, other.0)) } }
        }

        impl Sub for $name {
            type Output = Self;
            intrinsics! { fn sub(self, other: Self) -> Self { Self($sub(self.0, other.0)) } }
        }

        impl Mul for $name {
            type Output = Self;
            intrinsics! { fn mul(self, other: Self) -> Self { Self($mul(self.0, other.0)) } }
        }

        impl Neg for $name {
            type Output = Self;
            intrinsics! { fn neg(self) -> Self { Self($xor(self.0, $splat(-0.0))) } }
        }

        impl AddAssign for $name {
            intrinsics! { fn add_assign(&mut self, other: Self) { self.0 = $add(self.0, other.0) } }
        }

        impl Sealed for $name {}

        impl Vector for $name {
            const LANES: usize = $lanes;
            const EXTENSION: Extension = Extension::$name;

            intrinsics! {
                fn splat(value: f64) -> Self { Self($splat(value)) }
                fn load(values: &[f64]) -> Self { Self($load(values[..$lanes].as_ptr())) }
                fn lanes(&self) -> &[f64] { &*std::ptr::from_ref(self).cast::<[f64; $lanes]>() }
                fn lanes_mut(&mut self) -> &mut [f64] { &mut *std::ptr::from_mut(self).cast::<[f64; $lanes]>() }
                fn plus(self, a: Self, b: Self) -> Self { Self($fmadd(a.0, b.0, self.0)) }
                fn minus(self, a: Self, b: Self) -> Self { Self($fnmadd(a.0, b.0, self.0)) }
                fn min(self, other: Self) -> Self { Self($min(self.0, other.0)) }
                fn max(self, other: Self) -> Self { Self($max(self.0, other.0)) }
                $($special_methods)*
            }
        }
    };
}

x86_vector! {
    Avx2(__m256d; 4),
    [_mm256_add_pd, _mm256_sub_pd, _mm256_mul_pd, _mm256_xor_pd, _mm256_set1_pd, _mm256_loadu_pd],
    [_mm256_fmadd_pd, _mm256_fnmadd_pd, _mm256_min_pd, _mm256_max_pd],

    fn rsqrt(self) -> Self {
        Self(_mm256_div_pd(_mm256_set1_pd(1.0), _mm256_sqrt_pd(self.0)))
    }
    fn rough_root(self) -> Self {
        let quarter = _mm256_srli_epi64::<2>(_mm256_castpd_si256(self.0));
        Self(_mm256_castsi256_pd(_mm256_sub_epi64(_mm256_set1_epi64x(ROOT_BITS as i64), quarter)))
    }
    fn low_bits_as_exponent(self) -> Self {
        Self(_mm256_castsi256_pd(_mm256_slli_epi64::<52>(_mm256_castpd_si256(self.0))))
    }
    fn if_less(self, limit: Self, then: Self, otherwise: Self) -> Self {
        Self(_mm256_blendv_pd(otherwise.0, then.0, _mm256_cmp_pd::<_CMP_LT_OQ>(self.0, limit.0)))
    }
    fn less(self, limit: Self) -> u32 {
        _mm256_movemask_pd(_mm256_cmp_pd::<_CMP_LT_OQ>(self.0, limit.0)) as u32
    }
    fn transpose(rows: &mut [Self; MAX_LANES]) {
        let [a, b, c, d] = [rows[0].0, rows[1].0, rows[2].0, rows[3].0];
        let even = [_mm256_unpacklo_pd(a, b), _mm256_unpacklo_pd(c, d)];
        let odd = [_mm256_unpackhi_pd(a, b), _mm256_unpackhi_pd(c, d)];
        for (k, [top, bottom]) in [(0, even), (1, odd)] {
            rows[k].0 = _mm256_permute2f128_pd::<0x20>(top, bottom);
            rows[k + 2].0 = _mm256_permute2f128_pd::<0x31>(top, bottom);
        }
    }
    fn columns(rows: &[&[f64; MAX_LANES]; MAX_LANES], start: usize) -> [Self; MAX_LANES] {
        // Loading halves does half of the transposition.
        let mut square = [Self::zero(); MAX_LANES];
        for k in [0, 2] {
            let at = |lane: usize| rows[lane][start + k..][..2].as_ptr();
            let (even, odd) = (_mm256_loadu2_m128d(at(2), at(0)), _mm256_loadu2_m128d(at(3), at(1)));
            (square[k].0, square[k + 1].0) = (_mm256_unpacklo_pd(even, odd), _mm256_unpackhi_pd(even, odd));
        }
        square
    }
}

x86_vector! {
    Avx512(__m512d; 8),
    [_mm512_add_pd, _mm512_sub_pd, _mm512_mul_pd, _mm512_xor_pd, _mm512_set1_pd, _mm512_loadu_pd],
    [_mm512_fmadd_pd, _mm512_fnmadd_pd, _mm512_min_pd, _mm512_max_pd],

    fn rsqrt(self) -> Self {
        // The 14-bit estimate y, times the series of (1 - e)^(-1/2) with e = 1 - x y².
        let y = Self(_mm512_rsqrt14_pd(self.0));
        let e = Self::splat(1.0).minus(self * y, y);
        y.plus(y * e, Self::splat(0.5).plus(e, Self::splat(0.375).plus(e, Self::splat(0.3125))))
    }
    fn rough_root(self) -> Self {
        let quarter = _mm512_srli_epi64::<2>(_mm512_castpd_si512(self.0));
        Self(_mm512_castsi512_pd(_mm512_sub_epi64(_mm512_set1_epi64(ROOT_BITS as i64), quarter)))
    }
    fn low_bits_as_exponent(self) -> Self {
        Self(_mm512_castsi512_pd(_mm512_slli_epi64::<52>(_mm512_castpd_si512(self.0))))
    }
    fn if_less(self, limit: Self, then: Self, otherwise: Self) -> Self {
        Self(_mm512_mask_blend_pd(_mm512_cmp_pd_mask::<_CMP_LT_OQ>(self.0, limit.0), otherwise.0, then.0))
    }
    fn less(self, limit: Self) -> u32 {
        _mm512_cmp_pd_mask::<_CMP_LT_OQ>(self.0, limit.0).into()
    }
    fn transpose(rows: &mut [Self; MAX_LANES]) {
        for k in [0, 2, 4, 6] {
            let (a, b) = (rows[k].0, rows[k + 1].0);
            (rows[k].0, rows[k + 1].0) = (_mm512_unpacklo_pd(a, b), _mm512_unpackhi_pd(a, b));
        }
        for (k, step) in [(0, 2), (1, 2), (4, 2), (5, 2), (0, 4), (1, 4), (2, 4), (3, 4)] {
            let (a, b) = (rows[k].0, rows[k + step].0);
            (rows[k].0, rows[k + step].0) = (_mm512_shuffle_f64x2::<0x88>(a, b), _mm512_shuffle_f64x2::<0xdd>(a, b));
        }
    }
}
