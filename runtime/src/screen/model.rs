//! Reads the form of the bound off the operator's graph.
//!
//! The Coulomb factor becomes a weight on the primitives and geminal terms at its two ends. What
//! remains is covered by a forest of geminals, whose electrons are *levels*: a block's bound is the
//! product of one key for each level, which depends on that level's pair and its parent's.

use std::f64::consts::{E, FRAC_2_PI, SQRT_2};

use gemint_kernels::SOFTENING;

use crate::operator::Permutation;
use crate::{Geminal, Operator, Term};

/// Beyond this exponent, and ten times the lowest, a geminal's terms are bounded together.
const TIGHT_TERM: f64 = 3.0;

/// How the Coulomb factor weighs an electron's primitives.
///
/// ρ ≤ √(k1 k2) / 2, where k is an end's ζ plus the λ of its edges. So each end has a share
/// (2k/π)^(1/4) of 2 √(ρ/π). With a typical λ₀ for each edge, k ≤ (ζ + Σ λ₀) Π max(1, λ/λ₀).
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Weight {
    /// How many shares the electron has. One that charges attract has both.
    pub ends: usize,
    /// Σ λ₀ at an end.
    pub offset: f64,
}

impl Weight {
    pub fn of_electron(operator: &Operator, e: usize) -> Self {
        let ends = operator.ends().map_or(0, |ends| ends.iter().filter(|&&end| end == e).count());
        // A geminal parallel to the Coulomb factor adds to ρ in full.
        let own = operator.geminals.iter().filter(|(edge, _)| ends > 0 && edge.contains(&e));
        let offset = own.map(|(edge, geminal)| {
            typical_exponent(geminal) * if Some(*edge) == operator.coulomb { 2.0 } else { 1.0 }
        });
        Self { ends, offset: offset.sum() }
    }

    pub fn at(self, zeta: f64) -> f64 {
        if self.ends == 0 {
            1.0
        } else {
            (FRAC_2_PI * (zeta + self.offset)).sqrt().sqrt().powi(self.ends as i32)
        }
    }
}

/// A point charge has no width, so ρ ≤ k, and 2 √(ρ/π) is at most √2 times two shares.
pub(crate) fn charge_share(operator: &Operator) -> f64 {
    if operator.attracted.is_some() { SQRT_2 } else { 1.0 }
}

fn typical_exponent(geminal: &Geminal) -> f64 {
    let terms = geminal.terms();
    terms[terms.len() - 1].exponent.min(0.25).max(terms[0].exponent)
}

/// A few positive terms that lie above an edge's geminal with its share of the Coulomb factor.
pub(crate) fn envelope_terms(
    operator: &Operator,
    edge: [usize; 2],
    geminal: &Geminal,
) -> Vec<Term> {
    let ends =
        operator.ends().map_or(0, |ends| ends.iter().filter(|end| edge.contains(end)).count());
    let mut terms: Vec<Term> = Vec::new();
    for term in geminal.terms() {
        let share = (term.exponent / typical_exponent(geminal)).max(1.0).sqrt().sqrt();
        let (mut coefficient, mut exponent) =
            (term.coefficient.abs() * share.powi(ends as i32), term.exponent);
        if operator.gradient.is_some() {
            // The gradient's magnitude is 2 λ r exp(-λ r²).
            coefficient *= (2.0 * exponent / (E * SOFTENING)).sqrt();
            exponent *= 1.0 - SOFTENING;
        }
        match terms.last_mut() {
            Some(last) if last.exponent > TIGHT_TERM.max(10.0 * geminal.terms()[0].exponent) => {
                last.coefficient += coefficient
            }
            _ => terms.push(Term { coefficient, exponent }),
        }
    }
    terms
}

pub(crate) fn total(terms: &[Term]) -> f64 {
    terms.iter().map(|term| term.coefficient).sum()
}

/// The geminal between a level and its parent.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Link {
    /// The parent's position in its tree.
    pub parent: usize,
    pub terms: Vec<Term>,
    /// Hölder's exponents at the child and at the parent: their numbers of links.
    pub degrees: [usize; 2],
}

/// One electron of a tree.
#[derive(Clone, Debug)]
pub(super) struct Level {
    pub electron: usize,
    pub weight: Weight,
    /// `None` for the first level of each component.
    pub link: Option<Link>,
}

/// The shape of an operator's bound.
#[derive(Clone, Debug)]
pub(super) struct Model {
    /// The outer side's levels, parents first, and the inner side's if the Coulomb factor cuts the graph.
    pub trees: [Vec<Level>; 2],
    /// Bounds the geminals that are no link, and the charges.
    pub scale: f64,
}

impl Model {
    pub fn new(operator: &Operator) -> Self {
        let (outer, inner) =
            operator.cut().unwrap_or_else(|| ((0..operator.electrons()).collect(), Vec::new()));
        let trees = [outer, inner].map(|electrons| forest(operator, &electrons));
        let is_link = |edge: [usize; 2]| {
            trees.iter().any(|tree| {
                let joins = |level: &Level, link: &Link| {
                    edge.contains(&level.electron) && edge.contains(&tree[link.parent].electron)
                };
                tree.iter().any(|level| level.link.as_ref().is_some_and(|link| joins(level, link)))
            })
        };
        let unused = operator.geminals.iter().filter(|(edge, _)| !is_link(*edge));
        let mut scale = unused
            .map(|(edge, geminal)| total(&envelope_terms(operator, *edge, geminal)))
            .product();
        if operator.attracted.is_some() {
            scale *= charge_share(operator)
                * operator.charges().iter().map(|point| point.charge.abs()).sum::<f64>();
        }
        Self { trees, scale }
    }

    /// Whether one of the symmetries moves an electron of the inner side.
    pub fn is_crossed_by(&self, symmetries: &[Permutation]) -> bool {
        symmetries
            .iter()
            .any(|p| self.trees[1].iter().any(|level| p[level.electron] != level.electron))
    }

    pub fn levels(&self) -> impl Iterator<Item = &Level> + Clone {
        self.trees.iter().flatten()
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
        let component = operator.component(start);
        let root = *component
            .iter()
            .rev()
            .max_by_key(|&&e| neighbours(e).count())
            .expect("it holds its start");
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
                degrees: [degree(electron), degree(parent)],
            }
        });
        Level { electron, weight: Weight::of_electron(operator, electron), link }
    };
    order.iter().map(level).collect()
}
