//! Compiles a piece of generic code with its vector's instructions.

/// Evaluates an expression with the instructions of the [`Vector`](crate::Vector) type enabled.
/// Whatever it calls on vectors should be `#[inline(always)]`.
///
/// The code becomes a function within the one that uses the macro. So a profile shows it as
/// `..::pp_ps::avx512`, and the compiler can work on different modules in parallel.
#[macro_export]
macro_rules! vectorize {
    ($vector:ty, $body:expr) => {{
        let work = $crate::simd::inlined(
            #[inline(always)]
            || $body,
        );
        #[cfg(target_arch = "x86_64")]
        let result = {
            use $crate::simd::{Extension, Vector};
            #[inline]
            #[target_feature(enable = "avx512f,avx512dq,avx2,fma")]
            fn avx512<R>(work: impl FnOnce() -> R) -> R {
                work()
            }
            #[inline]
            #[target_feature(enable = "avx2,fma")]
            fn avx2<R>(work: impl FnOnce() -> R) -> R {
                work()
            }
            if const { matches!(<$vector as Vector>::EXTENSION, Extension::Avx512) } {
                // SAFETY: code runs with a vector type only after its extension was detected.
                unsafe { avx512(work) }
            } else if const { matches!(<$vector as Vector>::EXTENSION, Extension::Avx2) } {
                // SAFETY: as above.
                unsafe { avx2(work) }
            } else {
                work()
            }
        };
        #[cfg(not(target_arch = "x86_64"))]
        let result = work();
        result
    }};
}

/// Returns its argument. [`vectorize!`](crate::vectorize) passes its closure through here to mark it
/// `#[inline(always)]`, since a closure can have an attribute only where it is an argument.
#[inline(always)]
pub fn inlined<R, F: FnOnce() -> R>(work: F) -> F {
    work
}
