//! What the user sees: messages, sizes, summaries and the progress bar.

use std::fmt::Display;
use std::io::{self, IsTerminal, Write};

use gemint::{Engine, Form};
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

/// Writes an error or a warning. If standard error is closed, there is no one to tell.
pub fn complain(kind: &str, message: impl Display) {
    let _ = writeln!(io::stderr(), "{kind}: {message}");
}

/// Prints labelled lines.
pub fn summary(rows: &[(&str, String)]) -> io::Result<()> {
    let mut output = io::stdout().lock();
    rows.iter().try_for_each(|(label, value)| writeln!(output, "{label:<11}{value}"))
}

/// A number of bytes in the unit that suits it.
pub fn size(bytes: f64) -> String {
    let units = ["B", "kB", "MB", "GB", "TB", "PB", "EB"];
    match (0..).zip(units).find(|&(power, _)| bytes < 1e3_f64.powi(power + 1)) {
        Some((0, _)) => format!("{bytes:.0} B"),
        Some((power, unit)) => format!("{:.1} {unit}", bytes / 1e3_f64.powi(power)),
        None => format!("{bytes:.1e} B"),
    }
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

/// A bar of blocks on standard error, if that is a terminal.
pub fn progress(engine: &Engine) -> ProgressBar {
    if !io::stderr().is_terminal() {
        return ProgressBar::hidden();
    }
    let style =
        ProgressStyle::with_template("{wide_bar} {percent:>3}% of {human_len} blocks, {elapsed}");
    let bar = ProgressBar::new(engine.census().blocks.try_into().unwrap_or(u64::MAX));
    bar.with_style(style.expect("the template is valid")).with_finish(ProgressFinish::AndClear)
}
