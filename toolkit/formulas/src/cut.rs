//! The branches that an operator falls into when one electron is fixed.

use gemint::{Geminal, Operator};
use gemint_algebra::{Difference, Edge, Graph, Polynomial};
use gemint_runtime::operator::OperatorGraph;

/// There are potentials of up to this many electrons.
const LARGEST_BRANCH: usize = 2;

/// A function of the distance between two electrons.
#[derive(Clone, Debug, PartialEq)]
pub enum Kernel {
    /// 1/r.
    Coulomb,
    /// A sum of Gaussians.
    Geminal(Geminal),
}

/// An operator's graph, to be cut at one electron. Electrons count from 0.
pub struct Cut<'a> {
    operator: &'a Operator,
    graph: &'a Graph,
}

/// Whether a grid saves work on an operator. With two electrons the exact integrals cost little, and a cycle does not
/// fall into branches.
pub fn gains_from_grid(operator: &Operator) -> bool {
    operator.electrons() > 2 && Cut::new(operator).candidates().next().is_some()
}

impl<'a> Cut<'a> {
    /// The graph of `operator`.
    pub fn new(operator: &'a Operator) -> Self {
        Self { operator, graph: operator.graph() }
    }

    /// Whether a factor joins two electrons.
    pub fn joins(&self, a: usize, b: usize) -> bool {
        self.graph.geminal(a, b).is_some() || self.graph.coulomb == Some([a.min(b), a.max(b)])
    }

    /// The groups of electrons that stay joined without `fixed`. A group that is joined to `fixed` comes first.
    pub fn branches(&self, fixed: usize) -> Vec<Vec<usize>> {
        let mut left = Vec::from_iter((0..self.graph.electrons).filter(|&e| e != fixed));
        left.sort_by_key(|&e| !self.joins(fixed, e));
        let mut branches = Vec::new();
        while !left.is_empty() {
            let mut branch = vec![left.remove(0)];
            while let Some(at) =
                left.iter().position(|&e| branch.iter().any(|&member| self.joins(member, e)))
            {
                branch.push(left.remove(at));
            }
            branches.push(branch);
        }
        branches
    }

    /// The electrons that may be fixed.
    pub fn candidates(&self) -> impl Iterator<Item = usize> {
        (0..self.graph.electrons).filter(|&fixed| {
            let branches = self.branches(fixed);
            let is_split = branches.len() > 1 || self.graph.electrons <= 2;
            is_split && branches.iter().all(|branch| branch.len() <= LARGEST_BRANCH)
        })
    }

    /// Whether the operator is the product of the gradients of two potentials.
    pub fn has_gradients(&self) -> bool {
        self.graph.electrons > 2 && !self.graph.polynomial.factors.is_empty()
    }

    /// Whether an electron has the factor N.
    pub fn is_attracted(&self, electron: usize) -> bool {
        self.graph.attracted == Some(electron)
    }

    fn geminal(&self, a: usize, b: usize) -> Option<&Geminal> {
        self.operator.edges().nth(self.graph.geminal(a, b)?).map(|(_, geminal)| geminal)
    }

    /// The one factor between `fixed` and a branch, if that is a chain of two electrons from there.
    pub fn chain(&self, fixed: usize, branch: &[usize]) -> Option<Kernel> {
        let &[near, far] = branch else { return None };
        let is_coulomb = self.graph.coulomb == Some([fixed.min(near), fixed.max(near)]);
        match (self.geminal(fixed, near), is_coulomb) {
            _ if self.joins(fixed, far) => None,
            (Some(geminal), false) => Some(Kernel::Geminal(geminal.clone())),
            (None, true) => Some(Kernel::Coulomb),
            _ => None,
        }
    }

    /// The factors among `electrons`, numbered in that order. The first keeps no factor N if it `is_fixed`. A geminal
    /// with one gradient comes without it, since its potential is differentiated instead.
    pub fn among(&self, electrons: &[usize], is_fixed: bool) -> Operator {
        let place = |e: usize| electrons.iter().position(|&kept| kept == e);
        let ends = |[a, b]: Edge| Some([place(a)?.min(place(b)?), place(a)?.max(place(b)?)]);
        let kept = self
            .operator
            .edges()
            .filter_map(|(edge, geminal)| Some((ends(edge)?, geminal.clone())));
        let (edges, geminals) = kept.unzip();
        let polynomial = &self.graph.polynomial;
        let of_square =
            polynomial.factors.iter().filter(|factor| polynomial.degree_on(factor.edge()) == 2);
        let factors = Vec::from_iter(of_square.filter_map(|factor| {
            Some(Difference { from: place(factor.from)?, leaf: place(factor.leaf)? })
        }));
        let graph = Graph {
            electrons: electrons.len(),
            coulomb: self.graph.coulomb.and_then(ends),
            attracted: self.graph.attracted.and_then(place).filter(|&e| e > 0 || !is_fixed),
            geminals: edges,
            polynomial: match factors.is_empty() {
                true => Polynomial::default(),
                false => Polynomial { factors, ..polynomial.clone() },
            },
        };
        let charges = graph.attracted.map_or(Vec::new(), |_| self.operator.charges().to_vec());
        Operator::of_graph("a branch", graph, geminals, charges)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn trees_fall_apart_in_their_middle_and_cycles_do_not() {
        let expected: [(&str, &[usize]); 7] = [
            ("G12", &[0, 1]),
            ("C12G23", &[1]),
            ("D21D23", &[1]),
            ("C34G12G13", &[0, 2]),
            ("C12G13G23G34", &[2]),
            ("C12G13G23", &[]),
            ("C12G23G34G14", &[]),
        ];
        for (name, electrons) in expected {
            let operator = Operator::parse(name, Geminal::gaussian(1.0).unwrap()).unwrap();
            assert_eq!(Vec::from_iter(Cut::new(&operator).candidates()), electrons, "{name}");
        }
        let operator = Operator::parse("C34G12G13", Geminal::gaussian(1.0).unwrap()).unwrap();
        let branch = Cut::new(&operator).among(&[0, 2, 3], true);
        assert_eq!(branch.graph(), &Graph::parse("C23G12").unwrap());
    }
}
