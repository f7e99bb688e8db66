//! The complementary auxiliary basis set, in Valeev's CABS+ form: the orbital basis, and what the
//! auxiliary basis adds to it.

use gemint::{Basis, Error, Shell};
use nalgebra::DMatrix;

use super::span::{beside, columns, complement};

/// Centres closer than this, in bohr, are one atom printed to different lengths.
const SAME_PLACE: f64 = 1e-4;

/// A centre of `own` that `other` has no shell on.
fn lone_centre(own: &Basis, other: &Basis) -> Option<[f64; 3]> {
    let is_shared = |center: &[f64; 3]| {
        let is_there =
            |shell: &Shell| (0..3).all(|x| (shell.center()[x] - center[x]).abs() < SAME_PLACE);
        other.shells().iter().any(is_there)
    };
    own.shells().iter().map(Shell::center).find(|center| !is_shared(center))
}

/// The two bases as one. Over that, the `orbitals`, and then orthonormal ones for all the rest.
pub(super) fn complete(
    orbital: &Basis,
    orbitals: &DMatrix<f64>,
    auxiliary: &Basis,
) -> Result<(Basis, DMatrix<f64>), Error> {
    if orbital.form() != auxiliary.form() {
        return Err(Error::Argument(
            "the orbital and auxiliary bases must both be spherical, or both Cartesian".into(),
        ));
    }
    // Further centres alone may be bond functions, and a bare atom alone may be meant.
    if let Some((bare, stray)) =
        lone_centre(orbital, auxiliary).zip(lone_centre(auxiliary, orbital))
    {
        return Err(Error::Argument(format!(
            "the RI basis is on other atoms: it has functions at {stray:.4?} bohr, and none at {bare:.4?}"
        )));
    }
    let union = Basis::new([orbital.shells(), auxiliary.shells()].concat(), orbital.form())?;
    let all = union.functions();
    let (overlap, known) =
        (columns(all, &union.overlap()?), orbitals.clone().resize_vertically(all, 0.0));
    let further = complement(&DMatrix::identity(all, all), &known, &overlap).0;
    Ok((union, beside(&known, &further)))
}
