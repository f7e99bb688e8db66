//! Draws a path graph, after the paper's figure: an edge shows its number of terms.

use petgraph::visit::EdgeRef;

use crate::path::{Path, PathGraph, Rule};

pub(super) fn draw(title: &str, paths: &PathGraph, chosen: &Path) -> String {
    let graph = &paths.graph;
    let marked = paths.edges_of(chosen);
    let mut lines = vec![
        format!("label=\"{title}: terms in each step. Red is chosen, dashed is the TRR.\";"),
        "rankdir=LR; ranksep=0.9; fontname=Helvetica;".into(),
        "node [shape=box, style=rounded, fontname=Helvetica];".into(),
        "edge [color=gray45, fontname=Helvetica];".into(),
    ];
    for node in graph.node_indices() {
        let built: Vec<String> =
            graph[node].iter().map(|center| format!("a{}", center + 1)).collect();
        let label = if built.is_empty() { "0".into() } else { built.join(" ") };
        lines.push(format!("{} [label=\"[{label}]\"];", node.index()));
    }
    for edge in graph.edge_references() {
        let step = edge.weight();
        let style = match step.rule {
            _ if marked.contains(&edge.id()) => ", color=red, fontcolor=red, penwidth=2.5",
            Rule::Transfer => ", style=dashed",
            Rule::Vertical => "",
        };
        let (from, to) = (edge.source().index(), edge.target().index());
        lines.push(format!(
            "{from} -> {to} [label=\"{}{}\"{style}];",
            step.rule.letter(),
            step.terms
        ));
    }
    format!("digraph paths {{\n    {}\n}}\n", lines.join("\n    "))
}
