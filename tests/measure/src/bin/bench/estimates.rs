//! The time that gemint announces for a job, over the time that it then takes.

use gemint::{Basis, Engine, Fold};
use gemint_tests::basis;
use gemint_tests::systems::{WATER, benzene, helium_chain};

use crate::contractions::GRID_THRESHOLD;
use crate::jobs::{H2, compute, engine, whole_jobs};
use crate::measure::seconds;
use crate::table::{Table, Target};

/// The most that an estimate may be off, either way.
const FACTOR: f64 = 3.0;

fn report(table: &mut Table, label: &str, estimate: f64, time: f64) {
    table.row(format!("estimate {label}"), estimate, "s", Target::None);
    let factor = (estimate / time).max(time / estimate);
    let side = if estimate > time { "high" } else { "low" };
    table.row(format!("  too {side} by"), factor, "x", Target::AtMost(FACTOR));
}

fn contraction(table: &mut Table, label: &str, engine: &Engine, folds: &[Fold<'_>]) {
    let estimate = engine.contracted_census(folds).unwrap().seconds;
    let time = seconds(|| _ = engine.contract(folds).unwrap());
    report(table, &format!("{label} {}", engine.operator()), estimate, time);
}

/// C12G13 over the occupied orbitals of water.
pub fn water_orbitals(table: &mut Table, name: &str) {
    let (basis, occupied) = crate::contractions::occupied_orbitals("water", name);
    let (engine, fold) = (
        engine(&basis, "C12G13", GRID_THRESHOLD),
        Fold::Orbitals { bra: &occupied, ket: &occupied },
    );
    contraction(table, &format!("water {name} occupied"), &engine, &[fold; 3]);
}

/// A job with so many random orbitals on every electron.
fn folded(table: &mut Table, label: &str, basis: &Basis, operator: &str, orbitals: usize) {
    let (engine, mut rng) = (engine(basis, operator, 1e-12), fastrand::Rng::with_seed(1));
    let coefficients: Vec<f64> =
        (0..basis.functions() * orbitals).map(|_| rng.f64() - 0.5).collect();
    let fold = Fold::Orbitals { bra: &coefficients, ket: &coefficients };
    let folds = vec![fold; engine.operator().electrons()];
    contraction(table, &format!("{label} {orbitals} orbitals"), &engine, &folds);
}

pub fn run(table: &mut Table) {
    let peers = [
        ("water", WATER.into(), "cc-pVTZ", "C12"),
        ("benzene", benzene(), "cc-pVDZ", "G12"),
        ("benzene", benzene(), "cc-pVDZ", "C12G12"),
    ];
    for (label, atoms, name, operator) in whole_jobs().into_iter().chain(peers) {
        let engine = engine(&basis(&atoms, name), operator, 1e-12);
        let (estimate, time) = (engine.census().seconds, seconds(|| compute(&engine)));
        report(table, &format!("{label} {name} {operator}"), estimate, time);
    }
    water_orbitals(table, "cc-pVDZ");
    for operator in ["C12G14G23", "C12G13G34", "C12G13G14"] {
        folded(table, "H2 6-31G", &basis(H2, "6-31G"), operator, 2);
    }
    folded(table, "12 He 6-31G", &basis(&helium_chain(12), "6-31G"), "C12G13", 1);
    folded(table, "benzene cc-pVDZ", &basis(&benzene(), "cc-pVDZ"), "C12", 114);
    folded(table, "water 6-31G", &basis(WATER, "6-31G"), "D12D13", 13);
    folded(table, "H2 aug-cc-pVDZ", &basis(H2, "aug-cc-pVDZ"), "C12G13", 18);
}
