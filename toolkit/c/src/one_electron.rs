//! The overlap, kinetic and nuclear matrices.

use std::ffi::c_int;

use gemint::OneElectron;
use gemint_formats::internal::CallerBases;

use crate::basis::{GemintBasis, given_bases};
use crate::boundary::{Result, buffer, on_threads, set_warning, status};
use crate::operator::{GemintCharge, given_charges, given_operator};

unsafe fn fill(
    bases: [*const GemintBasis; 2],
    operator: OneElectron<'_>,
    values: *mut f64,
    capacity: usize,
) -> Result<()> {
    let bases = CallerBases::new(&given_bases(bases.as_ptr(), 2)?, 2, "a matrix")?;
    let values =
        buffer(values, capacity, bases.iter().map(|basis| basis.shells.functions()).product())?;
    values.copy_from_slice(&on_threads(1, || Ok(bases.matrix(operator)?))?);
    Ok(())
}

/// Computes the overlap matrix [bra][ket] of two bases, or of one twice, on one thread.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn gemint_overlap(
    bra: *const GemintBasis,
    ket: *const GemintBasis,
    values: *mut f64,
    capacity: usize,
) -> c_int {
    set_warning(None::<String>);
    status(|| fill([bra, ket], OneElectron::Overlap, values, capacity))
}

/// Computes the matrix [bra][ket] of the kinetic energy, -∇²/2, on one thread.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn gemint_kinetic(
    bra: *const GemintBasis,
    ket: *const GemintBasis,
    values: *mut f64,
    capacity: usize,
) -> c_int {
    set_warning(None::<String>);
    status(|| fill([bra, ket], OneElectron::Kinetic, values, capacity))
}

/// Computes the matrix [bra][ket] of -Σ q / |r - C|, on one thread. The sum is over `charges`, or
/// over the nuclei if that is null.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn gemint_nuclear(
    bra: *const GemintBasis,
    ket: *const GemintBasis,
    charges: *const GemintCharge,
    charge_count: usize,
    values: *mut f64,
    capacity: usize,
) -> c_int {
    status(|| {
        let (given, charges) =
            (given_bases([bra, ket].as_ptr(), 2)?, given_charges(charges, charge_count)?);
        let operator = given_operator(&given, c"N1".as_ptr(), std::ptr::null(), 0, charges)?;
        fill([bra, ket], OneElectron::Nuclear(operator.charges()), values, capacity)
    })
}
