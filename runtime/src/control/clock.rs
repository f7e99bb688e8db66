//! The time that running work has left: its forecast, corrected by how it has gone so far.

use std::num::NonZeroUsize;
use std::time::Instant;

/// The forecast counts as much as this share of the work, or these seconds of it, once done.
const TRUSTED_SHARE: f64 = 0.05;
const TRUSTED_SECONDS: f64 = 5.0;

/// All times are in seconds of the forecast, on all threads.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Clock {
    began: Option<Instant>,
    /// The jobs that were announced together, started or not.
    expected: f64,
    started: f64,
    done: f64,
}

/// The time of one thread's work on the current pool's, as far as there are cores for them.
pub(crate) fn on_all_threads(seconds: f64) -> f64 {
    let cores = std::thread::available_parallelism().map_or(usize::MAX, NonZeroUsize::get);
    seconds / rayon::current_num_threads().min(cores) as f64
}

impl Clock {
    fn total(&self) -> f64 {
        self.expected.max(self.started)
    }

    /// Starts afresh if all earlier work has ended.
    fn wake(&mut self) {
        if self.done >= self.total() {
            *self = Self { began: Some(Instant::now()), ..Self::default() };
        }
    }

    /// Whether jobs were announced that have not started.
    pub fn is_expecting(&self) -> bool {
        self.expected > self.started
    }

    pub fn expect(&mut self, seconds: f64) {
        self.wake();
        self.expected = self.started + seconds;
    }

    pub fn start(&mut self, seconds: f64) {
        self.wake();
        self.started += seconds;
    }

    pub fn advance(&mut self, seconds: f64) {
        self.done += seconds;
    }

    /// Ends the jobs that have started.
    pub fn finish(&mut self) {
        self.done = self.started;
    }

    /// Ends the announced ones too.
    pub fn end(&mut self) {
        (self.started, self.done) = (self.total(), self.total());
    }

    pub fn share_done(&self) -> f64 {
        if self.total() > 0.0 { (self.done / self.total()).min(1.0) } else { 0.0 }
    }

    pub fn seconds_left(&self) -> Option<f64> {
        Some(self.left_after(self.began?.elapsed().as_secs_f64()))
    }

    fn left_after(&self, elapsed: f64) -> f64 {
        let trusted = (TRUSTED_SHARE * self.total()).max(TRUSTED_SECONDS);
        (self.total() - self.done).max(0.0) * (elapsed + trusted) / (self.done + trusted)
    }
}

#[cfg(test)]
mod tests {
    use super::Clock;

    #[test]
    fn the_time_left_starts_at_the_forecast_and_follows_the_pace() {
        let mut clock = Clock::default();
        assert_eq!(clock.seconds_left(), None);
        clock.start(1000.0);
        assert_eq!(clock.left_after(0.0), 1000.0);
        clock.advance(500.0);
        assert_eq!((clock.share_done(), clock.left_after(500.0)), (0.5, 500.0));
        assert!((1400.0..1500.0).contains(&clock.left_after(1500.0)));
    }

    #[test]
    fn announced_jobs_count_before_they_start_and_not_twice() {
        let mut clock = Clock::default();
        clock.expect(300.0);
        clock.start(100.0);
        clock.finish();
        assert!(clock.is_expecting());
        assert_eq!(clock.left_after(100.0), 200.0);
        clock.start(200.0);
        clock.finish();
        clock.start(7.0);
        assert_eq!((clock.share_done(), clock.left_after(0.0)), (0.0, 7.0));
    }
}
