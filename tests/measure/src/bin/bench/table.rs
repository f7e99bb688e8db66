//! The table of results, as text or JSON.

use serde_json::{Value, json};

/// What a figure should be.
#[derive(Clone, Copy)]
pub enum Target {
    None,
    AtMost(f64),
    AtLeast(f64),
}

pub struct Table {
    /// The rows so far, if the output is JSON. Text is printed row by row.
    json: Option<Vec<Value>>,
}

fn short(value: f64) -> String {
    match value.abs() {
        size if size >= 100.0 || size == 0.0 => format!("{value:.0}"),
        size if size >= 1.0 => format!("{value:.2}"),
        size if size >= 1e-3 => format!("{value:.3}"),
        _ => format!("{value:.1e}"),
    }
}

impl Table {
    pub fn new(json: bool) -> Self {
        if !json {
            println!(
                "{:<62}{:>10} {:<8}{:>11}{:>8}",
                "measurement", "figure", "unit", "target", "ratio"
            );
        }
        Self { json: json.then(Vec::new) }
    }

    /// Adds a row. Its ratio is the figure over the target.
    pub fn row(&mut self, name: impl Into<String>, figure: f64, unit: &str, target: Target) {
        let (name, target) = (
            name.into(),
            match target {
                Target::None => None,
                Target::AtMost(limit) => Some(("<=", limit, figure <= limit)),
                Target::AtLeast(limit) => Some((">=", limit, figure >= limit)),
            },
        );
        match (&mut self.json, target) {
            (Some(rows), _) => rows.push(json!({
                "name": name, "figure": figure, "unit": unit,
                "relation": target.map(|t| t.0), "target": target.map(|t| t.1),
                "ratio": target.map(|t| figure / t.1), "met": target.map(|t| t.2),
            })),
            (None, None) => println!("{name:<62}{:>10} {unit}", short(figure)),
            (None, Some((relation, limit, met))) => {
                let (target, verdict) =
                    (format!("{relation} {}", short(limit)), if met { "" } else { "  missed" });
                println!(
                    "{name:<62}{:>10} {unit:<8}{target:>11}{:>8.2}{verdict}",
                    short(figure),
                    figure / limit
                );
            }
        }
    }

    pub fn finish(self) {
        if let Some(rows) = self.json {
            println!("{:#}", Value::from(rows));
        }
    }
}
