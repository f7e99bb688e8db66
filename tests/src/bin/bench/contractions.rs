//! Contractions of real molecules.

use gemint::{Engine, Fold};
use gemint_tests::{basis, fold_dense, largest};

use crate::jobs::engine;
use crate::measure::seconds;
use crate::table::{Table, Target};

/// The threshold of the comparison with PySCF's grids.
pub const GRID_THRESHOLD: f64 = 1e-10;

pub fn over_orbitals(engine: &Engine, orbitals: &[f64]) -> Vec<f64> {
    engine
        .contract(&vec![
            Fold::Orbitals { bra: orbitals, ket: orbitals };
            engine.operator().electrons()
        ])
        .unwrap()
        .into_values()
}

/// Each four-electron operator of LiH with a fold of every kind, against its dense tensor.
pub fn run(table: &mut Table) {
    let basis = basis("Li 0 0 0\nH 0 0 1.6", "STO-3G");
    let orbitals = [0.991, -0.167, 0.033, 0.454, 0.0, 0.0, 0.0, 0.0, -0.006, 0.346, 0.004, 0.549];
    let density: Vec<f64> = orbitals
        .chunks(2)
        .flat_map(|a| orbitals.chunks(2).map(move |b| 2.0 * (a[0] * b[0] + a[1] * b[1])))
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
        table.row(format!("contraction LiH STO-3G {operator}"), time, "s", Target::None);
        table.row(
            "  largest difference from the dense tensor",
            largest(&differences),
            "",
            Target::AtMost(1e-12),
        );
    }
}
