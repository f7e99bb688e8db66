//! Orthonormal sets of vectors in a basis that is not orthonormal itself.

use nalgebra::DMatrix;

/// Directions whose overlap eigenvalue is below this are dropped as linearly dependent.
const DEPENDENT: f64 = 1e-8;

/// Row-major coefficients over so many functions, as a matrix.
pub(crate) fn columns(functions: usize, coefficients: &[f64]) -> DMatrix<f64> {
    DMatrix::from_row_slice(functions, coefficients.len() / functions, coefficients)
}

/// Matrices side by side, as row-major coefficients.
pub(crate) fn rows(parts: &[&DMatrix<f64>]) -> Vec<f64> {
    let row =
        |a: usize| parts.iter().flat_map(move |part| (0..part.ncols()).map(move |k| part[(a, k)]));
    (0..parts[0].nrows()).flat_map(row).collect()
}

/// An orthonormal set with the span of the columns of `vectors`, and the largest eigenvalue of
/// their overlap.
pub(crate) fn orthonormal(vectors: &DMatrix<f64>, overlap: &DMatrix<f64>) -> (DMatrix<f64>, f64) {
    let eigen = (vectors.transpose() * overlap * vectors).symmetric_eigen();
    let kept: Vec<usize> =
        (0..vectors.ncols()).filter(|&k| eigen.eigenvalues[k] > DEPENDENT).collect();
    let scaled = |row: usize, k: usize| {
        eigen.eigenvectors[(row, kept[k])] / eigen.eigenvalues[kept[k]].sqrt()
    };
    (vectors * DMatrix::from_fn(vectors.ncols(), kept.len(), scaled), eigen.eigenvalues.max())
}

/// The same for what `vectors` have outside the span of `known`.
pub(crate) fn complement(
    vectors: &DMatrix<f64>,
    known: &DMatrix<f64>,
    overlap: &DMatrix<f64>,
) -> (DMatrix<f64>, f64) {
    let known = orthonormal(known, overlap).0;
    orthonormal(&(vectors - &known * (known.transpose() * overlap * vectors)), overlap)
}
