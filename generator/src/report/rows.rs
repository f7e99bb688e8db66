//! What the tables say of a plan, in any format.

use gemint_algebra::Angular;
use gemint_algebra::early::pairings;
use gemint_algebra::horizontal::{Built, Layout};
use serde::Serialize;

use crate::plan::{
    Candidate, ClassPlan, has_straight_hrr, hrr_name, is_straight_one_center, kernel_name,
    one_center_name, table_name,
};
use crate::spec::Operator;

/// A candidate as it is shown, with centres from 1.
#[derive(Serialize)]
pub(super) struct Row {
    pub path: String,
    pub centers: Vec<usize>,
    pub terms: Vec<usize>,
    pub intermediates: usize,
    pub operations: Option<usize>,
    pub chosen: bool,
}

impl Row {
    pub fn new(candidate: &Candidate, centers: &[usize], chosen: bool) -> Self {
        Self {
            path: candidate.path.name(),
            centers: centers.iter().map(|center| center + 1).collect(),
            terms: candidate.path.0.iter().map(|step| step.terms).collect(),
            intermediates: candidate.intermediates,
            operations: candidate.operations,
            chosen,
        }
    }
}

pub(super) fn rows(operator: &Operator, plan: &ClassPlan) -> Vec<Row> {
    let row =
        |(k, c): (usize, &Candidate)| Row::new(c, &plan.centers(&c.path), k == plan.search.chosen);
    let may_transfer = operator.coupling().is_translation_invariant;
    let valid = plan
        .search
        .candidates
        .iter()
        .enumerate()
        .filter(|(_, c)| may_transfer || !c.path.transfers());
    let mut rows: Vec<Row> = valid.map(row).collect();
    rows.sort_by_key(|row| (row.path.ends_with('T'), row.centers.clone()));
    rows
}

/// The code that runs a class.
pub(super) struct Code {
    pub scheme: &'static str,
    /// The name of the class's unrolled kernel. Without one, `table` names its per-axis table.
    pub kernel: Option<String>,
    pub table: Option<String>,
    /// The code that finishes each electron, with spherical shells on two centres.
    pub hrr: Vec<Option<String>>,
}

impl Code {
    pub fn of(plan: &ClassPlan) -> Self {
        let unrolled = plan.search.unrolled;
        let table = plan.straight_table().map_or("rule".into(), |degrees| table_name(&degrees));
        let hrr = |&pair| hrr_code(Layout::new(pair, Built::OnFirst, Angular::Spherical));
        Self {
            scheme: if unrolled { "unrolled" } else { "per-axis" },
            kernel: unrolled.then(|| kernel_name(&plan.search.shape)),
            table: (!unrolled).then(|| format!("axis::{table}")),
            hrr: plan.class.0.iter().map(hrr).collect(),
        }
    }

    /// The kernel or the table.
    pub fn vrr(&self) -> &str {
        self.kernel.as_deref().or(self.table.as_deref()).unwrap_or_default()
    }
}

/// The code that sums the monomials of a class on one centre, and their number. Two electrons and a polynomial have
/// no such scheme.
pub(super) fn one_center(operator: &Operator, plan: &ClassPlan) -> Option<(String, usize)> {
    let mut degrees = Vec::from_iter(plan.search.shape.pairs().iter().map(|pair| pair.total()));
    degrees.sort_unstable_by(|a, b| b.cmp(a));
    let name =
        if is_straight_one_center(&degrees) { one_center_name(&degrees) } else { "rule".into() };
    (operator.graph.electrons > 2 && operator.graph.polynomial.factors.is_empty())
        .then(|| (format!("early::{name}"), pairings(&degrees).len()))
}

/// The code that finishes a pair, if it needs any.
pub(super) fn hrr_code(layout: Layout) -> Option<String> {
    let name = if has_straight_hrr(layout) { hrr_name(layout) } else { "rule".into() };
    (!layout.is_finished()).then(|| format!("hrr::{name}"))
}
