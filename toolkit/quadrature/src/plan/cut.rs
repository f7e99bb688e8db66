//! The branches that an operator falls into when one electron is fixed.

use gemint::{Error, Geminal, Geminals, Operator};
use gemint_algebra::{Edge, Graph};

use super::tables::Kernel;

/// The runtime has the potentials of up to this many electrons.
const LARGEST_BRANCH: usize = 2;

/// An operator as a graph.
pub(super) struct Cut<'a> {
    operator: &'a Operator,
    graph: Graph,
}

/// Whether the quadrature route serves an operator.
pub fn falls_apart(operator: &Operator) -> bool {
    Cut::new(operator).candidates().next().is_some()
}

impl<'a> Cut<'a> {
    pub fn new(operator: &'a Operator) -> Self {
        Self {
            operator,
            graph: Graph::parse(&operator.to_string()).expect("an operator has a valid name"),
        }
    }

    pub fn joins(&self, a: usize, b: usize) -> bool {
        self.graph.geminal(a, b).is_some() || self.graph.coulomb == Some([a.min(b), a.max(b)])
    }

    /// The groups of electrons that stay joined without `fixed`. One that is joined to that comes first.
    pub fn branches(&self, fixed: usize) -> Vec<Vec<usize>> {
        let mut left = Vec::from_iter((0..self.graph.electrons).filter(|&e| e != fixed));
        left.sort_by_key(|&e| !self.joins(fixed, e));
        let mut branches = Vec::new();
        while !left.is_empty() {
            let mut branch = vec![left.remove(0)];
            while let Some(at) =
                left.iter().position(|&e| branch.iter().any(|&own| self.joins(own, e)))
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
            is_split && branches.iter().all(|own| own.len() <= LARGEST_BRANCH)
        })
    }

    /// Whether it is the product of the gradients of two potentials.
    pub fn has_gradients(&self) -> bool {
        self.graph.electrons > 2 && !self.graph.polynomial.factors.is_empty()
    }

    pub fn is_attracted(&self, electron: usize) -> bool {
        self.graph.attracted == Some(electron)
    }

    fn geminal(&self, a: usize, b: usize) -> Option<&Geminal> {
        self.operator.geminals().nth(self.graph.geminal(a, b)?).map(|own| own.1)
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

    /// The factors among `electrons`, which it numbers in that order. The first keeps no factor N if it `is_fixed`.
    pub fn among(&self, electrons: &[usize], is_fixed: bool) -> Result<Operator, Error> {
        let number = |e: usize| electrons.iter().position(|&own| own == e).map(|k| k + 1);
        let ends = |[a, b]: Edge| Some([number(a)?.min(number(b)?), number(a)?.max(number(b)?)]);
        let mut name =
            String::from_iter(self.graph.coulomb.and_then(ends).map(|[a, b]| format!("C{a}{b}")));
        name.extend(
            self.graph
                .attracted
                .and_then(number)
                .filter(|&k| k > 1 || !is_fixed)
                .map(|k| format!("N{k}")),
        );
        let mut geminals = Vec::new();
        for (&edge, (_, geminal)) in self.graph.geminals.iter().zip(self.operator.geminals()) {
            let Some([a, b]) = ends(edge) else { continue };
            let is_square = self.graph.polynomial.degree_on(edge) == 2;
            name += &if is_square { format!("D{a}{b}D{a}{b}") } else { format!("G{a}{b}") };
            geminals.push(([a, b], geminal.clone()));
        }
        Operator::parse_with_charges(&name, Geminals::by_edge(geminals), self.operator.charges())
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
        assert_eq!(Cut::new(&operator).among(&[0, 2, 3], true).unwrap().to_string(), "C23G12");
    }
}
