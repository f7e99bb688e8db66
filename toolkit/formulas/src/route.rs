//! What a user chooses: the route, and the error that is good enough.

use gemint::Error;
use gemint_runtime::error::out_of_reach;

/// An early estimate of rounding is right to this factor.
const HOPELESS: f64 = 2.0;

/// The estimate of a result's error that refinement must get below.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub struct Tolerance(f64);

impl Tolerance {
    /// 1e-7.
    pub const DEFAULT: Self = Self(1e-7);

    /// A tolerance of this positive value.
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
}

impl Default for Tolerance {
    fn default() -> Self {
        Self::DEFAULT
    }
}

/// Fails if an early estimate of a result's `rounding`, which no grid removes, makes a tolerance hopeless.
pub fn check_reach(tolerance: Tolerance, rounding: f64) -> Result<(), Error> {
    match rounding <= HOPELESS * tolerance.0 {
        true => Ok(()),
        false => Err(out_of_reach(tolerance.0, HOPELESS * rounding, None)),
    }
}

/// How integrals of three and four electrons are contracted.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub enum Route {
    /// Analytically.
    #[default]
    Exact,
    /// By quadrature, with one electron on a grid, where the operator allows it.
    Quadrature(Tolerance),
}
