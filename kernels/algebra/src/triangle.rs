//! Positions in a lower triangle that is stored by rows.

/// The number of pairs i ≥ j below `n`, which is also where row `n` starts.
#[inline(always)]
pub const fn triangle(n: usize) -> usize {
    n * (n + 1) / 2
}

/// The position of the pair (i, j), in either order.
#[inline(always)]
pub const fn packed(i: usize, j: usize) -> usize {
    if i > j { triangle(i) + j } else { triangle(j) + i }
}

/// The position of the pair `low < high` in a triangle that has no diagonal.
#[inline(always)]
pub const fn edge_index(low: usize, high: usize) -> usize {
    triangle(high - 1) + low
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn pairs_are_numbered_by_rows_without_a_gap() {
        let pairs = || (0..7).flat_map(|i| (0..=i).map(move |j| (i, j)));
        assert!(pairs().map(|(i, j)| packed(i, j)).eq(0..triangle(7)));
        assert!(pairs().map(|(i, j)| packed(j, i)).eq(0..28));
        assert!(pairs().filter(|(i, j)| i != j).map(|(i, j)| edge_index(j, i)).eq(0..21));
    }
}
