//! `gemint screen`: how much of a job survives screening, with no integral computed.

use std::io::Write;

use anyhow::Result;
use indicatif::HumanFloatCount;
use serde::Serialize;

use crate::cluster::Cluster;
use crate::input::Job;
use crate::report;

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    job: Job,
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
}

fn grouped(count: u128) -> String {
    u64::try_from(count).map_or_else(
        |_| format!("{:.3e}", count as f64),
        |count| indicatif::HumanCount(count).to_string(),
    )
}

pub fn run(arguments: &Arguments, cluster: &Cluster) -> Result<()> {
    let engine = arguments.job.load(cluster)?.engine;
    let (census, threads) = (engine.census(), rayon::current_num_threads());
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
        dense_bytes: engine.dense_len() as f64 * 8.0,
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
    let record = size_of::<f64>() + 2 * engine.operator().electrons() * size_of::<u32>();
    let sizes = [outcome.estimated_integrals * record as f64, outcome.dense_bytes]
        .map(gemint_formats::format_size);
    Ok(report::summary(&[
        ("blocks", format!("{} ({how})", outcome.blocks)),
        ("integrals", format!("about {}", HumanFloatCount(outcome.estimated_integrals))),
        (
            "time",
            format!("about {} on {threads} threads", report::duration(outcome.estimated_seconds)),
        ),
        ("output", format!("about {} with --sparse; {} as a dense tensor", sizes[0], sizes[1])),
    ])?)
}
