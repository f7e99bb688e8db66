//! The generator: spec → path graph → plan → expression DAG → Rust.
//!
//! [`spec`] reads operators and recurrences, [`path`] lists the ways to build a [`class`], [`dag`]
//! lowers one of them to Cartesian components, and [`plan`] chooses. [`generate`] turns the plans
//! into the files of the kernels crate. Nothing that a user links depends on this crate.

pub mod class;
pub mod dag;
mod emit;
mod error;
mod output;
pub mod path;
pub mod plan;
pub mod precise;
pub mod report;
pub mod spec;

pub use error::Error;
pub use output::Output;

use plan::{Planner, Unrolling};
use spec::Specs;

/// Makes every generated file of the kernels crate, in memory.
pub fn generate(specs: &Specs, unrolling: Unrolling) -> Output {
    let mut output = Output::default();
    let mut planner = Planner::new(&specs.relations, unrolling);
    for operator in &specs.operators {
        let plans = planner.table(operator);
        let name = &operator.name;
        output.add(format!("paths/{name}.json"), report::table_json(operator, &plans));
        output.add(format!("paths/{name}.md"), report::table_markdown(operator, &plans));
    }
    let kernels = planner.unrolled();
    let trials = planner.trials(&specs.operators);
    output.add("paths/README.md", report::index_markdown(&specs.operators, &kernels, unrolling));
    for (name, source) in emit::modules(&specs.relations, &kernels, &trials) {
        output.add(format!("src/generated/{name}.rs"), source);
    }
    output
}
