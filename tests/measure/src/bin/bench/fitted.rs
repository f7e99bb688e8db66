//! The inputs of the jobs over fitted densities.

use gemint::{Basis, Engine, Form, Operator, Threshold};
use gemint_formats::{BasisSet, Molecule, Text, XyzOptions};
use gemint_tests::repository;

/// The pair densities of water's five occupied orbitals.
const DENSITIES: usize = 15;

/// An engine with a single function of the basis on each electron.
pub fn singles(basis: &Basis, operator: &Operator, threshold: Threshold) -> Engine {
    let (n, unit) = (operator.electrons(), Basis::unit());
    Engine::mixed(&[vec![basis; n], vec![&unit; n]].concat(), operator, threshold).unwrap()
}

/// The basis set of a file in `tests/data`, on atoms given as XYZ lines.
pub fn stored_basis(atoms: &str, file: &str) -> Basis {
    let molecule = Molecule::from_xyz(&Text::new("atoms", atoms), XyzOptions::default()).unwrap();
    BasisSet::load(repository("tests/data").join(file))
        .unwrap()
        .basis(&molecule, Form::Spherical)
        .unwrap()
}

/// Seeded coefficients of about the size that fitted densities have. None is small, which is the worst for screening.
pub fn densities(basis: &Basis) -> Vec<f64> {
    let mut rng = fastrand::Rng::with_seed(1);
    (0..DENSITIES * basis.functions()).map(|_| 0.1 * (rng.f64() - 0.5)).collect()
}
