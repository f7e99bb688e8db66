//! Counts the surviving tuplets without computing an integral, by the lengths of sorted ranges.

use std::ops::ControlFlow;

use gemint_kernels::MAX_ELECTRONS;
use rayon::prelude::*;

use super::tree::{sample, scramble};
use super::{Sampling, Screen};
use crate::Engine;
use crate::evaluate::seconds;
use crate::operator::Permutation;

const LEVEL_NAMES: [&str; MAX_ELECTRONS] = ["pairs", "quartets", "sextets", "octets"];
/// The effort, in about nanoseconds, beyond which a census samples.
const EXACT_EFFORT: f64 = 2e10;

/// The tuplets of one size.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct LevelCount {
    /// `pairs`, `quartets`, `sextets` or `octets` of shells.
    pub name: &'static str,
    /// How many there are.
    pub total: u128,
    /// How many survive.
    pub kept: u128,
}

/// What a job would compute.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Census {
    /// From pairs to whole blocks.
    pub levels: Vec<LevelCount>,
    /// The number of unique blocks.
    pub blocks: u128,
    /// Whether the counts above the pairs come from a sample, because counting would take too long.
    pub is_estimate: bool,
    /// An estimate of the number of integrals in those blocks.
    pub integrals: f64,
    /// A rough estimate of the time that one thread takes to compute them.
    pub seconds: f64,
}

#[derive(Clone, Copy, Default)]
struct Totals {
    kept: [f64; MAX_ELECTRONS],
    /// The blocks, in whole numbers. Meaningful only without sampling.
    blocks: u128,
    effort: f64,
    integrals: f64,
    operations: f64,
}

/// The number of tuplets of `electrons` that differ under `symmetries`, by Burnside's lemma.
fn orbits(pairs: u128, electrons: &[usize], symmetries: &[Permutation]) -> u128 {
    let fixed = symmetries.iter().map(|p| {
        let leads_cycle = |&&e: &&usize| {
            std::iter::successors(Some(e), |&f| Some(p[f])).take(MAX_ELECTRONS).all(|f| f >= e)
        };
        pairs.saturating_pow(electrons.iter().filter(leads_cycle).count() as u32)
    });
    fixed.fold(0, u128::saturating_add) / symmetries.len() as u128
}

impl Engine {
    /// The exact number of blocks that [`Engine::for_each_block`] visits.
    pub fn count_blocks(&self) -> u128 {
        let screen = self.screen();
        if self.threshold().value() == 0.0 {
            self.total(screen, self.operator().electrons())
        } else {
            self.count(screen, Sampling::ALL).blocks
        }
    }

    /// Counts the survivors of each level, and estimates the job's size. It takes seconds at most:
    /// where [`Engine::count_blocks`] would take longer, it samples.
    pub fn census(&self) -> Census {
        self.census_of(self.screen())
    }

    /// A quick estimate of a job's modelled cost.
    pub(super) fn pilot_operations(&self, screen: &Screen) -> f64 {
        self.count(screen, Sampling::of(screen, 32, 8)).operations
    }

    pub(crate) fn census_of(&self, screen: &Screen) -> Census {
        let pilot = self.count(screen, Sampling::of(screen, 128, 16));
        let screens = self.threshold().value() > 0.0;
        let is_estimate = screens && pilot.effort > EXACT_EFFORT;
        let totals = match (screens, is_estimate) {
            (false, _) => pilot,
            (true, false) => self.count(screen, Sampling::ALL),
            (true, true) => self.count(screen, Sampling::of(screen, 1024, 48)),
        };
        let n = self.operator().electrons();
        let level = |k: usize| {
            let total = self.total(screen, k + 1);
            let kept = match k {
                _ if !screens => total,
                _ if k + 1 == n && !is_estimate => totals.blocks,
                0 => screen.pairs.len() as u128,
                _ => (totals.kept[k] as u128).min(total),
            };
            LevelCount { name: LEVEL_NAMES[k], total, kept }
        };
        let levels: Vec<LevelCount> = (0..n).map(level).collect();
        let blocks = levels[n - 1].kept;
        let sampled = if is_estimate { totals } else { pilot };
        let scale = blocks as f64 / sampled.kept[n - 1].max(1.0);
        Census {
            levels,
            blocks,
            is_estimate,
            integrals: sampled.integrals * scale,
            seconds: seconds(sampled.operations * scale, self.simd().lanes()),
        }
    }

    /// All tuplets of the first `count` levels, with the symmetry that the walk removes there.
    fn total(&self, screen: &Screen, count: usize) -> u128 {
        let (shells, electrons) =
            (self.basis().shells().len() as u128, &screen.electrons()[..count]);
        let is_reduced = count == self.operator().electrons()
            || (count == screen.outer.stages.len() && screen.crossing.len() == 1);
        let symmetries = &self.job.symmetries;
        orbits(
            shells * (shells + 1) / 2,
            electrons,
            if is_reduced { symmetries } else { &symmetries[..1] },
        )
    }

    fn count(&self, screen: &Screen, sampling: Sampling) -> Totals {
        let (inner, inner_effort) = screen.sampled_inner(sampling);
        let of_cell = |cell: usize| {
            let (mut totals, mut runs) = (Totals::default(), 0);
            let tally = screen.walk(&inner, cell, sampling, &mut |run| {
                totals.blocks += run.entries.len() as u128;
                if sampling.breadth < usize::MAX {
                    runs += 1;
                    let (chosen, stride) = sample(run.entries, 1, scramble(cell, runs));
                    for (_, entry) in chosen {
                        let pairs = run.tuplet(entry).map(|pair| &screen.pairs[pair as usize]);
                        let (sides, excess) =
                            (&self.job.sides, run.factor * entry.key / screen.cutoff);
                        let cost =
                            sides.class_cost(pairs.map(|pair| pair.kind), self.basis().form());
                        totals.integrals += run.weight * stride * cost.integrals;
                        totals.operations += run.weight
                            * stride
                            * cost.operations(sides.primitive_tuplets(pairs), excess);
                    }
                }
                if self.monitor.is_cancelled() {
                    ControlFlow::Break(())
                } else {
                    ControlFlow::Continue(())
                }
            });

            Totals { kept: tally.kept, effort: tally.effort, ..totals }
        };
        let cells: Vec<Totals> = (0..screen.cells()).into_par_iter().map(of_cell).collect();
        cells.into_iter().fold(Totals { effort: inner_effort, ..Totals::default() }, |sum, cell| {
            Totals {
                kept: std::array::from_fn(|k| sum.kept[k] + cell.kept[k]),
                blocks: sum.blocks + cell.blocks,
                effort: sum.effort + cell.effort,
                integrals: sum.integrals + cell.integrals,
                operations: sum.operations + cell.operations,
            }
        })
    }
}
