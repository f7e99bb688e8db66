//! Hooks for gemint's own benchmarks and tests. Unless one of those asks, each costs a load.

use std::any::Any;
use std::cell::{Cell, RefCell};
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};

use gemint_algebra::Shape;

/// What a thread is doing.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stage {
    /// Finding the significant blocks.
    Screening,
    /// Batching, packing, correlated Gaussians and the Boys function.
    Setup,
    /// The vertical recurrence.
    Recurrence,
    /// Adding primitives to contracted shells.
    PrimitiveSums,
    /// The HRR, the spherical transform and unpacking.
    Transforms,
}

/// Turns on [`STAGE`] and [`take_lanes`]. For runs on one thread.
pub static WATCHING: AtomicBool = AtomicBool::new(false);
/// The current [`Stage`], for another thread to sample.
pub static STAGE: AtomicUsize = AtomicUsize::new(0);

/// The work of lanes, as fundamentals times the components of their class.
#[derive(Clone, Copy, Debug, Default)]
pub struct Lanes {
    /// All lanes of all loops, before primitive tuplets are screened.
    pub dealt: f64,
    /// The lanes that were given a primitive tuplet.
    pub filled: f64,
    /// All lanes that went through a kernel.
    pub computed: f64,
    /// The computed lanes that were neither padding nor set to zero by screening.
    pub useful: f64,
}

/// Which code builds angular momentum.
#[derive(Clone, Copy, Debug)]
pub enum SchemeChoice {
    /// The generator's choice.
    Chosen,
    /// The per-axis scheme.
    PerAxis,
    /// A kernel from another [catalogue](gemint_lanes::catalogue).
    Rival(fn(&Shape, &mut dyn Any)),
}

thread_local! {
    static SCHEME_CHOICE: Cell<SchemeChoice> = const { Cell::new(SchemeChoice::Chosen) };
    static REACHED: RefCell<Option<Vec<&'static str>>> = const { RefCell::new(None) };
    static LANES: RefCell<Lanes> = RefCell::default();
    /// What one fundamental of the current batch counts as.
    static WEIGHT: Cell<f64> = const { Cell::new(0.0) };
}

/// Says what this thread does from now on.
#[inline(always)]
pub fn enter(stage: Stage) {
    if is_watching() {
        STAGE.store(stage as usize, Relaxed);
    }
}

#[inline(always)]
pub(crate) fn is_watching() -> bool {
    WATCHING.load(Relaxed)
}

/// Overrides the scheme of the classes that this thread meets from now on.
pub fn set_plan(choice: SchemeChoice) {
    SCHEME_CHOICE.set(choice);
}

pub(crate) fn scheme_choice() -> SchemeChoice {
    SCHEME_CHOICE.get()
}

/// The names, as in the path tables, of the code that `work` chooses on this thread for each new class.
pub fn reached(work: impl FnOnce()) -> Vec<&'static str> {
    REACHED.set(Some(Vec::new()));
    work();
    REACHED.take().unwrap_or_default()
}

pub(crate) fn reach(name: &'static str) {
    REACHED.with_borrow_mut(|names| names.iter_mut().for_each(|names| names.push(name)));
}

/// This thread's count of lanes since the last call.
pub fn take_lanes() -> Lanes {
    LANES.take()
}

pub(crate) fn count_batch(weight: f64, dealt: f64, filled: f64) {
    WEIGHT.set(weight);
    LANES.with_borrow_mut(|lanes| {
        lanes.dealt += weight * dealt;
        lanes.filled += weight * filled;
    });
}

pub(crate) fn count_queue(computed: usize, useful: f64) {
    LANES.with_borrow_mut(|lanes| {
        lanes.computed += WEIGHT.get() * computed as f64;
        lanes.useful += WEIGHT.get() * useful;
    });
}
