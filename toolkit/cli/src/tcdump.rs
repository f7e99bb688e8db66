//! `gemint tcdump`: the three-body integrals of the transcorrelated Hamiltonian.

use std::io::{BufWriter, Write};
use std::path::PathBuf;
use std::time::Instant;

use anyhow::{Context, Result};
use gemint::Operator;
use gemint_methods::{Listing, ThreeBody};

use crate::cluster::Cluster;
use crate::description::{Content, Description, Subject};
use crate::input::read_molden;
use crate::options::{Work, single_geminal};
use crate::output::Output;
use crate::report;
use crate::selection::Selection;

#[derive(clap::Args)]
pub struct Arguments {
    /// Restricted orbitals, with any occupations
    #[arg(value_name = "FILE.molden")]
    file: PathBuf,
    /// The terms of the pair Jastrow factor u
    #[arg(long, value_name = "TERMS.json")]
    geminal: PathBuf,
    /// The text file to write
    #[arg(long, value_name = "TCDUMP")]
    output: PathBuf,
    /// Also list each electron's bra and ket exchanged, which pymes does not restore
    #[arg(long)]
    pymes: bool,
    #[command(flatten)]
    work: Work,
}

pub fn run(arguments: &Arguments, cluster: &Cluster) -> Result<()> {
    let (start, settings) = (Instant::now(), arguments.work.start(cluster)?);
    let (geminal, orbitals) =
        (single_geminal(&arguments.geminal)?, read_molden(&arguments.file)?.orbitals);
    let engine = settings.engine(orbitals.basis(), &Operator::parse("D12D13", geminal.clone())?)?;
    let all = Selection::new("all", &orbitals)?;
    let mut subject = Subject::new(&engine, Content::Tcdump, Some(&all));
    subject.conventions["indices"] =
        "a b c i j k from 1; the value is -<abc|D12D13 + D21D23 + D31D32|ijk>/3".into();
    subject.symmetry = serde_json::json!({"bra_ket": !arguments.pymes, "electron_permutations": [[0, 1, 2], [0, 2, 1], [1, 0, 2], [1, 2, 0], [2, 0, 1], [2, 1, 0]]});
    let mut output = Output::create(&arguments.output, Description::new(subject, &[]))?;
    let integrals = report::with_progress(&settings.monitor, || {
        ThreeBody::new(&orbitals, &geminal, &settings)
    })?;
    let (listing, context) =
        (if arguments.pymes { Listing::Pymes } else { Listing::Unique }, output.context());
    let mut text = BufWriter::new(&mut output);
    integrals.write_text(&mut text, listing).and_then(|()| text.flush()).with_context(context)?;
    drop(text);
    let accuracy = integrals.accuracy();
    report::warn(accuracy.warning());
    output.description.error = Some(accuracy.error());
    output.description.warnings.extend(accuracy.warning());
    output.commit()?;
    let mut rows = vec![
        ("orbitals", all.numbers.len().to_string()),
        report::error(accuracy.error()),
        ("output", arguments.output.display().to_string()),
    ];
    rows.extend(report::effort(start, settings.simd));
    Ok(report::summary(&rows)?)
}
