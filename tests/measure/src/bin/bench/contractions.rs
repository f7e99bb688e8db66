//! Contractions of real molecules.

use gemint::{Basis, Engine, Fold};
use gemint_formats::{Molden, Text};
use gemint_tests::systems::helium_chain;
use gemint_tests::{basis, fold_dense, largest, repository};

use crate::jobs::{compute, engine};
use crate::measure::{best_seconds, seconds};
use crate::table::{Table, Target};

/// The threshold of the comparison with PySCF's grids.
pub const GRID_THRESHOLD: f64 = 1e-10;

/// A molecule's basis and occupied orbitals in a basis set.
pub fn occupied_orbitals(molecule: &str, name: &str) -> (Basis, Vec<f64>) {
    let path = repository(&format!("tests/data/{molecule}-{}.molden", name.to_lowercase()));
    let orbitals = Molden::parse(&Text::read(path).unwrap()).unwrap().orbitals;
    (orbitals.basis().clone(), orbitals.coefficients(&orbitals.occupied()))
}

/// Water in cc-pVTZ, turned so that no mirror lies along the axes, with its occupied orbitals.
pub fn turned_water() -> (Basis, Vec<f64>) {
    occupied_orbitals("turned-water", "cc-pVTZ")
}

pub fn over_orbitals(engine: &Engine, orbitals: &[f64]) -> Vec<f64> {
    engine
        .contract(&vec![
            Fold::Orbitals { bra: orbitals, ket: orbitals };
            engine.operator().electrons()
        ])
        .unwrap()
        .into_values()
}

/// C12G13 over the lowest orbital of a chain of helium atoms, against the whole job at that threshold.
pub fn one_orbital(table: &mut Table) {
    const ATOMS: usize = 12;
    /// Helium's orbital in 6-31G.
    const ATOMIC: [f64; 2] = [0.592, 0.514];
    let engine = engine(&basis(&helium_chain(ATOMS), "6-31G"), "C12G13", GRID_THRESHOLD);
    let wave = |k: usize| {
        let length = (ATOMS + 1) as f64;
        (2.0 / length).sqrt() * (std::f64::consts::PI * (k + 1) as f64 / length).sin()
    };
    let orbital =
        Vec::from_iter((0..ATOMS).flat_map(|k| ATOMIC.map(|coefficient| coefficient * wave(k))));
    let whole = best_seconds(1.0, || compute(&engine));
    let contracted = best_seconds(1.0, || _ = over_orbitals(&engine, &orbital));
    table.row("contraction 12 He 6-31G C12G13, one orbital", contracted, "s", Target::None);
    table.row("  speed over the whole job", whole / contracted, "x", Target::AtLeast(1.0));
}

/// Each four-electron operator of H2 with a fold of every kind, against its dense tensor.
pub fn run(table: &mut Table) {
    let basis = basis("H 0 0 0\nH 0 0 0.74", "6-31G");
    let orbitals = [0.327, 0.123, 0.272, 1.709, 0.327, -0.123, 0.272, -1.709];
    let density: Vec<f64> = orbitals
        .chunks(2)
        .flat_map(|a| orbitals.chunks(2).map(move |b| 2.0 * a[0] * b[0]))
        .collect();
    let folds = [
        Fold::Atomic,
        Fold::Orbitals { bra: &orbitals, ket: &orbitals },
        Fold::Densities(&density),
        Fold::Densities(&density),
    ];
    for operator in ["C12G14G23", "C12G13G34", "C12G13G14"] {
        let (engine, mut found) = (engine(&basis, operator, 1e-12), Vec::new());
        let time = seconds(|| found = engine.contract(&folds).unwrap().into_values());
        let expected = fold_dense(
            &crate::jobs::engine(&basis, operator, 0.0).dense().unwrap(),
            basis.functions(),
            &folds,
        );
        let differences: Vec<f64> = found.iter().zip(expected.values).map(|(a, b)| a - b).collect();
        table.row(format!("contraction H2 6-31G {operator}"), time, "s", Target::None);
        table.row(
            "  largest difference from the dense tensor",
            largest(&differences),
            "",
            Target::AtMost(1e-12),
        );
    }
}
