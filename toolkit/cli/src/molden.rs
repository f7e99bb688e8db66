//! Reading a Molden file, with the options that say what the file cannot.

use std::path::Path;

use anyhow::Result;
use gemint_formats::{Molden, MoldenOptions, Text};

use crate::report;

#[derive(clap::Args)]
pub struct Electrons {
    /// The charge of the molecule in a Molden file [default: what its occupations suggest]
    #[arg(long, value_name = "Q", allow_negative_numbers = true)]
    charge: Option<i32>,
    /// The molecule's number of unpaired electrons [default: what its occupations suggest]
    #[arg(long, value_name = "S")]
    spin: Option<usize>,
}

impl Electrons {
    pub fn are_given(&self) -> bool {
        self.charge.is_some() || self.spin.is_some()
    }

    /// The file with its orbitals as they are listed.
    pub fn parse(&self, text: &Text) -> Result<Molden> {
        let options = MoldenOptions::default().charge(self.charge).spin(self.spin);
        let molden = Molden::parse_with(text, options)?;
        report::warn(&molden.warnings);
        Ok(molden)
    }

    /// A file for a method, which takes each spatial orbital once.
    pub fn read(&self, path: &Path) -> Result<Molden> {
        let mut molden = self.parse(&Text::read(path)?)?;
        molden.orbitals = molden.orbitals.spin_summed();
        Ok(molden)
    }
}
