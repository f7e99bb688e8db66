//! The monomials of the three Δij that a class needs, in runs that one loop can sum.
//!
//! An *edge* has the number of the electron that it does not touch.

use std::collections::BTreeMap;

/// The most monomials in a run. Their sums stay in registers.
pub const LONGEST_RUN: usize = 8;

/// Monomials that differ only in the power of one edge, which rises by one from each to the next.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Run {
    /// Where a sample's row of powers has those of the two other edges.
    pub fixed: [usize; 2],
    /// Where the row has the first power of the rising edge.
    pub first: usize,
    /// The number of monomials.
    pub length: usize,
}

/// The monomials of one class.
#[derive(Clone, Debug, Default)]
pub struct Monomials {
    /// Where each edge's powers start in a sample's row, from the power 0 on, and then the row's length.
    pub starts: [usize; 4],
    /// The runs, whose moments follow one another.
    pub runs: Vec<Run>,
    /// The number of moments.
    pub count: usize,
}

impl Monomials {
    /// The runs that hold all the `wanted` powers of the edges, and the position of each of those among the moments.
    pub(super) fn new(wanted: &[[usize; 3]]) -> (Self, Vec<u32>) {
        let mut starts = [0; 4];
        for edge in 0..3 {
            starts[edge + 1] =
                starts[edge] + 1 + wanted.iter().map(|powers| powers[edge]).max().unwrap_or(0);
        }
        let fixed = |rising: usize, powers: &[usize; 3]| {
            [1, 2].map(|k| (rising + k) % 3).map(|edge| starts[edge] + powers[edge])
        };
        // For each choice of the fixed powers, the least and the greatest power of the rising edge.
        let ranges = |rising: usize| {
            let mut ranges = BTreeMap::new();
            for powers in wanted {
                let [least, greatest] =
                    ranges.entry(fixed(rising, powers)).or_insert([powers[rising]; 2]);
                (*least, *greatest) = (powers[rising].min(*least), powers[rising].max(*greatest));
            }
            (rising, ranges)
        };
        let (rising, ranges) = (0..3)
            .map(ranges)
            .min_by_key(|(_, ranges)| ranges.len())
            .expect("there are three edges");
        let (mut monomials, mut firsts) = (Self { starts, ..Self::default() }, BTreeMap::new());
        for (&fixed, &[least, greatest]) in &ranges {
            firsts.insert(fixed, monomials.count);
            let count = greatest + 1 - least;
            let length = count.div_ceil(count.div_ceil(LONGEST_RUN));
            monomials.runs.extend((least..=greatest).step_by(length).map(|power| Run {
                fixed,
                first: starts[rising] + power,
                length: length.min(greatest + 1 - power),
            }));
            monomials.count += count;
        }
        let position = |powers: &[usize; 3]| {
            let key = fixed(rising, powers);
            (firsts[&key] + powers[rising] - ranges[&key][0]) as u32
        };
        (monomials, wanted.iter().map(position).collect())
    }

    /// The multiplications and multiply-adds for one sample.
    pub fn operations(&self) -> usize {
        self.starts[3] - 3 + self.runs.len() + self.count
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_wanted_monomial_is_where_its_run_puts_it() {
        let wanted = Vec::from_iter((0..40).map(|k| [k % 2, k * 7 % 13, k % 3]));
        let (monomials, positions) = Monomials::new(&wanted);
        let powers = |run: &Run| {
            let run = *run;
            (0..run.length).map(move |k| {
                let mut places = [run.fixed[0], run.fixed[1], run.first + k];
                places.sort_unstable();
                [0, 1, 2].map(|edge| places[edge] - monomials.starts[edge])
            })
        };
        let listed = Vec::from_iter(monomials.runs.iter().flat_map(powers));
        assert_eq!(Vec::from_iter(positions.iter().map(|&at| listed[at as usize])), wanted);
        assert!(
            listed.len() == monomials.count
                && monomials.runs.iter().all(|run| run.length <= LONGEST_RUN)
        );
    }
}
