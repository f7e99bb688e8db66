//! Molden files: geometry, basis and orbitals.
//!
//! Programs disagree on what the coefficients in these files refer to. The orbitals must be
//! orthonormal, CᵀSC = 1, and that tells the [`variant`]s apart.

mod parse;
mod variant;

use gemint::Basis;

use crate::{Error, Molecule, Text};

/// Orbitals over a basis.
#[derive(Clone, Debug, PartialEq)]
pub struct Orbitals {
    basis: Basis,
    /// A row for each function, and a column for each orbital.
    coefficients: Vec<f64>,
    occupations: Vec<f64>,
}

impl Orbitals {
    /// Takes row-major `coefficients`, with a row for each function and a column for each occupation.
    pub fn new(basis: Basis, coefficients: Vec<f64>, occupations: Vec<f64>) -> Result<Self, Error> {
        let (functions, count) = (basis.functions(), occupations.len());
        if count == 0 || coefficients.len() != functions * count {
            return Err(Error::new(format!(
                "{} coefficients are not {count} orbitals over {functions} functions",
                coefficients.len()
            )));
        } else if coefficients.iter().chain(&occupations).any(|value| !value.is_finite()) {
            return Err(Error::new(
                "an orbital's coefficient or occupation is not a finite number",
            ));
        }
        Ok(Self { basis, coefficients, occupations })
    }

    /// The basis.
    pub fn basis(&self) -> &Basis {
        &self.basis
    }

    /// The number of electrons in each orbital.
    pub fn occupations(&self) -> &[f64] {
        &self.occupations
    }

    /// The numbers, from 0, of the orbitals that hold electrons.
    pub fn occupied(&self) -> Vec<usize> {
        (0..self.occupations.len()).filter(|&k| self.occupations[k] > 1e-6).collect()
    }

    /// The coefficients of some orbitals, as [`gemint::Fold`] takes them.
    ///
    /// # Panics
    /// If one of the numbers, which count from 0, is not that of an orbital.
    pub fn coefficients(&self, orbitals: &[usize]) -> Vec<f64> {
        self.coefficients
            .chunks(self.occupations.len())
            .flat_map(|row| orbitals.iter().map(|&k| row[k]))
            .collect()
    }
}

/// The content of a Molden file.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Molden {
    /// The atoms.
    pub molecule: Molecule,
    /// The orbitals in the file's order, over a basis in gemint's order. A file that mixes
    /// spherical and Cartesian shells gets a Cartesian basis.
    pub orbitals: Orbitals,
    /// What was mended or skipped, for the user to see.
    pub warnings: Vec<String>,
}

impl Molden {
    /// Whether `text` has the sections of a Molden file.
    pub fn recognizes(text: &Text) -> bool {
        let is_heading = |line: &str| {
            ["[molden format]", "[gto]"].iter().any(|known| line.eq_ignore_ascii_case(known))
        };
        text.lines().is_ok_and(|mut lines| lines.any(|line| is_heading(line.text)))
    }

    /// Reads a file, and mends the known variants of the format.
    pub fn parse(text: &Text) -> Result<Self, Error> {
        let file = parse::File::read(text)?;
        let (orbitals, mended) = variant::resolve(&file, text)?;
        let warnings = file.warnings.into_iter().chain(mended).collect();
        Ok(Self { molecule: Molecule::new(file.atoms), orbitals, warnings })
    }
}
