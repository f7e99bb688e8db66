//! Spherical or Cartesian functions.

use gemint_algebra::Angular;

use crate::error::Error;
use crate::limits::MAX_L;

/// The angular part of the functions.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Form {
    /// Real solid harmonics of unit norm: x, y, z for p, and m = -l..l above.
    #[default]
    Spherical,
    /// xx, xy, xz, yy, yz, zz and so on, with xˡ of unit norm.
    Cartesian,
}

impl Form {
    pub(crate) fn angular(self) -> Angular {
        match self {
            Self::Spherical => Angular::Spherical,
            Self::Cartesian => Angular::Cartesian,
        }
    }

    /// The number of functions in one contraction of angular momentum `l`.
    pub fn components(self, l: usize) -> usize {
        self.angular().functions(l)
    }

    /// Each function of angular momentum `l` as a sum of Cartesian ones, by position and coefficient.
    pub fn expansion(self, l: usize) -> Result<Vec<Vec<(usize, f64)>>, Error> {
        if l > MAX_L { Err(Error::AngularMomentum(l)) } else { Ok(self.angular().expansion(l)) }
    }
}
