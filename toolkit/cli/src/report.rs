//! What the user sees: messages, sizes, summaries and the progress bar.

use std::fmt::Display;
use std::io::{self, Write};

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

/// A bar on standard error, which is drawn only on a terminal.
pub fn progress(blocks: u128) -> ProgressBar {
    let style =
        ProgressStyle::with_template("{wide_bar} {percent:>3}% of {human_len} blocks, {elapsed}");
    let bar = ProgressBar::new(blocks.try_into().unwrap_or(u64::MAX));
    bar.with_style(style.expect("the template is valid")).with_finish(ProgressFinish::AndClear)
}
