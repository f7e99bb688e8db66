//! Matrix products. The `matrixmultiply` crate does all but those of few columns, where it would spend most of
//! its time on packing the other matrix.

use std::sync::LazyLock;

use gemint_lanes::{InstructionSet, Task, Vector, vectorize};

/// A product of up to so many columns is narrow.
const NARROW: usize = 32;
/// The number of terms of a narrow product that are added at a time. Their vectors stay in the first-level
/// cache.
const TERMS: usize = 128;

/// The numbers in two lines of the cache.
const AHEAD: usize = 16;

/// Asks for a number that may be read soon.
#[inline(always)]
fn prefetch(values: &[f64], position: usize) {
    let _address = values.as_ptr().wrapping_add(position);
    #[cfg(target_arch = "x86_64")]
    // SAFETY: every x86-64 processor has this hint, which reads nothing and takes any address.
    unsafe {
        std::arch::x86_64::_mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T0 }>(_address.cast());
    }
}

/// A matrix within a slice.
#[derive(Clone, Copy)]
pub struct Matrix<'a> {
    values: &'a [f64],
    shape: [usize; 2],
    strides: [usize; 2],
}

impl<'a> Matrix<'a> {
    /// Rows of adjacent numbers, which start `stride` apart.
    pub fn new(values: &'a [f64], [rows, columns]: [usize; 2], stride: usize) -> Self {
        assert!(rows == 0 || (rows - 1) * stride + columns <= values.len());
        Self { values, shape: [rows, columns], strides: [stride, 1] }
    }

    /// A matrix of all of `values`, in rows of this length.
    pub fn rows(values: &'a [f64], length: usize) -> Self {
        Self::new(values, [values.len() / length, length], length)
    }

    /// The transpose of the matrix, without a copy.
    #[must_use]
    pub fn transposed(self) -> Self {
        let (Self { shape: [rows, columns], strides: [down, across], .. }, values) =
            (self, self.values);
        Self { values, shape: [columns, rows], strides: [across, down] }
    }

    /// The matrix of a range of the columns, without a copy.
    #[must_use]
    pub fn columns(self, range: std::ops::Range<usize>) -> Self {
        assert!(range.start < range.end && range.end <= self.shape[1]);
        Self {
            values: &self.values[range.start * self.strides[1]..],
            shape: [self.shape[0], range.len()],
            ..self
        }
    }
}

/// out += a b, where `out` is row-major.
pub fn add_product(a: Matrix<'_>, b: Matrix<'_>, out: &mut [f64]) {
    let ([rows, inner], columns) = (a.shape, b.shape[1]);
    assert!(b.shape[0] == inner && out.len() == rows * columns);
    if columns <= NARROW {
        static WIDEST: LazyLock<InstructionSet> = LazyLock::new(|| InstructionSet::available()[0]);
        return WIDEST.dispatch(Narrow { a, b, out });
    }
    let ([a_down, a_across], [b_down, b_across]) =
        (a.strides.map(|stride| stride as isize), b.strides.map(|stride| stride as isize));
    // SAFETY: a matrix's constructors keep each of its elements within its slice, the assertion does
    // that for `out`, and `out` is borrowed exclusively.
    unsafe {
        matrixmultiply::dgemm(
            rows,
            inner,
            columns,
            1.0,
            a.values.as_ptr(),
            a_down,
            a_across,
            b.values.as_ptr(),
            b_down,
            b_across,
            1.0,
            out.as_mut_ptr(),
            columns as isize,
            1,
        );
    }
}

struct Narrow<'a> {
    a: Matrix<'a>,
    b: Matrix<'a>,
    out: &'a mut [f64],
}

impl Task for Narrow<'_> {
    type Output = ();

    fn run<V: Vector>(self) {
        // The sums take half of the registers.
        if const { V::LANES == 8 } { self.in_tiles::<V, 8>() } else { self.in_tiles::<V, 4>() }
    }
}

impl Narrow<'_> {
    /// A tile has `ROWS` rows of two vectors.
    fn in_tiles<V: Vector, const ROWS: usize>(self) {
        let Self { a, b, out } = self;
        let [inner, columns] = b.shape;
        let mut panel = Vec::with_capacity(inner.min(TERMS));
        for (first, left) in (0..inner)
            .step_by(TERMS)
            .flat_map(|first| (0..columns).step_by(2 * V::LANES).map(move |left| (first, left)))
        {
            let width = (columns - left).min(2 * V::LANES);
            vectorize!(V, {
                panel.clear();
                panel.resize((inner - first).min(TERMS), [V::zero(); 2]);
                for (k, row) in panel.iter_mut().enumerate() {
                    let source = &b.values[(first + k) * b.strides[0] + left * b.strides[1]..];
                    for j in 0..width {
                        row[j / V::LANES].lanes_mut()[j % V::LANES] = source[j * b.strides[1]];
                    }
                }
                for (tile, out) in out.chunks_mut(ROWS * columns).enumerate() {
                    // The last tile repeats its last row.
                    let starts: [usize; ROWS] = std::array::from_fn(|i| {
                        (tile * ROWS + i).min(a.shape[0] - 1) * a.strides[0]
                    });
                    let mut sums = [[V::zero(); 2]; ROWS];
                    for (k, row) in panel.iter().enumerate() {
                        // A transposed matrix is read in more streams than the processor follows by itself.
                        prefetch(a.values, starts[0] + (first + k) * a.strides[1] + AHEAD);
                        for i in 0..ROWS {
                            // SAFETY: the row and the column are within the shape, and so within the slice.
                            let factor = V::splat(unsafe {
                                *a.values.get_unchecked(starts[i] + (first + k) * a.strides[1])
                            });
                            sums[i] =
                                [sums[i][0].plus(factor, row[0]), sums[i][1].plus(factor, row[1])];
                        }
                    }
                    for (row, sums) in out.chunks_exact_mut(columns).zip(&{ sums }) {
                        for (row, sums) in row[left..left + width].chunks_mut(V::LANES).zip(sums) {
                            row.iter_mut()
                                .zip(sums.lanes())
                                .for_each(|(element, sum)| *element += sum);
                        }
                    }
                }
            });
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn views_of_any_shape_multiply_in_any_lanes_and_the_product_is_added() {
        let values = Vec::from_iter((0..6000).map(|k| f64::from(k * k % 17 - 8)));
        for [rows, inner, columns] in [[1, 1, 1], [11, 130, 17], [8, 3, 32], [5, 9, 33], [3, 0, 2]]
        {
            let a = Matrix::new(&values, [inner, rows + 1], 20).columns(1..rows + 1).transposed();
            let b = Matrix::new(&values[7..], [inner, columns], 40);
            let element = |at: usize| {
                let term = |k: usize| {
                    values[20 * k + 1 + at / columns] * values[7 + 40 * k + at % columns]
                };
                0.5 + (0..inner).map(term).sum::<f64>()
            };
            let check = |multiply: &dyn Fn(&mut [f64])| {
                let mut out = vec![0.5; rows * columns];
                multiply(&mut out);
                assert_eq!(out, Vec::from_iter((0..rows * columns).map(element)));
            };
            check(&|out| add_product(a, b, out));
            for set in InstructionSet::available() {
                check(&|out| set.dispatch(Narrow { a, b, out }));
            }
        }
    }
}
