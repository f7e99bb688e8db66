//! What a user is told about the time of a long job.

use std::time::Instant;

use gemint::Monitor;

/// A job is announced from this many seconds on, so that an estimate three times too low still
/// covers one of a minute.
const LONG_JOB: f64 = 20.0;
/// Early results are shown for a job of this many seconds or more.
const WORTH_NOTES: f64 = 10.0;
/// The seconds between two reports grow from the shortest interval to the longest.
const SHORTEST_INTERVAL: f64 = 60.0;
const LONGEST_INTERVAL: f64 = 3600.0;

/// A time in the unit that suits it, such as `35 years`.
pub fn format_duration(seconds: f64) -> String {
    let units =
        [("years", 3.156e7), ("days", 86400.0), ("hours", 3600.0), ("minutes", 60.0), ("s", 1.0)];
    let (unit, length) =
        units.into_iter().find(|&(_, length)| seconds >= 2.0 * length).unwrap_or(("ms", 1e-3));
    match (seconds / length).max(1.0) {
        count if count < 1e6 => format!("{count:.0} {unit}"),
        count => format!("{count:.1e} {unit}"),
    }
}

/// Makes the lines that a log gets about a long job: how long it will take, its early results, and how far it is.
#[derive(Clone, Debug)]
pub struct Announcer {
    start: Instant,
    /// When the next report is due, once the job has been announced.
    next: Option<f64>,
}

impl Default for Announcer {
    fn default() -> Self {
        Self { start: Instant::now(), next: None }
    }
}

impl Announcer {
    /// The line that is due now, if any. Call it a few times a second while the job runs.
    pub fn poll(&mut self, monitor: &Monitor) -> Option<String> {
        self.report(monitor).or_else(|| self.note(monitor))
    }

    /// The line that is due now, but no report of how far the job is. It suits a caller that draws a bar.
    pub fn poll_briefly(&mut self, monitor: &Monitor) -> Option<String> {
        if self.next.is_none() { self.poll(monitor) } else { self.note(monitor) }
    }

    fn note(&self, monitor: &Monitor) -> Option<String> {
        let seconds = self.start.elapsed().as_secs_f64() + monitor.seconds_left()?;
        (self.next.is_some() || seconds >= WORTH_NOTES).then(|| monitor.as_ref().take_note())?
    }

    fn report(&mut self, monitor: &Monitor) -> Option<String> {
        let (left, is_first) = (monitor.seconds_left()?, self.next.is_none());
        let line = self.line(self.start.elapsed().as_secs_f64(), left, monitor.share_done())?;
        let offer = |seconds: f64| {
            format!(
                "; the route `quadrature` would take about {}",
                format_duration(seconds.max(2.0))
            )
        };
        Some(
            line + &monitor
                .as_ref()
                .alternative()
                .filter(|_| is_first)
                .map(offer)
                .unwrap_or_default(),
        )
    }

    fn line(&mut self, elapsed: f64, left: f64, share: f64) -> Option<String> {
        let line = match self.next {
            None if elapsed + left >= LONG_JOB && left >= LONG_JOB / 2.0 => {
                format!("this will take about {}", format_duration(elapsed + left))
            }
            Some(due) if elapsed >= due => format!(
                "{:.0}% done after {}, about {} left",
                100.0 * share,
                format_duration(elapsed),
                format_duration(left.max(2.0))
            ),
            _ => return None,
        };
        self.next = Some(elapsed + (elapsed / 2.0).clamp(SHORTEST_INTERVAL, LONGEST_INTERVAL));
        Some(line)
    }
}

#[cfg(test)]
mod tests {
    use super::Announcer;

    #[test]
    fn a_long_job_is_announced_once_and_then_reported_ever_less_often() {
        let mut announcer = Announcer::default();
        assert_eq!(announcer.line(0.1, 5.0, 0.0), None);
        assert_eq!(announcer.line(1.0, 1.1e9, 0.0).unwrap(), "this will take about 35 years");
        assert_eq!(announcer.line(30.0, 1.1e9, 0.0), None);
        assert_eq!(
            announcer.line(600.0, 1800.0, 0.25).unwrap(),
            "25% done after 10 minutes, about 30 minutes left"
        );
        assert_eq!(announcer.line(800.0, 1600.0, 0.3), None);
    }
}
