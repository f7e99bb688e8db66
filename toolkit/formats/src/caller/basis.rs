//! One basis of a caller's.

use std::ops::Range;

use gemint::{Basis, Derivative, PointCharge};

use super::translation::Translation;
use crate::{Caveats, Error};

/// Shells, the caller's functions in them, and the molecule that they came with.
#[derive(Clone, Debug)]
pub struct CallerBasis {
    /// The shells, as the caller numbers them.
    pub shells: Basis,
    /// The caller's functions.
    pub translation: Translation,
    /// The nuclei, if it has any.
    pub charges: Vec<PointCharge>,
    /// What gemint leaves out of the molecule.
    pub caveats: Caveats,
}

impl CallerBasis {
    /// The function 1, which is the same in every convention and has no nuclei.
    pub fn unit() -> Self {
        let (translation, caveats) = (Translation::from_scales([1.0]), Caveats::default());
        Self { shells: Basis::unit(), translation, charges: Vec::new(), caveats }
    }

    /// The derivatives of the caller's functions.
    pub fn derivative(&self, derivative: Derivative) -> Result<Self, Error> {
        Ok(Self { shells: self.shells.derivative(derivative)?, ..self.clone() })
    }

    /// Some of the shells, with all the nuclei.
    pub fn slice(&self, range: Range<usize>) -> Result<Self, Error> {
        let (shells, first) =
            (self.shells.slice(range.clone())?, self.shells.functions_of(range.start).start);
        let translation = self.translation.slice(first..first + shells.functions());
        Ok(Self { shells, translation, charges: self.charges.clone(), caveats: self.caveats })
    }

    /// Whether the two have the same nuclei, ghosts aside.
    pub(super) fn has_nuclei_of(&self, other: &Self) -> bool {
        let [nuclei, other_nuclei] =
            [self, other].map(|basis| basis.charges.iter().filter(|nucleus| nucleus.charge != 0.0));
        nuclei.eq(other_nuclei)
    }
}
