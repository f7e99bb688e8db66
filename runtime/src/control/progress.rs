//! Progress and cancellation, across threads.

use std::collections::VecDeque;
use std::ops::ControlFlow;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex, PoisonError};

use super::clock::{Clock, on_all_threads};
use super::loss::Loss;
use crate::error::Error;

/// From this many seconds on, it is worth knowing of a faster route.
const LONG_JOB: f64 = 10.0;

/// The state of some work, which other threads can follow and stop. Clones are the same state.
#[derive(Clone, Debug, Default)]
pub struct Progress(Arc<State>);

#[derive(Debug, Default)]
struct State {
    cancelled: Arc<AtomicBool>,
    counts: bool,
    /// The clock, which only a monitor that times has.
    clock: Option<Mutex<Clock>>,
    done: AtomicU64,
    total: AtomicU64,
    plan: AtomicU64,
    loss: Mutex<Option<Loss>>,
    /// The bits of the seconds that another route would take, or 0.
    alternative: AtomicU64,
    /// Early results that no one has taken yet.
    notes: Mutex<VecDeque<String>>,
}

/// Keeps one clock running for all the jobs of a calculation, until it is dropped.
#[derive(Debug, Default)]
#[must_use]
pub struct Announcement(Option<Progress>);

impl Drop for Announcement {
    fn drop(&mut self) {
        self.0.iter().for_each(|progress| _ = progress.clock(Clock::end));
    }
}

impl Progress {
    /// A state with a clock, for which each job also counts its blocks first if it `counts`.
    pub fn timing(counts: bool) -> Self {
        Self(Arc::new(State { counts, clock: Some(Mutex::default()), ..State::default() }))
    }

    /// What `read` makes of the clock, if there is one.
    fn clock<T>(&self, read: impl FnOnce(&mut Clock) -> T) -> Option<T> {
        Some(read(&mut self.0.clock.as_ref()?.lock().unwrap_or_else(PoisonError::into_inner)))
    }

    /// Whether there is a clock, so that jobs must forecast their time.
    pub fn is_timing(&self) -> bool {
        self.0.clock.is_some()
    }

    /// An estimate of the seconds until the work ends, once a job has started or is expected.
    pub fn seconds_left(&self) -> Option<f64> {
        self.clock(|clock| clock.seconds_left()).flatten()
    }

    /// The share of the work that is done, from 0 to 1. It does not fall during one calculation.
    pub fn share_done(&self) -> f64 {
        self.clock(|clock| clock.share_done()).unwrap_or(0.0)
    }

    /// Announces several jobs of so many `seconds` on one thread, unless they belong to an earlier announcement.
    pub fn expect<E>(&self, seconds: impl FnOnce() -> Result<f64, E>) -> Result<(), E> {
        if self.is_unannounced() {
            let seconds = on_all_threads(seconds()?);
            self.0.alternative.store(0, Relaxed);
            self.clock(|clock| clock.expect(seconds));
        }
        Ok(())
    }

    fn is_unannounced(&self) -> bool {
        self.clock(|clock| clock.is_expecting()) == Some(false)
    }

    /// Announces a calculation as [`Progress::expect`] does, for as long as the result is kept. For a long
    /// calculation, it also asks how long an `alternative` would take on one thread.
    pub fn announce<E>(
        &self,
        seconds: impl FnOnce() -> Result<f64, E>,
        alternative: impl FnOnce() -> Option<f64>,
    ) -> Result<Announcement, E> {
        if !self.is_unannounced() {
            return Ok(Announcement::default());
        }
        let seconds = on_all_threads(seconds()?);
        let other = (seconds >= LONG_JOB).then(alternative).flatten().map_or(0.0, on_all_threads);
        self.0.alternative.store(other.to_bits(), Relaxed);
        self.clock(|clock| clock.open(seconds));
        Ok(Announcement(Some(self.clone())))
    }

    /// Replaces the forecast of an announced calculation by the time that it now seems to have left.
    pub fn revise(&self, seconds_left: f64) {
        self.clock(|clock| clock.revise(seconds_left));
    }

    /// Leaves an early result for the user, if this monitor times.
    pub fn note(&self, line: impl FnOnce() -> String) {
        if self.is_timing() {
            let line = line();
            self.0.notes.lock().unwrap_or_else(PoisonError::into_inner).push_back(line);
        }
    }

    /// Removes the oldest early result, and returns it.
    pub fn take_note(&self) -> Option<String> {
        self.0.notes.lock().unwrap_or_else(PoisonError::into_inner).pop_front()
    }

    /// The seconds of the alternative to the announced calculation.
    pub fn alternative(&self) -> Option<f64> {
        Some(f64::from_bits(self.0.alternative.load(Relaxed))).filter(|&seconds| seconds > 0.0)
    }

    /// A state that is cancelled with this one, and tells it nothing.
    pub fn silent(&self) -> Self {
        Self(Arc::new(State { cancelled: Arc::clone(&self.0.cancelled), ..State::default() }))
    }

    /// Starts a job that is forecast at so many seconds on all threads.
    pub fn start(&self, seconds: f64) {
        self.clock(|clock| clock.start(seconds));
    }

    /// Counts so many seconds of the forecast as done.
    pub fn advance_seconds(&self, seconds: f64) {
        self.clock(|clock| clock.advance(seconds));
    }

    /// Ends the jobs that have started.
    pub fn finish(&self) {
        self.clock(Clock::finish);
    }

    /// Makes running and later work end promptly with [`Error::Cancelled`].
    pub fn cancel(&self) {
        self.0.cancelled.store(true, Relaxed);
    }

    /// The blocks computed so far.
    pub fn done(&self) -> u64 {
        self.0.done.load(Relaxed)
    }

    /// The blocks of all jobs started so far, or an estimate. It is 0 unless jobs count them.
    pub fn total(&self) -> u64 {
        self.0.total.load(Relaxed)
    }

    /// A hash of how the latest sharded job was dealt.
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

    /// Whether the work should stop.
    #[inline]
    pub fn is_cancelled(&self) -> bool {
        self.0.cancelled.load(Relaxed)
    }

    /// The flag that [`Progress::cancel`] raises.
    pub fn cancellation_flag(&self) -> &AtomicBool {
        &self.0.cancelled
    }

    /// A break if the work should stop.
    pub fn flow(&self) -> ControlFlow<()> {
        if self.is_cancelled() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }

    /// Fails with [`Error::Cancelled`] once the work has been cancelled.
    pub fn check(&self) -> Result<(), Error> {
        if self.is_cancelled() { Err(Error::Cancelled) } else { Ok(()) }
    }

    /// Adds the `blocks` of a job to the total, if there is to be one.
    pub fn count(&self, blocks: impl FnOnce() -> u128) {
        if self.0.counts {
            let blocks = blocks().try_into().unwrap_or(u64::MAX);
            self.0.total.store(self.total().saturating_add(blocks), Relaxed);
        }
    }

    /// Counts so many blocks as done.
    pub fn advance(&self, blocks: usize) {
        self.0.done.fetch_add(blocks as u64, Relaxed);
    }
}
