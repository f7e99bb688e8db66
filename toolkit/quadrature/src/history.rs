//! The estimate of a grid's error, and the choice of the next.
//!
//! Two grids have no point in common, so their difference is about the error of the coarser. The result is that of
//! the finer. Its estimate is eight times what the slowest convergence leaves of that difference, and at most twice
//! the difference. Since two grids may agree by chance, it is also no less than what the difference before foretells.
//! A single number can do so twice in a row, so what a few numbers foretell counts for longer, and for more.

use crate::difference::Difference;
use crate::grid::RATE;

/// The depths of the first two grids, which cost little and show how large the error is.
pub(crate) const FIRST_DEPTH: f64 = 7.0;
const SECOND_DEPTH: f64 = 12.0;
/// Beyond this depth, the rules on the sphere end.
pub(crate) const DEEPEST: f64 = 70.0;
/// Each further grid is deeper by at least the shortest step, which gains a factor of 12, and by at most the longest.
const SHORTEST_STEP: f64 = 5.0;
const LONGEST_STEP: f64 = 12.0;
/// The last step is no longer than this, and its estimate is aimed at this share of the tolerance.
const LAST_STEP: f64 = 12.0;
const AIM: f64 = 0.7;
/// What the latest difference foretells counts so many times in the estimate, and what the one before foretells so
/// many.
const LATEST_CAUTION: f64 = 8.0;
const EARLIER_CAUTION: f64 = 5.0;
/// The latest difference itself counts no more than this many times.
const MOST_CAUTION: f64 = 2.0;
/// The rates at which the error falls: the slowest that was seen, a typical one, and that of the first grids.
const SLOWEST_RATE: f64 = 0.3;
const TYPICAL_RATE: f64 = 0.75;
const EARLY_RATE: f64 = 0.8;
/// The rate of molecules with several centres, whose jobs are the long ones that need a forecast.
const MOLECULAR_RATE: f64 = 0.6;
/// The next rate is expected to be this share of the last.
const SLOWING: f64 = 0.8;
/// A difference of a few numbers counts in this many estimates, by so many times what it foretells at this rate.
const MEMORY: usize = 3;
const FEW_CAUTION: f64 = 40.0;
const FEW_RATE: f64 = 0.4;
/// A typical result has this error, times exp(-TYPICAL_RATE · depth).
const TYPICAL: f64 = 0.1;

/// One grid that has been swept.
#[derive(Clone, Copy)]
struct Swept {
    depth: f64,
    /// How far its result is from that of the grid before.
    difference: Difference,
}

/// The grids so far.
#[derive(Clone, Default)]
pub(crate) struct History {
    grids: Vec<Swept>,
}

impl History {
    pub fn push(&mut self, depth: f64, difference: Difference) {
        self.grids.push(Swept { depth, difference });
    }

    /// The rate at which the error fell until the difference of grid `k`, but no more than `most`.
    fn rate(&self, k: usize, most: f64) -> f64 {
        let [.., first, second, third] = self.grids[..=k] else { return most };
        let ratio = second.difference.largest / third.difference.largest;
        (ratio.ln() / (second.depth - first.depth)).min(most)
    }

    /// A floor for the error of a small result, such as one energy. Two grids may agree on it by chance, so each of the
    /// last `count` differences that is of a few numbers is extrapolated to the last grid.
    fn foretold_by_few(&self, count: usize) -> f64 {
        let depth = self.grids.last().map_or(0.0, |grid| grid.depth);
        let steps = self.grids.iter().zip(self.grids.iter().skip(1)).rev().take(count);
        let left = steps.filter(|(_, finer)| finer.difference.is_of_few).map(|(coarser, finer)| {
            finer.difference.largest * (-FEW_RATE * (depth - coarser.depth)).exp()
        });
        FEW_CAUTION * left.fold(0.0, f64::max)
    }

    /// The estimated error of the last grid's result.
    pub fn estimate(&self) -> f64 {
        let [.., first, second, Swept { depth, difference }] = self.grids[..] else {
            return f64::INFINITY;
        };
        let last = self.grids.len() - 1;
        let left = (-self.rate(last, SLOWEST_RATE) * (depth - second.depth)).exp();
        let foretold = second.difference.largest
            * (-self.rate(last - 1, RATE).max(SLOWEST_RATE) * (depth - first.depth)).exp();
        (difference.largest * (LATEST_CAUTION * left).min(MOST_CAUTION))
            .max(EARLIER_CAUTION * foretold)
            .max(self.foretold_by_few(MEMORY))
    }

    /// The next depth, on the way to an estimate of `target`.
    pub fn next(&self, target: f64) -> f64 {
        let [.., Swept { depth: before, .. }, Swept { depth, difference }] = self.grids[..] else {
            return if self.grids.is_empty() { FIRST_DEPTH } else { SECOND_DEPTH };
        };
        // The e-folds by which this grid seems too coarse, at some rate.
        let excess =
            |rate: f64| (difference.largest / (AIM * target)).ln() - rate * (depth - before);
        let step =
            |caution: f64, expected: f64, rate: f64| (excess(expected) + caution.ln()) / rate;
        let rate = self.rate(self.grids.len() - 1, RATE).max(SLOWEST_RATE);
        let last = step(
            LATEST_CAUTION,
            SLOWING * self.rate(self.grids.len() - 1, TYPICAL_RATE / SLOWING),
            SLOWEST_RATE,
        )
        .max(step(EARLIER_CAUTION, rate, rate))
        .max((self.foretold_by_few(MEMORY - 1) / (AIM * target)).ln() / FEW_RATE);
        let step = if last <= LAST_STEP { last } else { excess(EARLY_RATE) / EARLY_RATE - 1.0 };
        // Whole quarters, so that the rounding of another machine or of more ranks leads to the same grids.
        depth + (4.0 * step.min(DEEPEST - depth).clamp(SHORTEST_STEP, LONGEST_STEP)).round() / 4.0
    }

    /// The depths that a typical result takes.
    pub fn typical(target: f64) -> Vec<f64> {
        Self::default().continued(target, TYPICAL_RATE, false)
    }

    /// The depths that are likely still to come for a molecule. Until a difference shows it, `is_of_few` says
    /// whether a few numbers lead the result.
    pub fn ahead(&self, target: f64, is_of_few: bool) -> Vec<f64> {
        self.continued(target, MOLECULAR_RATE, is_of_few)
    }

    /// The further depths, if the error falls at this `rate` from here on.
    fn continued(&self, target: f64, rate: f64, is_of_few: bool) -> Vec<f64> {
        let mut history = self.clone();
        while history.estimate() > target && history.next(target) <= DEEPEST {
            let difference = match history.grids[..] {
                [.., Swept { depth: before, .. }, Swept { depth, difference: latest }] => {
                    Difference {
                        largest: latest.largest * (-rate * (depth - before)).exp(),
                        ..latest
                    }
                }
                _ => {
                    Difference { largest: TYPICAL * (-TYPICAL_RATE * FIRST_DEPTH).exp(), is_of_few }
                }
            };
            history.push(history.next(target), difference);
        }
        history.grids[self.grids.len()..].iter().map(|grid| grid.depth).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn history(grids: &[(f64, f64)], is_of_few: bool) -> History {
        let swept = |&(depth, largest): &(f64, f64)| Swept {
            depth,
            difference: Difference { largest, is_of_few },
        };
        History { grids: grids.iter().map(swept).collect() }
    }

    fn estimate(differences: [f64; 2]) -> f64 {
        history(&[(7.0, 0.0), (12.0, differences[0]), (22.0, differences[1])], false).estimate()
    }

    #[test]
    fn one_number_that_agrees_twice_by_chance_does_not_end_it_either() {
        // These differences are of N3G12G13 for H3+, whose last grid is off by 5.5e-9.
        let grids =
            [(12.0, 2.5e-5), (19.0, 5.1e-6), (24.0, 2.3e-7), (29.0, 7.1e-9), (34.25, 1.8e-11)];
        assert!(history(&grids, true).estimate() > 5.5e-9);
    }

    #[test]
    fn two_grids_that_agree_by_chance_do_not_end_the_refinement() {
        assert_eq!(history(&[(7.0, 0.0), (12.0, 0.0)], false).estimate(), f64::INFINITY);
        assert!(estimate([1e-3, 1e-15]) > 1e-6);
    }

    #[test]
    fn a_difference_counts_twice_unless_convergence_was_seen() {
        assert_eq!([[1e-5, 1e-5], [0.0, 1e-5], [0.0; 2]].map(estimate), [2e-5, 2e-5, 0.0]);
        assert!(estimate([2e-4, 1e-5]) < 5e-6);
    }

    #[test]
    fn a_typical_result_takes_a_few_grids_and_ends_well_below_its_tolerance() {
        for target in [1e-5, 1e-7, 1e-10] {
            let depths = History::typical(target);
            let error = TYPICAL * (-TYPICAL_RATE * depths[depths.len() - 1]).exp();
            assert!(depths.len() <= 5 && error < target / 10.0, "{depths:?}");
        }
    }
}
