//! The occupied orbitals that are not correlated.

use gemint::Error;
use gemint_formats::Orbitals;

/// How the user has chosen the frozen orbitals.
#[derive(Clone, Debug)]
pub(crate) enum Frozen {
    /// So many of the lowest. Where no energies are known, those are the first.
    Lowest(usize),
    /// The orbitals of these numbers, from 0.
    Listed(Vec<usize>),
}

impl Frozen {
    /// The occupied orbitals with the frozen ones first, and how many those are.
    pub(super) fn arrange(&self, orbitals: &Orbitals) -> Result<(Vec<usize>, usize), Error> {
        let mut occupied = orbitals.occupied();
        let count = match self {
            Self::Lowest(count) => *count,
            Self::Listed(numbers) => {
                if let Some(stray) = numbers.iter().find(|number| !occupied.contains(number)) {
                    return Err(Error::Argument(format!(
                        "orbital {} (counted from 1) is not occupied, and only occupied orbitals can be frozen",
                        stray.saturating_add(1)
                    )));
                }
                occupied.sort_by_key(|number| !numbers.contains(number));
                occupied.iter().filter(|number| numbers.contains(number)).count()
            }
        };
        if count >= occupied.len() {
            return Err(Error::Argument(format!(
                "{count} frozen orbitals leave none of the {} occupied ones",
                occupied.len()
            )));
        }
        Ok((occupied, count))
    }
}
