//! The commands that read Molden files, and `gemint fit`.

use serde_json::Value;

use crate::{Folder, field};

const LIH: &str = include_str!("../../../../tests/data/lih.molden");

fn folder() -> Folder {
    let folder = Folder::new();
    folder.write("lih.molden", LIH);
    folder.write("f.json", include_str!("../../../../tests/data/lih-geminal.json"));
    folder
}

fn json(text: &str) -> Value {
    serde_json::from_str(text).unwrap()
}

#[test]
fn f12_prints_nested_arrays_and_the_cabs_error() {
    let (folder, expected) = (folder(), json(include_str!("../../../../tests/data/lih-f12.json")));
    let found = json(&folder.run("f12 lih.molden --geminal f.json --json --ri-basis cc-pVDZ"));
    for pointer in ["/V/0/1/1/0", "/V/1/1/0/0", "/X/0/1/0/1"] {
        let [exact, cabs, expected] = [&found, &found["cabs"], &expected]
            .map(|json| json.pointer(pointer).unwrap().as_f64().unwrap());
        assert!((exact - expected).abs() < 1e-11);
        assert!(
            (cabs - exact).abs() <= found["cabs"]["max_error"][&pointer[1..2]].as_f64().unwrap()
                && cabs != exact
        );
    }
    assert_eq!(
        json(&folder.run("f12 lih.molden --geminal f.json --json --frozen-core"))["V"]
            .as_array()
            .unwrap()
            .len(),
        1
    );
    assert!(folder.run("f12 lih.molden --geminal f.json").contains("-0.063324268970"));
}

#[test]
fn slater_in_f12_is_minus_the_fit_over_gamma() {
    let folder = folder();
    let terms: Vec<Value> = gemint::Geminal::slater(2.0)
        .unwrap()
        .terms()
        .iter()
        .map(|t| serde_json::json!({"coefficient": -t.coefficient / 2.0, "exponent": t.exponent}))
        .collect();
    folder.write("f.json", Value::from(terms).to_string());
    assert_eq!(
        folder.run("f12 lih.molden --slater 2 --json"),
        folder.run("f12 lih.molden --geminal f.json --json")
    );
}

#[test]
fn tcdump_lists_each_class_with_its_reference_value() {
    let (folder, expected) =
        (folder(), json(include_str!("../../../../tests/data/lih-tcdump.json")));
    folder.run("tcdump lih.molden --geminal f.json --output TCDUMP");
    let text = String::from_utf8(folder.read("TCDUMP")).unwrap();
    assert_eq!((text.lines().next(), text.lines().count()), (Some("7"), 1 + 4060));
    // The first sample is (5,5,3; 5,3,5), from 0.
    let value = text.lines().find_map(|line| line.strip_suffix(" 6 6 6 6 4 4")).unwrap();
    assert!(
        (value.parse::<f64>().unwrap() - expected["values"][0].as_f64().unwrap()).abs() < 1e-12
            && value.len() >= 19
    );
    assert_eq!(json(&String::from_utf8(folder.read("TCDUMP.json")).unwrap())["content"], "tcdump");
}

#[test]
fn an_open_shell_gets_a_clear_error_where_occupations_matter() {
    let folder = folder();
    folder.run("tcdump lih.molden --geminal f.json --output closed");
    folder.edit("lih.molden", "2.00000", "1.00000");
    folder.fails("f12 lih.molden --slater 1", "open shell");
    folder.run("tcdump lih.molden --geminal f.json --output open");
    assert!(folder.read("open") == folder.read("closed"));

    // The first orbital again, as one of an unrestricted second spin.
    let second = LIH.split(" Sym=").nth(1).unwrap().replace("Alpha", "Beta");
    folder.write("lih.molden", format!("{LIH} Sym={second}"));
    folder.fails("tcdump lih.molden --geminal f.json --output TCDUMP", "unrestricted open shell");
    assert!(!folder.path("TCDUMP").exists());
}

#[test]
fn integrals_over_orbitals_of_a_flat_geminal_are_products_of_deltas() {
    let folder = folder();
    folder.run(
        "integrals lih.molden --orbitals 2,4-5 --operator G12 --gaussian 1e-15 --output out.npy",
    );
    let (header, values) = folder.npy("out.npy");
    assert!(header.contains("(3, 3, 3, 3"));
    assert!(
        values
            .iter()
            .enumerate()
            .all(|(k, value)| (value - f64::from(u8::from(k / 9 == k % 9))).abs() < 1e-11)
    );
    assert_eq!(
        field(
            &folder.run("integrals lih.molden --orbitals occupied --operator N1G12 --slater 1"),
            "orbitals"
        ),
        "2"
    );
    folder.fails(
        "integrals lih.molden --orbitals 5-8 --operator C12",
        "not within the file's orbitals 1-7",
    );
    folder.fails(
        "integrals h2.xyz --basis STO-3G --orbitals all --operator C12",
        "needs a Molden file",
    );
}

#[test]
fn fit_prints_a_terms_file() {
    let folder = folder();
    folder.write("fit.json", folder.run("fit --slater 1 --terms 10"));
    let norm = |geminal: &str| {
        field(
            &folder.run(&format!("integrals h2.xyz --basis STO-3G --operator G12 {geminal}")),
            "checksum",
        )
        .parse::<f64>()
        .unwrap()
    };
    assert!((norm("--geminal fit.json") / norm("--slater 1") - 1.0).abs() < 1e-2);
}
