//! Potentials at points.

use std::ffi::{c_char, c_int};

use gemint::{Potentials, Shard};
use gemint_formats::internal::CallerBases;

use crate::basis::{GemintBasis, given_bases};
use crate::boundary::{
    answer, buffer, checked_threads, create, free, handle, on_threads, set_warning, slice,
};
use crate::contract::{GemintFold, size, with_folds};
use crate::operator::{GemintCharge, GemintGeminal, given_charges, given_operator};

/// An operator whose electron 1 is fixed at points. Any number of threads may use one.
pub struct GemintPotentials {
    bases: CallerBases,
    potentials: Potentials,
    threads: usize,
    /// The threshold as the caller gave it.
    threshold: f64,
}

/// The potentials of an operator on two or three electrons, with one basis, or one for each index
/// a2.., b2... With `gradient`, they are the gradient by the point of the potential of "G12". The other
/// arguments are those of `gemint_engine_new_mixed`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn gemint_potentials_new(
    bases: *const *const GemintBasis,
    basis_count: usize,
    name: *const c_char,
    geminals: *const *const GemintGeminal,
    geminal_count: usize,
    charges: *const GemintCharge,
    charge_count: usize,
    gradient: bool,
    threshold: f64,
    threads: usize,
    result: *mut *mut GemintPotentials,
) -> c_int {
    create(result, || {
        let (given, charges) =
            (given_bases(bases, basis_count)?, given_charges(charges, charge_count)?);
        let operator = given_operator(&given, name, geminals, geminal_count, charges)?;
        let bases = CallerBases::new(
            &given,
            2 * (operator.electrons() - 1),
            &format!("a potential of {operator}"),
        )?;
        let potentials = bases.potentials(&operator, gradient, threshold)?;
        Ok(GemintPotentials { bases, potentials, threads: checked_threads(threads)?, threshold })
    })
}

/// New potentials for shard `number`, from 1, of `count`. They give zeros at the other shards' points.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn gemint_potentials_shard(
    potentials: *const GemintPotentials,
    number: usize,
    count: usize,
    result: *mut *mut GemintPotentials,
) -> c_int {
    create(result, || {
        let whole = handle(potentials, "potentials")?;
        let potentials = whole.potentials.clone().with_shard(Shard::new(number, count)?);
        Ok(GemintPotentials { bases: whole.bases.clone(), potentials, ..*whole })
    })
}

/// The number of values at so many points, with a fold for each electron but the first.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn gemint_potentials_size(
    potentials: *const GemintPotentials,
    point_count: usize,
    folds: *const GemintFold,
    result: *mut usize,
) -> c_int {
    answer(result, || {
        let given = handle(potentials, "potentials")?;
        with_folds(&given.bases, folds, |folds| size(&given.potentials.shape(point_count, folds)?))
    })
}

/// Computes [point][a2..][b2..] at points of three coordinates each, or its folded form. A gradient has
/// its axis after the point. It stores an estimate of the largest error in any value.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn gemint_potentials_compute(
    potentials: *const GemintPotentials,
    points: *const f64,
    point_count: usize,
    folds: *const GemintFold,
    values: *mut f64,
    capacity: usize,
    result: *mut f64,
) -> c_int {
    answer(result, || {
        let (given, points) =
            (handle(potentials, "potentials")?, slice(points.cast(), point_count, "points")?);
        with_folds(&given.bases, folds, |folds| {
            let shape = given.potentials.shape(point_count, folds)?;
            let values = buffer(values, capacity, size(&shape)?)?;
            let accuracy =
                on_threads(given.threads, || Ok(given.potentials.fill(points, folds, values)?))?;
            given.bases.export(folds, &shape, values);
            let accuracy = given.bases.accuracy(&accuracy, folds, given.threshold);
            set_warning(accuracy.warning());
            Ok(accuracy.error())
        })
    })
}

/// Frees potentials, or does nothing with null.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn gemint_potentials_free(potentials: *mut GemintPotentials) {
    free(potentials);
}
