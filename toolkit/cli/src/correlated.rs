//! What `f12` and `mp2-f12` both take: a closed shell, its correlation factor, and perhaps an RI basis.

use std::path::PathBuf;

use anyhow::Result;
use gemint::{Basis, Geminal};
use gemint_formats::Molden;
use gemint_methods::{Route, Settings};

use crate::cluster::Cluster;
use crate::input::read_molden;
use crate::options::{self, Work, single_geminal};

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
    factor: Factor,
    /// Leave N occupied orbitals uncorrelated. Without N, those of the atoms' noble-gas cores
    #[arg(long, value_name = "N", num_args = 0..=1)]
    frozen_core: Option<Option<usize>>,
    /// The auxiliary basis of the CABS approximation, which is then given too, with its error
    #[arg(long, value_name = "NAME_OR_FILE")]
    pub ri_basis: Vec<String>,
    /// Print JSON
    #[arg(long)]
    pub json: bool,
    #[command(flatten)]
    work: Work,
}

/// What those options name.
pub struct Inputs {
    pub settings: Settings,
    pub geminal: Geminal,
    pub molden: Molden,
    pub frozen: usize,
    pub auxiliary: Option<Basis>,
}

impl Correlated {
    pub fn load(&self, cluster: &Cluster, route: Route) -> Result<Inputs> {
        let settings = self.work.start(cluster, route)?;
        let geminal = match (self.factor.slater, &self.factor.geminal) {
            (Some(gamma), _) => Geminal::slater(gamma)?.scaled(-1.0 / gamma)?,
            (_, path) => single_geminal(path.as_ref().expect("clap requires one of the two"))?,
        };
        let molden = read_molden(&self.file)?;
        let frozen =
            self.frozen_core.map_or(0, |count| count.unwrap_or(molden.molecule.core_orbitals()));
        let auxiliary = match &self.ri_basis[..] {
            [] => None,
            names => Some(options::basis(names, &molden.molecule, molden.orbitals.basis().form())?),
        };
        Ok(Inputs { settings, geminal, molden, frozen, auxiliary })
    }
}

impl Inputs {
    /// The first rows of a summary.
    pub fn rows(&self, active: usize) -> Vec<(&'static str, String)> {
        vec![
            ("functions", self.molden.orbitals.basis().functions().to_string()),
            ("orbitals", format!("{active} active, {} frozen", self.frozen)),
        ]
    }
}
