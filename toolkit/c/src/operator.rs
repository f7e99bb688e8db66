//! Geminals, point charges, and the operators that they make.

use std::ffi::{c_char, c_int};
use std::sync::Arc;

use gemint::{Geminal, Geminals, Operator, PointCharge, Term};
use gemint_formats::Error;
use gemint_formats::internal::{CallerBases, CallerBasis};

use crate::boundary::{Result, create, free, handle, set_warning, slice, text};

/// A sum of terms c exp(-λ r²).
pub struct GemintGeminal(Geminal);

/// A point charge of a factor N.
#[repr(C)]
pub struct GemintCharge {
    /// The charge.
    pub charge: f64,
    /// The charge's position.
    pub center: [f64; 3],
}

/// A geminal of `terms` terms.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn gemint_geminal_new(
    terms: usize,
    coefficients: *const f64,
    exponents: *const f64,
    result: *mut *mut GemintGeminal,
) -> c_int {
    create(result, || {
        let terms = slice(coefficients, terms, "coefficients")?.iter().zip(slice(
            exponents,
            terms,
            "exponents",
        )?);
        Ok(GemintGeminal(Geminal::new(
            terms.map(|(&coefficient, &exponent)| Term { coefficient, exponent }),
        )?))
    })
}

/// Tew and Klopper's six-term fit of exp(-gamma r).
#[unsafe(no_mangle)]
pub unsafe extern "C" fn gemint_geminal_slater(
    gamma: f64,
    result: *mut *mut GemintGeminal,
) -> c_int {
    create(result, || Ok(GemintGeminal(Geminal::slater(gamma)?)))
}

/// Frees a geminal, or does nothing with null. Engines made from it stay valid.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn gemint_geminal_free(geminal: *mut GemintGeminal) {
    free(geminal);
}

/// The caller's charges, unless they are null.
pub(crate) unsafe fn given_charges(
    charges: *const GemintCharge,
    count: usize,
) -> Result<Option<Vec<PointCharge>>> {
    let given = slice(charges, count, "charges")?.iter();
    let points = given.map(|&GemintCharge { charge, center }| PointCharge { charge, center });
    Ok((!charges.is_null()).then(|| points.collect()))
}

/// The operator of a call that makes an engine or potentials. It sets the warning.
pub(crate) unsafe fn given_operator(
    bases: &[Arc<CallerBasis>],
    name: *const c_char,
    geminals: *const *const GemintGeminal,
    geminal_count: usize,
    charges: Option<Vec<PointCharge>>,
) -> Result<Operator> {
    let geminals = slice(geminals, geminal_count, "geminals")?.iter();
    let geminals = geminals.map(|&geminal| Ok(handle(geminal, "geminals")?.0.clone()));
    let (geminals, name) = (geminals.collect::<Result<Vec<_>>>()?, text(name, "name")?);
    let parse = |charges: &[PointCharge]| {
        let alike = Operator::parse_with_charges(name, geminals.first().cloned(), charges)?;
        let edges = Vec::from_iter(alike.geminals().map(|(edge, _)| edge));
        match geminals.len() {
            0 | 1 => Ok(alike),
            count if count == edges.len() => {
                let by_edge = Geminals::by_edge(edges.into_iter().zip(geminals.clone()));
                Ok(Operator::parse_with_charges(name, by_edge, charges)?)
            }
            count => {
                let cause = format!("{name} has {} geminals, but {count} were given", edges.len());
                Err(Error::from(gemint::Error::Geminal(cause)))
            }
        }
    };
    let (operator, warning) = CallerBases::operator(bases, charges.as_deref(), &parse)?;
    set_warning(warning);
    Ok(operator)
}
