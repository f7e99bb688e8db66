//! `gemint eval`.

use serde_json::{Value, json};

use crate::Folder;

const CASES: &str = include_str!("../../../../tests/data/operators.json");

#[test]
fn eval_prints_the_listed_elements_of_the_reference_cases() {
    let folder = Folder::new();
    folder.write("cases.json", CASES);
    let found: Vec<Value> = serde_json::from_str(&folder.run("eval cases.json")).unwrap();
    let cases: Vec<Value> = serde_json::from_str(CASES).unwrap();
    assert_eq!(found.len(), cases.len());
    for (found, case) in found.iter().zip(&cases) {
        let expected = &case["expected"];
        assert_eq!([&found["name"], &found["shape"]], [&case["name"], &expected["shape"]]);
        let numbers =
            |json: &Value| serde_json::from_value::<Vec<f64>>(json["values"].clone()).unwrap();
        assert_eq!(numbers(found).len(), numbers(expected).len());
        for (a, b) in numbers(found).iter().zip(numbers(expected)) {
            assert!((a - b).abs() <= expected["tolerance"].as_f64().unwrap());
        }
        assert!(
            (found["norm"].as_f64().unwrap() / expected["norm"].as_f64().unwrap() - 1.0).abs()
                < 1e-12
        );
    }
}

fn all_p_case() -> Value {
    serde_json::from_str::<Value>(CASES).unwrap()[1].clone()
}

#[test]
fn eval_prints_the_whole_block_without_elements() {
    let (folder, mut case) = (Folder::new(), all_p_case());
    case.as_object_mut().unwrap().remove("elements");
    folder.write("cases.json", json!([case]).to_string());
    let found: Value =
        serde_json::from_str(&folder.run("eval cases.json --simd portable")).unwrap();
    assert_eq!(found[0]["values"].as_array().unwrap().len(), 81);
}

#[test]
fn a_bad_case_is_named_with_its_fault() {
    let faults = [
        ("/bra/0/l", json!(7), "case 1 `G12 all p`: bra[0]: angular momentum l = 7"),
        ("/ket/1/coefficients", json!([1, 2]), "ket[1]: 1 exponents, but 2 coefficients"),
        ("/ket", json!([]), "ket has 0 shells"),
        ("/elements/0", json!([0, 0, 0, 3]), "not within the shape [3, 3, 3, 3]"),
        ("/geminals", json!({}), "geminal for edge 12 of G12 is missing"),
        (
            "/geminals/12/0",
            json!({"coefficient": 1, "exponent": 1, "colour": 1}),
            "cases.json:1: unknown field `colour`",
        ),
    ];
    let folder = Folder::new();
    for (pointer, value, cause) in faults {
        let mut case = all_p_case();
        *case.pointer_mut(pointer).unwrap() = value;
        folder.write("cases.json", json!([case]).to_string());
        folder.fails("eval cases.json", cause);
    }
    folder.write("cases.json", CASES.replacen("\"spherical\"", "\"sperical\"", 1));
    folder.fails("eval cases.json", "unknown field `sperical`");
}
