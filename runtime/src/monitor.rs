//! Progress and cancellation, across threads.

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};

use std::sync::{Arc, Mutex, PoisonError};

use crate::{Error, Loss};

/// Lets another thread follow an engine's work, or stop it. Clones are the same monitor.
#[derive(Clone, Debug, Default)]
pub struct Monitor(Arc<State>);

#[derive(Debug, Default)]
struct State {
    cancelled: AtomicBool,
    counts: bool,
    done: AtomicU64,
    total: AtomicU64,
    plan: AtomicU64,
    loss: Mutex<Option<Loss>>,
}

impl Monitor {
    /// A monitor that can stop the work, and knows no total.
    pub fn new() -> Self {
        Self::default()
    }

    /// A monitor for which each job first counts its blocks, which may take some seconds.
    pub fn counting() -> Self {
        Self(Arc::new(State { counts: true, ..State::default() }))
    }

    /// Makes running and later work end promptly with [`Error::Cancelled`].
    pub fn cancel(&self) {
        self.0.cancelled.store(true, Relaxed);
    }

    /// The blocks computed so far.
    pub fn done(&self) -> u64 {
        self.0.done.load(Relaxed)
    }

    /// The blocks of all jobs started so far, or an estimate. It is 0 unless [counting](Self::counting).
    pub fn total(&self) -> u64 {
        self.0.total.load(Relaxed)
    }

    /// A hash of how the latest sharded job was dealt. Shards belong together only if theirs are
    /// equal, which another version of gemint, or in rare cases of the system's libm, can spoil.
    pub fn plan(&self) -> u64 {
        self.0.plan.load(Relaxed)
    }

    /// The blocks delivered so far that are less exact than promised, if there are any.
    pub fn loss(&self) -> Option<Loss> {
        *self.0.loss.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(crate) fn record_loss(&self, error: f64) {
        let mut loss = self.0.loss.lock().unwrap_or_else(PoisonError::into_inner);
        let earlier = loss.unwrap_or(Loss { blocks: 0, error });
        *loss = Some(Loss { blocks: earlier.blocks + 1, error: earlier.error.max(error) });
    }

    pub(crate) fn set_plan(&self, hash: u64) {
        self.0.plan.store(hash, Relaxed);
    }

    #[inline]
    pub(crate) fn is_cancelled(&self) -> bool {
        self.0.cancelled.load(Relaxed)
    }

    /// Fails with [`Error::Cancelled`] once it has been cancelled.
    pub fn check(&self) -> Result<(), Error> {
        if self.is_cancelled() { Err(Error::Cancelled) } else { Ok(()) }
    }

    pub(crate) fn start(&self, blocks: impl FnOnce() -> u128) {
        if self.0.counts {
            self.0.total.store(
                self.total().saturating_add(blocks().try_into().unwrap_or(u64::MAX)),
                Relaxed,
            );
        }
    }

    pub(crate) fn advance(&self, blocks: usize) {
        self.0.done.fetch_add(blocks as u64, Relaxed);
    }
}
