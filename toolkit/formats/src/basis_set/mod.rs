//! Basis sets: shells by element, which become a [`Basis`] on a molecule.

mod builtin;
mod exchange;
mod gaussian;
mod nwchem;
mod table;
mod turbomole;

use std::collections::BTreeMap;
use std::path::Path;

use gemint::{Basis, Form, Shell};

pub(crate) use table::counted_shells;

use crate::text::Line;
use crate::{Atom, Error, Molecule, Text};

const SKIPPED_POTENTIAL: &str = "skipped an ECP block: gemint has no use for core potentials";
/// The most shells in one molecule's basis. A file may hold a tenth of that.
const MAX_SHELLS: usize = 1_000_000;

/// A shell that is not yet on an atom.
#[derive(Clone, Debug)]
pub(crate) struct Template {
    pub l: usize,
    pub exponents: Vec<f64>,
    /// One contraction after another.
    pub coefficients: Vec<f64>,
    file: String,
    line: Option<usize>,
}

impl Template {
    /// A shell above the highest l is an error only on an atom that uses it.
    fn check(&self) -> Result<(), gemint::Error> {
        Shell::new(self.l.min(gemint::MAX_L), [0.0; 3], &self.exponents, &self.coefficients)
            .map(drop)
    }

    fn error(&self, cause: gemint::Error) -> Error {
        Error::in_file(&self.file, self.line, cause)
    }

    pub fn place(&self, center: [f64; 3]) -> Result<Shell, Error> {
        Shell::new(self.l, center, &self.exponents, &self.coefficients)
            .map_err(|cause| self.error(cause))
    }
}

/// The shells of each element, or of each atom label.
#[derive(Clone, Debug, Default)]
pub struct BasisSet {
    name: String,
    /// By tag in lower case.
    shells: BTreeMap<String, Vec<Template>>,
    count: usize,
    /// The sets that some elements or labels take their shells from.
    exceptions: BTreeMap<String, Self>,
    warnings: Vec<String>,
}

impl BasisSet {
    /// The names of the built-in basis sets.
    pub fn names() -> impl Iterator<Item = &'static str> {
        builtin::SETS.iter().map(|(name, _)| *name)
    }

    /// A built-in basis set. Letter case, hyphens and underscores do not matter.
    pub fn named(name: &str) -> Result<Self, Error> {
        let (name, content) = builtin::find(name)?;
        Self::parse(&Text::new(name, content))
    }

    /// The file at this path if there is one, and otherwise the built-in basis set of this name.
    pub fn load(name_or_path: impl AsRef<Path>) -> Result<Self, Error> {
        let path = name_or_path.as_ref();
        let may_be_name = (path.is_dir() || !path.exists())
            && path.components().count() == 1
            && path.extension().is_none();
        match path.to_str().filter(|_| may_be_name) {
            Some(name) => Self::named(name),
            None => Self::parse(&Text::read(path)?),
        }
    }

    /// Reads a basis set in the format of NWChem, Gaussian94 (and Psi4), Turbomole or the Basis Set
    /// Exchange's JSON. The content tells which.
    pub fn parse(text: &Text) -> Result<Self, Error> {
        let mut set = Self { name: text.name().into(), ..Self::default() };
        let first = || Ok::<_, Error>(text.content_lines(&['#', '!'])?.take(8));
        if text.is_json() {
            exchange::read(text, &mut set)?;
        } else if text.lines()?.any(|line| turbomole::opens_group(line.text)) {
            turbomole::read(text, &mut set)?;
        } else if first()?
            .any(|line| line.text.starts_with("****") || gaussian::tags(&line).is_some())
        {
            gaussian::read(text, &mut set)?;
        } else {
            nwchem::read(text, &mut set)?;
        }
        if set.shells.is_empty() {
            return Err(text.error("the file has no shells"));
        }
        Ok(set)
    }

    /// What was skipped in reading, for the user to see.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// The same, except that atoms of one element, or with one label, take their shells from `other`.
    pub fn with(mut self, element_or_label: &str, other: Self) -> Result<Self, Error> {
        Atom::new(element_or_label, [0.0; 3])?;
        self.warnings.extend_from_slice(&other.warnings);
        match self.exceptions.insert(element_or_label.to_lowercase(), other) {
            Some(_) => Err(Error::new(format!("there are two basis sets for {element_or_label}"))),
            None => Ok(self),
        }
    }

    fn add(&mut self, tag: &str, shell: Template) -> Result<(), Error> {
        shell.check().map_err(|cause| shell.error(cause))?;
        self.count += 1;
        if self.count > MAX_SHELLS / 10 {
            return Err(Error::in_file(
                &shell.file,
                shell.line,
                format!("there are more shells than the limit of {}", MAX_SHELLS / 10),
            ));
        }
        self.shells.entry(tag.to_lowercase()).or_default().push(shell);
        Ok(())
    }

    fn check_new(&self, tag: &str, line: &Line<'_>) -> Result<(), Error> {
        if self.shells.contains_key(&tag.to_lowercase()) {
            Err(line.error(format!("{tag} is listed twice; keep the one you mean")))
        } else {
            Ok(())
        }
    }

    fn skipped_potential(&mut self, line: &Line<'_>) {
        if self.warnings.is_empty() {
            self.warnings.push(line.error(SKIPPED_POTENTIAL).to_string());
        }
    }

    fn shells_of(&self, atom: &Atom) -> Result<&[Template], Error> {
        if let Some(other) = atom.tags().find_map(|tag| self.exceptions.get(&tag)) {
            return other.shells_of(atom);
        } else if self.shells.is_empty() {
            return Err(Error::new(format!("no basis set is given for {}", atom.label())));
        }
        atom.tags().find_map(|tag| self.shells.get(&tag)).map(Vec::as_slice).ok_or_else(|| {
            Error::new(match atom.symbol() {
                Some(symbol) => format!("the basis set {} has no element {symbol}", self.name),
                None => format!(
                    "the basis set {} has nothing for `{}`; name an element, as in ghost-H",
                    self.name,
                    atom.label()
                ),
            })
        })
    }

    /// The functions of `molecule` in PySCF's order: by atom, by l, by contraction, by component.
    /// Its shells are [regrouped](Basis::regrouped).
    pub fn basis(&self, molecule: &Molecule, form: Form) -> Result<Basis, Error> {
        let mut shells = Vec::new();
        for atom in molecule.atoms() {
            let mut templates: Vec<&Template> = self.shells_of(atom)?.iter().collect();
            templates.sort_by_key(|template| template.l);
            if shells.len() + templates.len() > MAX_SHELLS {
                return Err(Error::new(format!(
                    "the basis has more shells than the limit of {MAX_SHELLS}"
                )));
            }
            for template in templates {
                shells.push(template.place(atom.position())?);
            }
        }
        Ok(Basis::new(shells, form)?.regrouped())
    }
}
