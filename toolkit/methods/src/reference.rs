//! What a method demands of its orbitals, and the virtual space that their basis fixes.

use gemint::{Basis, Error, Form, MAX_L};
use gemint_formats::Orbitals;
use nalgebra::DMatrix;

use crate::span::{columns, complement, rows};
use crate::step::Space;

/// The largest error of CᵀSC = 1 that is put down to few printed digits.
const TOLERATED: f64 = 2e-4;
/// An occupation within this of a whole number is that number.
const WHOLE: f64 = 1e-6;
/// Programs drop directions whose overlap eigenvalue is below about 1e-5. If nothing above this
/// is missing, the orbitals are all that their program had.
const DROPPED: f64 = 1e-4;
/// Coefficients below this may be zeros, printed to few digits.
const NOISE: f64 = 1e-5;

pub(crate) fn check_orthonormal(orbitals: &Orbitals) -> Result<(), Error> {
    let count = orbitals.occupations().len();
    let error = orbitals.orthonormality_error(&Vec::from_iter(0..count));
    let error = error.map_err(|cause| Error::Argument(cause.to_string()))?;
    if error <= TOLERATED {
        return Ok(());
    }
    Err(Error::Argument(format!(
        "the orbitals are not orthonormal: CᵀSC differs from 1 by {error:.1e}; {}",
        match count > orbitals.basis().functions() || error > 0.9 {
            true => "the method takes one set, not the two spins of an unrestricted open shell",
            false => "was the molecule moved, or its basis changed, after they were computed?",
        }
    )))
}

pub(crate) fn check_closed_shell(orbitals: &Orbitals) -> Result<(), Error> {
    let is_open = |occupation: &f64| occupation.abs() > WHOLE && (occupation - 2.0).abs() > WHOLE;
    match orbitals.occupations().iter().position(is_open) {
        Some(k) => Err(Error::Argument(format!(
            "orbital {} has occupation {}: this is an open shell, and the method needs a closed shell with occupations 2 and 0",
            k + 1,
            orbitals.occupations()[k]
        ))),
        None if orbitals.occupied().is_empty() => {
            Err(Error::Argument("there are no occupied orbitals".into()))
        }
        None => Ok(()),
    }
}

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

/// All that the basis has beyond the occupied orbitals, however many virtual ones are given, and
/// what the user should be told of that.
pub(crate) fn virtual_space(orbitals: &Orbitals) -> Result<(Space, Vec<String>), Error> {
    let (basis, occupied) = (orbitals.basis(), orbitals.occupied());
    let (n, all) = (basis.functions(), Vec::from_iter(0..orbitals.occupations().len()));
    let empty: Vec<usize> = all.iter().copied().filter(|k| !occupied.contains(k)).collect();
    let mut space = Space::of(orbitals, &empty);
    if all.len() >= n {
        return Ok((space, Vec::new()));
    }
    let given = columns(n, &orbitals.coefficients(&all));
    let functions = functions_in_use(basis, &given)?;
    let lacking = functions.ncols().saturating_sub(all.len());
    let (missing, strongest) = complement(&functions, &given, &columns(n, &basis.overlap()?));
    if lacking == 0 || strongest < DROPPED {
        let warning = format!(
            "the orbitals lack {lacking} nearly dependent combinations of functions, which stay out of the virtual space"
        );
        return Ok((space, Vec::from_iter((lacking > 0).then_some(warning))));
    }
    // With orbitals missing, fewer electrons are no proof of a cation.
    let electrons = 2.0 * occupied.len() as f64;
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
    space.coefficients = rows(&[&columns(n, &space.coefficients), &missing]);
    space.numbers.resize(empty.len() + missing.ncols(), None);
    Ok((space, Vec::from_iter(warning)))
}
