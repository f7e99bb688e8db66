//! An operator as a graph on electrons, and the zeros of W and w that follow from it.

use std::path::Path;

use petgraph::unionfind::UnionFind;
use serde::Deserialize;

use super::{check_version, fault, first_version, read};
use crate::Error;
use crate::class::MAX_ELECTRONS;

/// One file of `recurrence-specs/operators`. Electrons are numbered from 1 here.
#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Operator {
    #[serde(default = "first_version")]
    version: u32,
    /// The product of factors, such as `C12G13`.
    pub name: String,
    /// A sentence for the path table.
    #[serde(default)]
    pub description: String,
    /// How many electrons it acts on.
    pub electrons: usize,
    /// The ends of the Coulomb factor.
    pub coulomb: Option<[usize; 2]>,
    /// The ends of each geminal.
    pub geminals: Vec<[usize; 2]>,
}

/// All that a recurrence needs to know of an operator. Electrons are numbered from 0.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Coupling {
    /// Whether there is a Coulomb factor. Graphs are connected, so it reaches every side.
    pub coulomb: bool,
    /// The side of each electron, 0 or 1: two electrons share a side if geminals connect them.
    pub sides: Vec<usize>,
}

impl Operator {
    pub(super) fn load(file: &Path) -> Result<Self, Error> {
        let operator: Self = read(file)?;
        check_version(file, operator.version)?;
        let n = operator.electrons;
        if !(2..=MAX_ELECTRONS).contains(&n) {
            return Err(fault(file, "electrons", format!("is {n}, but must be 2, 3 or 4")));
        }
        let coulomb = operator.coulomb.iter().map(|edge| ("coulomb".to_owned(), 'C', edge));
        let geminals = operator.geminals.iter().enumerate();
        let geminals = geminals.map(|(k, edge)| (format!("geminals[{k}]"), 'G', edge));
        let mut name = String::new();
        let mut joined = UnionFind::new(n);
        for (field, letter, &[i, j]) in coulomb.chain(geminals) {
            if !(1 <= i && i < j && j <= n) {
                return Err(fault(file, field, format!("[{i}, {j}] must have 1 <= i < j <= {n}")));
            }
            let factor = format!("{letter}{i}{j}");
            if name.contains(&factor) {
                return Err(fault(file, field, format!("repeats the factor {factor}")));
            }
            name += &factor;
            joined.union(i - 1, j - 1);
        }
        if let Some(lone) = (1..n).find(|&electron| !joined.equiv(0, electron)) {
            let message = format!("nothing joins electron {} to electron 1", lone + 1);
            return Err(fault(file, "geminals", message));
        }
        if operator.name != name {
            return Err(fault(
                file,
                "name",
                format!("is {}, but the graph is {name}", operator.name),
            ));
        }
        if file.file_stem().is_none_or(|stem| stem != name.as_str()) {
            return Err(fault(file, "name", format!("is {name}, so the file must be {name}.json")));
        }
        Ok(operator)
    }

    /// Which electrons the geminals connect.
    pub fn coupling(&self) -> Coupling {
        let mut joined = UnionFind::new(self.electrons);
        for [i, j] in &self.geminals {
            joined.union(i - 1, j - 1);
        }
        let sides = (0..self.electrons).map(|electron| usize::from(!joined.equiv(0, electron)));
        Coupling { coulomb: self.coulomb.is_some(), sides: sides.collect() }
    }
}
