//! Basis sets: shells by element, which become a [`Basis`] on a molecule.

mod builtin;
mod nwchem;
mod table;

use std::collections::BTreeMap;
use std::path::Path;

use gemint::{Basis, Form, Shell};

use crate::{Atom, Error, Molecule, Text};

/// A shell that is not yet on an atom.
#[derive(Clone, Debug)]
struct Template {
    l: usize,
    exponents: Vec<f64>,
    /// One contraction after another.
    coefficients: Vec<f64>,
    file: String,
    line: Option<usize>,
}

impl Template {
    fn place(&self, l: usize, center: [f64; 3]) -> Result<Shell, Error> {
        Shell::new(l, center, &self.exponents, &self.coefficients)
            .map_err(|cause| Error::in_file(&self.file, self.line, cause))
    }
}

/// The shells of each element, or of each atom label.
#[derive(Clone, Debug, Default)]
pub struct BasisSet {
    name: String,
    /// By tag in lower case.
    shells: BTreeMap<String, Vec<Template>>,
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

    /// Reads a basis set in NWChem's format.
    pub fn parse(text: &Text) -> Result<Self, Error> {
        let mut set = Self { name: text.name().into(), ..Self::default() };
        nwchem::read(text, &mut set)?;
        if set.shells.is_empty() {
            return Err(text.error("the file has no shells"));
        }
        Ok(set)
    }

    /// What was skipped in reading, for the user to see.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    fn add(&mut self, tag: &str, shell: Template) -> Result<(), Error> {
        // A shell above the highest l is an error only on an atom that uses it.
        shell.place(shell.l.min(gemint::MAX_L), [0.0; 3])?;
        self.shells.entry(tag.to_lowercase()).or_default().push(shell);
        Ok(())
    }

    fn shells_of(&self, atom: &Atom) -> Result<&[Template], Error> {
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
            // A bad position is the molecule's fault, and must not be laid at the basis file's door.
            Shell::new(0, atom.position(), &[1.0], &[1.0])?;
            for template in templates {
                shells.push(template.place(template.l, atom.position())?);
            }
        }
        Ok(Basis::new(shells, form)?.regrouped())
    }
}
