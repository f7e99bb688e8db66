//! What the tables say of the three-distance scheme.

use gemint_algebra::PairClass;
use gemint_algebra::distances::{Arrangement, Plan};
use serde::Serialize;

use crate::class::{Class, MAX_L};
use crate::spec::Operator;

/// One class of single shells, on so many distinct centres.
#[derive(Serialize)]
pub(super) struct SingleRow {
    pub class: String,
    pub centers: usize,
    /// The number of sums that run over primitives, terms and roots.
    pub moments: usize,
    /// The operations for each term and root.
    pub per_sample: usize,
    /// The operations that build the block on the moments.
    pub angular: usize,
}

/// The paper's classes of an operator, with one shell of the same l on each electron. Other operators have none.
pub(super) fn single_rows(operator: &Operator) -> Vec<SingleRow> {
    let electrons = operator.graph.electrons;
    let row = |l: u8, centers: usize| {
        let degrees = [0, 1, 2].map(|e| if e < electrons { l.into() } else { 0 });
        // A missing third electron is on the first centre, and with two centres it is the second that differs.
        let plan =
            Plan::new(degrees, Arrangement { apart: [centers > 1, centers > 2, centers > 1] });
        SingleRow {
            class: Class(vec![PairClass::new(l, 0); electrons]).to_string(),
            centers,
            moments: plan.monomials.count,
            per_sample: plan.monomials.operations(),
            angular: plan.operations(),
        }
    };
    let degrees = (1..=MAX_L).filter(|_| operator.graph.has_three_distances());
    degrees.flat_map(|l| (1..=electrons).rev().map(move |centers| row(l, centers))).collect()
}
