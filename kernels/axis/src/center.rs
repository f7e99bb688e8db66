//! The centres that carry momentum.

use gemint_algebra::{MAX_ELECTRONS, cartesians_below};

/// The most centres in a table: both shells of four electrons. An operator with a polynomial has fewer
/// electrons, which leaves room for its factors.
pub(crate) const MAX_CENTERS: usize = 2 * MAX_ELECTRONS;

/// Where the kernel finds an electron, or a factor of the polynomial.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Variable {
    /// The side: 0 for a fundamental's first Gaussian, and 1 for its second.
    pub side: usize,
    /// The variable's slot in the Gaussian of that side.
    pub slot: usize,
}

/// A centre that carries momentum. An electron has one, or two where the HRR is not used.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Center {
    /// The centre's electron.
    pub variable: Variable,
    /// The lowest degree wanted.
    pub lowest: usize,
    /// The highest degree wanted.
    pub highest: usize,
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
