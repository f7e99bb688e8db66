//! What a user chooses: the route, and the error that is good enough.

use gemint::Error;

/// An early estimate of rounding is right to this factor.
const HOPELESS: f64 = 2.0;

/// The estimate of a result's error that refinement must get below.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub struct Tolerance(f64);

impl Tolerance {
    /// 1e-7.
    pub const DEFAULT: Self = Self(1e-7);

    /// A positive one.
    pub fn new(value: f64) -> Result<Self, Error> {
        match value.is_finite() && value > 0.0 {
            true => Ok(Self(value)),
            false => Err(Error::Argument(format!(
                "the tolerance {value:e} is not a positive finite number"
            ))),
        }
    }

    /// The number.
    pub fn value(self) -> f64 {
        self.0
    }

    /// Fails if an early estimate of a result's `rounding`, which no grid removes, makes this tolerance hopeless.
    #[doc(hidden)]
    pub fn check_above(self, rounding: f64) -> Result<(), Error> {
        if rounding <= HOPELESS * self.0 {
            return Ok(());
        }
        Err(Error::Argument(format!(
            "the tolerance {:e} is out of reach: because of rounding, the best that could be reached is {:.1e}, on any grid",
            self.0,
            HOPELESS * rounding
        )))
    }
}

impl Default for Tolerance {
    fn default() -> Self {
        Self::DEFAULT
    }
}

/// How integrals of three and four electrons are contracted.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub enum Route {
    /// Analytically.
    #[default]
    Exact,
    /// With one electron on a grid, where the operator allows it.
    Quadrature(Tolerance),
}
