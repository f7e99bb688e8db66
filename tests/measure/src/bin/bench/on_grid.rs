//! The quadrature route on one thread, with all the grids that its estimate takes.

use gemint::Fold;
use gemint_formats::{Molden, Text, read_geminals};
use gemint_methods::{F12, Fit, Hamiltonian, Jastrow, Mp2F12, Route, Settings};
use gemint_quadrature::{Quadrature, Tolerance};
use gemint_tests::systems::{WATER, benzene};
use gemint_tests::{basis, difference, repository};

use crate::driver::{call, describe, python, text};
use crate::jobs::{engine, peak_memory, reset_peak_memory};
use crate::measure::{best_seconds, peak, seconds};
use crate::table::{Table, Target};

/// C12G13 over the occupied orbitals of water, against PySCF's grid of level 3.
pub fn run(table: &mut Table) -> Result<(), String> {
    const OCCUPIED: usize = 5;
    for name in ["cc-pVDZ", "cc-pVTZ"] {
        let basis = basis(WATER, name);
        let peer_output = call(python("grid.py").arg("3"), &describe(&basis))?;
        let (orbitals, coarse) = peer_output[1..].split_at(basis.functions() * OCCUPIED);
        let folds = [Fold::Orbitals { bra: orbitals, ket: orbitals }; 3];
        let contract = |tolerance| {
            let quadrature = Quadrature::new(Tolerance::new(tolerance).unwrap());
            let result = quadrature.contract(&engine(&basis, "C12G13", 0.0), &folds).unwrap();
            (result.accuracy().points, result.into_values())
        };
        let (mut points, mut values, fine) = (0, Vec::new(), contract(1e-11).1);
        let time = best_seconds(2.0, || (points, values) = contract(1e-7));
        table.row(format!("quadrature water {name} C12G13, occupied"), time, "s", Target::None);
        table.row("  points", points as f64, "", Target::None);
        table.row("  error", difference(&values, &fine), "", Target::AtMost(1e-7));
        table.row("  PySCF grid, level 3", peer_output[0], "s", Target::None);
        table.row("  its error", difference(coarse, &fine), "", Target::None);
        table.row("  speed over PySCF grid", peer_output[0] / time, "x", Target::AtLeast(15.0));
    }
    Ok(())
}

/// The methods at a tolerance of 1e-6, which take minutes.
pub fn methods(table: &mut Table) -> Result<(), String> {
    // With Psi4's fit of -exp(-r), the last job is its test case.
    let f =
        read_geminals(&Text::read(repository("tests/data/psi4-geminal.json")).unwrap()).unwrap();
    let (mut settings, f) = (Settings::default(), f.for_every_edge().unwrap());
    settings.route = Route::Quadrature(Tolerance::new(1e-6).unwrap());
    let u = Fit::jastrow(Jastrow::RExp(1.0), Jastrow::TERMS).unwrap().geminal;
    for (label, atoms, name, method, most) in [
        ("benzene", &benzene()[..], "cc-pVDZ", "f12", 10.0),
        ("water", WATER, "cc-pVTZ", "fcidump", 3.0),
        ("water", WATER, "cc-pVDZ", "mp2-f12", 10.0),
        ("water", WATER, "cc-pVDZ-F12", "mp2-f12", 50.0),
    ] {
        let file = Text::new("orbitals", text(python("orbitals.py").arg(name), atoms)?);
        let Molden { orbitals, molecule, .. } =
            &Molden::parse(&file).map_err(|cause| cause.to_string())?;
        let (nuclei, mut points, mut energy) = (molecule.charges(), 0, None);
        let frozen = nuclei.iter().filter(|nucleus| nucleus.charge > 2.0).count();
        reset_peak_memory();
        let time = seconds(|| {
            points = match method {
                "f12" => F12::new(orbitals, f, frozen, &settings)
                    .and_then(|calculation| calculation.without_ri())
                    .map(|intermediates| intermediates.accuracy().points),
                "fcidump" => Hamiltonian::xtc(orbitals, &nuclei, &u, &settings)
                    .map(|hamiltonian| hamiltonian.accuracy.points),
                _ => Mp2F12::new(orbitals, &nuclei, f, frozen, &settings)
                    .and_then(|calculation| calculation.without_ri())
                    .inspect(|energies| energy = Some(energies.f12))
                    .map(|energies| energies.accuracy.points),
            }
            .unwrap();
        });
        table.row(format!("quadrature {label} {name} {method}"), time, "s", Target::None);
        table.row("  points", points as f64, "", Target::None);
        if let Some(energy) = energy {
            table.row("  F12 correction", -1e6 * energy, "-µEh", Target::None);
        }
        table.row("  work", time * peak() / 1e12, "T slots", Target::AtMost(most));
        table.row("  peak memory", peak_memory(), "MB", Target::AtMost(2000.0));
    }
    Ok(())
}
