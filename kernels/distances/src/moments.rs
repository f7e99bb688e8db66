//! Sums the monomials of the three Δij over samples.

use gemint_algebra::distances::{LONGEST_RUN, Monomials, Run};
use gemint_lanes::{Vector, vectorize};

/// The vectors in the rows that wait to be summed: 25 KiB in eight lanes, to stay in the first-level cache. The ten
/// roots of three i shells take 390.
const WAITING: usize = 400;

/// Rows with the powers of each edge's Δ, one for each sample, that wait to be added to the moments.
pub(crate) struct Moments<V> {
    rows: [V; WAITING],
    filled: usize,
}

impl<V: Vector> Default for Moments<V> {
    fn default() -> Self {
        Self { rows: [V::zero(); _], filled: 0 }
    }
}

impl<V: Vector> Moments<V> {
    /// So many more rows to fill. The rows before them are added to `sums` if there is no room.
    #[inline(always)]
    pub(crate) fn rows(&mut self, count: usize, monomials: &Monomials, sums: &mut [V]) -> &mut [V] {
        let length = count * monomials.starts[3];
        if self.filled + length > WAITING {
            self.flush(monomials, sums);
        }
        self.filled += length;
        &mut self.rows[self.filled - length..self.filled]
    }

    /// Adds the waiting rows to `sums`.
    #[inline(never)]
    pub fn flush(&mut self, monomials: &Monomials, sums: &mut [V]) {
        let (rows, width) = (&self.rows[..std::mem::take(&mut self.filled)], monomials.starts[3]);
        vectorize!(V, {
            let mut sums = &mut *sums;
            for run in &monomials.runs {
                match run.length {
                    1 => add::<V, 1>(rows, width, run, sums),
                    2 => add::<V, 2>(rows, width, run, sums),
                    3 => add::<V, 3>(rows, width, run, sums),
                    4 => add::<V, 4>(rows, width, run, sums),
                    5 => add::<V, 5>(rows, width, run, sums),
                    6 => add::<V, 6>(rows, width, run, sums),
                    7 => add::<V, 7>(rows, width, run, sums),
                    _ => add::<V, LONGEST_RUN>(rows, width, run, sums),
                }
                sums = &mut sums[run.length..];
            }
        });
    }
}

#[inline(always)]
fn add<V: Vector, const N: usize>(mut rows: &[V], width: usize, run: &Run, sums: &mut [V]) {
    let (&Run { fixed: [a, b], first, .. }, mut totals) = (run, [V::zero(); N]);
    assert!(a < width && b < width && first < width && first + N <= width);
    while let Some((row, rest)) = rows.split_at_checked(width) {
        let (product, rising) = (row[a] * row[b], &row[first..first + N]);
        for k in 0..N {
            totals[k] = totals[k].plus(product, rising[k]);
        }
        rows = rest;
    }
    for (sum, total) in sums[..N].iter_mut().zip(totals) {
        *sum += total;
    }
}
