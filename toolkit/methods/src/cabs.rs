//! The complementary auxiliary basis set, in Valeev's CABS+ form: the orbital basis, and what the
//! auxiliary basis adds to it.

use gemint::{Basis, Error};
use nalgebra::DMatrix;

use crate::step::Space;

/// Directions whose overlap eigenvalue is below this are dropped as linearly dependent.
const DEPENDENT: f64 = 1e-8;

/// An orthonormal set with the span of the columns of `vectors`.
fn orthonormal(vectors: &DMatrix<f64>, overlap: &DMatrix<f64>) -> DMatrix<f64> {
    let eigen = (vectors.transpose() * overlap * vectors).symmetric_eigen();
    let kept: Vec<usize> =
        (0..vectors.ncols()).filter(|&k| eigen.eigenvalues[k] > DEPENDENT).collect();
    let scaled = |row: usize, k: usize| {
        eigen.eigenvectors[(row, kept[k])] / eigen.eigenvalues[kept[k]].sqrt()
    };
    vectors * DMatrix::from_fn(vectors.ncols(), kept.len(), scaled)
}

/// The two bases as one, and orthonormal orbitals that span it.
pub(crate) fn complete_space(orbital: &Basis, auxiliary: &Basis) -> Result<(Basis, Space), Error> {
    if orbital.form() != auxiliary.form() {
        return Err(Error::Argument(
            "the orbital and auxiliary bases must both be spherical, or both Cartesian".into(),
        ));
    }
    let union = Basis::new([orbital.shells(), auxiliary.shells()].concat(), orbital.form())?;
    let (all, own) = (union.functions(), orbital.functions());
    let (overlap, identity) =
        (DMatrix::from_vec(all, all, union.overlap()?), DMatrix::identity(all, all));
    let orbitals = orthonormal(&identity.columns(0, own).into(), &overlap);
    let projector = &identity - &orbitals * (orbitals.transpose() * &overlap);
    let complement = orthonormal(&projector.columns(own, all - own).into(), &overlap);
    let row = |a: usize| {
        orbitals.row(a).iter().chain(complement.row(a).iter()).copied().collect::<Vec<_>>()
    };
    let numbers = vec![None; orbitals.ncols() + complement.ncols()];
    Ok((union, Space { coefficients: (0..all).flat_map(row).collect(), numbers }))
}
