//! Progress and cancellation, across threads.

use gemint_runtime::control::{Loss, Progress};
use gemint_runtime::error::Error;

/// Lets another thread follow an engine's work, or stop it. Clones are the same monitor.
#[derive(Clone, Debug, Default)]
pub struct Monitor(Progress);

impl Monitor {
    /// A monitor that can stop the work, and knows no total.
    pub fn new() -> Self {
        Self::default()
    }

    /// A monitor that knows the [time left](Self::seconds_left). Each long job first times a sample
    /// of its blocks, which takes about a hundredth of its time, and a few seconds at most.
    pub fn timing() -> Self {
        Self(Progress::timing(false))
    }

    /// A [timing](Self::timing) monitor for which each job also counts its blocks first.
    pub fn counting() -> Self {
        Self(Progress::timing(true))
    }

    /// An estimate of the seconds until the work ends, once a job has started or is expected.
    pub fn seconds_left(&self) -> Option<f64> {
        self.0.seconds_left()
    }

    /// The share of the work that is done, from 0 to 1. It does not fall during one calculation.
    pub fn share_done(&self) -> f64 {
        self.0.share_done()
    }

    /// Announces several jobs, so that the time left covers them all. `seconds` gives their time on
    /// one thread. It is not called unless this monitor times, nor within an earlier announcement.
    pub fn expect<E>(&self, seconds: impl FnOnce() -> Result<f64, E>) -> Result<(), E> {
        self.0.expect(seconds)
    }

    /// Makes running and later work end promptly with [`Error::Cancelled`].
    pub fn cancel(&self) {
        self.0.cancel();
    }

    /// The blocks computed so far.
    pub fn done(&self) -> u64 {
        self.0.done()
    }

    /// The blocks of all jobs started so far, or an estimate. It is 0 unless [counting](Self::counting).
    pub fn total(&self) -> u64 {
        self.0.total()
    }

    /// A hash of how the latest sharded job was dealt. Shards belong together only if theirs are
    /// equal, which another version of gemint, or in rare cases of the system's libm, can spoil.
    pub fn plan(&self) -> u64 {
        self.0.plan()
    }

    /// The blocks delivered so far that are less exact than promised, if there are any.
    pub fn loss(&self) -> Option<Loss> {
        self.0.loss()
    }

    /// Fails with [`Error::Cancelled`] once the work has been cancelled.
    pub fn check(&self) -> Result<(), Error> {
        self.0.check()
    }
}

impl AsRef<Progress> for Monitor {
    fn as_ref(&self) -> &Progress {
        &self.0
    }
}

impl From<Progress> for Monitor {
    fn from(progress: Progress) -> Self {
        Self(progress)
    }
}
