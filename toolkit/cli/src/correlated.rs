//! What `f12` and `mp2-f12` both take: a closed shell, its correlation factor, and perhaps an RI basis.

use std::ffi::OsString;
use std::path::PathBuf;

use anyhow::Result;
use gemint::{Basis, Geminal};
use gemint_formats::Molden;
use gemint_formats::internal::BasisRequest;
use gemint_methods::{Route, Settings, f12_factor};

use crate::cluster::Cluster;
use crate::molden::Electrons;
use crate::options::{self, Work, single_geminal};
use crate::selection::select;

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
pub struct Correlated {
    /// The orbitals of a closed shell
    #[arg(value_name = "FILE.molden")]
    pub file: PathBuf,
    #[command(flatten)]
    electrons: Electrons,
    #[command(flatten)]
    factor: Factor,
    /// Fit N Gaussians to the f of --slater, in place of the usual six
    #[arg(long, value_name = "N", conflicts_with = "geminal")]
    terms: Option<usize>,
    /// Leave N occupied orbitals uncorrelated. Without N, as many as the atoms' noble-gas cores have
    #[arg(long, value_name = "N", num_args = 0..=1)]
    frozen_core: Option<Option<usize>>,
    /// Leave these occupied orbitals uncorrelated, such as 1-7,9-11
    #[arg(long, value_name = "LIST", conflicts_with = "frozen_core")]
    frozen_orbitals: Option<String>,
    /// The auxiliary basis of the CABS approximation, which is then given too, with its error
    #[arg(long, value_name = "NAME_OR_FILE")]
    ri_basis: Vec<String>,
    /// Print JSON
    #[arg(long)]
    pub json: bool,
    #[command(flatten)]
    work: Work,
}

/// A command line in which a file that follows `--frozen-core` has changed places with it, so that it is not taken
/// for the option's number.
pub fn with_file_before_frozen_core(words: impl IntoIterator<Item = OsString>) -> Vec<OsString> {
    let mut words = Vec::from_iter(words);
    let is_file = |word: &OsString| {
        word.to_str().is_none_or(|text| !text.starts_with('-') && text.parse::<f64>().is_err())
    };
    if let Some(at) = words.windows(2).position(|two| two[0] == "--frozen-core" && is_file(&two[1]))
    {
        words.swap(at, at + 1);
    }
    words
}

/// The inputs that the options of [`Correlated`] name.
pub struct Inputs {
    pub settings: Settings,
    pub geminal: Geminal,
    pub molden: Molden,
    /// How many of the lowest orbitals are frozen.
    pub frozen: usize,
    /// The orbitals, from 0, that are frozen instead.
    pub frozen_orbitals: Option<Vec<usize>>,
    pub auxiliary: Option<Basis>,
}

impl Correlated {
    pub fn load(&self, cluster: &Cluster, route: Route) -> Result<Inputs> {
        let settings = self.work.start(cluster, route)?;
        let geminal = match (self.factor.slater, &self.factor.geminal) {
            (Some(gamma), _) => f12_factor(gamma, self.terms)?,
            (_, path) => single_geminal(path.as_ref().expect("clap requires one of the two"))?,
        };
        let molden = self.electrons.read(&self.file)?;
        let Molden { molecule, orbitals, .. } = &molden;
        let cores = molecule.core_orbitals_with(2 * orbitals.occupied().len());
        let frozen = self.frozen_core.map_or(0, |count| count.unwrap_or(cores));
        let listed = |list: &String| select("--frozen-orbitals", list, orbitals);
        let frozen_orbitals = self.frozen_orbitals.as_ref().map(listed).transpose()?;
        let request = BasisRequest { molecule, is_auxiliary: true };
        let auxiliary = match &self.ri_basis[..] {
            [] => None,
            names => Some(options::basis(names, request, orbitals.basis().form())?),
        };
        Ok(Inputs { settings, geminal, molden, frozen, frozen_orbitals, auxiliary })
    }
}

impl Inputs {
    /// The first rows of a summary.
    pub fn rows(&self, active: usize) -> Vec<(&'static str, String)> {
        let orbitals = &self.molden.orbitals;
        vec![
            ("functions", orbitals.basis().functions().to_string()),
            ("orbitals", format!("{active} active, {} frozen", orbitals.occupied().len() - active)),
        ]
    }
}
