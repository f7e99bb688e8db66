//! The stored reference blocks, on every SIMD level.

use gemint::Simd;
use gemint_formats::{Text, read_cases};
use gemint_tests::{Tensor, assert_within, repository};
use serde_json::Value;

fn check(file: &str) {
    let path = repository(&format!("tests/data/{file}"));
    let cases = read_cases(&Text::read(&path).unwrap()).unwrap();
    let raw: Vec<Value> = serde_json::from_slice(&std::fs::read(path).unwrap()).unwrap();
    assert!(!cases.is_empty());
    for (case, raw) in cases.iter().zip(raw) {
        let expected = &raw["expected"];
        let tolerance = expected["tolerance"].as_f64().unwrap();
        let values: Vec<f64> = serde_json::from_value(expected["values"].clone()).unwrap();
        for simd in Simd::available() {
            let what = format!("{} on {simd}", case.name);
            let block = Tensor::block(&case.operator, case.basis.shells(), case.basis.form(), simd);
            assert_eq!(Value::from(block.shape), expected["shape"], "{what}");
            let found: Vec<f64> =
                case.elements.iter().flatten().map(|&k| block.values[k]).collect();
            assert_within(&found, &values, tolerance, &what);
            let norm = block.values.iter().map(|value| value * value).sum::<f64>().sqrt();
            assert_within(
                &[norm],
                &[expected["norm"].as_f64().unwrap()],
                tolerance * (block.values.len() as f64).sqrt(),
                &what,
            );
        }
    }
}

#[test]
fn the_papers_operators_match_the_reference() {
    check("operators.json");
}

#[test]
fn shells_up_to_i_match_the_reference() {
    check("high-l.json");
}

#[test]
fn extreme_exponents_and_centres_match_the_reference() {
    check("extremes.json");
}

#[test]
fn other_graphs_charges_and_gradients_match_the_reference() {
    check("general.json");
}

#[test]
fn derivatives_and_the_squared_gradient_match_the_reference() {
    check("derivatives.json");
}
