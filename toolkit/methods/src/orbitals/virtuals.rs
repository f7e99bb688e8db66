//! The virtual space, which the basis fixes however many virtual orbitals are given.

use gemint::{Basis, Error, Form, MAX_L};
use gemint_formats::Orbitals;
use nalgebra::DMatrix;

use super::checks::WHOLE;
use super::span::{columns, complement};

/// Programs drop directions whose overlap eigenvalue is below about 1e-5. If nothing above this
/// is missing, the orbitals are all that their program had.
const DROPPED: f64 = 1e-4;
/// Coefficients below this may be zeros, printed to few digits.
const NOISE: f64 = 1e-5;

/// The solid harmonics of one l, as columns of Cartesian components.
fn harmonics(l: usize) -> Result<DMatrix<f64>, Error> {
    let mut matrix = DMatrix::zeros(Form::Cartesian.components(l), 2 * l + 1);
    for (m, parts) in Form::Spherical.expansion(l)?.into_iter().enumerate() {
        parts.into_iter().for_each(|(component, value)| matrix[(component, m)] = value);
    }
    Ok(matrix)
}

/// The first function and the l of each contraction.
fn contractions(basis: &Basis) -> impl Iterator<Item = (usize, usize)> + '_ {
    basis.shells().iter().enumerate().flat_map(|(k, shell)| {
        let starts = basis.functions_of(k).step_by(basis.form().components(shell.l()));
        starts.map(|start| (start, shell.l()))
    })
}

/// The functions that the orbitals were made of, as columns. Turbomole, Molpro and CFOUR write
/// spherical orbitals over Cartesian shells, whose further functions are then no part of the basis.
fn functions_in_use(basis: &Basis, orbitals: &DMatrix<f64>) -> Result<DMatrix<f64>, Error> {
    let n = basis.functions();
    if basis.form() == Form::Spherical {
        return Ok(DMatrix::identity(n, n));
    }
    // For each l, the largest coefficient, and the largest of what is no solid harmonic.
    let (mut largest, mut impure) = ([0.0_f64; MAX_L + 1], [0.0_f64; MAX_L + 1]);
    for (start, l) in contractions(basis).filter(|&(_, l)| l > 1) {
        let (pure, own) =
            (harmonics(l)?.qr().q(), orbitals.rows(start, Form::Cartesian.components(l)));
        largest[l] = largest[l].max(own.amax());
        impure[l] = impure[l].max((own - &pure * pure.tr_mul(&own)).amax());
    }
    let is_impure = |l: usize| impure[l] > NOISE;
    let is_seen_pure = |l: usize| !is_impure(l) && largest[l] > 10.0 * NOISE;
    // An l that the orbitals do not use goes with the others.
    let are_all_pure = (0..=MAX_L).any(is_seen_pure) && !(0..=MAX_L).any(is_impure);
    let (mut functions, mut count) = (DMatrix::zeros(n, n), 0);
    for (start, l) in contractions(basis) {
        let width = Form::Cartesian.components(l);
        let own = match is_seen_pure(l) || are_all_pure {
            true => harmonics(l)?,
            false => DMatrix::identity(width, width),
        };
        functions.view_mut((start, count), own.shape()).copy_from(&own);
        count += own.ncols();
    }
    Ok(functions.resize_horizontally(count, 0.0))
}

/// What the basis has beyond the given orbitals, and what the user should be told of that.
pub(super) fn missing(orbitals: &Orbitals) -> Result<(DMatrix<f64>, Option<String>), Error> {
    let basis = orbitals.basis();
    let (n, all) = (basis.functions(), Vec::from_iter(0..orbitals.occupations().len()));
    if all.len() >= n {
        return Ok((DMatrix::zeros(n, 0), None));
    }
    let given = columns(n, &orbitals.coefficients(&all));
    let functions = functions_in_use(basis, &given)?;
    let lacking = functions.ncols().saturating_sub(all.len());
    let (missing, strongest) = complement(&functions, &given, &columns(n, &basis.overlap()?));
    if lacking == 0 || strongest < DROPPED {
        let warning = format!(
            "the orbitals lack {lacking} nearly dependent combinations of functions, which stay out of the virtual space"
        );
        return Ok((DMatrix::zeros(n, 0), (lacking > 0).then_some(warning)));
    }
    // With orbitals missing, fewer electrons are no proof of a cation.
    let electrons = orbitals.occupations().iter().sum::<f64>().round();
    let expected = orbitals.expected_electrons().unwrap_or(electrons);
    let count = format!(
        "the orbitals hold {electrons} of {expected} electrons, and are only {} of {}",
        all.len(),
        functions.ncols()
    );
    if expected - electrons > 2.0 - WHOLE {
        return Err(Error::Argument(format!(
            "occupied orbitals are missing: {count}; if this is a cation, give all its virtual orbitals too"
        )));
    }
    let warning =
        (expected - electrons > WHOLE).then(|| format!("{count}: this is taken as a cation"));
    Ok((missing, warning))
}
