//! The accuracy that a job promises, and how it is shared among the things left out.

use std::fmt;

use crate::error::Error;

/// Every integral, delivered or dropped, is within this of its exact value, up to rounding.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub struct Threshold(f64);

impl Threshold {
    /// 1e-12.
    pub const DEFAULT: Self = Self(1e-12);
    /// Screens nothing.
    pub const ZERO: Self = Self(0.0);

    /// No bound is below this: the factors of a smaller one may have underflowed.
    pub(crate) const LEAST: f64 = 1e-200;

    /// A threshold of zero or more. One below 1e-200 counts as zero.
    pub fn new(value: f64) -> Result<Self, Error> {
        if !value.is_finite() {
            Err(Error::Argument(format!("threshold {value} is not a finite number")))
        } else if value < 0.0 {
            Err(Error::Argument(format!("threshold {value:e} is negative")))
        } else {
            Ok(if value < Self::LEAST { Self::ZERO } else { Self(value) })
        }
    }

    /// The number.
    pub fn value(self) -> f64 {
        self.0
    }
}

impl Default for Threshold {
    fn default() -> Self {
        Self::DEFAULT
    }
}

impl fmt::Display for Threshold {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.0 == 0.0 { f.write_str("0") } else { write!(f, "{:e}", self.0) }
    }
}

/// The error allowed in one block. Pairs lose their weakest primitives first. Then the block is
/// either dropped, or computed without its weakest primitive tuplets and with the HRR's rounding.
#[derive(Clone, Copy, Debug)]
pub struct Budget(pub f64);

impl Budget {
    pub(crate) fn pair_primitives(self) -> f64 {
        self.0 / 8.0
    }

    /// A block whose bound is below this is dropped.
    pub fn cutoff(self) -> f64 {
        self.0 - self.pair_primitives()
    }

    /// The share for the primitive tuplets that a computed block skips.
    pub fn skipped_tuplets(self) -> f64 {
        self.0 * 0.5
    }

    /// The share for the HRR's rounding.
    pub fn rounding(self) -> f64 {
        self.0 / 8.0
    }

    /// A computed value below this may be left out of a sparse list.
    pub fn omitted_values(self) -> f64 {
        self.cutoff() - self.skipped_tuplets() - self.rounding()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_shares_of_a_budget_add_up_to_it_for_dropped_and_for_computed_blocks() {
        let budget = Budget(1e-10);
        let computed = budget.skipped_tuplets() + budget.rounding() + budget.omitted_values();
        assert!(budget.omitted_values() > 0.0);
        for rest in [budget.cutoff(), computed] {
            assert!((budget.pair_primitives() + rest - 1e-10).abs() < 1e-25);
        }
    }
}
