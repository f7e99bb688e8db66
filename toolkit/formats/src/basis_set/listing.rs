//! What a basis file lists, by tag. A fault counts only against the tags that it touches, so that
//! a file is judged by the elements in use.

use std::collections::BTreeMap;

use gemint::Shell;

use crate::text::{Line, quoted};
use crate::{Error, Text};

/// The most shells in one file.
const MAX_SHELLS: usize = 100_000;
/// A shell is compared with so many before it, which is more than any atom has.
const NEAR_SHELLS: usize = 500;

/// A shell that is not yet on an atom.
#[derive(Clone, Debug)]
pub(crate) struct Template {
    pub l: usize,
    pub exponents: Vec<f64>,
    /// The coefficients of one contraction after another.
    pub coefficients: Vec<f64>,
    pub(super) file: String,
    pub(super) line: Option<usize>,
}

impl Template {
    /// Checks all but l, which is refused when the shell is placed.
    pub(super) fn check(&self) -> Result<(), gemint::Error> {
        Shell::new(self.l.min(gemint::MAX_L), [0.0; 3], &self.exponents, &self.coefficients)
            .map(drop)
    }

    pub(super) fn error(&self, cause: impl std::fmt::Display) -> Error {
        Error::in_file(&self.file, self.line, cause)
    }

    pub fn place(&self, center: [f64; 3]) -> Result<Shell, Error> {
        Shell::new(self.l, center, &self.exponents, &self.coefficients)
            .map_err(|cause| self.error(cause))
    }
}

/// What a file has under one tag.
#[derive(Clone, Debug, Default)]
pub(super) struct Entry {
    shells: Vec<Template>,
    /// The first fault in the entry.
    fault: Option<Error>,
    pub warning: Option<String>,
    /// The warning for a user who asks for spherical functions, if the file calls these Cartesian.
    pub cartesian: Option<String>,
}

impl Entry {
    pub fn shells(&self) -> Result<&[Template], Error> {
        self.fault.clone().map_or(Ok(&self.shells), Err)
    }
}

#[derive(Clone, Debug, Default)]
pub(super) struct Listing {
    /// The entries, by tag in lower case.
    pub entries: BTreeMap<String, Entry>,
    count: usize,
    /// The first line that was passed over.
    pub stray: Option<Error>,
    /// The warnings that concern any molecule.
    pub warnings: Vec<String>,
    has_potential: bool,
}

/// The tag of an atom by its place in the molecule, from 1. No label looks like it.
pub(super) fn centre_tag(number: usize) -> String {
    format!("centre {number}")
}

impl Listing {
    pub fn entry(&mut self, tag: &str) -> &mut Entry {
        self.entries.entry(tag.to_lowercase()).or_default()
    }

    pub fn blame(&mut self, tag: &str, fault: Error) {
        self.entry(tag).fault.get_or_insert(fault);
    }

    /// Starts a tag's shells, which must not have been started before.
    pub fn open(&mut self, tag: &str, place: impl FnOnce(String) -> Error) {
        if self.entries.contains_key(&tag.to_lowercase()) {
            self.blame(tag, place(format!("{tag} is listed twice; keep the one you mean")));
        }
        self.entry(tag);
    }

    /// Adds shells to a tag, or the fault in reading them. Only too large a file is an error.
    pub fn add(&mut self, tag: &str, shells: Result<Vec<Template>, Error>) -> Result<(), Error> {
        for shell in shells.inspect_err(|fault| self.blame(tag, fault.clone())).unwrap_or_default()
        {
            self.count += 1;
            if self.count > MAX_SHELLS {
                return Err(
                    shell.error(format!("there are more shells than the limit of {MAX_SHELLS}"))
                );
            }
            let is_same = |other: &Template| {
                (other.l, &other.exponents, &other.coefficients)
                    == (shell.l, &shell.exponents, &shell.coefficients)
            };
            if let Err(cause) = shell.check() {
                self.blame(tag, shell.error(cause));
            } else if self.entry(tag).shells.iter().rev().take(NEAR_SHELLS).any(is_same) {
                self.blame(tag, shell.error(format!("this shell of {tag} is listed twice")));
            }
            self.entry(tag).shells.push(shell);
        }
        Ok(())
    }

    pub fn pass_over(&mut self, line: &Line<'_>) {
        self.stray
            .get_or_insert_with(|| line.error(format!("{} is not understood", quoted(line.text))));
    }

    pub fn skip_potential(&mut self, place: impl FnOnce(&'static str) -> Error) {
        if !std::mem::replace(&mut self.has_potential, true) {
            let warning = place("skipped an ECP block: gemint has no use for core potentials");
            self.warnings.push(warning.to_string());
        }
    }

    /// Notes that the file calls a tag's functions Cartesian.
    pub fn call_cartesian(&mut self, tag: &str, place: impl FnOnce(&'static str) -> Error) {
        let warning = "the file asks for Cartesian functions, but spherical ones are used; \
                       --cartesian, or the argument `cartesian` of a library, changes that";
        self.entry(tag).cartesian.get_or_insert_with(|| place(warning).to_string());
    }

    /// Fails if no element at all can be used.
    pub fn finish(mut self, text: &Text) -> Result<Self, Error> {
        self.entries.retain(|_, entry| entry.fault.is_some() || !entry.shells.is_empty());
        if self.entries.values().any(|entry| entry.fault.is_none()) {
            return Ok(self);
        }
        let faults = self.entries.values().filter_map(|entry| entry.fault.as_ref());
        Err(match (faults.min_by_key(|fault| fault.line()), &self.stray) {
            (Some(fault), None) => fault.clone(),
            (Some(fault), Some(stray)) if fault.line() < stray.line() => fault.clone(),
            (_, stray) => {
                stray.clone().unwrap_or_else(|| text.error("the file has no shells")).and(
                    "gemint reads basis sets in the formats of NWChem, Gaussian94 (and Psi4), \
                 Turbomole, and the Basis Set Exchange's JSON",
                )
            }
        })
    }
}
