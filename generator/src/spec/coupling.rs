//! All that a recurrence needs to know of an operator: the zeros of W and w.

use gemint_algebra::{Family, Graph, Shape, Side};

/// An operator's family, and the side of each electron from 0.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Coupling {
    /// Whether there is a Coulomb factor, and the form of the polynomial.
    pub family: Family,
    /// The side of each electron. W is zero between electrons on different sides.
    pub sides: Vec<Side>,
    /// Whether moving all shells together changes nothing, on which the TRR rests. Point charges stay behind.
    pub is_translation_invariant: bool,
}

impl Coupling {
    /// The coupling of an operator.
    pub fn of(graph: &Graph) -> Self {
        let outer = graph.sides().0.outer;
        let side = |e: usize| if outer.contains(&e) { Side::Outer } else { Side::Inner };
        Self {
            family: Family::of(graph),
            sides: (0..graph.electrons).map(side).collect(),
            is_translation_invariant: graph.attracted.is_none(),
        }
    }

    /// The coupling of the electrons in a kernel, whose first side counts as the inner.
    pub fn of_shape(shape: &Shape) -> Self {
        let [first, second] = shape.sides().map(<[_]>::len);
        let sides = [vec![Side::Inner; first], vec![Side::Outer; second]].concat();
        Self { family: shape.family, sides, is_translation_invariant: true }
    }

    /// The variables after the electrons: the factors of the polynomial.
    pub fn factors(&self) -> std::ops::Range<usize> {
        self.sides.len()..self.sides.len() + self.family.monomials.factors()
    }

    /// The side of an electron or a factor.
    pub fn side(&self, variable: usize) -> Side {
        self.sides.get(variable).copied().unwrap_or(Side::Inner)
    }
}
