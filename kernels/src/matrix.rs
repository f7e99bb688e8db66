//! Matrix products, by the `gemm-f64` crate, which picks its instruction set at run time.
//!
//! A product runs on the calling thread. The order of its sums depends on its shape, its strides and the
//! processor. So a caller that shares a product among threads must cut it without regard to their number.

use std::ops::Range;

use gemm_common::Parallelism;

/// A matrix within a slice.
#[derive(Clone, Copy)]
pub struct Matrix<'a> {
    values: &'a [f64],
    rows: usize,
    columns: usize,
    /// The distance from an element to the one in the next row.
    row_stride: usize,
    /// The distance from an element to the one in the next column.
    column_stride: usize,
}

impl<'a> Matrix<'a> {
    /// A matrix whose rows are adjacent numbers, and start `row_stride` apart.
    pub fn new(values: &'a [f64], [rows, columns]: [usize; 2], row_stride: usize) -> Self {
        assert!(rows == 0 || (rows - 1) * row_stride + columns <= values.len());
        Self { values, rows, columns, row_stride, column_stride: 1 }
    }

    /// A matrix of all of `values`, in rows of this length.
    pub fn rows(values: &'a [f64], length: usize) -> Self {
        Self::new(values, [values.len() / length, length], length)
    }

    /// The transpose of the matrix, without a copy.
    #[must_use]
    pub fn transposed(self) -> Self {
        Self {
            values: self.values,
            rows: self.columns,
            columns: self.rows,
            row_stride: self.column_stride,
            column_stride: self.row_stride,
        }
    }

    /// The matrix of a range of the columns, without a copy.
    #[must_use]
    pub fn columns(self, range: Range<usize>) -> Self {
        assert!(range.start < range.end && range.end <= self.columns);
        let values = &self.values[range.start * self.column_stride..];
        Self { values, columns: range.len(), ..self }
    }
}

/// Adds the product a b to `out`, which is row-major.
pub fn add_product(a: Matrix<'_>, b: Matrix<'_>, out: &mut [f64]) {
    assert!(a.columns == b.rows && out.len() == a.rows * b.columns);
    // The crate is fast for a column-major result, so it is given outᵀ += bᵀ aᵀ.
    let (left, right) = (b.transposed(), a.transposed());
    let (out_column_stride, out_row_stride) = (left.rows as isize, 1);
    let (reads_out, out_scale, product_scale, conjugates) = (true, 1.0, 1.0, false);
    // SAFETY: a matrix's constructors keep each of its elements within its slice, the assertion does
    // that for `out`, and `out` is borrowed exclusively.
    unsafe {
        gemm_f64::gemm::f64::get_gemm_fn()(
            left.rows,
            right.columns,
            left.columns,
            out.as_mut_ptr(),
            out_column_stride,
            out_row_stride,
            reads_out,
            left.values.as_ptr(),
            left.column_stride as isize,
            left.row_stride as isize,
            right.values.as_ptr(),
            right.column_stride as isize,
            right.row_stride as isize,
            out_scale,
            product_scale,
            conjugates,
            conjugates,
            conjugates,
            Parallelism::None,
        );
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A view with gaps in `values`, stored by rows or by columns.
    fn view(values: &[f64], rows: usize, columns: usize, is_by_rows: bool) -> Matrix<'_> {
        match is_by_rows {
            true => Matrix::new(values, [rows, columns], columns + 3),
            false => Matrix::new(values, [columns, rows], rows + 2).transposed(),
        }
    }

    fn element(matrix: Matrix<'_>, row: usize, column: usize) -> f64 {
        matrix.values[row * matrix.row_stride + column * matrix.column_stride]
    }

    #[test]
    fn views_of_any_shape_and_layout_multiply_and_the_product_is_added() {
        let values = Vec::from_iter((0..46_000).map(|k| f64::from(k * k % 17 - 8)));
        let shapes = [
            [1, 1, 1],
            [3, 0, 2],
            [9, 2, 7],
            [1, 40, 19],
            [19, 40, 1],
            [11, 130, 17],
            [70, 600, 4],
            [5, 9, 67],
        ];
        for [rows, inner, columns] in shapes {
            for layout in 0..4 {
                let a = view(&values, rows, inner, layout & 1 == 0);
                let b = view(&values[7..], inner, columns, layout & 2 == 0);
                let expected = |at: usize| {
                    let term = |k| element(a, at / columns, k) * element(b, k, at % columns);
                    0.5 + (0..inner).map(term).sum::<f64>()
                };
                let mut out = vec![0.5; rows * columns];
                add_product(a, b, &mut out);
                assert_eq!(out, Vec::from_iter((0..rows * columns).map(expected)));
            }
        }
    }

    #[test]
    fn a_range_of_columns_keeps_the_rows() {
        let a = Matrix::rows(&[1.0, 2.0, 3.0, 4.0, 5.0, 6.0], 3).columns(1..3);
        let mut out = [0.0; 2];
        add_product(a, Matrix::rows(&[1.0, 10.0], 1), &mut out);
        assert_eq!(out, [32.0, 65.0]);
    }

    #[test]
    fn rounding_does_not_depend_on_where_the_matrices_lie_in_memory() {
        for [rows, inner, columns] in [[1, 100, 37], [37, 100, 1], [9, 100, 11], [40, 100, 30]] {
            for layout in 0..4 {
                let product = |offset: usize| {
                    let numbers = (0..5000).map(|k| f64::from(k).sin());
                    let values = Vec::from_iter(std::iter::repeat_n(0.0, offset).chain(numbers));
                    let a = view(&values[offset..], rows, inner, layout & 1 == 0);
                    let b = view(&values[offset + 7..], inner, columns, layout & 2 == 0);
                    let mut out = vec![0.5; offset + rows * columns];
                    add_product(a, b, &mut out[offset..]);
                    out.split_off(offset)
                };
                assert!((1..8).all(|offset| product(offset) == product(0)));
            }
        }
    }
}
