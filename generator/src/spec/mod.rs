//! Reads `recurrence-specs/`: the operators' graphs, and the recurrences as lists of terms.

mod operator;
mod relation;

use std::fs;
use std::path::Path;

pub use operator::{Coupling, Operator};
pub use relation::{Factor, Relation, Relations, Term};

use crate::Error;

const FORMAT_VERSION: u32 = 1;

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
        operators.sort_by_key(|operator| operator.electrons);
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

fn fault(file: &Path, field: impl Into<String>, message: impl Into<String>) -> Error {
    Error::Spec { file: file.to_owned(), field: field.into(), message: message.into() }
}

fn read<T: serde::de::DeserializeOwned>(file: &Path) -> Result<T, Error> {
    let text = fs::read_to_string(file).map_err(Error::io(file))?;
    let mut json = serde_json::Deserializer::from_str(&text);
    let value = serde_path_to_error::deserialize(&mut json)
        .map_err(|error| fault(file, error.path().to_string(), error.inner().to_string()))?;
    json.end().map_err(|error| fault(file, ".", error.to_string()))?;
    Ok(value)
}

fn check_version(file: &Path, version: u32) -> Result<(), Error> {
    if version == FORMAT_VERSION {
        return Ok(());
    }
    Err(fault(file, "version", format!("is {version}, but this generator reads {FORMAT_VERSION}")))
}

fn first_version() -> u32 {
    1
}
