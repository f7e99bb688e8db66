//! `gemint f12`: V and X of a Molden file, exactly and with a CABS.

use std::io::Write;
use std::path::PathBuf;
use std::time::Instant;

use anyhow::Result;
use gemint::Geminal;
use gemint_methods::{F12, Intermediates};
use serde_json::{Value, json};

use crate::cluster::Cluster;
use crate::input::read_molden;
use crate::options::{self, Work, single_geminal};
use crate::report;

#[derive(clap::Args)]
#[group(required = true, multiple = false)]
struct Factor {
    /// Use f = -exp(-GAMMA r)/GAMMA: the six-term fit of `integrals --slater`, times -1/GAMMA. Psi4's fit has more digits, which moves integrals by 3e-5
    #[arg(long, value_name = "GAMMA", allow_hyphen_values = true)]
    slater: Option<f64>,
    /// Read the terms of f itself from a file
    #[arg(long, value_name = "TERMS.json")]
    geminal: Option<PathBuf>,
}

#[derive(clap::Args)]
pub struct Arguments {
    /// The orbitals of a closed shell
    #[arg(value_name = "FILE.molden")]
    file: PathBuf,
    #[command(flatten)]
    factor: Factor,
    /// Leave the first N occupied orbitals out of the indices. Without N, those of the atoms' noble-gas cores
    #[arg(long, value_name = "N", num_args = 0..=1)]
    frozen_core: Option<Option<usize>>,
    /// Also give the CABS approximation with this auxiliary basis, and its error
    #[arg(long, value_name = "NAME_OR_FILE")]
    ri_basis: Vec<String>,
    /// Print JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    work: Work,
}

fn nested(values: &[f64], length: usize, depth: u32) -> Value {
    if depth == 1 {
        values.into()
    } else {
        values.chunks(length.pow(depth - 1)).map(|part| nested(part, length, depth - 1)).collect()
    }
}

fn to_json(intermediates: &Intermediates) -> Value {
    let n = intermediates.orbitals();
    let [v, x] = [intermediates.v(), intermediates.x()].map(|values| nested(values, n, 4));
    json!({"V": v, "X": x, "error": intermediates.accuracy().error()})
}

fn largest_errors(cabs: &Intermediates, exact: &Intermediates) -> [f64; 2] {
    [(cabs.v(), exact.v()), (cabs.x(), exact.x())]
        .map(|(a, b)| a.iter().zip(b).map(|(a, b)| (a - b).abs()).fold(0.0, f64::max))
}

/// The elements that the usual diagonal ansatz needs.
fn print_pairs(
    exact: &Intermediates,
    cabs: Option<&Intermediates>,
    frozen: usize,
) -> std::io::Result<()> {
    let (n, mut output) = (exact.orbitals(), std::io::stdout().lock());
    let heads = ["V[ijij]", "V[ijji]", "X[ijij]", "X[ijji]", "CABS - V[ijij]", "CABS - X[ijij]"];
    writeln!(
        output,
        "\n  i  j{}",
        heads[..if cabs.is_some() { 6 } else { 4 }]
            .iter()
            .map(|head| format!("{head:>17}"))
            .collect::<String>()
    )?;
    for (i, j) in (0..n).flat_map(|i| (i..n).map(move |j| (i, j))) {
        let (direct, exchanged) = (((i * n + j) * n + i) * n + j, ((i * n + j) * n + j) * n + i);
        write!(output, "{:>3}{:>3}", frozen + i + 1, frozen + j + 1)?;
        [exact.v(), exact.x()].iter().try_for_each(|values| {
            write!(output, "{:>17.12}{:>17.12}", values[direct], values[exchanged])
        })?;
        cabs.iter().try_for_each(|cabs| {
            write!(
                output,
                "{:>17.2e}{:>17.2e}",
                cabs.v()[direct] - exact.v()[direct],
                cabs.x()[direct] - exact.x()[direct]
            )
        })?;
        writeln!(output)?;
    }
    Ok(())
}

pub fn run(arguments: &Arguments, cluster: &Cluster) -> Result<()> {
    let (start, settings) = (Instant::now(), arguments.work.start(cluster)?);
    let geminal = match (arguments.factor.slater, &arguments.factor.geminal) {
        (Some(gamma), _) => Geminal::slater(gamma)?.scaled(-1.0 / gamma)?,
        (_, path) => single_geminal(path.as_ref().expect("clap requires one of the two"))?,
    };
    let molden = read_molden(&arguments.file)?;
    let frozen =
        arguments.frozen_core.map_or(0, |count| count.unwrap_or(molden.molecule.core_orbitals()));
    let f12 = F12::new(&molden.orbitals, &geminal, frozen, &settings)?;
    report::warn(molden.molecule.caveats().check_f12()?.iter().chain(f12.warnings()));
    let auxiliary = match &arguments.ri_basis[..] {
        [] => None,
        names => Some(options::basis(names, &molden.molecule, molden.orbitals.basis().form())?),
    };
    let (exact, cabs) = report::with_progress(&settings.monitor, || match &auxiliary {
        Some(basis) => f12.exact_and_cabs(basis).map(|[exact, cabs]| (exact, Some(cabs))),
        None => f12.exact().map(|exact| (exact, None)),
    })?;
    report::warn(exact.accuracy().warning());
    let cabs_warning = cabs.as_ref().and_then(|cabs| cabs.accuracy().warning());
    report::warn(cabs_warning.map(|warning| format!("in the CABS approximation, {warning}")));
    if arguments.json {
        let mut json = to_json(&exact);
        if let Some((cabs, basis)) = cabs.as_ref().zip(auxiliary) {
            let [v, x] = largest_errors(cabs, &exact);
            json["cabs"] = to_json(cabs);
            (json["cabs"]["functions"], json["cabs"]["max_error"]) =
                (basis.functions().into(), json!({"V": v, "X": x}));
        }
        return Ok(writeln!(std::io::stdout(), "{json}")?);
    }
    let mut rows = vec![
        ("functions", molden.orbitals.basis().functions().to_string()),
        ("orbitals", format!("{} active, {frozen} frozen", exact.orbitals())),
        report::error(exact.accuracy().error()),
    ];
    if let Some((cabs, basis)) = cabs.as_ref().zip(auxiliary) {
        let [v, x] = largest_errors(cabs, &exact);
        rows.push((
            "CABS",
            format!(
                "{} auxiliary functions; largest error {v:.2e} in V and {x:.2e} in X",
                basis.functions()
            ),
        ));
    }
    rows.extend(report::effort(start, settings.simd));
    report::summary(&rows)?;
    Ok(print_pairs(&exact, cabs.as_ref(), frozen)?)
}
