//! The arguments that several commands share, and what they load.

use std::num::NonZeroUsize;
use std::path::PathBuf;

use anyhow::{Context, Result, anyhow, ensure};
use gemint::{Basis, Engine, Form, Geminal, Geminals, Operator, Simd, Threshold};
use gemint_formats::{BasisSet, Molecule, Text, XyzOptions, read_geminals};

use crate::report::complain;

const MAX_THREADS: usize = 4096;

#[derive(clap::Args)]
pub struct SimdChoice {
    /// The instruction set: avx512, avx2, portable or scalar [default: the widest here]
    #[arg(long, value_name = "LEVEL")]
    simd: Option<String>,
}

impl SimdChoice {
    pub fn resolve(&self) -> Result<Simd> {
        let Some(wanted) = &self.simd else { return Ok(Simd::best()) };
        let key = |name: &str| name.to_lowercase().replace('-', "").replace("+fma", "");
        let levels = Simd::available();
        let names = || levels.iter().map(|level| key(level.name())).collect::<Vec<_>>().join(", ");
        let level = levels.iter().find(|level| key(level.name()) == key(wanted));
        level.copied().ok_or_else(|| {
            anyhow!("--simd {wanted} is not available; this processor has {}", names())
        })
    }
}

/// How the work is run.
#[derive(clap::Args)]
pub struct Machine {
    /// The number of threads [default: one for each core]
    #[arg(long, value_name = "N")]
    threads: Option<NonZeroUsize>,
    #[command(flatten)]
    simd: SimdChoice,
}

impl Machine {
    /// Starts the threads, and returns the instruction set.
    pub fn start(&self) -> Result<Simd> {
        let threads = self.threads.map_or(0, NonZeroUsize::get);
        ensure!(threads <= MAX_THREADS, "--threads {threads} is above the limit of {MAX_THREADS}");
        rayon::ThreadPoolBuilder::new()
            .num_threads(threads)
            .build_global()
            .context("cannot start the threads")?;
        self.simd.resolve()
    }
}

#[derive(clap::Args)]
#[group(multiple = false)]
pub struct GeminalChoice {
    /// Use the six-term fit of exp(-GAMMA r) as every geminal
    #[arg(long, value_name = "GAMMA", allow_hyphen_values = true)]
    slater: Option<f64>,
    /// Use exp(-LAMBDA r²) as every geminal
    #[arg(long, value_name = "LAMBDA", allow_hyphen_values = true)]
    gaussian: Option<f64>,
    /// Read the geminals' terms from a file: one list for every edge, or a list for each
    #[arg(long, value_name = "TERMS.json")]
    geminal: Option<PathBuf>,
}

impl GeminalChoice {
    fn operator(&self, name: &str) -> Result<Operator> {
        let geminals: Geminals = match (self.slater, self.gaussian, &self.geminal) {
            (Some(gamma), ..) => Geminal::slater(gamma)?.into(),
            (_, Some(lambda), _) => Geminal::gaussian(lambda)?.into(),
            (.., Some(path)) => read_geminals(&Text::read(path)?)?,
            _ => {
                return Operator::parse(name, None).map_err(|error| match error {
                    gemint::Error::Geminal(_) => {
                        anyhow!("{error}; give --slater, --gaussian or --geminal")
                    }
                    _ => error.into(),
                });
            }
        };
        let operator = Operator::parse(name, geminals)?;
        if operator.geminals().len() == 0 {
            complain(
                "warning",
                format_args!("{operator} has no geminal, so the one given is not used"),
            );
        }
        Ok(operator)
    }
}

/// An operator over a molecule's basis.
#[derive(clap::Args)]
pub struct Job {
    /// The geometry, in ångström
    #[arg(value_name = "MOLECULE.xyz")]
    molecule: PathBuf,
    /// A built-in basis set such as cc-pVDZ, or a file
    #[arg(long, value_name = "NAME_OR_FILE")]
    basis: PathBuf,
    /// A product of Coulomb and geminal factors, such as C12G13G23
    #[arg(long, value_name = "OP")]
    operator: String,
    #[command(flatten)]
    geminal: GeminalChoice,
    /// Use Cartesian functions, not spherical ones
    #[arg(long)]
    cartesian: bool,
    /// The largest error in any integral. 0 screens nothing
    #[arg(long, default_value = "1e-12", allow_hyphen_values = true)]
    threshold: f64,
    #[command(flatten)]
    machine: Machine,
}

impl Job {
    fn basis(&self) -> Result<Basis> {
        let molecule = Molecule::from_xyz(&Text::read(&self.molecule)?, XyzOptions::default())?;
        let set = BasisSet::load(&self.basis)?;
        set.warnings().iter().for_each(|warning| complain("warning", warning));
        Ok(set.basis(&molecule, if self.cartesian { Form::Cartesian } else { Form::Spherical })?)
    }

    pub fn engine(&self) -> Result<Engine> {
        let operator = self.geminal.operator(&self.operator)?;
        let simd = self.machine.start()?;
        Ok(Engine::new(&self.basis()?, &operator, Threshold::new(self.threshold)?)?.with_simd(simd))
    }
}
