//! Ways in which another program's molecule is not the plain one that gemint computes with.

use gemint::Operator;

use crate::Error;

/// What gemint's 1/r and point nuclei leave out of a molecule. Check it for each operator, so that
/// a result never silently means something else than the other program's.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Caveats {
    /// The ω of a range-separated Coulomb operator, or 0.
    pub omega: f64,
    /// The first atom, from 0, whose nucleus is a Gaussian.
    pub gaussian_nucleus: Option<usize>,
    /// The first atom with an effective core potential.
    pub core_potential: Option<usize>,
}

impl Caveats {
    fn check_coulomb(&self) -> Result<(), Error> {
        match self.omega == 0.0 {
            true => Ok(()),
            false => Err(Error::new(format!(
                "the molecule has a range-separated Coulomb operator (omega, or env[8], is {}), \
                 but gemint's is the full 1/r; set omega to 0",
                self.omega
            ))),
        }
    }

    fn core_warning(&self, consequence: &str) -> Option<String> {
        let atom = self.core_potential? + 1;
        Some(format!("atom {atom} has an effective core potential (ECP): {consequence}"))
    }

    /// Fails if `operator`, with the nuclei as its charges, would not be the molecule's own.
    /// Otherwise gives what the user should be told, if anything.
    pub fn check(&self, operator: &Operator) -> Result<Option<String>, Error> {
        if operator.has_coulomb_factor() {
            self.check_coulomb()?;
        }
        match self.gaussian_nucleus {
            _ if operator.charges().is_empty() => Ok(None),
            Some(atom) => Err(Error::new(format!(
                "atom {} has a Gaussian nucleus, but the factor N of {operator} has point charges; \
                 use the point nuclear model",
                atom + 1
            ))),
            None => {
                Ok(self.core_warning("the factor N has its reduced charge, and not the potential"))
            }
        }
    }

    /// Fails unless the molecule's Hamiltonian is that of its electrons and point nuclei alone.
    pub fn check_hamiltonian(&self) -> Result<(), Error> {
        self.check_coulomb()?;
        let nucleus = self.gaussian_nucleus.map(|atom| {
            format!("atom {} has a Gaussian nucleus, but this method has point nuclei; use the point nuclear model", atom + 1)
        });
        let core = self
            .core_warning("this method needs the whole Hamiltonian, so use an all-electron basis");
        core.or(nucleus).map_or(Ok(()), |cause| Err(Error::new(cause)))
    }

    /// Like [`Caveats::check`], for the F12 intermediates.
    pub fn check_f12(&self) -> Result<Option<String>, Error> {
        self.check_coulomb()?;
        Ok(self.core_warning("the core has no orbitals, so F12's projector does not exclude it"))
    }
}
