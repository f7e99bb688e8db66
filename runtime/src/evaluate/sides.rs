//! Cuts an operator's graph at its Coulomb factor.
//!
//! Where no geminal bridges that factor, each side's geminals are integrated alone, and the outer
//! side's outside the loop over the inner. Otherwise every electron is on the inner side.

use gemint_kernels::{Coulomb, MAX_ELECTRONS, edge_index};

use super::layout::Class;
use crate::pair::PairKind;
use crate::screen::model::{Weight, charge_share, envelope_terms, total};
use crate::{Error, Form, Operator, PointCharge};

/// The most combinations of geminal terms on one side.
const MAX_COMBINATIONS: usize = 1 << 18;

/// The product of coefficients, then λ by `edge_index`, padded to whole vectors. Point charges
/// take the place of the outer side's terms, each as q, x, y and z.
pub(super) type TermRow = [f64; 8];

/// An operator in the order of the loops.
pub(crate) struct Sides {
    /// The operator's electron at each depth of the loops. Coulomb ends lead their sides.
    pub(crate) order: Vec<usize>,
    /// How many of them are on the outer side.
    pub(super) outer: usize,
    pub(super) coulomb: Coulomb,
    /// Whether the geminals are a product of gradients.
    pub(super) gradient: bool,
    /// Each combination of one term from each geminal, for the outer and the inner side.
    pub(super) terms: [Vec<TermRow>; 2],
    /// The Coulomb factor's weight on the primitives of each depth.
    pub(super) weights: Vec<Weight>,
    /// The most that each side's geminals can be, with their share of the Coulomb factor.
    pub(super) heights: [f64; 2],
}

impl Sides {
    pub fn new(operator: &Operator) -> Result<Self, Error> {
        let (coulomb, (outer, inner)) = match operator.cut() {
            Some(sides) => (Coulomb::Across, sides),
            None => {
                let first = operator.ends().or(operator.gradient.map(|center| [center; 2]));
                let mut all: Vec<usize> = (0..operator.electrons()).collect();
                all.sort_by_key(|e| !first.is_some_and(|first| first.contains(e)));
                let coulomb = operator
                    .coulomb
                    .map(|_| Coulomb::Within)
                    .or(operator.attracted.map(|_| Coulomb::Charges));
                (coulomb.unwrap_or(Coulomb::Absent), (Vec::new(), all))
            }
        };
        let mut terms = [combinations(operator, &outer)?, combinations(operator, &inner)?];
        if coulomb == Coulomb::Charges {
            let row = |&PointCharge { charge, center: [x, y, z] }: &PointCharge| {
                [charge, x, y, z, 0.0, 0.0, 0.0, 0.0]
            };
            terms[0] = operator.charges().iter().map(row).collect();
        }
        let height = |electrons: &Vec<usize>| {
            let own = operator.geminals.iter().filter(|(edge, _)| electrons.contains(&edge[0]));
            charge_share(operator)
                * own
                    .map(|(edge, geminal)| total(&envelope_terms(operator, *edge, geminal)))
                    .product::<f64>()
        };
        let heights = [&outer, &inner].map(height);
        let order = [&outer[..], &inner].concat();
        let weights = order.iter().map(|&e| Weight::of_electron(operator, e)).collect();
        Ok(Self {
            outer: outer.len(),
            order,
            coulomb,
            terms,
            weights,
            heights,
            gradient: operator.gradient.is_some(),
        })
    }

    pub fn electrons(&self) -> usize {
        self.order.len()
    }

    /// The depths of the outer (0) or the inner (1) side.
    pub(super) fn depths(&self, side: usize) -> std::ops::Range<usize> {
        if side == 0 { 0..self.outer } else { self.outer..self.electrons() }
    }

    /// Fails if a block with these pairs, by electron, is past the memory limit.
    pub fn check_memory(&self, kinds: [PairKind; MAX_ELECTRONS], form: Form) -> Result<(), Error> {
        Class::new(self, kinds, [false; MAX_ELECTRONS]).checked_bytes(form).map(drop)
    }
}

fn combinations(operator: &Operator, electrons: &[usize]) -> Result<Vec<TermRow>, Error> {
    let mut rows = vec![[
        if operator.gradient.is_some() && !electrons.is_empty() { 4.0 } else { 1.0 },
        0.0,
        0.0,
        0.0,
        0.0,
        0.0,
        0.0,
        0.0,
    ]];
    for j in 1..electrons.len() {
        for i in 0..j {
            let Some(geminal) = operator.geminal(electrons[i], electrons[j]) else { continue };
            if rows.len() * geminal.terms().len() > MAX_COMBINATIONS {
                let cause = format!(
                    "the geminals of {operator} make more than {MAX_COMBINATIONS} combinations of terms"
                );
                return Err(Error::Geminal(cause));
            }
            let extend = |row: TermRow| {
                geminal.terms().iter().map(move |term| {
                    let mut row = row;
                    row[0] *= term.coefficient;
                    row[1 + edge_index(i, j)] = term.exponent;
                    row
                })
            };
            rows = rows.into_iter().flat_map(extend).collect();
        }
    }
    Ok(rows)
}
