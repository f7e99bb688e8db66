//! The path tables against what runs: every class runs as it is listed, and no emitted function is idle.

use std::collections::BTreeSet;
use std::fs;

use gemint::{Basis, Form, Geminal, Operator, PointCharge, Shell, Simd};
use gemint_algebra::PairClass;
use gemint_generator::class::Class;
use gemint_kernels::instrument::reached;
use gemint_tests::{assert_close, repository};
use serde_json::Value;

/// The classes that the tables show only for comparison are skipped above this many components.
const LARGEST: usize = 10_000;
/// A special value of the separation within each pair, which puts all electrons on one centre.
const ONE_CENTER: f64 = -1.0;

fn files(folder: &str, extension: &str) -> Vec<(String, String)> {
    let paths = fs::read_dir(repository(folder)).unwrap().map(|entry| entry.unwrap().path());
    let wanted = paths.filter(|path| path.extension().is_some_and(|suffix| suffix == extension));
    let stem = |path: &std::path::Path| path.file_stem().unwrap().to_str().unwrap().to_owned();
    wanted.map(|path| (stem(&path), fs::read_to_string(path).unwrap())).collect()
}

/// Every function in the generated sources, under its name in the path tables.
fn emitted() -> BTreeSet<String> {
    let mut names = BTreeSet::new();
    for folder in ["vrr-geminal", "vrr-coulomb", "vrr-cut", "axis", "early", "hrr"] {
        for (module, source) in files(&format!("kernels/{folder}/src/generated"), "rs") {
            let prefix = if folder.starts_with("vrr") { &module } else { folder };
            let functions = source
                .lines()
                .filter_map(|line| line.strip_prefix("pub(super) fn ")?.split('<').next());
            names.extend(functions.map(|function| format!("{prefix}::{function}")));
        }
    }
    names
}

/// The code that runs a class. Its values must be those of one lane, which runs everything by rule.
fn run(name: &str, class: &Class, form: Form, separation: f64) -> BTreeSet<String> {
    let spread = if separation == ONE_CENTER { 0.0 } else { 0.6 };
    let separation = separation.max(0.0);
    let shell = |half: usize, (e, pair): (usize, &PairClass)| {
        let along = [1.0, -0.7, 0.4].map(|x| x * separation * half as f64);
        let center = [0, 1, 2].map(|x| spread * ((1 + x + 5 * e) as f64).sin() + along[x]);
        Shell::new(
            pair.momenta()[half],
            center,
            &[0.9 + 0.2 * e as f64 - 0.3 * half as f64],
            &[1.0],
        )
        .unwrap()
    };
    let shells = [0, 1].map(|half| {
        Vec::from_iter(class.0.iter().enumerate().map(|numbered_pair| shell(half, numbered_pair)))
    });
    let charges = [PointCharge { charge: 2.0, center: [0.3, 0.1, -0.8] }];
    let operator =
        Operator::parse_with_charges(name, Geminal::gaussian(0.8).unwrap(), &charges).unwrap();
    let engine =
        gemint_tests::cramped_engine(&Basis::new(shells.concat(), form).unwrap(), &operator);
    let (numbers, n) = (Vec::from_iter(0..2 * class.0.len()), class.0.len());
    let block = |simd: Simd| {
        let mut workspace = engine.clone().with_simd(simd).workspace();
        workspace.block(&numbers[..n], &numbers[n..]).unwrap().values().to_vec()
    };
    let mut sets = Simd::available();
    let by_rule = block(sets.pop().unwrap());
    let names =
        |simd| reached(|| assert_close(&block(simd), &by_rule, format!("{name} ({class})")));
    let all: Vec<_> = sets.into_iter().map(names).collect();
    assert!(all.iter().all(|reached_code| *reached_code == all[0]));
    all[0].iter().map(|&name| name.to_owned()).collect()
}

fn parse(class: &str) -> Class {
    Class::parse(class, class.split(',').count()).unwrap()
}

#[test]
fn every_class_runs_as_its_table_says_and_every_emitted_function_is_reached() {
    let mut all = BTreeSet::new();
    for (name, text) in files("kernels/paths", "json") {
        for row in serde_json::from_str::<Value>(&text).unwrap()["classes"].as_array().unwrap() {
            let class = parse(row["class"].as_str().unwrap());
            if row["scheme"] == "unrolled" || class.size() <= LARGEST {
                let listed = [&row["kernel"], &row["table"]]
                    .into_iter()
                    .chain(row["hrr"].as_array().unwrap());
                let listed: BTreeSet<String> =
                    listed.filter_map(|entry| Some(entry.as_str()?.into())).collect();
                assert_eq!(run(&name, &class, Form::Spherical, 0.5), listed, "{name} ({class})");
                all.extend(listed);
                if let Some(code) =
                    row["one_center"].as_str().filter(|_| class.total().is_multiple_of(2))
                {
                    assert!(
                        run(&name, &class, Form::Cartesian, ONE_CENTER).contains(code),
                        "{name} ({class})"
                    );
                }
            }
        }
    }
    let index = fs::read_to_string(repository("kernels/paths/README.md")).unwrap();
    for line in index.lines().filter(|line| line.starts_with("| `axis::")) {
        let cells: Vec<&str> = line.split('|').map(|cell| cell.trim_matches([' ', '`'])).collect();
        let (name, class) = cells[4].split_once(' ').unwrap();
        assert!(run(name, &parse(class), Form::Cartesian, 0.5).contains(cells[1]), "{line}");
        all.insert(cells[1].to_owned());
    }
    for line in index.lines().filter(|line| line.starts_with("| `early::")) {
        let code = line.split('`').nth(1).unwrap();
        let degrees = code.split('_').flat_map(str::parse::<u8>).chain([0; 4]).take(4);
        let class =
            Class(degrees.map(|degree| PairClass::new(degree / 2, degree - degree / 2)).collect());
        assert!(run("C12G13G34", &class, Form::Cartesian, ONE_CENTER).contains(code), "{line}");
        all.insert(code.to_owned());
    }
    for class in PairClass::up_to(3).map(|pair| Class(vec![pair, PairClass::SS])) {
        for form in [Form::Spherical, Form::Cartesian] {
            all.extend(
                [0.0, 0.5].into_iter().flat_map(|separation| run("G12", &class, form, separation)),
            );
        }
    }
    all.retain(|name| !name.ends_with("::rule"));
    assert_eq!(all, emitted());
}
