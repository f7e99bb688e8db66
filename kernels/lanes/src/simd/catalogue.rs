//! Compiles generated functions once, in their own crate.
//!
//! Generic code is compiled again by each crate that uses it. So a crate of generated functions
//! exports one function that is not generic, which fills a slot of whichever vector type it is handed.

use std::any::Any;

use super::portable;
use super::vector::Vector;
#[cfg(target_arch = "x86_64")]
use super::x86;

/// A generated function, under the name that the path tables give it.
#[derive(Clone, Copy, Debug)]
pub struct Named<F> {
    /// The function's path, such as `coulomb_2::pp_ps`.
    pub name: &'static str,
    /// The function.
    pub run: F,
}

/// Generated functions of one type. [`catalogue!`](crate::catalogue) implements it.
pub trait Catalogue {
    /// The key that tells the functions apart.
    type Key: ?Sized;
    /// The type of the functions.
    type Function<V: Vector>: 'static;
    /// The function for `key`, if it was generated.
    fn find<V: Vector>(key: &Self::Key) -> Option<Named<Self::Function<V>>>;
}

/// Sets `slot`, an `Option<Named<_>>` of the catalogue's functions, to the one for `key`. One lane
/// has none: it serves only classes that are far too large for straight code.
pub fn look_up<C: Catalogue>(key: &C::Key, slot: &mut dyn Any) {
    fn offer<C: Catalogue, V: Vector>(key: &C::Key, slot: &mut dyn Any) {
        if let Some(slot) = slot.downcast_mut::<Option<Named<C::Function<V>>>>() {
            *slot = C::find(key);
        }
    }
    offer::<C, portable::TwoLanes>(key, slot);
    #[cfg(target_arch = "x86_64")]
    {
        offer::<C, x86::Avx2>(key, slot);
        offer::<C, x86::Avx512>(key, slot);
    }
}

/// Exports a generated look-up from a key to a function, whose type names the vector `V`.
#[macro_export]
macro_rules! catalogue {
    ($key:ty => $function:ty, $find:path) => {
        /// The generated function for `key`, if there is one.
        pub fn find<V: $crate::Vector>(key: &$key) -> Option<$crate::Named<$function>> {
            let mut slot = None;
            compiled(key, &mut slot);
            slot
        }

        /// [`find`] for any vector type, as [`look_up`](gemint_lanes::simd::look_up) describes.
        #[inline(never)]
        pub fn compiled(key: &$key, slot: &mut dyn std::any::Any) {
            struct Functions;
            impl $crate::simd::Catalogue for Functions {
                type Key = $key;
                type Function<V: $crate::Vector> = $function;
                fn find<V: $crate::Vector>(key: &$key) -> Option<$crate::Named<$function>> {
                    $find(key)
                }
            }
            $crate::simd::look_up::<Functions>(key, slot);
        }
    };
}
