//! Specs in, files out.

use std::fs;
use std::path::Path;
use std::process::Command;

use gemint_generator::generate;
use gemint_generator::plan::Unrolling;
use gemint_generator::spec::Specs;
use gemint_tests::{assert_close, repository};
use tempfile::TempDir;

use crate::paths::evaluate_paths;

fn copy(from: &Path, to: &Path) {
    fs::create_dir_all(to).unwrap();
    for entry in fs::read_dir(from).unwrap().map(Result::unwrap) {
        if entry.path().is_dir() {
            copy(&entry.path(), &to.join(entry.file_name()));
        } else {
            fs::copy(entry.path(), to.join(entry.file_name())).unwrap();
        }
    }
}

/// A copy of the specs with one piece of one file replaced.
fn edited_specs(file: &str, old: &str, new: &str) -> TempDir {
    let folder = TempDir::new().unwrap();
    copy(&repository("recurrence-specs"), folder.path());
    let text = fs::read_to_string(folder.path().join(file)).unwrap_or_default();
    assert!(text.contains(old));
    fs::write(folder.path().join(file), text.replacen(old, new, 1)).unwrap();
    folder
}

#[test]
fn a_new_operator_is_one_file_and_gets_kernels_that_compile() {
    let spec = r#"{"name": "G12G23G34", "electrons": 4, "geminals": [[1, 2], [2, 3], [3, 4]]}"#;
    let mut specs = Specs::load(edited_specs("operators/G12G23G34.json", "", spec).path()).unwrap();
    specs.operators.retain(|operator| operator.name == "G12G23G34");
    let (paths, expected) = evaluate_paths(&specs.operators[0], "pppp", &specs.relations);
    paths.iter().for_each(|found| assert_close(found, &expected, "G12G23G34"));

    let kernels = TempDir::new().unwrap();
    copy(&repository("kernels"), kernels.path());
    generate(&specs, Unrolling { operations: 400 }).write(kernels.path()).unwrap();
    assert!(
        fs::read_to_string(kernels.path().join("paths/G12G23G34.md"))
            .unwrap()
            .contains("`geminal_4::ps_ps_ps_ps`")
    );
    assert!(!kernels.path().join("paths/C12.md").exists());
    let mut rustc = Command::new(std::env::var_os("RUSTC").unwrap_or("rustc".into()));
    rustc.args([
        "--edition=2024",
        "--crate-type=lib",
        "--emit=metadata",
        "-Dwarnings",
        "src/lib.rs",
    ]);
    let output = rustc.current_dir(kernels.path()).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
}

#[test]
fn the_committed_files_are_what_the_generator_makes_and_stale_ones_are_named() {
    let output = generate(&crate::paths::specs(), Unrolling::DEFAULT);
    output.check(&repository("kernels")).unwrap();

    let kernels = TempDir::new().unwrap();
    output.write(kernels.path()).unwrap();
    fs::write(kernels.path().join("src/generated/hrr.rs"), "// edited").unwrap();
    fs::write(kernels.path().join("paths/old.md"), "").unwrap();
    fs::remove_file(kernels.path().join("paths/C12.json")).unwrap();
    let message = output.check(kernels.path()).unwrap_err().to_string();
    for fault in ["hrr.rs differs from line 1", "old.md is left over", "C12.json is missing"] {
        assert!(message.contains(fault), "{message}");
    }
    assert_eq!(output.write(kernels.path()).unwrap(), 3);
    output.check(kernels.path()).unwrap();
}

#[test]
fn the_recurrences_come_from_their_files() {
    for (file, broken_paths) in
        [("relations/vrr.json", [true; 4]), ("relations/trr.json", [false, false, true, true])]
    {
        let specs =
            Specs::load(edited_specs(file, "\"scale\": 0.5", "\"scale\": 0.25").path()).unwrap();
        let (paths, expected) =
            evaluate_paths(specs.operator("C12").unwrap(), "dd", &specs.relations);
        let is_broken = |found: &Vec<f64>| (found[0] / expected[0] - 1.0).abs() > 1e-6;
        assert_eq!(paths.iter().map(is_broken).collect::<Vec<_>>(), broken_paths);
    }
    let mut specs = Specs::load(
        edited_specs("relations/hrr.json", "[\"AB_i\"]", "[\"AB_i\"], \"scale\": 2").path(),
    )
    .unwrap();
    specs.operators.clear();
    let message =
        generate(&specs, Unrolling::DEFAULT).check(&repository("kernels")).unwrap_err().to_string();
    assert!(message.contains("hrr.rs differs"), "{message}");
}

#[test]
fn a_bad_spec_is_reported_with_its_file_and_field() {
    let faults = [
        ("operators/C12G13.json", "[1, 3]", "[1, 4]", "geminals[0]"),
        ("operators/C12G13.json", "[1, 3]", "[1, \"x\"]", "geminals[0][1]"),
        ("operators/C12G13.json", "[1, 3]", "[2, 3]", "name"),
        ("operators/C12G13.json", "[[1, 3]]", "[]", "geminals"),
        ("operators/C12G13.json", "\"electrons\": 3", "\"electrons\": 5", "electrons"),
        ("operators/C12G13.json", "\"coulomb\"", "\"colomb\"", "colomb"),
        ("operators/C12G13.json", "\"version\": 1", "\"version\": 2", "version"),
        ("relations/vrr.json", "P_i", "Q_i", "terms[0].factors[0]"),
        ("relations/vrr.json", "W_ij", "zeta_j", "terms[2].factors[1]"),
        ("relations/vrr.json", "\"momentum\": -1", "\"momentum\": 1", "terms[2].momentum"),
        ("relations/trr.json", "others", "all", "terms[1].momentum"),
    ];
    for (file, old, new, field) in faults {
        let message = Specs::load(edited_specs(file, old, new).path()).unwrap_err().to_string();
        assert!(
            message.contains(file) && message.contains(&format!("field `{field}`")),
            "{message}"
        );
    }
}

#[test]
fn the_generated_files_take_at_most_10_mb() {
    let files = ["src/generated", "paths"]
        .into_iter()
        .flat_map(|folder| fs::read_dir(repository("kernels").join(folder)).unwrap());
    assert!(files.map(|file| file.unwrap().metadata().unwrap().len()).sum::<u64>() <= 10_000_000);
}
