//! The likely cause, when no reading of a Molden file makes its orbitals orthonormal.

use super::parse::{File, Orbital, appended_runs};
use super::variant::{Reading, TOLERATED, best_reading};
use crate::{Atom, BOHR_IN_ANGSTROM, Error, Text, Unit};

/// An error below this may come from few printed digits.
const SLIGHT: f64 = 1e-2;

/// Whether the orbitals fit the geometry in the other unit.
fn has_wrong_unit(file: &File) -> bool {
    let factor = if file.unit == Unit::Bohr { 1.0 / BOHR_IN_ANGSTROM } else { BOHR_IN_ANGSTROM };
    let moved = |atom: &Atom| Atom::new("X", atom.position().map(|x| x * factor));
    let Ok(atoms) = file.atoms.iter().map(moved).collect() else { return false };
    best_reading(&File { atoms, ..file.clone() }).is_ok_and(|reading| reading.error <= TOLERATED)
}

/// The first function, from 0, whose coefficients are those of the one before it in every orbital. Symmetry can
/// do that in a short list of orbitals.
fn copied_function(file: &File) -> Option<usize> {
    const MOST_BY_SYMMETRY: usize = 20;
    let coefficient = |orbital: &Orbital, function: usize| {
        let at = orbital.coefficients.binary_search_by_key(&function, |listed| listed.function);
        at.map_or(0.0, |at| orbital.coefficients[at].value)
    };
    (1..file.last_function()).find(|&function| {
        let is_equal =
            |orbital| coefficient(orbital, function) == coefficient(orbital, function - 1);
        let nonzero = file.orbitals.iter().filter(|orbital| coefficient(orbital, function) != 0.0);
        file.orbitals.iter().all(is_equal) && nonzero.count() > MOST_BY_SYMMETRY
    })
}

/// How far each orbital's norm is from 1.
fn norm_errors(reading: &Reading) -> Vec<f64> {
    let all = Vec::from_iter(0..reading.orbitals.occupations().len());
    let products = reading.orbitals.overlaps(&all).unwrap_or_default();
    let diagonal = all.into_iter().map(|k| products.get(k * (k + 3) / 2));
    diagonal.map(|square| square.map_or(f64::INFINITY, |square| (square - 1.0).abs())).collect()
}

/// Whether all orbitals but `orbital` are fine.
fn is_sole_fault(file: &File, reading: &Reading, orbital: usize) -> bool {
    file.orbitals.len() > 2
        && [false, true].into_iter().all(|is_beta| {
            let mut others = file.of_spin(is_beta);
            others.retain(|&other| other != orbital);
            reading.orbitals.orthonormality_error(&others).is_ok_and(|error| error <= TOLERATED)
        })
}

/// The error for a file whose best reading is not good enough.
pub(super) fn refusal(file: &File, text: &Text, best: &Reading) -> Error {
    const DROPPED: &str = "its writer may have dropped shells, as PySCF does with those above g unless ignore_h=False";
    if let Some(line) = file.repeated_section.filter(|_| best.error > SLIGHT) {
        return appended_runs(text, line);
    }
    let (functions, norms) = (file.functions(&best.variant.forms), norm_errors(best));
    let count = file.of_spin(false).len().max(file.of_spin(true).len());
    let last = norms.len() - 1;
    let worst = (0..=last).max_by(|&a, &b| norms[a].total_cmp(&norms[b])).unwrap_or(last);
    let mut line = None;
    let cause = if norms[worst] <= TOLERATED && (count > functions || best.error > 0.5) {
        "each has unit norm, so there may be two sets of them, such as two spins without `Spin= Beta`".into()
    } else if count > functions {
        format!("there are {count} for {functions} functions: {DROPPED}")
    } else if let Some(lost) = copied_function(file) {
        format!(
            "functions {lost} and {} have the same coefficient in every orbital, so the writer has lost one of them, \
             as with the f function xxz in some files from NWChem. No reading can restore it",
            lost + 1
        )
    } else if file.atoms.len() > 1 && has_wrong_unit(file) {
        "they would be in the other unit, so [Atoms] has the wrong one of AU and Angs".into()
    } else if let Some(only) = [last, worst].into_iter().find(|&k| is_sole_fault(file, best, k)) {
        line = Some(file.orbitals[only].line);
        let why = if only == last { "the file may be cut short" } else { "it may be damaged" };
        format!("only orbital {} is at fault: {why}, or {DROPPED}", only + 1)
    } else if best.error < SLIGHT {
        format!("the file may have too few digits, or {DROPPED}")
    } else {
        format!(
            "{DROPPED}; or they belong to another geometry or basis, or to a convention that gemint does not know"
        )
    };
    let fault =
        format!("the orbitals are not orthonormal: CᵀSC differs from 1 by {:.1e}", best.error);
    Error::in_file(text.name(), line, fault).and(&cause)
}
