//! V and X as the caller gets them.

use gemint::Accuracy;

use super::part::{ByLeft, Part};

/// V and X, each row-major over `[i][j][k][l]` of the active orbitals.
#[derive(Clone, Debug, PartialEq)]
pub struct Intermediates {
    orbitals: usize,
    v: Vec<f64>,
    x: Vec<f64>,
    accuracy: Accuracy,
}

impl Intermediates {
    pub(super) fn new(ByLeft { coulomb: v, geminal: x }: ByLeft<Part>) -> Self {
        let accuracy =
            std::cmp::max_by(v.accuracy, x.accuracy, |a, b| a.error().total_cmp(&b.error()));
        Self { orbitals: v.orbitals, v: v.values, x: x.values, accuracy }
    }

    /// The length of each index.
    pub fn orbitals(&self) -> usize {
        self.orbitals
    }

    /// ⟨ij| r12⁻¹ Q f12 |kl⟩.
    pub fn v(&self) -> &[f64] {
        &self.v
    }

    /// ⟨ij| f12 Q f12 |kl⟩.
    pub fn x(&self) -> &[f64] {
        &self.x
    }

    /// How far any element of V or X may be from its exact value for these orbitals. That of the
    /// CABS approximation leaves out the error of the approximation itself.
    pub fn accuracy(&self) -> &Accuracy {
        &self.accuracy
    }

    /// V and X, without a copy.
    pub fn into_values(self) -> [Vec<f64>; 2] {
        [self.v, self.x]
    }
}
