//! Molden files: geometry, basis and orbitals.
//!
//! Programs disagree on what the coefficients in these files refer to. The orbitals must be
//! orthonormal, CᵀSC = 1, and that tells the [`variant`]s apart.

mod atoms;
mod diagnosis;
mod parse;
mod sections;
mod variant;

use parse::File;

use crate::{Error, Molecule, Orbitals, Text};

/// Q-Chem and CFOUR give each orbital of a closed shell the occupation of one spin. Doubles them
/// where that makes the molecule neutral, and says whether it did.
fn double_occupations(file: &mut File, nuclear_charge: f64) -> bool {
    let is_of_one_spin = file
        .orbitals
        .iter()
        .all(|orbital| !orbital.is_beta && [0.0, 1.0].contains(&orbital.occupation));
    let electrons: f64 = file.orbitals.iter().map(|orbital| orbital.occupation).sum();
    let is_half = is_of_one_spin && electrons > 0.0 && 2.0 * electrons == nuclear_charge;
    file.orbitals.iter_mut().filter(|_| is_half).for_each(|orbital| orbital.occupation *= 2.0);
    is_half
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
        let mut file = File::read(text)?;
        let nuclear_charge = file.atoms.iter().map(|atom| atom.charge() as f64).sum();
        let is_doubled = double_occupations(&mut file, nuclear_charge);
        let reading = variant::best_reading(&file).map_err(|error| error.or_in(text.name()))?;
        if reading.error > variant::TOLERATED {
            return Err(diagnosis::refusal(&file, text, &reading));
        }
        let mut warnings = reading.warnings(&file);
        warnings.extend(is_doubled.then(|| {
            "the occupations are 1 and hold half of the electrons, so they are read as those of a \
             closed shell, as Q-Chem and CFOUR write them"
                .into()
        }));
        let placed = warnings.into_iter().map(|warning| text.error(warning).to_string());
        Ok(Self {
            molecule: Molecule::new(file.atoms),
            orbitals: reading.orbitals.expecting_electrons(nuclear_charge),
            warnings: file.warnings.into_iter().chain(placed).collect(),
        })
    }
}
