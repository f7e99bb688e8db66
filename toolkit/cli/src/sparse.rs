//! Streams the unique significant integrals as records.

use std::io::{BufWriter, Seek, Write};

use anyhow::{Context, Result};
use gemint::{Block, Engine};

use crate::cluster::Cluster;
use crate::output::Output;

/// Writes this process's records, and returns their number.
fn write_records(
    engine: &Engine,
    output: &mut impl Write,
    context: impl Fn() -> String,
    observe: impl Fn(&Block<'_>),
) -> Result<u64> {
    let (mut bytes, mut count) = (Vec::new(), 0);
    engine.try_for_each_block_in_order(|block| {
        observe(block);
        bytes.clear();
        engine.for_each_integral(block, |indices, value| {
            bytes.extend(indices.iter().flat_map(|&index| (index as u32).to_le_bytes()));
            bytes.extend(value.to_le_bytes());
            count += 1;
        });
        output.write_all(&bytes).with_context(&context)
    })?;
    Ok(count)
}

/// Rank 0 has the output. The others keep their records in a nameless file until it can take them.
pub fn stream(
    engine: &Engine,
    output: Option<&mut Output>,
    folder: &std::path::Path,
    cluster: &Cluster,
    observe: impl Fn(&Block<'_>),
) -> Result<()> {
    if let Some(output) = output {
        let context = output.context();
        let records = write_records(engine, output, &context, observe)?;
        output.description.data.records = Some(cluster.gather(records).iter().sum());
        return cluster.receive(output).with_context(context);
    }
    let context = || "cannot keep this rank's records in a temporary file".to_owned();
    let mut spool = BufWriter::new(
        tempfile::tempfile_in(folder).or_else(|_| tempfile::tempfile()).with_context(context)?,
    );
    let records = write_records(engine, &mut spool, context, observe)?;
    spool.rewind().with_context(context)?;
    cluster.gather(records);
    cluster.send(spool.get_ref()).with_context(context)
}
