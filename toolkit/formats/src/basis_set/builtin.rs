//! The basis sets that ship with gemint. `basis/README.md` credits their authors.

use crate::Error;
use crate::text::quoted;

macro_rules! sets {
    ($($name:literal: $file:literal,)*) => { &[$(($name, include_str!(concat!("../../basis/", $file, ".nw")))),*] };
}

pub(super) const SETS: &[(&str, &str)] = sets! {
    "STO-3G": "sto-3g",
    "6-31G": "6-31g",
    "6-31G*": "6-31g-star",
    "def2-SVP": "def2-svp",
    "def2-TZVP": "def2-tzvp",
    "cc-pVDZ": "cc-pvdz",
    "cc-pVTZ": "cc-pvtz",
    "cc-pVQZ": "cc-pvqz",
    "aug-cc-pVDZ": "aug-cc-pvdz",
    "aug-cc-pVTZ": "aug-cc-pvtz",
    "aug-cc-pVQZ": "aug-cc-pvqz",
    "cc-pVDZ-F12": "cc-pvdz-f12",
    "cc-pVDZ-F12-OPTRI": "cc-pvdz-f12-optri",
    "cc-pVTZ-F12": "cc-pvtz-f12",
    "cc-pVTZ-F12-OPTRI": "cc-pvtz-f12-optri",
};

fn key(name: &str) -> String {
    name.to_lowercase().replace("(d)", "*").replace(['-', '_', ' '], "")
}

/// The proper name and the text of a basis set.
pub(super) fn find(name: &str) -> Result<(&'static str, &'static str), Error> {
    let wanted = key(name);
    let distance = |known: &str| strsim::osa_distance(&key(known), &wanted);
    let &(nearest, text) =
        SETS.iter().min_by_key(|(known, _)| distance(known)).expect("there are basis sets");
    if distance(nearest) == 0 {
        return Ok((nearest, text));
    }
    let all: Vec<&str> = SETS.iter().map(|(known, _)| *known).collect();
    let name = quoted(name);
    Err(Error::new(format!(
        "{name} is neither a file nor a built-in basis set; did you mean {nearest}?\nBuilt in: {}",
        all.join(", ")
    )))
}
