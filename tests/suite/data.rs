//! The files of `tests/data`.

use gemint::Geminal;
use gemint_formats::{Molden, Text, read_geminals};
use gemint_tests::repository;
use serde_json::Value;

pub fn data(name: &str) -> Text {
    Text::read(repository(&format!("tests/data/{name}"))).unwrap()
}

pub fn json(name: &str) -> Value {
    serde_json::from_slice(&std::fs::read(repository(&format!("tests/data/{name}"))).unwrap())
        .unwrap()
}

/// The numbers of nested lists, in order.
pub fn flat(json: &Value) -> Vec<f64> {
    json.as_array()
        .map_or_else(|| vec![json.as_f64().unwrap()], |items| items.iter().flat_map(flat).collect())
}

/// HeH2 and its geminal.
pub fn heh2() -> (Molden, Geminal) {
    let geminals = read_geminals(&data("heh2-geminal.json")).unwrap();
    (Molden::parse(&data("heh2.molden")).unwrap(), geminals.for_every_edge().unwrap().clone())
}
