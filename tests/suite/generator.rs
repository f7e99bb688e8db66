//! Specs in, files out.

use std::fs;
use std::path::Path;
use std::process::Command;

use gemint_generator::plan::Unrolling;
use gemint_generator::spec::Specs;
use gemint_generator::{generate, recurrences};
use gemint_tests::{assert_close, repository};
use tempfile::TempDir;

use crate::every_scheme;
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

/// Replaces one piece of a file, which need not exist if that piece is empty.
fn edit(file: &Path, old: &str, new: &str) {
    let text = fs::read_to_string(file).unwrap_or_default();
    assert!(text.contains(old));
    fs::write(file, text.replacen(old, new, 1)).unwrap();
}

/// A copy of the specs in which `new` replaces `old` in one file.
fn edited_specs(file: &str, old: &str, new: &str) -> TempDir {
    let folder = TempDir::new().unwrap();
    copy(&repository("recurrence-specs"), folder.path());
    edit(&folder.path().join(file), old, new);
    folder
}

/// Builds the kernels of `specs`, and returns what [`every_scheme`] prints with them.
fn build_and_run(specs: &Specs) -> String {
    let folder = TempDir::new().unwrap();
    let (root, crates) =
        (folder.path(), ["algebra", "lanes", "axis", "early", "hrr", "vrr-geminal", "vrr-cut"]);
    crates.iter().for_each(|name| copy(&repository(&format!("kernels/{name}")), &root.join(name)));
    recurrences(specs, Unrolling { operations: 800 }).write(root).unwrap();
    let table = fs::read_to_string(root.join("paths/G12G23G34.md")).unwrap();
    assert!(table.contains("`geminal_4::ps_ps_ps_ps`") && !root.join("paths/C12.md").exists());
    let main =
        include_str!("every_scheme.rs").to_owned() + r#"fn main() { print!("{}", values()) }"#;
    fs::write(root.join("main.rs"), main).unwrap();
    let mut libraries = Vec::new();
    let rustc = |arguments: &[String], libraries: &[String]| {
        let mut rustc = Command::new(std::env::var_os("RUSTC").unwrap_or("rustc".into()));
        rustc
            .args(["--edition=2024", "-Dwarnings", "-Cdebug-assertions=no", "-L."])
            .args(arguments)
            .args(libraries);
        let output = rustc.current_dir(root).output().unwrap();
        assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    };
    for folder in crates {
        let name = format!("gemint_{}", folder.replace('-', "_"));
        rustc(
            &[
                "--crate-type=lib".into(),
                format!("--crate-name={name}"),
                format!("{folder}/src/lib.rs"),
            ],
            &libraries,
        );
        libraries.push(format!("--extern={name}"));
    }
    rustc(&["main.rs".into()], &libraries);
    String::from_utf8(Command::new(root.join("main")).output().unwrap().stdout).unwrap()
}

#[test]
fn a_new_operator_is_one_file_and_an_edited_term_changes_every_scheme() {
    let folder = edited_specs("operators/G12G23G34.json", "", r#"{"name": "G12G23G34"}"#);
    let specs = Specs::load(folder.path()).unwrap();
    let (paths, expected) =
        evaluate_paths(specs.operator("G12G23G34").unwrap(), "pppp", &specs.relations);
    paths.iter().for_each(|found| assert_close(found, &expected, "G12G23G34"));

    edit(&folder.path().join("relations/vrr.json"), r#""scale": 0.5"#, r#""scale": 0.25"#);
    edit(&folder.path().join("relations/hrr.json"), r#"["AB_i"]"#, r#"["AB_i"], "scale": 2"#);
    let mut specs = Specs::load(folder.path()).unwrap();
    specs.operators.retain(|operator| operator.name == "G12G23G34");
    let expected = |variance: u32, hrr: u32| {
        let vrr = 3 * 3 + variance;
        format!(
            "geminal_1::ds {vrr}, axis::table_4 {vrr}, early::one_center_2 {variance}, hrr::pp {hrr}, \
             axis::rule {vrr}, early::rule {variance}, hrr::rule {hrr}"
        )
    };
    assert_eq!(every_scheme::values(), expected(8 / 2, 13 + 10 * 3));
    assert_eq!(build_and_run(&specs), expected(8 / 4, 13 + 2 * 10 * 3));
}

#[test]
fn the_committed_files_are_what_the_generator_makes_and_stale_ones_are_named() {
    let output = generate(&crate::paths::specs(), Unrolling::DEFAULT);
    output.check(&repository("kernels")).unwrap();
    let rust = output
        .files()
        .filter(|(path, _)| path.extension().is_some_and(|extension| extension == "rs"));
    assert!(rust.flat_map(|(_, text)| text).filter(|&&byte| byte == b'\n').count() < 150_000);
    assert!(output.files().map(|(_, content)| content.len()).sum::<usize>() <= 10_000_000);

    let kernels = TempDir::new().unwrap();
    output.write(kernels.path()).unwrap();
    fs::write(kernels.path().join("hrr/src/generated/rule.rs"), "// edited").unwrap();
    fs::write(kernels.path().join("paths/old.md"), "").unwrap();
    fs::remove_file(kernels.path().join("paths/C12.json")).unwrap();
    let message = output.check(kernels.path()).unwrap_err().to_string();
    for fault in ["rule.rs differs from line 1", "old.md is left over", "C12.json is missing"] {
        assert!(message.contains(fault), "{message}");
    }
    assert_eq!(output.write(kernels.path()).unwrap(), 3);
    output.check(kernels.path()).unwrap();
}

#[test]
fn the_paths_that_use_a_recurrence_change_with_its_file() {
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
}

#[test]
fn a_bad_spec_is_reported_with_its_file_and_field() {
    let faults = [
        ("operators/C12G13.json", "C12G13", "C12G15", "name"),
        ("operators/C12G13.json", "C12G13", "C12G23", "name"),
        ("operators/C12G13.json", "{", r#"{"geminals": [[1, "x"]],"#, "geminals[0][1]"),
        ("operators/C12G13.json", "{", r#"{"geminals": [[2, 3]],"#, "geminals"),
        ("operators/C12G13.json", "{", r#"{"electrons": 4,"#, "electrons"),
        ("operators/C12G13.json", "{", r#"{"coulomb": [1, 3],"#, "coulomb"),
        ("operators/C12G13.json", "{", r#"{"colomb": [1, 2],"#, "colomb"),
        ("operators/C12G13.json", "\"version\": 1", "\"version\": 2", "version"),
        ("relations/vrr.json", "P_i", "Q_i", "terms[0].factors[0]"),
        ("relations/vrr.json", "W_ij", "zeta_j", "terms[2].factors[1]"),
        ("relations/vrr.json", "\"momentum\": -1", "\"momentum\": 1", "terms[2].momentum"),
        ("relations/vrr.json", "W_ij", "P_i", "terms[2].factors"),
        ("relations/vrr.json", r#""m": 1"#, r#""m": 1, "sum": "all""#, "terms[1].sum"),
        ("relations/hrr.json", r#"["AB_i"]"#, "[]", "terms[1].factors"),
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
fn a_spec_that_spells_out_its_graph_is_still_read() {
    let graph = r#"{"electrons": 3, "coulomb": [1, 2], "geminals": [[1, 3], [2, 3]],"#;
    let specs = Specs::load(edited_specs("operators/C12G13G23.json", "{", graph).path()).unwrap();
    assert_eq!(specs.operator("C12G13G23").unwrap().graph.geminals, [[0, 2], [1, 2]]);
}
