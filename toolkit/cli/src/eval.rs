//! `gemint eval`: single blocks from JSON, to JSON.

use std::io::{BufWriter, Write};
use std::path::PathBuf;

use anyhow::{Context, Result};
use gemint::{Engine, Threshold};
use gemint_formats::{Case, Text, read_cases};
use serde::Serialize;

use crate::options::SimdChoice;

#[derive(clap::Args)]
pub struct Arguments {
    /// A JSON list of cases
    #[arg(value_name = "CASES.json")]
    cases: PathBuf,
    #[command(flatten)]
    simd: SimdChoice,
}

#[derive(Serialize)]
struct Outcome<'a> {
    name: &'a str,
    shape: Vec<usize>,
    norm: f64,
    values: Vec<f64>,
}

/// The Frobenius norm, scaled so that the squares neither overflow nor underflow.
fn norm(values: &[f64]) -> f64 {
    let largest = values.iter().fold(f64::MIN_POSITIVE, |largest, value| largest.max(value.abs()));
    let squares = |chunk: &[f64]| chunk.iter().map(|value| (value / largest).powi(2)).sum::<f64>();
    largest * values.chunks(1024).map(squares).sum::<f64>().sqrt()
}

fn evaluate<'a>(case: &'a Case, simd: &SimdChoice) -> Result<Outcome<'a>> {
    let engine =
        Engine::new(&case.basis, &case.operator, Threshold::ZERO)?.with_simd(simd.resolve()?);
    let shells: Vec<usize> = (0..case.basis.shells().len()).collect();
    let (bra, ket) = shells.split_at(case.operator.electrons());
    let mut workspace = engine.workspace();
    let block = workspace.block(bra, ket)?;
    let all = block.values();
    let values = case
        .elements
        .as_ref()
        .map_or_else(|| all.to_vec(), |wanted| wanted.iter().map(|&k| all[k]).collect());
    Ok(Outcome { name: &case.name, shape: block.shape().to_vec(), norm: norm(all), values })
}

pub fn run(arguments: &Arguments) -> Result<()> {
    let cases = read_cases(&Text::read(&arguments.cases)?)?;
    // Nothing is printed until every case has succeeded.
    let outcomes = cases.iter().enumerate().map(|(index, case)| {
        let place = || format!("{}: case {} `{}`", arguments.cases.display(), index + 1, case.name);
        evaluate(case, &arguments.simd).with_context(place)
    });
    let outcomes = outcomes.collect::<Result<Vec<_>>>()?;
    let mut output = BufWriter::new(std::io::stdout().lock());
    write!(output, "[")?;
    for (index, outcome) in outcomes.iter().enumerate() {
        writeln!(output, "{}", if index == 0 { "" } else { "," })?;
        serde_json::to_writer(&mut output, outcome).map_err(std::io::Error::from)?;
    }
    writeln!(output, "\n]")?;
    Ok(output.flush()?)
}
