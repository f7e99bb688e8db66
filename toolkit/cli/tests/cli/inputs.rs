//! Small files as programs and people write them: each gives the right number, or says why not.

use serde_json::Value;

use crate::{Folder, field};

/// A folder with all files of `tests/data/inputs`.
pub fn folder() -> Folder {
    let folder = Folder::new();
    let inputs = concat!(env!("CARGO_MANIFEST_DIR"), "/../../tests/data/inputs");
    for entry in std::fs::read_dir(inputs).unwrap().map(Result::unwrap) {
        folder.write(entry.file_name().to_str().unwrap(), std::fs::read(entry.path()).unwrap());
    }
    folder
}

fn checksum(summary: &str) -> f64 {
    field(summary, "checksum").parse().unwrap()
}

fn v(json: &str) -> Value {
    serde_json::from_str::<Value>(json).unwrap()["V"].take()
}

fn first_v(json: &str) -> f64 {
    v(json)[0][0][0][0].as_f64().unwrap()
}

/// ⟨aa|aa⟩ of an s Gaussian with exponent 1.
const ONE_GAUSSIAN: f64 = std::f64::consts::FRAC_2_SQRT_PI;

#[test]
fn the_basis_fixes_the_virtual_space() {
    let folder = folder();
    let [alone, full] = ["occupied-only", "full"]
        .map(|name| first_v(&folder.quiet(&format!("f12 he-{name}.molden --slater 1 --json"))));
    assert!((alone + 0.024311).abs() < 1e-6 && (alone - full).abs() < 1e-12);
    folder.edit("he-occupied-only.molden", "He   1   2", "Be   1   4");
    folder.fails("f12 he-occupied-only.molden --slater 1", "occupied orbitals are missing");
    folder.edit("he-occupied-only.molden", "Be   1   4", "Li   1   3");
    folder.warns("f12 he-occupied-only.molden --slater 1", "taken as a cation");
    folder.edit("he-full.molden", "He   1   2", "Be   1   4");
    assert_eq!(first_v(&folder.quiet("f12 he-full.molden --slater 1 --json")), full);
}

#[test]
fn a_core_potential_has_its_reduced_charge_and_leaves_no_core_to_freeze() {
    let forms = [
        ("8", ""),
        ("10", "[core]\n1 : 2"),
        ("8", "[core]\nNe 2"),
        ("10", "[Nval]\nNe 8"),
        ("10", "[Pseudo]\nNe 1 8"),
    ];
    for (charge, section) in forms {
        let folder = folder();
        folder.edit(
            "ecp-neon.molden",
            "1 8 0.0 0.0 0.0\n",
            &format!("1 {charge} 0 0 0\n{section}\n"),
        );
        let json = folder.warns("f12 ecp-neon.molden --slater 1 --frozen-core --json", "ECP");
        assert_eq!(v(&json).as_array().unwrap().len(), 4, "{section}");
        let summary = folder.warns("integrals ecp-neon.molden --operator N1 --orbitals 1", "ECP");
        assert!((checksum(&summary) - 8.0 * 2_f64.sqrt() * ONE_GAUSSIAN).abs() < 1e-12);
        folder.quiet("integrals ecp-neon.molden --operator C12");
    }
}

#[test]
fn molden_files_of_many_writers_give_the_right_numbers() {
    let folder = folder();
    let job = "integrals label-ca.molden --operator N1G12 --gaussian 1 --orbitals all";
    assert!((checksum(&folder.quiet(job)) - 3.90882).abs() < 1e-5);

    folder.warns(
        "integrals orca-atom-f.molden --operator C12 --orbitals all --output f.npy",
        "other sign",
    );
    assert!((folder.npy("f.npy").1[80] - 0.603294).abs() < 1e-6);
    folder.edit("orca-atom-f.molden", "orca_2mkl", "someone");
    folder.warns("integrals orca-atom-f.molden --operator C12", "does not tell the signs");

    for name in ["whole-exponent", "h-shell", "appended"] {
        let summary = folder.quiet(&format!("integrals {name}.molden --operator C12 --orbitals 1"));
        assert!((checksum(&summary) - ONE_GAUSSIAN).abs() < 1e-12, "{name}");
    }
    let flat = "integrals cfour-d.molden --operator G12 --gaussian 1e-15 --orbitals all";
    assert!((checksum(&folder.warns(flat, "CFOUR")) - 2.0).abs() < 1e-8);

    let expected = first_v(&folder.quiet("f12 whole-exponent.molden --slater 1 --json"));
    let one_spin = folder.warns("f12 occup-one.molden --slater 1 --json", "closed shell");
    for json in [one_spin, folder.quiet("f12 appended.molden --slater 1 --json")] {
        assert!((first_v(&json) - expected).abs() < 1e-14);
    }
}

#[test]
fn no_other_column_is_read_as_a_coordinate() {
    let folder = folder();
    let job = |name: &str| format!("integrals {name}.xyz --basis STO-3G --operator C12");
    for name in ["water", "properties-spaces"] {
        assert!((checksum(&folder.quiet(&job(name))) - 8.158899).abs() < 1e-6, "{name}");
    }
    folder
        .fails(&job("flag-column"), "flag-column.xyz:1: column 2 could be x or an index or a flag");
}

#[test]
fn a_basis_file_is_judged_by_the_elements_in_use() {
    let folder = folder();
    let job =
        |atoms: &str, name: &str| format!("integrals {atoms}.xyz --basis {name} --operator C12");
    let quiet = ["stray-line.gbs", "unused-zero.nw", "name.nw", "cut-short.gbs"];
    let summaries = quiet.map(|name| folder.quiet(&job("h", name)));
    for summary in
        summaries.into_iter().chain([folder.warns(&job("h", "ao-and-cd.nw"), "cd basis")])
    {
        assert!((checksum(&summary) - ONE_GAUSSIAN).abs() < 1e-12);
    }
    folder.fails(&job("h", "twice.nw"), "twice.nw:6: H is listed twice");
    folder.fails(&job("h", "gamess.bas"), "NWChem, Gaussian94 (and Psi4), Turbomole");
    folder.warns(&job("oh", "cut-short.gbs"), "cut short");
    assert_eq!(field(&folder.warns(&job("h", "cartesian.gbs"), "--cartesian"), "functions"), "5");
    assert_eq!(field(&folder.quiet(&job("h", "cartesian.gbs --cartesian")), "functions"), "6");
}
