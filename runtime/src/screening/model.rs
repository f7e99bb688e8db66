//! Reads the form of the bound off the operator's graph.
//!
//! The Coulomb factor becomes a weight on the primitives and geminal terms at its two ends. What
//! remains is covered by a forest of geminals, whose electrons are *levels*: a block's bound is the
//! product of one key for each level, which depends on that level's pair and its parent's.

use std::f64::consts::SQRT_2;

use gemint_algebra::{BySide, Edge};
use gemint_kernels::CoulombWeight;

use crate::operator::{Geminal, Operator, OperatorGraph, Permutation, Term, term_envelope};

/// Beyond this exponent, and this many times the lowest, a geminal's terms reach so little further than
/// the envelopes that they are bounded together.
const TIGHT_TERM: f64 = 3.0;
const TIGHT_RATIO: f64 = 10.0;
/// λ₀, where a geminal has terms on both sides of it: about the exponent of those that reach furthest.
const TYPICAL_EXPONENT: f64 = 0.25;

/// How many of the Coulomb factor's two ends are among these electrons.
fn ends_in(operator: &Operator, electrons: &[usize]) -> usize {
    operator.graph.ends().iter().flatten().filter(|end| electrons.contains(end)).count()
}

/// How the Coulomb factor weighs the primitives of an electron.
pub fn coulomb_weight(operator: &Operator, e: usize) -> CoulombWeight {
    let ends = ends_in(operator, &[e]);
    // A geminal parallel to the Coulomb factor adds to ρ in full.
    let edges = operator.edges().filter(|(edge, _)| ends > 0 && edge.contains(&e));
    let offset = edges.map(|(edge, geminal)| {
        typical_exponent(geminal) * if Some(edge) == operator.graph.coulomb { 2.0 } else { 1.0 }
    });
    CoulombWeight { ends, offset: offset.sum() }
}

/// The most that the geminals between these electrons can be, with their share of the Coulomb factor.
pub fn side_height(operator: &Operator, electrons: &[usize]) -> f64 {
    let edges = operator.edges().filter(|(edge, _)| electrons.contains(&edge[0]));
    let heights = edges.map(|(edge, geminal)| total(&envelope_terms(operator, edge, geminal)));
    charge_share(operator) * heights.product::<f64>()
}

/// A point charge has no width, so ρ ≤ k, and 2 √(ρ/π) is at most √2 times two shares.
fn charge_share(operator: &Operator) -> f64 {
    if operator.graph.attracted.is_some() { SQRT_2 } else { 1.0 }
}

fn typical_exponent(geminal: &Geminal) -> f64 {
    let terms = geminal.terms();
    terms[terms.len() - 1].exponent.min(TYPICAL_EXPONENT).max(terms[0].exponent)
}

/// A few positive terms that lie above an edge's geminal with its share of the Coulomb factor.
fn envelope_terms(operator: &Operator, edge: Edge, geminal: &Geminal) -> Vec<Term> {
    let ends = ends_in(operator, &edge);
    let mut terms: Vec<Term> = Vec::new();
    for term in geminal.terms() {
        let share = (term.exponent / typical_exponent(geminal)).max(1.0).sqrt().sqrt();
        let above = term_envelope(*term, operator.graph.polynomial.degree_on(edge));
        let (coefficient, exponent) = (above.coefficient * share.powi(ends as i32), above.exponent);
        match terms.last_mut() {
            Some(last)
                if last.exponent > TIGHT_TERM.max(TIGHT_RATIO * geminal.terms()[0].exponent) =>
            {
                last.coefficient += coefficient
            }
            _ => terms.push(Term { coefficient, exponent }),
        }
    }
    terms
}

pub(super) fn total(terms: &[Term]) -> f64 {
    terms.iter().map(|term| term.coefficient).sum()
}

/// The geminal between a level and its parent.
#[derive(Clone, Debug, PartialEq)]
pub struct Link {
    /// The parent's position in its tree.
    pub parent: usize,
    pub terms: Vec<Term>,
    /// Hölder's exponents at the child and at the parent: their numbers of links.
    pub degree: usize,
    pub parent_degree: usize,
}

/// One electron of a tree.
#[derive(Clone, Debug)]
pub struct Level {
    pub electron: usize,
    pub weight: CoulombWeight,
    /// The link to the parent, or `None` for the first level of each component.
    pub link: Option<Link>,
}

/// The shape of an operator's bound.
#[derive(Clone, Debug)]
pub struct Model {
    /// Each side's levels, parents first. The inner side has some if the Coulomb factor cuts the graph.
    pub trees: BySide<Vec<Level>>,
    /// A bound on the geminals that are no link, and on the charges.
    pub scale: f64,
}

impl Model {
    /// The model of an operator.
    pub fn new(operator: &Operator) -> Self {
        let whole = || BySide { outer: (0..operator.electrons()).collect(), inner: Vec::new() };
        let sides = operator.graph.cut().unwrap_or_else(whole);
        let trees = BySide::from_fn(|side| forest(operator, &sides[side]));
        let is_link = |edge: [usize; 2]| {
            [&trees.outer, &trees.inner].into_iter().any(|tree| {
                let joins = |level: &Level, link: &Link| {
                    edge.contains(&level.electron) && edge.contains(&tree[link.parent].electron)
                };
                tree.iter().any(|level| level.link.as_ref().is_some_and(|link| joins(level, link)))
            })
        };
        let unused = operator.edges().filter(|(edge, _)| !is_link(*edge));
        let mut scale =
            unused.map(|(edge, geminal)| total(&envelope_terms(operator, edge, geminal))).product();
        if operator.graph.attracted.is_some() {
            scale *= charge_share(operator)
                * operator.charges().iter().map(|point| point.charge.abs()).sum::<f64>();
        }
        Self { trees, scale }
    }

    /// Whether one of the symmetries moves an electron of the inner side.
    pub fn is_crossed_by(&self, symmetries: &[Permutation]) -> bool {
        symmetries
            .iter()
            .any(|p| self.trees.inner.iter().any(|level| p[level.electron] != level.electron))
    }

    /// The levels in the order of the walk.
    pub fn levels(&self) -> impl Iterator<Item = &Level> + Clone {
        self.trees.outer.iter().chain(&self.trees.inner)
    }
}

/// Spans each component by a star around its best-connected electron, with one more step if needed.
fn forest(operator: &Operator, electrons: &[usize]) -> Vec<Level> {
    let neighbours = |e: usize| {
        electrons.iter().copied().filter(move |&other| operator.geminal(e, other).is_some())
    };
    let mut order: Vec<(usize, Option<usize>)> = Vec::new();
    while let Some(&start) =
        electrons.iter().find(|&&e| order.iter().all(|&(placed, _)| placed != e))
    {
        let component = operator.graph.component(start);
        let root = component.iter().rev().max_by_key(|&&e| neighbours(e).count());
        let root = *root.expect("it holds its start");
        let mut children: Vec<usize> = neighbours(root).collect();
        order.push((root, None));
        // A grandchild comes right after its parent, so that its list serves a whole loop.
        if let Some(&far) = component.iter().find(|&&e| e != root && !children.contains(&e)) {
            let between = neighbours(far).next().expect("the component is connected");
            children.retain(|&child| child != between);
            order.extend([(between, Some(root)), (far, Some(between))]);
        }
        order.extend(children.into_iter().map(|child| (child, Some(root))));
    }
    let degree = |e: usize| {
        order
            .iter()
            .filter(|&&(child, parent)| parent == Some(e) || (child == e && parent.is_some()))
            .count()
    };
    let level = |&(electron, parent): &(usize, Option<usize>)| {
        let link = parent.map(|parent| {
            let geminal = operator.geminal(electron, parent).expect("a link is an edge");
            Link {
                parent: order.iter().position(|&(e, _)| e == parent).expect("parents come first"),
                terms: envelope_terms(operator, [electron, parent], geminal),
                degree: degree(electron),
                parent_degree: degree(parent),
            }
        });
        Level { electron, weight: coulomb_weight(operator, electron), link }
    };
    order.iter().map(level).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_cycle_is_spanned_by_a_star_and_its_last_edge_is_bounded_by_its_height() {
        let geminal = Geminal::gaussian(0.5).unwrap().scaled(-3.0).unwrap();
        let model = Model::new(&Operator::parse("G12G13G23", geminal).unwrap());
        let links = model
            .levels()
            .map(|level| level.link.as_ref().map(|link| (link.parent, link.parent_degree)));
        assert!(links.eq([None, Some((0, 2)), Some((0, 2))]));
        assert_eq!(model.scale, 3.0);
    }

    #[test]
    fn envelope_terms_lie_above_a_geminal_and_above_its_gradient() {
        let geminal = Geminal::slater(1.2).unwrap();
        for (name, degree) in [("G12G13", 0), ("D12D13", 1), ("D12D12", 2)] {
            let operator = Operator::parse(name, geminal.clone()).unwrap();
            let above =
                Geminal::new(envelope_terms(&operator, [0, 1], operator.geminal(0, 1).unwrap()))
                    .unwrap();
            for r in (0..200).map(|k| 0.03 * f64::from(k)) {
                let slope = (geminal.value(r + 1e-6) - geminal.value(r - 1e-6)) / 2e-6;
                let exact = if degree > 0 { slope.abs().powi(degree) } else { geminal.value(r) };
                assert!(exact <= above.value(r) * (1.0 + 1e-12), "{name} at {r}");
            }
        }
    }
}
