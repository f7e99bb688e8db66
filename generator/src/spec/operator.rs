//! One file of `recurrence-specs/operators`. Its name is read by the grammar that the runtime uses.

use std::path::Path;

use gemint_algebra::{Edge, Graph};
use serde::Deserialize;

use super::coupling::Coupling;
use super::json::{check_version, fault, first_version, read};
use crate::error::Error;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct File {
    #[serde(default = "first_version")]
    version: u32,
    name: String,
    #[serde(default)]
    description: String,
    /// This field and the next two may spell the name out, with electrons from 1.
    electrons: Option<usize>,
    coulomb: Option<Edge>,
    geminals: Option<Vec<Edge>>,
}

/// An operator that gets kernels and a path table.
#[derive(Clone, Debug)]
pub struct Operator {
    /// The product of factors, such as `C12G13`.
    pub name: String,
    /// A sentence for the path table.
    pub description: String,
    /// The electrons and factors that the name describes.
    pub graph: Graph,
}

impl Operator {
    pub(super) fn load(path: &Path) -> Result<Self, Error> {
        let File { version, name, description, electrons, coulomb, geminals } = read(path)?;
        check_version(path, version)?;
        let graph = Graph::parse(&name).map_err(|cause| fault(path, "name", cause))?;
        let from_one = |edge: &Edge| edge.map(|electron| electron + 1);
        let edges: Vec<Edge> = graph.geminals.iter().map(from_one).collect();
        let disagrees = [
            ("electrons", electrons.is_some_and(|given| given != graph.electrons)),
            ("coulomb", coulomb.is_some() && coulomb != graph.coulomb.as_ref().map(from_one)),
            ("geminals", geminals.is_some_and(|given| given != edges)),
        ];
        if let Some((field, _)) = disagrees.into_iter().find(|&(_, disagrees)| disagrees) {
            return Err(fault(path, field, format!("does not agree with the name {name}")));
        } else if path.file_stem().is_none_or(|stem| stem != name.as_str()) {
            return Err(fault(path, "name", format!("is {name}, so the file must be {name}.json")));
        }
        Ok(Self { name, description, graph })
    }

    /// Which electrons the geminals connect.
    pub fn coupling(&self) -> Coupling {
        Coupling::of(&self.graph)
    }
}
