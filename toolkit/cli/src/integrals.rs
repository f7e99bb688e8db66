//! `gemint integrals`: every unique integral of a molecule, and the dense tensor if asked.

use std::path::PathBuf;
use std::sync::{Mutex, PoisonError};
use std::time::Instant;

use anyhow::{Context, Result, ensure};
use gemint::{Block, Engine};
use gemint_formats::{OutputFile, write_npy};

use crate::input::Job;
use crate::report;

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    job: Job,
    /// Write the dense float64 tensor [a1..an, b1..bn] here. Without it, only the summary is printed
    #[arg(long, value_name = "OUT.npy")]
    output: Option<PathBuf>,
}

/// What has been computed. Squares are summed in fixed point, so their order does not matter.
#[derive(Default)]
struct Tally {
    blocks: u64,
    integrals: u64,
    squares: u128,
}

impl Tally {
    const ONE: f64 = (1_u128 << 80) as f64;

    fn of(block: &Block<'_>) -> Self {
        // Several partial sums let the compiler use vectors.
        let (rows, rest) = block.values().as_chunks::<8>();
        let sums = rows
            .iter()
            .fold([0.0; 8], |sums, row| std::array::from_fn(|k| sums[k] + row[k] * row[k]));
        let squares =
            sums.iter().sum::<f64>() + rest.iter().map(|value| value * value).sum::<f64>();
        let squares = (squares * block.multiplicity() as f64 * Self::ONE) as u128;
        Self { blocks: 1, integrals: block.values().len() as u64, squares }
    }

    fn add(&mut self, other: &Self) {
        self.blocks += other.blocks;
        self.integrals += other.integrals;
        self.squares = self.squares.saturating_add(other.squares);
    }

    fn norm(&self) -> f64 {
        (self.squares as f64 / Self::ONE).sqrt()
    }
}

fn available_memory() -> Option<u64> {
    let mut system = sysinfo::System::new();
    system.refresh_memory();
    let container = system.cgroup_limits().map_or(u64::MAX, |limits| limits.total_memory);
    Some(system.available_memory().min(container)).filter(|&bytes| bytes > 0)
}

fn allocate(engine: &Engine) -> Result<Vec<f64>> {
    let bytes = engine.dense_len() as f64 * 8.0;
    let (functions, indices) = (engine.basis().functions(), 2 * engine.operator().electrons());
    let too_large = format!(
        "the dense tensor of {functions}^{indices} values takes {}, too large for memory",
        report::size(bytes)
    );
    if let Some(available) = available_memory() {
        ensure!(
            bytes <= available as f64,
            "{too_large}: {} is available",
            report::size(available as f64)
        );
    }
    let length = usize::try_from(engine.dense_len()).unwrap_or(usize::MAX);
    let mut tensor = Vec::new();
    tensor.try_reserve_exact(length).context(too_large)?;
    tensor.resize(length, 0.0);
    Ok(tensor)
}

pub fn run(arguments: &Arguments) -> Result<()> {
    let start = Instant::now();
    let engine = arguments.job.engine()?;
    let (basis, operator) = (engine.basis(), engine.operator());
    let mut dense = match &arguments.output {
        Some(path) => Some((path, OutputFile::create(path)?, allocate(&engine)?)),
        None => None,
    };
    let bar = report::progress(&engine);
    let tally = Mutex::new(Tally::default());
    let observe = |block: &Block<'_>| {
        let own = Tally::of(block);
        tally.lock().unwrap_or_else(PoisonError::into_inner).add(&own);
        bar.inc(1);
        Ok::<_, gemint::Error>(())
    };
    match &mut dense {
        Some((.., tensor)) => engine.fill_dense(tensor, observe)?,
        None => engine.try_for_each_block(observe)?,
    }
    bar.finish_and_clear();
    let tally = tally.into_inner().unwrap_or_else(PoisonError::into_inner);
    let mut rows = report::job(&engine);
    rows.extend([
        ("blocks", format!("{} (unique, with {} integrals)", tally.blocks, tally.integrals)),
        ("checksum", format!("{:.14e} (norm of the whole tensor)", tally.norm())),
        ("time", format!("{:.3} s", start.elapsed().as_secs_f64())),
        ("threads", rayon::current_num_threads().to_string()),
        ("SIMD", engine.simd().to_string()),
    ]);
    if let Some((path, mut file, tensor)) = dense {
        let shape = vec![basis.functions(); 2 * operator.electrons()];
        write_npy(&mut file, &shape, &tensor)
            .with_context(|| format!("{}: cannot write it", path.display()))?;
        file.commit()?;
        rows.push((
            "output",
            format!(
                "{} (shape {shape:?}, {})",
                path.display(),
                report::size(tensor.len() as f64 * 8.0)
            ),
        ));
    }
    Ok(report::summary(&rows)?)
}
