//! `N` elements of a slice at a constant stride. Their bounds are checked once, so that straight code
//! reads and writes them by number with no further check.

#[inline(always)]
fn check<const N: usize>(length: usize, stride: usize) {
    let last = (N - 1).checked_mul(stride);
    assert!(last.is_some_and(|last| last < length), "the slice is too short for the column");
}

/// A column to read.
pub struct Column<'a, T, const N: usize> {
    values: &'a [T],
    stride: usize,
}

impl<'a, T: Copy, const N: usize> Column<'a, T, N> {
    /// The column that starts with the first of `values`.
    #[inline(always)]
    pub fn new(values: &'a [T], stride: usize) -> Self {
        check::<N>(values.len(), stride);
        Self { values, stride }
    }

    /// The column's element `row`.
    #[inline(always)]
    pub fn get(&self, row: usize) -> T {
        assert!(row < N);
        // SAFETY: `new` checked the position of the last row.
        unsafe { *self.values.as_ptr().add(row * self.stride) }
    }
}

/// A column to write.
pub struct ColumnMut<'a, T, const N: usize> {
    values: &'a mut [T],
    stride: usize,
}

impl<'a, T: Copy, const N: usize> ColumnMut<'a, T, N> {
    /// The column that starts with the first of `values`.
    #[inline(always)]
    pub fn new(values: &'a mut [T], stride: usize) -> Self {
        check::<N>(values.len(), stride);
        Self { values, stride }
    }

    /// Sets the column's element `row`.
    #[inline(always)]
    pub fn set(&mut self, row: usize, value: T) {
        assert!(row < N);
        // SAFETY: `new` checked the position of the last row.
        unsafe { *self.values.as_mut_ptr().add(row * self.stride) = value }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rows_are_a_stride_apart() {
        let mut values = [0, 1, 2, 3, 4, 5, 6];
        ColumnMut::<_, 3>::new(&mut values, 3).set(2, 9);
        assert_eq!([0, 1, 2].map(|row| Column::<_, 3>::new(&values, 3).get(row)), [0, 3, 9]);
    }

    #[test]
    #[should_panic(expected = "too short")]
    fn a_column_cannot_reach_past_its_slice() {
        Column::<_, 3>::new(&[0; 6], 3);
    }
}
