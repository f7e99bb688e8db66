//! What the user sees: messages, sizes, summaries and the progress bar.

use std::fmt::Display;
use std::io::{self, IsTerminal, Write};
use std::sync::mpsc::RecvTimeoutError;
use std::time::{Duration, Instant};

use gemint::{Engine, Form, Monitor, Simd};
use gemint_formats::format_size;
use indicatif::{ProgressBar, ProgressStyle};

use crate::output::Output;

/// Writes an error or a warning. If standard error is closed, there is no one to tell.
pub fn complain(kind: &str, message: impl Display) {
    let _ = writeln!(io::stderr(), "{kind}: {message}");
}

/// Prints labelled lines.
pub fn summary(rows: &[(&str, String)]) -> io::Result<()> {
    let mut output = io::stdout().lock();
    rows.iter().try_for_each(|(label, value)| writeln!(output, "{label:<11}{value}"))
}

/// The rows that describe a job.
pub fn job(engine: &Engine) -> Vec<(&'static str, String)> {
    let basis = engine.basis();
    let form = if basis.form() == Form::Spherical { "spherical" } else { "Cartesian" };
    vec![
        ("operator", engine.operator().to_string()),
        (
            "functions",
            format!("{} ({form}, in {} shells)", basis.functions(), basis.shells().len()),
        ),
        ("threshold", engine.threshold().to_string()),
    ]
}

/// A time in the unit that suits it.
pub fn duration(seconds: f64) -> String {
    let units =
        [("years", 3.156e7), ("days", 86400.0), ("hours", 3600.0), ("minutes", 60.0), ("s", 1.0)];
    let (unit, length) =
        units.into_iter().find(|&(_, length)| seconds >= 2.0 * length).unwrap_or(("ms", 1e-3));
    format!("{:.0} {unit}", (seconds / length).max(1.0))
}

/// The rows that close a summary.
pub fn effort(start: Instant, simd: Simd) -> [(&'static str, String); 3] {
    let time = format!("{:.3} s", start.elapsed().as_secs_f64());
    [
        ("time", time),
        ("threads", rayon::current_num_threads().to_string()),
        ("SIMD", simd.to_string()),
    ]
}

/// The row that describes a `.npy` file.
pub fn output(output: &Output) -> (&'static str, String) {
    let (description, path) = (&output.description, output.path().display());
    let what = description
        .data
        .records
        .map_or(format!("shape {:?}", description.subject.shape), |count| {
            format!("{count} records")
        });
    ("output", format!("{path} ({what}, {})", format_size(description.array().data_bytes() as f64)))
}

pub fn warn(warnings: &[String]) {
    warnings.iter().for_each(|warning| complain("warning", warning));
}

/// A monitor that knows its total, if there is a terminal to show it on.
pub fn monitor() -> Monitor {
    if io::stderr().is_terminal() { Monitor::counting() } else { Monitor::new() }
}

/// Runs `work` under a bar on standard error, if that is a terminal.
pub fn with_progress<T>(monitor: &Monitor, work: impl FnOnce() -> T) -> T {
    if !io::stderr().is_terminal() {
        return work();
    }
    let style =
        ProgressStyle::with_template("{wide_bar} {percent:>3}% of {human_len} blocks, {elapsed}");
    let bar = ProgressBar::new(1).with_style(style.expect("the template is valid"));
    std::thread::scope(|scope| {
        let (_working, ended) = std::sync::mpsc::channel::<()>();
        scope.spawn(move || {
            while ended.recv_timeout(Duration::from_millis(100)) == Err(RecvTimeoutError::Timeout) {
                bar.set_length(monitor.total().max(monitor.done()).max(1));
                bar.set_position(monitor.done());
            }
            bar.finish_and_clear();
        });
        work()
    })
}
