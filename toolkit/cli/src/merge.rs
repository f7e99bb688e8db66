//! `gemint merge`: adds the dense parts of a job, or joins its sparse ones.

use std::fs::File;
use std::hash::Hasher;
use std::io::{Read, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};
use gemint_formats::{Npy, check_memory};
use twox_hash::XxHash64;

use crate::description::{Content, Description, Part};
use crate::output::Output;
use crate::report;

#[derive(clap::Args)]
pub struct Arguments {
    /// The outputs of every shard of one job, in any order
    #[arg(required = true, value_name = "PARTS")]
    parts: Vec<PathBuf>,
    /// The joined output
    #[arg(long, value_name = "OUT.npy")]
    output: PathBuf,
}

/// One shard's output, without what all of them share.
struct Piece<'a> {
    path: &'a Path,
    part: Part,
    array: Npy,
    hash: String,
}

impl Piece<'_> {
    /// Hands on the data in chunks of whole values, and checks it against its description.
    fn read(&self, mut consume: impl FnMut(&[u8]) -> Result<()>) -> Result<()> {
        let damaged = || {
            format!(
                "{}: the part is damaged, or does not belong to its description",
                self.path.display()
            )
        };
        let mut file = File::open(self.path)
            .with_context(|| format!("{}: cannot read it", self.path.display()))?;
        self.array.expect_header(&mut file).with_context(damaged)?;
        let (mut left, mut hash, mut buffer) =
            (self.array.data_bytes(), XxHash64::with_seed(0), vec![0; 1 << 20]);
        while left > 0 {
            let chunk = &mut buffer[..left.min(1 << 20) as usize];
            file.read_exact(chunk).with_context(damaged)?;
            hash.write(chunk);
            consume(chunk)?;
            left -= chunk.len() as u64;
        }
        ensure!(
            format!("{:016x}", hash.finish()) == self.hash && file.read(&mut buffer)? == 0,
            damaged()
        );
        Ok(())
    }
}

/// The description of the whole, and every part by its number.
fn survey(paths: &[PathBuf]) -> Result<(Description, Vec<Piece<'_>>)> {
    // A pattern such as `part*` also matches the descriptions.
    let beside: std::collections::HashSet<PathBuf> =
        paths.iter().map(|path| Description::path(path)).collect();
    let paths: Vec<&PathBuf> = paths.iter().filter(|path| !beside.contains(*path)).collect();
    let (mut first, mut pieces) = (Description::read(paths[0])?, Vec::<Piece<'_>>::new());
    for &path in &paths {
        let description = Description::read(path)?;
        let part = description.shard.clone().with_context(|| {
            format!("{}: a foreign part: it is a whole job, not a shard", path.display())
        })?;
        let cut = pieces
            .first()
            .filter(|other| (other.part.count, &other.part.plan) != (part.count, &part.plan));
        if let Some(field) = description
            .subject
            .difference(&first.subject)
            .or(cut.map(|_| "division into shards".into()))
        {
            bail!(
                "{}: a foreign part: it differs from {} in its {field}",
                path.display(),
                paths[0].display()
            );
        }
        ensure!(
            (1..=part.count).contains(&part.number),
            "{}: there is no shard {}/{}",
            path.display(),
            part.number,
            part.count
        );
        let array = description.array();
        // Each part has the estimate for the whole job, with what its own blocks lost.
        if description.error > first.error {
            (first.error, first.warnings) = (description.error, description.warnings);
        }
        pieces.push(Piece { path, part, array, hash: description.data.xxh64 });
    }
    pieces.sort_by_key(|piece| piece.part.number);
    let count = pieces[0].part.count;
    if let Some([a, b]) = pieces.windows(2).find(|pair| pair[0].part.number == pair[1].part.number)
    {
        bail!(
            "shard {}/{count} is doubled: it is given twice, as {} and {}",
            a.part.number,
            a.path.display(),
            b.path.display()
        );
    }
    let missing = (1..=count)
        .filter(|number| pieces.binary_search_by_key(number, |piece| piece.part.number).is_err());
    let shown: Vec<String> = missing.take(50).map(|number| format!("{number}/{count}")).collect();
    ensure!(
        shown.is_empty(),
        "{} of the {count} parts are missing: {}",
        count - pieces.len(),
        shown.join(", ")
    );
    Ok((first, pieces))
}

pub fn run(arguments: &Arguments) -> Result<()> {
    let (mut description, pieces) = survey(&arguments.parts)?;
    let (content, shape) = (description.subject.content, description.subject.shape.clone());
    description.shard = None;
    let mut output = Output::create(&arguments.output, description)?;
    let context = output.context();
    if content == Content::Sparse {
        pieces.iter().try_for_each(|piece| {
            piece.read(|bytes| output.write_all(bytes).with_context(&context))
        })?;
        output.description.data.records = Some(
            pieces
                .iter()
                .map(|piece| piece.array.data_bytes() / (4 * shape.len() as u64 + 8))
                .sum(),
        );
    } else {
        check_memory(&shape, 1)?;
        let mut tensor = vec![0.0; shape.iter().product()];
        for piece in &pieces {
            let mut sums = tensor.iter_mut();
            piece.read(|bytes| {
                bytes
                    .as_chunks()
                    .0
                    .iter()
                    .zip(&mut sums)
                    .for_each(|(&eight, sum)| *sum += f64::from_le_bytes(eight));
                Ok(())
            })?;
        }
        Npy::write_values(&mut output, &tensor).with_context(context)?;
    }
    let mut rows = vec![
        ("operator", output.description.subject.operator.clone()),
        ("parts", pieces.len().to_string()),
    ];
    rows.extend(output.description.error.map(report::error));
    rows.push(output.row());
    report::warn(&output.description.warnings);
    output.commit()?;
    Ok(report::summary(&rows)?)
}
