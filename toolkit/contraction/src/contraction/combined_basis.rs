//! The s shells of an atom, combined as a few orbitals combine them.

use gemint_runtime::basis::{Shell, ShellInternals, ShellList};
use gemint_runtime::limits::MAX_COEFFICIENTS;

/// Functions that cancel to less than this share of their coefficients stay apart. A fold then cancels them one
/// electron at a time, which loses fewer digits than one sum over all primitives.
const LEAST_NORM: f64 = 0.5;

/// One shell with a contraction for each orbital that has any of these `shells`, and the orbitals' coefficients
/// of those, if they are fewer than the shells' functions. `rows` has `count` coefficients for each function.
fn combine(shells: &[Shell], rows: &[f64], count: usize) -> Option<(Shell, Vec<f64>)> {
    let column = |orbital: usize| rows[orbital..].iter().step_by(count);
    let size = |orbital: usize| column(orbital).map(|c| c.abs()).sum::<f64>();
    let present = Vec::from_iter((0..count).filter(|&orbital| size(orbital) > 0.0));
    if shells[0].l() > 0 || !(1..rows.len() / count).contains(&present.len()) {
        return None;
    }
    let all = shells.iter().flat_map(|shell| shell.contractions().map(move |c| (shell, c)));
    let merged = Shell::merged(&Vec::from_iter(all));
    let weights = |&orbital: &usize| column(orbital).copied().collect();
    let (shell, norms) = merged.mixed(&Vec::from_iter(present.iter().map(weights)))?;
    let mut coefficients = vec![0.0; present.len() * count];
    for (k, (&orbital, norm)) in present.iter().zip(norms).enumerate() {
        (norm.is_finite() && norm >= LEAST_NORM * size(orbital)).then_some(())?;
        coefficients[k * count + orbital] = norm;
    }
    (shell.exponents().len() * present.len() <= MAX_COEFFICIENTS).then_some((shell, coefficients))
}

/// A basis with fewer functions, and the same `orbitals` in it, unless no atom has more s functions
/// than there are orbitals on them.
pub(super) fn combined_basis(given: &ShellList, orbitals: &[f64]) -> Option<(ShellList, Vec<f64>)> {
    let (count, mut first) = (orbitals.len() / given.functions(), 0);
    let (mut shells, mut coefficients) = (Vec::new(), Vec::new());
    let is_alike = |a: &Shell, b: &Shell| {
        (a.l(), a.center(), a.derivatives()) == (b.l(), b.center(), b.derivatives())
    };
    for alike in given.shells().chunk_by(is_alike) {
        let functions =
            given.functions_of(first).start..given.functions_of(first + alike.len() - 1).end;
        let rows = &orbitals[functions.start * count..functions.end * count];
        let combined = combine(alike, rows, count);
        let (kept, rows) = combined
            .as_ref()
            .map_or((alike, rows), |(shell, rows)| (std::slice::from_ref(shell), rows));
        shells.extend_from_slice(kept);
        coefficients.extend_from_slice(rows);
        first += alike.len();
    }
    let basis = ShellList::new(shells, given.form()).ok()?;
    (basis.functions() < given.functions()).then_some((basis, coefficients))
}

#[cfg(test)]
mod tests {
    use gemint_runtime::basis::Form;

    use super::*;

    #[test]
    fn three_s_functions_become_two_for_two_orbitals_and_stay_for_three_or_if_they_cancel() {
        let shell = |l, exponent| Shell::new(l, [0.0; 3], &[exponent], &[1.0]).unwrap();
        let shells = vec![shell(0, 9.0), shell(0, 3.0), shell(0, 1.0), shell(1, 1.0)];
        let basis = ShellList::new(shells, Form::Spherical).unwrap();
        let mut orbitals = [1.0, 0.0, 3.0, -2.0, 0.0, 0.0, 5.0, 6.0, 7.0, 8.0, 9.0, 10.0];
        let (combined, coefficients) = combined_basis(&basis, &orbitals).unwrap();
        // The overlap of the first two is (3/4)^(3/4).
        let norm = (10.0 + 6.0 * 0.75_f64.powf(0.75)).sqrt();
        let all = combined.shells()[0].contractions().flatten().chain(&coefficients);
        let expected = [1.0 / norm, 3.0 / norm, 0.0, 0.0, -1.0, 0.0, norm, 0.0, 0.0, 2.0];
        assert!(all.zip(expected.iter().chain(&orbitals[6..])).all(|(a, b)| (a - b).abs() < 1e-15));
        assert!(coefficients.len() == 10 && combined_basis(&basis, &[1.0; 18]).is_none());
        orbitals[0] = -3.0;
        assert!(combined_basis(&basis, &orbitals).is_none());
    }
}
