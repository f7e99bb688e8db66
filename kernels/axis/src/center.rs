//! The centres that carry momentum.

use gemint_algebra::{MAX_ELECTRONS, Variable, cartesians_below};

/// The most centres in a table: both shells of four electrons. An operator with a polynomial has fewer
/// electrons, which leaves room for its factors.
pub(crate) const MAX_CENTERS: usize = 2 * MAX_ELECTRONS;

/// A centre that carries momentum. An electron has one, or two where the HRR is not used.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Center {
    /// The centre's electron.
    pub variable: Variable,
    /// The lowest degree wanted.
    pub lowest: usize,
    /// The highest degree wanted.
    pub highest: usize,
    /// Whether the centre is its electron's only one, and ends as solid harmonics. Its terms with j = i are then traces.
    /// They are left out, so that the spherical transform need not cancel them.
    pub is_harmonic: bool,
}

impl Center {
    /// The number of the centre's Cartesian components.
    pub fn components(&self) -> usize {
        self.first_of_degree(self.highest + 1)
    }

    pub(crate) fn first_of_degree(&self, degree: usize) -> usize {
        cartesians_below(degree) - cartesians_below(self.lowest)
    }
}
