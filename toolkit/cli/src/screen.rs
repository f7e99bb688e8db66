//! `gemint screen`: how much of a job survives screening, with no integral computed.

use std::io::Write;

use anyhow::Result;
use gemint::Accuracy;
use gemint_context::{format_duration, format_size};
use indicatif::HumanFloatCount;
use serde::Serialize;

use crate::cluster::Cluster;
use crate::input::{JobArguments, Loaded};
use crate::report;

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    job: JobArguments,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

#[derive(Serialize)]
struct Level {
    name: &'static str,
    total: u128,
    kept: u128,
}

#[derive(Serialize)]
struct Outcome {
    levels: Vec<Level>,
    blocks: u128,
    /// Whether the counts come from a sample.
    estimate: bool,
    estimated_integrals: f64,
    estimated_seconds: f64,
    dense_bytes: f64,
    /// The estimate of the error in a tensor over orbitals.
    #[serde(skip_serializing_if = "Option::is_none")]
    error: Option<f64>,
}

fn grouped(count: u128) -> String {
    u64::try_from(count).map_or_else(
        |_| format!("{:.3e}", count as f64),
        |count| indicatif::HumanCount(count).to_string(),
    )
}

pub fn run(arguments: &Arguments, cluster: &Cluster) -> Result<()> {
    let Loaded { engine, selection, .. } =
        arguments.job.load(cluster, gemint_methods::Route::Exact)?;
    let (census, length) = match &selection {
        Some(chosen) => (engine.contracted_census(&chosen.folds(&engine))?, chosen.numbers.len()),
        None => (engine.census(), engine.basis().functions()),
    };
    let accuracy = selection.as_ref().zip(census.accuracy.as_ref());
    let accuracy = accuracy.map(|(selection, accuracy)| selection.renumbered(accuracy));
    report::warn(accuracy.as_ref().and_then(Accuracy::warning));
    let (threads, n) = (rayon::current_num_threads(), engine.operator().electrons());
    let outcome = Outcome {
        levels: census
            .levels
            .iter()
            .map(|level| Level { name: level.name, total: level.total, kept: level.kept })
            .collect(),
        blocks: census.blocks,
        estimate: census.is_estimate,
        estimated_integrals: census.integrals.round(),
        estimated_seconds: census.seconds / threads as f64,
        dense_bytes: (length as f64).powi(2 * n as i32) * size_of::<f64>() as f64,
        error: accuracy.as_ref().map(Accuracy::error),
    };
    let mut output = std::io::stdout();
    if arguments.json {
        return Ok(writeln!(output, "{}", serde_json::to_string_pretty(&outcome)?)?);
    }
    report::summary(&report::job(&engine))?;
    writeln!(output, "\n{:<10}{:>27}{:>27}", "level", "tuplets", "kept")?;
    for (k, level) in outcome.levels.iter().enumerate() {
        let mark = if outcome.estimate && k > 0 { "~" } else { "" };
        writeln!(
            output,
            "{:<10}{:>27}{:>27}",
            level.name,
            grouped(level.total),
            mark.to_owned() + &grouped(level.kept)
        )?;
    }
    writeln!(output)?;
    let how = if outcome.estimate { "an estimate, from a sample" } else { "exact" };
    // A sparse record is a value and two indices for each electron.
    let record = size_of::<f64>() + 2 * n * size_of::<u32>();
    let sparse = match selection {
        Some(_) => String::new(),
        None => format!(
            "about {} with --sparse; ",
            format_size(outcome.estimated_integrals * record as f64)
        ),
    };
    let mut rows = vec![
        ("blocks", format!("{} ({how})", outcome.blocks)),
        ("integrals", format!("about {}", HumanFloatCount(outcome.estimated_integrals))),
        (
            "time",
            format!("about {} on {threads} threads", format_duration(outcome.estimated_seconds)),
        ),
        ("output", format!("{sparse}{} as a dense tensor", format_size(outcome.dense_bytes))),
    ];
    rows.extend(outcome.error.map(report::error));
    Ok(report::summary(&rows)?)
}
