//! `gemint eval`: single blocks from JSON, to JSON.

use std::io::{BufWriter, Write};
use std::path::PathBuf;

use anyhow::{Context, Result};
use gemint::{Engine, Monitor, Threshold};
use gemint_contraction::forecast::block_seconds;
use gemint_formats::{Case, Text, read_cases};
use serde::Serialize;

use crate::options::SimdChoice;
use crate::report;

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
    /// An estimate of the error, if rounding has cost the block its twelfth digit.
    #[serde(skip_serializing_if = "Option::is_none")]
    error: Option<f64>,
}

/// The Frobenius norm, scaled so that the squares neither overflow nor underflow.
fn norm(values: &[f64]) -> f64 {
    let largest = values.iter().fold(f64::MIN_POSITIVE, |largest, value| largest.max(value.abs()));
    let squares = |chunk: &[f64]| chunk.iter().map(|value| (value / largest).powi(2)).sum::<f64>();
    largest * values.chunks(1024).map(squares).sum::<f64>().sqrt()
}

fn engine(case: &Case, simd: &SimdChoice) -> Result<Engine> {
    Ok(Engine::new(&case.basis, &case.operator, Threshold::ZERO)?.with_simd(simd.resolve()?))
}

/// The shells of a case's bra and ket.
fn shells(case: &Case) -> [Vec<usize>; 2] {
    let n = case.operator.electrons();
    [(0..n).collect(), (n..2 * n).collect()]
}

fn evaluate<'a>(case: &'a Case, engine: &Engine) -> Result<Outcome<'a>> {
    let ([bra, ket], mut workspace) = (shells(case), engine.workspace());
    let block = workspace.block(&bra, &ket)?;
    let all = block.values();
    let values = case
        .elements
        .as_ref()
        .map_or_else(|| all.to_vec(), |wanted| wanted.iter().map(|&k| all[k]).collect());
    let (shape, error) = (block.shape().to_vec(), block.loss());
    Ok(Outcome { name: &case.name, shape, norm: norm(all), values, error })
}

pub fn run(arguments: &Arguments) -> Result<()> {
    let cases = read_cases(&Text::read(&arguments.cases)?)?;
    let place =
        |k: usize| format!("{}: case {} `{}`", arguments.cases.display(), k + 1, cases[k].name);
    let monitor = Monitor::timing();
    let engine = |k: usize| engine(&cases[k], &arguments.simd).with_context(|| place(k));
    let seconds = |k: usize| {
        let [bra, ket] = shells(&cases[k]);
        block_seconds(engine(k)?.as_ref(), &bra, &ket).with_context(|| place(k))
    };
    // Nothing is printed until every case has succeeded.
    let compute = || {
        monitor.expect(|| (0..cases.len()).map(seconds).sum())?;
        let outcome = |k: usize| {
            evaluate(&cases[k], &engine(k)?.with_monitor(&monitor)).with_context(|| place(k))
        };
        (0..cases.len()).map(outcome).collect::<Result<Vec<_>>>()
    };
    let one_thread = rayon::ThreadPoolBuilder::new().num_threads(1).build()?;
    let outcomes = report::with_progress(&monitor, || one_thread.install(compute))?;
    if let Some(loss) = monitor.loss() {
        let first = outcomes.iter().position(|outcome| outcome.error.is_some()).unwrap_or(0);
        report::warn([format!("{}: {loss}", place(first))]);
    }
    let mut output = BufWriter::new(std::io::stdout().lock());
    write!(output, "[")?;
    for (index, outcome) in outcomes.iter().enumerate() {
        writeln!(output, "{}", if index == 0 { "" } else { "," })?;
        serde_json::to_writer(&mut output, outcome).map_err(std::io::Error::from)?;
    }
    writeln!(output, "\n]")?;
    Ok(output.flush()?)
}
