//! The time that running work has left: its forecast, corrected by how it has gone so far.

use std::num::NonZeroUsize;
use std::time::Instant;

/// The forecast counts as much as this share of the work, or these seconds of it, once done.
const TRUSTED_SHARE: f64 = 0.05;
const TRUSTED_SECONDS: f64 = 5.0;

/// The share that an open announcement may reach, since more work than was foreseen may follow.
const NEARLY_ALL: f64 = 0.99;

/// The forecast and the progress of some work. All times are in seconds of the forecast, on all threads.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Clock {
    began: Option<Instant>,
    /// The jobs that were announced together, started or not.
    expected: f64,
    started: f64,
    done: f64,
    /// Whether an announcement holds until [`Clock::end`], however long its jobs turn out to be.
    is_open: bool,
    /// Where the work stood when its total last changed.
    mark: Mark,
}

#[derive(Clone, Copy, Debug, Default)]
struct Mark {
    share: f64,
    done: f64,
}

/// The time of one thread's work on the current pool's, as far as there are cores for them.
pub fn on_all_threads(seconds: f64) -> f64 {
    let cores = std::thread::available_parallelism().map_or(usize::MAX, NonZeroUsize::get);
    seconds / rayon::current_num_threads().min(cores) as f64
}

impl Clock {
    fn total(&self) -> f64 {
        self.expected.max(self.started)
    }

    /// Makes ready for a new total. It starts afresh if all earlier work has ended.
    fn wake(&mut self) {
        if self.done >= self.total() && !self.is_open {
            *self = Self { began: Some(Instant::now()), ..Self::default() };
        }
        self.mark = Mark { share: self.share_done(), done: self.done };
    }

    /// Whether later jobs belong to an earlier announcement.
    pub fn is_expecting(&self) -> bool {
        self.is_open || self.expected > self.started
    }

    pub fn expect(&mut self, seconds: f64) {
        self.wake();
        self.expected = self.started + seconds;
    }

    /// Expects jobs of so many seconds, and any others until [`Clock::end`].
    pub fn open(&mut self, seconds: f64) {
        self.expect(seconds);
        self.is_open = true;
    }

    /// Replaces the forecast of all that is left by a measured one, between two jobs.
    pub fn revise(&mut self, seconds_left: f64) {
        self.wake();
        let elapsed = self.began.map_or(0.0, |began| began.elapsed().as_secs_f64());
        (self.mark.done, self.done, self.started) = (elapsed, elapsed, elapsed);
        self.expected = elapsed + seconds_left;
    }

    pub fn start(&mut self, seconds: f64) {
        self.wake();
        self.started += seconds;
    }

    pub fn advance(&mut self, seconds: f64) {
        self.done = (self.done + seconds).min(self.started);
    }

    /// Ends the jobs that have started.
    pub fn finish(&mut self) {
        self.done = self.started;
    }

    /// Ends the announced jobs too.
    pub fn end(&mut self) {
        (self.started, self.done, self.is_open) = (self.total(), self.total(), false);
    }

    /// The share of the work that is done. It never falls: if the total grows, later work fills the rest.
    pub fn share_done(&self) -> f64 {
        let Mark { share, done } = self.mark;
        let most = if self.is_open { NEARLY_ALL } else { 1.0 };
        match self.total() - self.done {
            _ if self.total() == 0.0 => 0.0,
            ..=0.0 => most.max(share),
            left => share.max(most - (most - share) * left / (self.total() - done)),
        }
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

    #[test]
    fn the_share_done_does_not_fall_when_the_work_outgrows_its_announcement() {
        let (mut clock, mut shares) = (Clock::default(), Vec::new());
        clock.open(10.0);
        for (revised, seconds) in [(None, 4.0), (Some(500.0), 100.0), (None, 900.0), (None, 5.0)] {
            revised.into_iter().for_each(|left| clock.revise(left));
            clock.start(seconds);
            shares.push(clock.share_done());
            clock.advance(2.0 * seconds);
            shares.push(clock.share_done());
            clock.finish();
        }
        clock.end();
        assert!(shares.is_sorted() && shares[1] < shares[3] && shares[7] < 1.0, "{shares:?}");
        assert_eq!(clock.share_done(), 1.0);
    }
}
