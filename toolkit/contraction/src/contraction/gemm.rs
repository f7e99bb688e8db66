//! The one matrix product that contraction needs, on all threads.

use gemint_kernels::matrix::{self, Matrix};
use rayon::prelude::*;

/// The multiply-adds that are worth a task of their own.
const TASK: usize = 1 << 22;
/// A matrix product of fewer columns than this spends its time on packing.
const NARROWEST: usize = 64;
/// A product with no more columns than this takes longer to read its first matrix than to multiply it.
const FEW_COLUMNS: usize = 32;

/// A matrix within a slice, whose columns are adjacent and whose rows are `stride` apart.
#[derive(Clone, Copy)]
pub(super) struct Rows<'a> {
    pub values: &'a [f64],
    pub stride: usize,
    pub columns: usize,
}

impl<'a> Rows<'a> {
    pub fn dense(values: &'a [f64], columns: usize) -> Self {
        Self { values, stride: columns, columns }
    }

    fn first(self, rows: usize) -> Matrix<'a> {
        Matrix::new(self.values, [rows, self.columns], self.stride)
    }
}

/// out += aᵀ b, over the first `rows` rows of both. `out` is dense.
pub(super) fn add_product(rows: usize, a: Rows<'_>, b: Rows<'_>, out: &mut [f64]) {
    if b.columns > FEW_COLUMNS || a.columns < NARROWEST || rows < NARROWEST {
        return matrix::add_product(a.first(rows).transposed(), b.first(rows), out);
    }
    // The product would read a few numbers from each row of `a` at a time, and wait for memory at each. Its transpose
    // reads whole cache lines.
    let mut transposed = vec![0.0; out.len()];
    matrix::add_product(b.first(rows).transposed(), a.first(rows), &mut transposed);
    for (row, sums) in out.chunks_exact_mut(b.columns).enumerate() {
        sums.iter_mut()
            .zip(transposed[row..].iter().step_by(a.columns))
            .for_each(|(sum, term)| *sum += term);
    }
}

/// Does [`add_product`] on all threads, with a result that does not depend on them.
pub(super) fn multiply(rows: usize, a: Rows<'_>, b: Rows<'_>, out: &mut [f64]) {
    let width = (TASK / b.values.len()).max(NARROWEST);
    out.par_chunks_mut(width * b.columns).enumerate().for_each(|(k, out)| {
        let part = Rows { values: &a.values[k * width..], columns: out.len() / b.columns, ..a };
        add_product(rows, part, b, out);
    });
}

/// out += aᵀ b on all threads, for row-major matrices of so many `rows`.
///
/// # Panics
/// If the sizes do not fit.
pub fn add_transposed_product(rows: usize, a: &[f64], b: &[f64], out: &mut [f64]) {
    if rows > 0 && !out.is_empty() {
        assert_eq!(out.len(), a.len() / rows * (b.len() / rows));
        multiply(rows, Rows::dense(a, a.len() / rows), Rows::dense(b, b.len() / rows), out);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_first_matrix_is_transposed_and_the_product_is_added() {
        let a = Rows { values: &[1.0, 2.0, f64::NAN, 3.0, 4.0], stride: 3, columns: 2 };
        let mut out = [0.5; 2];
        add_product(2, a, Rows::dense(&[10.0, 100.0], 1), &mut out);
        assert_eq!(out, [310.5, 420.5]);
    }
}
