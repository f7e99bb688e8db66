//! A whole folder of specs.

use std::fs;
use std::path::Path;

use super::operator::Operator;
use super::relation::Relations;
use crate::error::Error;

/// Everything in a folder of specs.
#[derive(Clone, Debug)]
pub struct Specs {
    /// The operators, by number of electrons and then by name.
    pub operators: Vec<Operator>,
    /// The three recurrences.
    pub relations: Relations,
}

impl Specs {
    /// Reads and checks `operators/*.json` and `relations/{vrr,trr,hrr}.json` under `folder`.
    pub fn load(folder: &Path) -> Result<Self, Error> {
        let operators_folder = folder.join("operators");
        let mut files = Vec::new();
        for entry in fs::read_dir(&operators_folder).map_err(Error::io(&operators_folder))? {
            files.push(entry.map_err(Error::io(&operators_folder))?.path());
        }
        files.retain(|file| file.extension().is_some_and(|extension| extension == "json"));
        files.sort();
        let mut operators =
            files.iter().map(|file| Operator::load(file)).collect::<Result<Vec<_>, _>>()?;
        operators.sort_by_key(|operator| operator.graph.electrons);
        Ok(Self { operators, relations: Relations::load(&folder.join("relations"))? })
    }

    /// The operator called `name`.
    pub fn operator(&self, name: &str) -> Result<&Operator, Error> {
        self.operators.iter().find(|operator| operator.name == name).ok_or_else(|| {
            Error::UnknownOperator {
                name: name.into(),
                known: self.operators.iter().map(|operator| operator.name.clone()).collect(),
            }
        })
    }
}

#[cfg(test)]
impl Specs {
    /// The specs that are committed in the repository.
    pub(crate) fn committed() -> Self {
        Self::load(&Path::new(env!("CARGO_MANIFEST_DIR")).join("../recurrence-specs")).unwrap()
    }
}
