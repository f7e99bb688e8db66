//! What all spec files share: JSON with a version, and errors that name the file and the field.

use std::fs;
use std::path::Path;

use crate::error::Error;

const FORMAT_VERSION: u32 = 1;

pub(super) fn fault(file: &Path, field: impl Into<String>, message: impl Into<String>) -> Error {
    Error::Spec { file: file.to_owned(), field: field.into(), message: message.into() }
}

pub(super) fn read<T: serde::de::DeserializeOwned>(file: &Path) -> Result<T, Error> {
    let text = fs::read_to_string(file).map_err(Error::io(file))?;
    let mut json = serde_json::Deserializer::from_str(&text);
    let value = serde_path_to_error::deserialize(&mut json)
        .map_err(|error| fault(file, error.path().to_string(), error.inner().to_string()))?;
    json.end().map_err(|error| fault(file, ".", error.to_string()))?;
    Ok(value)
}

pub(super) fn check_version(file: &Path, version: u32) -> Result<(), Error> {
    if version == FORMAT_VERSION {
        return Ok(());
    }
    Err(fault(file, "version", format!("is {version}, but this generator reads {FORMAT_VERSION}")))
}

pub(super) fn first_version() -> u32 {
    1
}
