//! What the methods share: how their integrals are computed, and the demand for a closed shell.

use gemint::{Basis, Engine, Error, Monitor, Operator, Simd, Threshold};
use gemint_formats::Orbitals;

/// How a method computes its integrals.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Settings {
    /// The most that screening may change any element of a result.
    pub threshold: Threshold,
    /// The instruction set.
    pub simd: Simd,
    /// Follows the work, and can stop it.
    pub monitor: Monitor,
}

impl Default for Settings {
    fn default() -> Self {
        Self { threshold: Threshold::DEFAULT, simd: Simd::best(), monitor: Monitor::new() }
    }
}

impl Settings {
    /// An engine with these settings.
    pub fn engine(&self, basis: &Basis, operator: &Operator) -> Result<Engine, Error> {
        Ok(Engine::new(basis, operator, self.threshold)?
            .with_simd(self.simd)
            .with_monitor(&self.monitor))
    }
}

pub(crate) fn check_closed_shell(orbitals: &Orbitals) -> Result<(), Error> {
    let is_open = |occupation: &f64| occupation.abs() > 1e-6 && (occupation - 2.0).abs() > 1e-6;
    match orbitals.occupations().iter().position(is_open) {
        Some(k) => Err(Error::Argument(format!(
            "orbital {} has occupation {}: this is an open shell, and the method needs a closed shell with occupations 2 and 0",
            k + 1,
            orbitals.occupations()[k]
        ))),
        None => Ok(()),
    }
}
