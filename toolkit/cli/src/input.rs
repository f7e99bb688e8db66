//! The molecule, basis and operator of `integrals` and `screen`.

use std::num::NonZeroUsize;
use std::path::PathBuf;

use anyhow::{Context, Result, anyhow, ensure};
use gemint::{Engine, Form, Geminal, Geminals, Operator};
use gemint_formats::internal::BasisRequest;
use gemint_formats::{Molden, Molecule, Text, Unit, XyzOptions, read_geminals};
use gemint_methods::{Route, Settings};

use crate::cluster::Cluster;
use crate::molden::Electrons;
use crate::options::{self, Work};
use crate::report;
use crate::selection::Selection;

#[derive(clap::Args)]
#[group(multiple = false)]
struct GeminalChoice {
    /// Use the six-term fit of exp(-GAMMA r) as every geminal, without the factor -1/GAMMA of `f12`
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
    fn operator(&self, name: &str, molecule: &Molecule) -> Result<Operator> {
        let geminals: Option<Geminals> = match (self.slater, self.gaussian, &self.geminal) {
            (Some(gamma), ..) => Some(Geminal::slater(gamma)?.into()),
            (_, Some(lambda), _) => Some(Geminal::gaussian(lambda)?.into()),
            (.., Some(path)) => Some(read_geminals(&Text::read(path)?)?),
            _ => None,
        };
        let is_given = geminals.is_some();
        match Operator::parse_with_charges(name, geminals.unwrap_or_default(), &molecule.charges())
        {
            Err(error @ gemint::Error::Geminal(_)) if !is_given => {
                Err(anyhow!("{error}; give --slater, --gaussian or --geminal"))
            }
            Ok(operator) if is_given && operator.geminals().len() == 0 => {
                report::warn([format!("{operator} has no geminal, so the one given is not used")]);
                Ok(operator)
            }
            result => Ok(result?),
        }
    }
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum UnitName {
    #[value(alias = "ang")]
    Angstrom,
    #[value(alias = "au")]
    Bohr,
}

/// An operator over a molecule's basis.
#[derive(clap::Args)]
pub struct JobArguments {
    /// An XYZ file, or a Molden file, which brings its basis
    #[arg(value_name = "MOLECULE")]
    molecule: PathBuf,
    /// A built-in basis set such as cc-pVDZ, or a file. Repeat it as H=STO-3G for one element or label
    #[arg(long, value_name = "NAME_OR_FILE")]
    pub basis: Vec<String>,
    /// A product of factors, such as C12G13G23, N1G12, D12D12 or D12D13
    #[arg(long, value_name = "OP")]
    operator: String,
    #[command(flatten)]
    geminal: GeminalChoice,
    /// Give the tensor over these orbitals of a Molden file: 1-5,8 or occupied, virtual or all
    #[arg(long, value_name = "LIST")]
    orbitals: Option<String>,
    /// Use Cartesian functions, not spherical ones
    #[arg(long)]
    cartesian: bool,
    /// The unit of the XYZ file [default: angstrom]
    #[arg(long, ignore_case = true)]
    unit: Option<UnitName>,
    /// The frame of an XYZ file that has several, from 1
    #[arg(long, value_name = "K")]
    frame: Option<NonZeroUsize>,
    #[command(flatten)]
    electrons: Electrons,
    #[command(flatten)]
    work: Work,
}

/// A job, ready to run.
pub struct Loaded {
    pub engine: Engine,
    /// The orbitals that the tensor is over, if it is not over the basis.
    pub selection: Option<Selection>,
    pub settings: Settings,
}

impl JobArguments {
    pub fn load(&self, cluster: &Cluster, route: Route) -> Result<Loaded> {
        let (settings, text) = (self.work.start(cluster, route)?, Text::read(&self.molecule)?);
        let (molecule, basis, orbitals) = if Molden::recognizes(&text) {
            let is_bare = self.basis.is_empty()
                && !self.cartesian
                && self.unit.is_none()
                && self.frame.is_none();
            ensure!(
                is_bare,
                "a Molden file has its own basis and unit: leave out --basis, --cartesian, --unit and --frame"
            );
            let Molden { molecule, orbitals, .. } = self.electrons.parse(&text)?;
            (molecule, orbitals.basis().clone(), Some(orbitals))
        } else {
            let unit =
                if let Some(UnitName::Bohr) = self.unit { Unit::Bohr } else { Unit::Angstrom };
            let molecule = Molecule::from_xyz(
                &text,
                XyzOptions::default().unit(unit).frame(self.frame.map(NonZeroUsize::get)),
            )?;
            ensure!(!self.basis.is_empty(), "an XYZ file needs --basis");
            ensure!(
                !self.electrons.are_given(),
                "--charge and --spin are for the orbitals of a Molden file"
            );
            let form = if self.cartesian { Form::Cartesian } else { Form::Spherical };
            let request = BasisRequest { molecule: &molecule, is_auxiliary: false };
            let basis = options::basis(&self.basis, request, form)?;
            (molecule, basis, None)
        };
        let operator = self.geminal.operator(&self.operator, &molecule)?;
        report::warn(molecule.caveats().check(&operator)?);
        let choose = |list: &String| {
            Selection::new(list, orbitals.as_ref().context("--orbitals needs a Molden file")?)
        };
        let selection = self.orbitals.as_ref().map(choose).transpose()?;
        Ok(Loaded { engine: settings.engine(&basis, &operator)?, selection, settings })
    }
}
