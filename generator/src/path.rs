//! The path graph. A node is the set of centres built so far, and an edge builds one more centre
//! with the VRR, or the last centre with the TRR. A path runs from no centre to all of them.

use std::collections::BTreeSet;

use petgraph::graph::{DiGraph, EdgeIndex, NodeIndex};
use petgraph::visit::EdgeRef;

use crate::class::{ByVariable, Class};
use crate::spec::{Coupling, Relation, Relations};

/// The recurrence that a step uses.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Rule {
    /// The VRR.
    Vertical,
    /// The TRR.
    Transfer,
}

impl Rule {
    /// The rule's letter in a path's name.
    pub fn letter(self) -> char {
        match self {
            Self::Vertical => 'V',
            Self::Transfer => 'T',
        }
    }

    /// The terms of the rule.
    pub fn relation(self, relations: &Relations) -> &Relation {
        match self {
            Self::Vertical => &relations.vrr,
            Self::Transfer => &relations.trr,
        }
    }
}

/// An edge of the path graph.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Step {
    /// The recurrence.
    pub rule: Rule,
    /// The centre that the step builds, from 0.
    pub center: usize,
    /// The number of the step's terms, with the centres not yet built taken as s.
    pub terms: usize,
}

/// A step with the centres that its terms may reach.
pub(crate) struct Stage {
    pub rule: Rule,
    pub center: usize,
    /// The centres built so far, this step's included.
    pub built: Vec<usize>,
}

/// Steps in build order.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Path(pub Vec<Step>);

/// Every way to build the centres of one operator.
pub struct PathGraph {
    pub(crate) graph: DiGraph<BTreeSet<usize>, Step>,
}

impl PathGraph {
    /// Builds the graph. A node's index is its set of centres as bits.
    pub fn new(coupling: &Coupling, relations: &Relations) -> Self {
        let n = coupling.sides.len();
        let members = |set: usize| (0..n).filter(move |center| set >> center & 1 == 1);
        let mut graph = DiGraph::new();
        for set in 0..1 << n {
            graph.add_node(members(set).collect());
        }
        for set in 0..1_usize << n {
            for center in (0..n).filter(|center| set >> center & 1 == 0) {
                let next = set | 1 << center;
                let built: Vec<usize> = members(next).collect();
                let last = built.len() == n && n > 1 && coupling.is_translation_invariant;
                for rule in [Rule::Vertical].into_iter().chain(last.then_some(Rule::Transfer)) {
                    let terms = rule.relation(relations).expand(coupling, center, &built).count();
                    graph.add_edge(
                        NodeIndex::new(set),
                        NodeIndex::new(next),
                        Step { rule, center, terms },
                    );
                }
            }
        }
        Self { graph }
    }

    /// All paths, VRR-only ones first. The cost of a step depends on the steps after it, so no
    /// shortest-path shortcut applies; with at most 48 paths, the search visits each.
    pub fn paths(&self) -> Vec<Path> {
        let mut paths = Vec::new();
        let mut open = vec![(NodeIndex::new(0), Vec::new())];
        while let Some((node, steps)) = open.pop() {
            let before = open.len();
            for edge in self.graph.edges(node) {
                open.push((edge.target(), [&steps[..], &[*edge.weight()]].concat()));
            }
            if open.len() == before {
                paths.push(Path(steps));
            }
        }
        paths.sort_by_key(|path| (path.transfers(), path.centers()));
        paths
    }

    /// The edges that `path` walks.
    pub(crate) fn edges_of(&self, path: &Path) -> Vec<EdgeIndex> {
        let mut node = NodeIndex::new(0);
        let mut edges = Vec::new();
        for step in &path.0 {
            let edge = self.graph.edges(node).find(|edge| edge.weight() == step);
            let edge = edge.expect("the path comes from this graph");
            edges.push(edge.id());
            node = edge.target();
        }
        edges
    }
}

impl Path {
    /// The name, such as `VVT`.
    pub fn name(&self) -> String {
        self.0.iter().map(|step| step.rule.letter()).collect()
    }

    /// The centres in build order, from 0.
    pub fn centers(&self) -> Vec<usize> {
        self.0.iter().map(|step| step.center).collect()
    }

    /// The path's steps, and then a vertical step for each factor of the operator's polynomial.
    pub(crate) fn stages(&self, coupling: &Coupling) -> Vec<Stage> {
        let electrons = self.0.iter().map(|step| (step.rule, step.center));
        let mut built = Vec::new();
        let stage = |(rule, center)| {
            built.push(center);
            Stage { rule, center, built: built.clone() }
        };
        electrons
            .chain(coupling.factors().map(|factor| (Rule::Vertical, factor)))
            .map(stage)
            .collect()
    }

    /// Whether the last centre is built with the TRR.
    pub fn transfers(&self) -> bool {
        self.0.iter().any(|step| step.rule == Rule::Transfer)
    }

    /// The distinct (class, m) that `class` needs, itself and each fundamental included. Their
    /// number is the paper's count of intermediates.
    pub fn intermediates(
        &self,
        class: &Class,
        coupling: &Coupling,
        relations: &Relations,
    ) -> BTreeSet<(ByVariable<u8>, u8)> {
        let stages = self.stages(coupling);
        let mut open: Vec<_> =
            class.target_degrees().into_iter().map(|degrees| (degrees, 0)).collect();
        open.iter_mut().for_each(|(degrees, _)| degrees[coupling.factors()].fill(1));
        let mut needed = BTreeSet::new();
        while let Some((mut degrees, m)) = open.pop() {
            if !needed.insert((degrees, m)) {
                continue;
            }
            let Some(step) = stages.iter().rfind(|step| degrees[step.center] > 0) else { continue };
            degrees[step.center] -= 1;
            for (term, j) in
                step.rule.relation(relations).expand(coupling, step.center, &step.built)
            {
                if let Some(degree) = degrees[j].checked_add_signed(term.momentum) {
                    let mut source = degrees;
                    source[j] = degree;
                    open.push((source, m + term.m));
                }
            }
        }
        needed
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::spec::Specs;

    #[test]
    fn every_order_is_a_path_with_and_without_a_transfer_unless_there_are_point_charges() {
        let specs = Specs::committed();
        let names = |name: &str| {
            let graph = PathGraph::new(&specs.operator(name).unwrap().coupling(), &specs.relations);
            graph.paths().iter().map(|path| (path.name(), path.0[1].terms)).collect::<Vec<_>>()
        };
        let path = |name: &str, terms| (name.to_owned(), terms);
        assert_eq!(names("C12"), [path("VV", 5), path("VV", 5), path("VT", 4), path("VT", 4)]);
        assert_eq!(names("N1G12"), [path("VV", 6), path("VV", 6)]);
    }
}
