//! The expression DAG of one class. Equal subexpressions are one node, and operations are counted
//! from the nodes.

use std::ops::Range;

use crate::class::{ByVariable, Component};

/// A number that a kernel is given. Electrons and axes count from 0, and the factors of a polynomial
/// count as further electrons.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Input {
    /// The exponent ρ of the Coulomb factor.
    Rho,
    /// w of an electron.
    Wi(usize),
    /// W between two electrons, the lower first.
    Wij(usize, usize),
    /// 1/ζ of an electron.
    InverseZeta(usize),
    /// ζ of an electron.
    Zeta(usize),
    /// P of an electron along an axis.
    P(usize, usize),
    /// R along an axis.
    R(usize),
    /// Σ β (A - B) along an axis.
    KetShift(usize),
    /// The fundamental integral of order m.
    Fundamental(u8),
}

/// The auxiliary integral \[a\]^m.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Integral {
    /// The component on each electron and factor.
    pub components: ByVariable<Component>,
    /// The Boys order.
    pub m: u8,
}

/// A position in [`Dag::nodes`].
pub type Id = usize;

/// ± coefficient × value.
#[derive(Clone, Copy, Debug)]
pub struct Summand {
    /// Whether the summand is subtracted.
    pub negative: bool,
    /// The coefficient, where it is not 1.
    pub coefficient: Option<Id>,
    /// The integral that the coefficient multiplies.
    pub value: Id,
}

/// One value of the DAG.
#[derive(Clone, Debug)]
pub enum Node {
    /// A given number.
    Input(Input),
    /// A constant.
    Constant(f64),
    /// A product of two coefficients.
    Product(Id, Id),
    /// An integral as one application of a recurrence, with its part of [`Dag::summands`].
    Sum(Integral, Range<usize>),
    /// An integral with the operator's polynomial, as the sum of its monomials.
    Polynomial(Integral, Vec<Id>),
}

/// A straight-line program for one class.
#[derive(Clone, Debug, Default)]
pub struct Dag {
    /// The values, each after those that it reads. The order is depth first from the outputs,
    /// which keeps few of them alive at once.
    pub nodes: Vec<Node>,
    /// The summands of all [`Node::Sum`]s, each of which has a range of them.
    pub summands: Vec<Summand>,
    /// The nodes of [`Class::targets`](crate::class::Class::targets).
    pub outputs: Vec<Id>,
}

impl Dag {
    /// The number of multiplications and multiply-adds.
    pub fn operations(&self) -> usize {
        let cost = |node: &Node| match node {
            Node::Input(_) | Node::Constant(_) => 0,
            Node::Product(..) => 1,
            Node::Sum(_, summands) => summands.len(),
            Node::Polynomial(_, monomials) => monomials.len() - 1,
        };
        self.nodes.iter().map(cost).sum()
    }

    /// Runs the program on plain numbers.
    pub fn evaluate(&self, input: impl Fn(Input) -> f64) -> Vec<f64> {
        let mut values: Vec<f64> = Vec::with_capacity(self.nodes.len());
        for node in &self.nodes {
            let summand = |s: &Summand| {
                let product = s.coefficient.map_or(1.0, |id| values[id]) * values[s.value];
                if s.negative { -product } else { product }
            };
            values.push(match node {
                Node::Input(which) => input(*which),
                Node::Constant(value) => *value,
                Node::Product(a, b) => values[*a] * values[*b],
                Node::Sum(_, range) => self.summands[range.clone()].iter().map(summand).sum(),
                Node::Polynomial(_, monomials) => monomials.iter().map(|&id| values[id]).sum(),
            });
        }
        self.outputs.iter().map(|&id| values[id]).collect()
    }
}
