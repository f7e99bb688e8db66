//! Hooks for gemint's own benchmarks. They are empty without the `instrument` feature, and are no
//! part of the library's interface.

#![allow(missing_docs)]

#[cfg(feature = "instrument")]
pub use active::*;

/// What a thread is doing.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stage {
    Screening,
    /// Batching, packing, sources and the Boys function.
    Setup,
    Recurrence,
    Contraction,
    /// The HRR, the spherical transform and unpacking.
    Transforms,
}

#[inline(always)]
pub(crate) fn enter(_stage: Stage) {
    #[cfg(feature = "instrument")]
    if WATCHING.load(std::sync::atomic::Ordering::Relaxed) {
        STAGE.store(_stage as usize, std::sync::atomic::Ordering::Relaxed);
    }
}

#[cfg(feature = "instrument")]
mod active {
    use std::sync::Mutex;
    use std::sync::atomic::{AtomicBool, AtomicUsize};

    /// Turns on `STAGE` and `LANES`. For runs on one thread.
    pub static WATCHING: AtomicBool = AtomicBool::new(false);
    /// The current [`Stage`](super::Stage), for another thread to sample.
    pub static STAGE: AtomicUsize = AtomicUsize::new(0);
    pub static LANES: Mutex<Lanes> =
        Mutex::new(Lanes { dealt: 0.0, filled: 0.0, computed: 0.0, useful: 0.0 });
    /// Overrides the plan of classes that are met from now on.
    pub static PLAN: Mutex<Plan> = Mutex::new(Plan::Chosen);

    /// The modelled work of lanes.
    #[derive(Clone, Copy, Debug, Default)]
    pub struct Lanes {
        /// All lanes of all loops, before primitive tuplets are screened.
        pub dealt: f64,
        /// Those that were given a primitive tuplet.
        pub filled: f64,
        /// All lanes that went through a kernel.
        pub computed: f64,
        /// Those that were neither padding nor set to zero by screening.
        pub useful: f64,
    }

    #[derive(Clone, Copy, Debug, PartialEq, Eq)]
    pub enum Plan {
        Chosen,
        PerAxis,
        /// One of the class's trial kernels.
        Trial(usize),
    }
}
