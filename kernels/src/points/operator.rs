//! The factors of an operator that act on its free electrons, 0 and perhaps 1.

use gemint_algebra::{Family, Monomials};

use crate::batch::Charge;

/// The two ends of an operator's 1/r.
#[derive(Clone, Debug, PartialEq)]
pub enum PointCoulomb {
    /// The operator has no 1/r.
    Absent,
    /// An electron and the point.
    Point(usize),
    /// An electron and some charges.
    Charges(usize, Vec<Charge<f64>>),
    /// The two electrons.
    Between,
}

/// Where a geminal is. As a polynomial factor, it is the vector u.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Link {
    /// A geminal between an electron and the point C, with u = μ (r - C).
    Point(usize),
    /// The geminal between the two electrons, with u = λ (r0 - r1).
    Between,
}

/// One term from each geminal.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct PointTerms {
    /// The product of the terms' coefficients.
    pub coefficient: f64,
    /// μ of each electron, or 0 without a geminal.
    pub to_point: [f64; 2],
    /// The exponent λ between the two electrons, or 0 without a geminal.
    pub between: f64,
}

impl PointTerms {
    /// The exponent of one geminal.
    pub fn exponent(&mut self, link: Link) -> &mut f64 {
        match link {
            Link::Point(electron) => &mut self.to_point[electron],
            Link::Between => &mut self.between,
        }
    }
}

/// All that the loops need of an operator.
#[derive(Clone, Debug)]
pub struct PointOperator {
    /// The free electrons, from the one whose products are slowest in a block.
    pub order: Vec<usize>,
    /// The operator's 1/r.
    pub coulomb: PointCoulomb,
    /// Each combination of one term from each geminal.
    pub terms: Vec<PointTerms>,
    /// The polynomial's factors. Two make a scalar product. One alone makes the potential a vector.
    pub factors: Vec<Link>,
}

impl PointOperator {
    /// The number of the potential's components.
    pub fn axes(&self) -> usize {
        if self.factors.len() == 1 { 3 } else { 1 }
    }

    /// The number of fundamentals that one primitive tuplet has.
    pub fn combinations(&self) -> usize {
        self.terms.len() * self.charges().len()
    }

    /// The charges of a factor N, or else one that changes nothing.
    pub(super) fn charges(&self) -> &[Charge<f64>] {
        match &self.coulomb {
            PointCoulomb::Charges(_, charges) => charges,
            _ => &[Charge { charge: 1.0, center: [0.0; 3] }],
        }
    }

    /// The family by which the kernels are looked up. A lone factor is not part of it, but is built as one
    /// more electron with a p shell.
    pub(super) fn family(&self) -> Family {
        Family {
            coulomb: self.coulomb != PointCoulomb::Absent,
            monomials: if self.factors.len() == 2 { Monomials::Dot } else { Monomials::One },
        }
    }

    /// How many electrons are on the outer side: one, if only 1/r joins the two.
    pub(super) fn outer(&self) -> usize {
        usize::from(self.coulomb == PointCoulomb::Between && self.terms[0].between == 0.0)
    }
}
