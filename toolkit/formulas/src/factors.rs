//! What the letters of an operator's name stand for in a method.

use std::fmt;

use gemint::{Error, Geminal, Operator, PointCharge};

/// The function on each edge `G` or `D` of an operator.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Factor {
    /// The method's correlation factor f.
    Plain,
    /// f².
    Square,
}

/// The words that follow an operator's name in a summary.
impl fmt::Display for Factor {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Plain => "",
            Self::Square => " of f²",
        })
    }
}

/// All that a method's operators are made from.
#[derive(Clone, Debug)]
pub struct Factors<'a> {
    /// The correlation factor f.
    pub geminal: Geminal,
    /// The charges of a factor `N`.
    pub nuclei: &'a [PointCharge],
}

impl Factors<'_> {
    /// The operator of this `name`, with `factor` on its edges.
    pub fn operator(&self, name: &str, factor: Factor) -> Result<Operator, Error> {
        let geminal = match factor {
            Factor::Plain => self.geminal.clone(),
            Factor::Square => self.geminal.product(&self.geminal)?,
        };
        Operator::parse_with_charges(name, geminal, self.nuclei)
    }
}
