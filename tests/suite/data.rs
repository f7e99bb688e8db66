//! The files of `tests/data`.

use gemint_formats::Text;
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
