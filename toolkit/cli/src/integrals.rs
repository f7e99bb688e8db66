//! `gemint integrals`: a molecule's integrals as a summary, a dense tensor or sparse records.

use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};
use std::time::Instant;

use anyhow::{Context, Result, anyhow, ensure};
use gemint::{Block, Engine, Fold, Shard};
use gemint_formats::{Npy, check_memory};

use crate::cluster::Cluster;
use crate::description::{Content, Description, Part, Subject};
use crate::input::{Job, Loaded};
use crate::output::Output;
use crate::{report, selection, sparse};

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    job: Job,
    /// Give the tensor over these orbitals of a Molden file: 1-5,8 or occupied, virtual or all
    #[arg(long, value_name = "LIST")]
    orbitals: Option<String>,
    /// Write the dense float64 tensor [a1..an, b1..bn] here. Without it, only the summary is printed
    #[arg(long, value_name = "OUT.npy")]
    output: Option<PathBuf>,
    /// Write records of the unique significant integrals, not the dense tensor
    #[arg(long, requires = "output", conflicts_with = "orbitals")]
    sparse: bool,
    /// Compute only part I, from 1, of N. `gemint merge` joins the parts
    #[arg(long, value_name = "I/N")]
    shard: Option<Shard>,
}

/// What has been computed. Squares are summed in fixed point, so their order does not matter.
#[derive(Default)]
struct Tally {
    integrals: u64,
    squares: u128,
}

impl Tally {
    const ONE: f64 = (1_u128 << 80) as f64;

    fn of(values: &[f64], multiplicity: usize) -> Self {
        // Several partial sums let the compiler use vectors.
        let (rows, rest) = values.as_chunks::<8>();
        let sums = rows
            .iter()
            .fold([0.0; 8], |sums, row| std::array::from_fn(|k| sums[k] + row[k] * row[k]));
        let squares =
            sums.iter().sum::<f64>() + rest.iter().map(|value| value * value).sum::<f64>();
        Self {
            integrals: values.len() as u64,
            squares: (squares * multiplicity as f64 * Self::ONE) as u128,
        }
    }

    fn add(&mut self, other: &Self) {
        self.integrals += other.integrals;
        self.squares = self.squares.saturating_add(other.squares);
    }

    fn over_all_ranks(&self, cluster: &Cluster) -> Self {
        let [integrals, high, low] =
            [self.integrals, (self.squares >> 64) as u64, self.squares as u64]
                .map(|own| cluster.gather(own));
        let mut total = Self::default();
        for rank in 0..cluster.size() {
            total.add(&Self {
                integrals: integrals[rank],
                squares: u128::from(high[rank]) << 64 | u128::from(low[rank]),
            });
        }
        total
    }

    fn norm(&self) -> f64 {
        (self.squares as f64 / Self::ONE).sqrt()
    }
}

impl Arguments {
    fn shard(&self, cluster: &Cluster) -> Result<Shard> {
        ensure!(
            self.shard.is_none() || cluster.size() == 1,
            "--shard cannot be used on several MPI ranks, which are shards already"
        );
        Ok(self.shard.map_or_else(|| Shard::new(cluster.rank() + 1, cluster.size()), Ok)?)
    }

    /// Does this process's share, and returns its part of the dense tensor if one is wanted.
    fn compute(
        &self,
        engine: &Engine,
        orbitals: Option<&[f64]>,
        output: Option<&mut Output>,
        cluster: &Cluster,
        tally: &Mutex<Tally>,
    ) -> Result<Option<Vec<f64>>> {
        let observe = |block: &Block<'_>| {
            let own = Tally::of(block.values(), block.multiplicity());
            tally.lock().unwrap_or_else(PoisonError::into_inner).add(&own);
        };
        match (orbitals, &self.output) {
            (Some(orbitals), _) => {
                let folds = vec![
                    Fold::Orbitals { bra: orbitals, ket: orbitals };
                    engine.operator().electrons()
                ];
                return Ok(Some(engine.contract(&folds)?.into_values()));
            }
            (None, Some(path)) if self.sparse => sparse::stream(
                engine,
                output,
                path.parent().unwrap_or(Path::new("")),
                cluster,
                observe,
            )?,
            (None, Some(_)) => return Ok(Some(engine.dense_with(observe)?)),
            (None, None) => engine.for_each_block(observe)?,
        }
        Ok(None)
    }
}

pub fn run(arguments: &Arguments, cluster: &Cluster) -> Result<()> {
    let (start, shard) = (Instant::now(), arguments.shard(cluster)?);
    let Loaded { engine, monitor, orbitals } = arguments.job.load(cluster)?;
    let engine = engine.with_shard(shard);
    let choose = |list: &String| {
        let orbitals = orbitals.as_ref().context("--orbitals needs a Molden file")?;
        selection::select(list, orbitals).map(|numbers| (orbitals.coefficients(&numbers), numbers))
    };
    let chosen = arguments.orbitals.as_ref().map(choose).transpose()?;
    if chosen.is_some() || (arguments.output.is_some() && !arguments.sparse) {
        let (length, hint) = match &chosen {
            Some((_, numbers)) => (numbers.len(), ""),
            None => (engine.basis().functions(), "; --sparse needs no such memory"),
        };
        check_memory(&vec![length; 2 * engine.operator().electrons()], cluster.neighbours())
            .map_err(|error| anyhow!("{error}{hint}"))?;
    }
    let content = if arguments.sparse { Content::Sparse } else { Content::Dense };
    let subject = || {
        Subject::new(
            &engine,
            content,
            chosen.as_ref().map(|(coefficients, numbers)| (&numbers[..], &coefficients[..])),
        )
    };
    if cluster.size() > 1 {
        let own = twox_hash::XxHash64::oneshot(
            arguments.output.is_some().into(),
            &serde_json::to_vec(&subject())?,
        );
        ensure!(
            cluster.gather(own).iter().all(|&other| other == own),
            "the ranks were given different jobs"
        );
    }
    let path = arguments.output.as_ref().filter(|_| cluster.rank() == 0);
    let mut output = path
        .map(|path| Output::create(path, Description::new(subject(), &arguments.job.basis)))
        .transpose()?;

    let (tally, coefficients) =
        (Mutex::default(), chosen.as_ref().map(|(coefficients, _)| &coefficients[..]));
    let mut tensor = report::with_progress(&monitor, || {
        arguments.compute(&engine, coefficients, output.as_mut(), cluster, &tally)
    })?;
    let plans = cluster.gather(monitor.plan());
    ensure!(
        plans.iter().all(|&plan| plan == plans[0]),
        "the ranks cut the job differently: use one build on like machines"
    );
    tensor.iter_mut().for_each(|tensor| cluster.sum(tensor));
    let mut tally =
        tally.into_inner().unwrap_or_else(PoisonError::into_inner).over_all_ranks(cluster);
    let blocks: u64 = cluster.gather(monitor.done()).iter().sum();
    if cluster.rank() > 0 {
        return Ok(());
    }

    let mut rows = report::job(&engine);
    rows.extend(arguments.shard.map(|shard| ("shard", shard.to_string())));
    if let (Some((_, numbers)), Some(tensor)) = (&chosen, &tensor) {
        tensor.chunks(4096).for_each(|values| tally.add(&Tally::of(values, 1)));
        rows.extend([
            ("orbitals", numbers.len().to_string()),
            ("blocks", format!("{blocks} (unique)")),
        ]);
    } else {
        rows.push(("blocks", format!("{blocks} (unique, with {} integrals)", tally.integrals)));
    }
    rows.push(("checksum", format!("{:.14e} (norm of the tensor)", tally.norm())));
    if let Some(mut output) = output {
        tensor
            .iter()
            .try_for_each(|tensor| Npy::write_values(&mut output, tensor))
            .with_context(output.context())?;
        output.description.shard = arguments.shard.map(|shard| Part {
            number: shard.number(),
            count: shard.count(),
            plan: format!("{:016x}", plans[0]),
        });
        rows.push(report::output(&output));
        output.commit()?;
    }
    rows.extend(report::effort(start, engine.simd()));
    rows.extend((cluster.size() > 1).then(|| ("ranks", cluster.size().to_string())));
    Ok(report::summary(&rows)?)
}
