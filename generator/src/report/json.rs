//! The path tables as JSON.

use serde::Serialize;

use super::rows::{Code, one_center, rows};
use super::singles::single_rows;
use crate::plan::ClassPlan;
use crate::spec::Operator;

const TABLE_VERSION: u32 = 1;

fn json(value: &impl Serialize) -> String {
    serde_json::to_string(value).expect("numbers and strings serialise")
}

/// A JSON array with a row on each line, so that a diff shows which candidate changed.
pub(super) fn json_rows(rows: &[impl Serialize], indent: &str) -> String {
    let lines: Vec<String> = rows.iter().map(|row| format!("{indent}  {}", json(row))).collect();
    format!("[\n{}\n{indent}]", lines.join(",\n"))
}

pub(crate) fn table_json(operator: &Operator, plans: &[ClassPlan]) -> String {
    let class = |plan: &ClassPlan| {
        let Code { scheme, kernel, table, hrr } = Code::of(plan);
        format!(
            r#"  {{"class": "{}", "scheme": "{scheme}", "kernel": {}, "table": {}, "hrr": {}, "one_center": {}, "candidates": {}}}"#,
            plan.class,
            json(&kernel),
            json(&table),
            json(&hrr),
            json(&one_center(operator, plan).map(|(name, _)| name)),
            json_rows(&rows(operator, plan), "  ")
        )
    };
    format!(
        "{{\"version\": {TABLE_VERSION}, \"generated_by\": \"cargo xtask gen\", \"operator\": {}, \"classes\": [\n{}\n], \"single_shells\": {}}}\n",
        json(&operator.name),
        plans.iter().map(class).collect::<Vec<_>>().join(",\n"),
        json_rows(&single_rows(operator), "")
    )
}
