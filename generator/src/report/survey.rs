//! Every path of one class, for `cargo xtask paths`.

use super::json::json_rows;
use super::rows::Row;
use super::{dot, markdown};
use crate::class::Class;
use crate::path::{Path, PathGraph};
use crate::plan::{Candidate, ClassPlan, Planner, Unrolling, candidates};
use crate::spec::{Operator, Relations};

/// Every order of an operator's centres for one class, with and without a final TRR.
pub struct Survey {
    title: String,
    plan: ClassPlan,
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
        order.extend(
            (0..operator.graph.electrons).filter(|electron| !plan.electrons.contains(electron)),
        );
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
