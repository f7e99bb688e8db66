//! Path tables for people and for programs.

mod dot;
mod markdown;

use serde::Serialize;

pub(crate) use markdown::{index_markdown, table_markdown};

use crate::class::Class;
use crate::path::{Path, PathGraph};
use crate::plan::{Candidate, Plan, Planner, Unrolling, candidates};
use crate::spec::{Operator, Relations};

const TABLE_VERSION: u32 = 1;

/// A candidate as it is shown, with centres from 1.
#[derive(Serialize)]
struct Row {
    path: String,
    centers: Vec<usize>,
    terms: Vec<usize>,
    intermediates: usize,
    operations: Option<usize>,
    chosen: bool,
}

impl Row {
    fn new(candidate: &Candidate, centers: &[usize], chosen: bool) -> Self {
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

fn rows(plan: &Plan) -> Vec<Row> {
    let row =
        |(k, c): (usize, &Candidate)| Row::new(c, &plan.centers(&c.path), k == plan.search.chosen);
    let mut rows: Vec<Row> = plan.search.candidates.iter().enumerate().map(row).collect();
    rows.sort_by_key(|row| (row.path.ends_with('T'), row.centers.clone()));
    rows
}

fn kernel_name(plan: &Plan) -> Option<String> {
    let shape = &plan.search.shape;
    plan.search.unrolled.then(|| format!("{}::{}", shape.module(), shape.function()))
}

fn scheme(plan: &Plan) -> &'static str {
    if plan.search.unrolled { "unrolled" } else { "per-axis" }
}

fn json(value: &impl Serialize) -> String {
    serde_json::to_string(value).expect("numbers and strings serialise")
}

/// A JSON array with a row on each line, so that a diff shows which candidate changed.
fn json_rows(rows: &[Row], indent: &str) -> String {
    let lines: Vec<String> = rows.iter().map(|row| format!("{indent}  {}", json(row))).collect();
    format!("[\n{}\n{indent}]", lines.join(",\n"))
}

pub(crate) fn table_json(operator: &Operator, plans: &[Plan]) -> String {
    let class = |plan: &Plan| {
        format!(
            r#"  {{"class": "{}", "scheme": "{}", "kernel": {}, "candidates": {}}}"#,
            plan.class,
            scheme(plan),
            json(&kernel_name(plan)),
            json_rows(&rows(plan), "  ")
        )
    };
    format!(
        "{{\"version\": {TABLE_VERSION}, \"generated_by\": \"cargo xtask gen\", \"operator\": {}, \"classes\": [\n{}\n]}}\n",
        json(&operator.name),
        plans.iter().map(class).collect::<Vec<_>>().join(",\n")
    )
}

/// Every order of an operator's centres for one class, with and without a final TRR.
pub struct Survey {
    title: String,
    plan: Plan,
    graph: PathGraph,
    rows: Vec<Row>,
    chosen: Path,
}

impl Survey {
    /// Searches the operator's path graph.
    pub fn new(
        operator: &Operator,
        class: Class,
        relations: &Relations,
        unrolling: Unrolling,
    ) -> Self {
        let coupling = operator.coupling();
        let all = candidates(&coupling, &class, relations);
        let plan = Planner::new(relations, unrolling).plan(operator, class);
        // Electrons without momentum take no part in the kernel; list them last.
        let mut order = plan.centers(&plan.search.best().path);
        order.extend((0..operator.electrons).filter(|electron| !plan.electrons.contains(electron)));
        let is_chosen = |c: &Candidate| !c.path.transfers() && c.path.centers() == order;
        Self {
            title: format!("{} ({})", operator.name, plan.class),
            graph: PathGraph::new(&coupling, relations),
            rows: all.iter().map(|c| Row::new(c, &c.path.centers(), is_chosen(c))).collect(),
            chosen: all.iter().find(|c| is_chosen(c)).expect("every order is a path").path.clone(),
            plan,
        }
    }

    /// The candidates as a table for the terminal.
    pub fn text(&self) -> String {
        format!(
            "{}: {}\n\n{}",
            self.title,
            markdown::verdict(&self.plan),
            markdown::candidates(&self.rows)
        )
    }

    /// The candidates as a JSON array.
    pub fn json(&self) -> String {
        json_rows(&self.rows, "") + "\n"
    }

    /// The graph in Graphviz's language, with the chosen path marked.
    pub fn dot(&self) -> String {
        dot::draw(&self.title, &self.graph, &self.chosen)
    }
}
