//! What may be done to a shell's functions before they are integrated.

use std::fmt;
use std::str::FromStr;

use crate::error::Error;

/// A derivative by the electron's coordinates. The derivative by the shell's centre has the opposite sign.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Derivative {
    /// ∂/∂x.
    X,
    /// ∂/∂y.
    Y,
    /// ∂/∂z.
    Z,
    /// ∇².
    Laplacian,
}

impl Derivative {
    /// ∂/∂x, ∂/∂y and ∂/∂z.
    pub const GRADIENT: [Self; 3] = [Self::X, Self::Y, Self::Z];
    pub(crate) const ALL: [Self; 4] = [Self::X, Self::Y, Self::Z, Self::Laplacian];

    /// By how much the derivative raises a shell's angular momentum.
    pub fn order(self) -> usize {
        if self == Self::Laplacian { 2 } else { 1 }
    }

    fn name(self) -> &'static str {
        ["x", "y", "z", "laplacian"][self as usize]
    }
}

/// Reads `x`, `y`, `z` or `laplacian`, in any case.
impl FromStr for Derivative {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        Self::ALL.into_iter().find(|known| known.name().eq_ignore_ascii_case(text)).ok_or_else(
            || Error::Argument(format!("a derivative is x, y, z or laplacian, not `{text}`")),
        )
    }
}

impl fmt::Display for Derivative {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}
