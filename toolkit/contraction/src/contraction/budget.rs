//! Shares a contraction's threshold among its blocks.
//!
//! An element of the result adds up the errors of all blocks. Each block may have an error in proportion to its
//! cost, which saves the most work. Those far below their share leave the rest of it to the others.

use gemint_algebra::{MAX_ELECTRONS, cartesians};
use gemint_runtime::basis::{BraKet, Shell, ShellInternals};
use gemint_runtime::batches::Sample;
use gemint_runtime::control::{Budget, Progress};
use gemint_runtime::engine::BlockEngine;
use gemint_runtime::pairs::ShellPair;
use gemint_runtime::screening::{Equivalents, Importance, Sampling, Screen};
use rayon::prelude::*;

use super::fold::Map;
use super::pattern::traced_terms;

/// The share of the threshold that screening may use. The rest is left for rounding.
pub(crate) const SCREENING_SHARE: f64 = 0.875;
/// The part of screening's share for all that a walk never meets: light primitives, and blocks below the first cutoff.
pub(super) const UNMET: f64 = 0.5;
/// The most doublings of the first cutoff, and the fewest that repay a walk.
const DOUBLINGS: usize = 64;
const REPAYING: usize = 2;
/// A walk over more blocks than this, with their reflections, takes seconds.
const LONG_WALK: f64 = 5e7;
/// The work for a primitive pair beside that for its components.
const SETUP: f64 = 1.5;

/// A screen with its first cutoff, and what a sample says of a higher one.
pub(super) struct Draft {
    screen: Screen,
    /// The errors of all blocks may add up to this many times the first cutoff.
    allowed: f64,
    /// How often the sample lets the cutoff double. It is 0 if that would not repay a walk.
    doublings: usize,
    /// The blocks that pass the first cutoff, if any are screened.
    pub blocks: Option<f64>,
}

impl Draft {
    /// Whether [`Draft::walk`] takes seconds.
    pub fn is_long_walk(&self) -> bool {
        let images = self.screen.equivalents.count() as f64;
        self.doublings > 0 && self.blocks.is_some_and(|blocks| blocks * images > LONG_WALK)
    }

    /// What the first cutoff is multiplied by. Each block may always have its own share of the whole.
    fn loosening(&self) -> f64 {
        2_f64.powi(self.doublings as i32).max(1.0 / UNMET)
    }

    /// Lends `work` the screen with the higher cutoff. Before a [walk](Draft::walk), that is only good enough for a forecast.
    pub fn with_screen<T>(&mut self, work: impl FnOnce(&Screen) -> T) -> T {
        // A power of two is undone exactly.
        let loosening = self.loosening();
        self.screen.loosen(loosening);
        let result = work(&self.screen);
        self.screen.loosen(1.0 / loosening);
        result
    }

    /// Replaces the cutoff of the sample by the highest at which the errors of all blocks keep the threshold.
    pub fn walk(&mut self, progress: &Progress) {
        if self.doublings > 0 {
            self.doublings = Histogram::of(&self.screen, progress).doublings(self.allowed);
        }
    }
}

/// The blocks of a job, in a bin for each doubling of their bound over the cutoff.
#[derive(Clone)]
struct Histogram([Bin; DOUBLINGS]);

/// The blocks whose bounds are within one doubling.
#[derive(Clone, Copy)]
struct Bin {
    /// The sum of the blocks' shares.
    shares: f64,
    /// The sum of their shares times their bounds over the cutoff.
    bounds: f64,
}

impl Histogram {
    const EMPTY: Self = Self([Bin { shares: 0.0, bounds: 0.0 }; DOUBLINGS]);

    /// The histogram of all blocks. It is the same for any threads.
    fn of(screen: &Screen, progress: &Progress) -> Self {
        let inner = screen.inner();
        let of_cell = |cell: usize| {
            let mut histogram = Self::EMPTY;
            screen.walk(&inner, cell, Sampling::ALL, &mut |run| {
                for entry in run.entries {
                    let share = screen.share(screen.pairs_of(run.tuplet(entry)));
                    histogram.add(run.factor * entry.key / screen.cutoff, share);
                }
                progress.flow()
            });
            histogram
        };
        let cells: Vec<Self> = (0..screen.cells()).into_par_iter().map(of_cell).collect();
        let mut all = Self::EMPTY;
        for cell in &cells {
            for (sum, bin) in all.0.iter_mut().zip(&cell.0) {
                sum.shares += bin.shares;
                sum.bounds += bin.bounds;
            }
        }
        all
    }

    #[inline]
    fn add(&mut self, excess: f64, share: f64) {
        let exponent = |x: f64| x.to_bits() >> (f64::MANTISSA_DIGITS - 1);
        let doublings = exponent(excess).saturating_sub(exponent(1.0)) as usize;
        let bin = &mut self.0[doublings.min(DOUBLINGS - 1)];
        bin.shares += share;
        bin.bounds += share * excess;
    }

    /// How often the cutoff can double before the blocks' errors add up to `allowed` times the first cutoff.
    fn doublings(&self, allowed: f64) -> usize {
        let unit = Budget(1.0);
        let computed = (unit.skipped_tuplets() + unit.rounding()) / unit.cutoff();
        let fits = |&count: &usize| {
            let (dropped, kept) = self.0.split_at(count);
            let kept = kept.iter().map(|bin| bin.shares).sum::<f64>()
                * computed
                * 2_f64.powi(count as i32);
            dropped.iter().map(|bin| bin.bounds).sum::<f64>() + kept <= allowed
        };
        (1..DOUBLINGS).take_while(fits).count()
    }
}

/// The cost of each pair of shells, with a mean of 1.
fn costs(bases: BraKet<'_>) -> Vec<f64> {
    let cost = |[a, b]: [usize; 2]| {
        let shells = [&bases.bra.shells()[a], &bases.ket.shells()[b]];
        let product =
            |of: fn(&Shell) -> usize| shells.map(|shell| of(shell) as f64).iter().product::<f64>();
        (1.0 + product(|shell| shell.exponents().len()))
            * (SETUP + product(|shell| cartesians(shell.l() + shell.order())))
    };
    let costs = Vec::from_iter(bases.each_pair().map(cost));
    let mean = costs.iter().sum::<f64>() / costs.len() as f64;
    costs.into_iter().map(|cost| cost / mean).collect()
}

/// The number of shell tuplets that reach one element.
fn tuplets(maps: &[Map<'_>]) -> f64 {
    maps.iter().filter(|map| !map.is_atomic()).map(|map| map.bases.pairs() as f64).product()
}

/// A screen whose errors, summed over every block that reaches an element of any pattern's
/// result, keep `threshold`. No block leaves any of its share to another.
pub(crate) fn weighted_screen<'a>(
    engine: &BlockEngine,
    patterns: &[impl AsRef<[Map<'a>]>],
    threshold: f64,
) -> Screen {
    let (maps, patterns) = (patterns[0].as_ref(), || patterns.iter().map(AsRef::as_ref));
    let terms = patterns().map(traced_terms).fold(1.0, f64::max);
    let budget = Budget(SCREENING_SHARE * threshold / (tuplets(maps) * terms));
    let larger = |a: Vec<f64>, b: &Vec<f64>| a.into_iter().zip(b).map(|(a, &b)| a.max(b)).collect();
    let shares = Vec::from_iter(maps.iter().map(|map| match map.is_atomic() {
        true => vec![1.0; map.bases.pairs()],
        false => costs(map.bases),
    }));
    let of_electron = |e: usize| {
        let weights = patterns().map(|maps| maps[e].importance()).reduce(|a, b| larger(a, &b))?;
        Some(Vec::from_iter(weights.iter().zip(&shares[e]).map(|(weight, share)| weight / share)))
    };
    let factors: Vec<_> = (0..maps.len()).filter_map(of_electron).collect();
    // A block stands for its images, so electrons that may be exchanged share the larger numbers.
    let shared = |all: &[Vec<f64>]| {
        let of =
            |e: usize| engine.symmetries().iter().map(|p| &all[p[e]]).fold(all[e].clone(), larger);
        Vec::from_iter((0..maps.len()).map(of))
    };
    engine.new_screen(budget, Importance { factors: shared(&factors), shares: shared(&shares) })
}

/// The draft of a screen for this engine's threshold, in which blocks leave their unused shares to others.
pub(super) fn additive_screen(
    engine: &BlockEngine,
    patterns: &[Vec<Map<'_>>],
    equivalents: &Equivalents,
) -> Draft {
    let mut screen = weighted_screen(engine, patterns, UNMET * engine.threshold().value());
    screen.equivalents = equivalents.clone();
    let images = engine.symmetries().len() as f64;
    let allowed = tuplets(&patterns[0]) * (1.0 / UNMET - 1.0) / (images * Budget(1.0).cutoff());
    if !engine.screens() {
        return Draft { screen, allowed, doublings: 0, blocks: None };
    }
    let (mut histogram, mut blocks) = (Histogram::EMPTY, 0.0);
    let describe =
        |pairs: [&ShellPair; MAX_ELECTRONS], excess, count| (screen.share(pairs), excess, count);
    for (share, excess, count) in screen.sampled_tuplets(Sample::FINE, &engine.progress, describe) {
        histogram.add(excess, share * count);
        blocks += count;
    }
    let doublings = Some(histogram.doublings(allowed)).filter(|&count| count >= REPAYING);
    Draft { screen, allowed, doublings: doublings.unwrap_or(0), blocks: Some(blocks) }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_dropped_block_counts_with_its_bound_and_a_kept_one_with_its_allowance() {
        let mut histogram = Histogram::EMPTY;
        histogram.add(3.0, 10.0);
        histogram.add(1e30, 7.0);
        // With a cutoff of 2ᵏ ≥ 4, the errors are 30 + 5 · 2ᵏ.
        assert_eq!(
            [20.0, 51.0, 189.0, 191.0].map(|allowed| histogram.doublings(allowed)),
            [0, 2, 4, 5]
        );
    }
}
