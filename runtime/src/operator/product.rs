//! An operator as a graph on electrons: geminal edges, and at most one factor of another kind.

use std::fmt;

use gemint_algebra::{Edge, Graph, MAX_ELECTRONS};

use super::geminal::{Geminal, Geminals};
use crate::error::Error;
use crate::limits::FARTHEST;

/// A relabelling: electron `i` takes the place of electron `self[i]`.
pub type Permutation = [usize; MAX_ELECTRONS];

const MAX_CHARGES: usize = 100_000;

/// A charge at rest, such as a nucleus.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct PointCharge {
    /// q.
    pub charge: f64,
    /// The charge's position, in bohr.
    pub center: [f64; 3],
}

/// A product of factors on up to four electrons.
#[derive(Clone, Debug, PartialEq)]
pub struct Operator {
    name: String,
    pub(crate) graph: Graph,
    /// The geminal of each edge of the graph, as the caller gave it.
    given: Vec<Geminal>,
    /// The geminal of each edge as it is integrated: the square of a gradient has other terms.
    geminals: Vec<Geminal>,
    charges: Vec<PointCharge>,
}

fn counted_from_one(edge: Edge) -> [usize; 2] {
    edge.map(|electron| electron + 1)
}

impl Operator {
    /// Reads a name such as `C12G13G23`, where `Cij` is 1/rij and `Gij` is a geminal of rij.
    ///
    /// Any graph on electrons 1 to 4 with at most one Coulomb factor is accepted. So is `DijDik`,
    /// which is ∇i f(rij) · ∇i f(rik), and `D12D12`, which is (∇1 f(r12))².
    ///
    /// ```
    /// # mod gemint { pub use gemint_runtime::{error::Error, operator::*}; }
    /// use gemint::{Geminal, Geminals, Operator};
    ///
    /// let coulomb = Operator::parse("C12", None)?;
    /// let cycle = Operator::parse("C12G13G23", Geminal::slater(1.0)?)?;
    /// let edges = [([1, 3], Geminal::gaussian(0.5)?), ([2, 3], Geminal::slater(1.4)?)];
    /// let chain = Operator::parse("G13G23", Geminals::by_edge(edges))?;
    /// assert_eq!([coulomb.electrons(), cycle.electrons(), chain.electrons()], [2, 3, 3]);
    /// # Ok::<(), gemint::Error>(())
    /// ```
    pub fn parse(name: &str, geminals: impl Into<Geminals>) -> Result<Self, Error> {
        Self::parse_with_charges(name, geminals, &[])
    }

    /// Reads a name as [`Operator::parse`] does, and also takes `Ni` = Σ q / |ri - C| in place of a Coulomb factor.
    /// Without that factor, the charges are not used.
    pub fn parse_with_charges(
        name: &str,
        geminals: impl Into<Geminals>,
        charges: &[PointCharge],
    ) -> Result<Self, Error> {
        let graph = Graph::parse(name)
            .map_err(|cause| Error::Operator(format!("malformed operator `{name}`: {cause}")))?;
        let name = name.to_ascii_uppercase();
        let edges: Vec<_> = graph.geminals.iter().copied().map(counted_from_one).collect();
        let given = geminals.into().assign(&name, &edges)?;
        let integrated =
            |(&edge, geminal): (&Edge, &Geminal)| match graph.polynomial.degree_on(edge) {
                2 => geminal.of_squared_gradient(),
                _ => Ok(geminal.clone()),
            };
        let geminals =
            graph.geminals.iter().zip(&given).map(integrated).collect::<Result<_, _>>()?;
        let charges = if graph.attracted.is_some() { charges } else { &[] };
        if graph.attracted.is_some() && !(1..=MAX_CHARGES).contains(&charges.len()) {
            return Err(Error::Operator(format!(
                "{name} needs between 1 and {MAX_CHARGES} point charges, not {}",
                charges.len()
            )));
        } else if let Some(bad) = charges.iter().find(|q| {
            !q.charge.is_finite() || q.center.iter().any(|x| !x.is_finite() || x.abs() > FARTHEST)
        }) {
            return Err(Error::Operator(format!(
                "point charge {} at {:?} is not finite, or too far away",
                bad.charge, bad.center
            )));
        }
        Ok(Self { name, graph, given, geminals, charges: charges.to_vec() })
    }

    /// Whether the operator has a factor `C`.
    pub fn has_coulomb_factor(&self) -> bool {
        self.graph.coulomb.is_some()
    }

    /// The point charges of the operator's factor `N`.
    pub fn charges(&self) -> &[PointCharge] {
        &self.charges
    }

    /// The number of electrons.
    pub fn electrons(&self) -> usize {
        self.graph.electrons
    }

    /// Each edge's electrons, from 1, and its geminal.
    pub fn geminals(&self) -> impl ExactSizeIterator<Item = ([usize; 2], &Geminal)> {
        self.graph.geminals.iter().copied().map(counted_from_one).zip(&self.given)
    }

    pub(crate) fn geminal(&self, i: usize, j: usize) -> Option<&Geminal> {
        self.graph.geminal(i, j).map(|position| &self.geminals[position])
    }
}

/// An operator as the graph that is integrated. Electrons count from 0 here.
pub trait OperatorGraph: Sized {
    /// The operator with a geminal for each edge of `graph`, as [`OperatorGraph::edges`] gives them. Nothing is checked.
    fn of_graph(
        name: &str,
        graph: Graph,
        geminals: Vec<Geminal>,
        charges: Vec<PointCharge>,
    ) -> Self;

    /// The operator 1, on one electron.
    fn identity() -> Self {
        Self::of_graph("1", Graph { electrons: 1, ..Graph::default() }, Vec::new(), Vec::new())
    }

    /// The operator's factors.
    fn graph(&self) -> &Graph;

    /// Each edge with its geminal as it is integrated: the square of a gradient has other terms than were given.
    fn edges(&self) -> impl ExactSizeIterator<Item = (Edge, &Geminal)>;

    /// The relabellings that leave the operator as it is, the identity first.
    fn symmetries(&self) -> Vec<Permutation>;
}

impl OperatorGraph for Operator {
    fn of_graph(
        name: &str,
        graph: Graph,
        geminals: Vec<Geminal>,
        charges: Vec<PointCharge>,
    ) -> Self {
        Self { name: name.into(), graph, given: geminals.clone(), geminals, charges }
    }

    fn graph(&self) -> &Graph {
        &self.graph
    }

    fn edges(&self) -> impl ExactSizeIterator<Item = (Edge, &Geminal)> {
        self.graph.geminals.iter().copied().zip(&self.geminals)
    }

    fn symmetries(&self) -> Vec<Permutation> {
        let (n, graph) = (self.electrons(), &self.graph);
        let decode = |code: usize| -> Permutation {
            std::array::from_fn(|e| if e < n { code / n.pow((n - 1 - e) as u32) % n } else { e })
        };
        let is_symmetry = |p: &Permutation| {
            (0..n).all(|e| p.contains(&e))
                && graph.attracted.is_none_or(|e| p[e] == e)
                && graph.coulomb.is_none_or(|[i, j]| [p[i].min(p[j]), p[i].max(p[j])] == [i, j])
                && graph.polynomial.is_kept_by(p)
                && self.edges().all(|([i, j], geminal)| self.geminal(p[i], p[j]) == Some(geminal))
        };
        (0..n.pow(n as u32)).map(decode).filter(is_symmetry).collect()
    }
}

impl fmt::Display for Operator {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.name)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn symmetries_keep_the_graph_and_the_geminal_of_each_edge() {
        let [a, b] = [0.5, 2.0].map(|lambda| Geminal::gaussian(lambda).unwrap());
        let nucleus = [PointCharge { charge: 1.0, center: [0.0; 3] }];
        let count = |name, geminals: Geminals| {
            Operator::parse_with_charges(name, geminals, &nucleus).unwrap().symmetries().len()
        };
        for (name, expected) in [
            ("G12G13G23", 6),
            ("C12G13G23", 2),
            ("C12G13", 1),
            ("D12D13", 2),
            ("D12D12", 2),
            ("N1G12", 1),
        ] {
            assert_eq!(count(name, a.clone().into()), expected, "{name}");
        }
        assert_eq!(count("C12G13G23", Geminals::by_edge([([1, 3], a), ([2, 3], b)])), 1);
    }
}
