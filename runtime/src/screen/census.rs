//! Counts the surviving tuplets without computing an integral, by the lengths of sorted ranges.

use std::ops::ControlFlow;

use gemint_kernels::MAX_ELECTRONS;
use rayon::prelude::*;

use super::model::Model;
use super::tree::{sample, scramble};
use super::{Sampling, Screen};
use crate::Engine;
use crate::evaluate::seconds;
use crate::operator::Permutation;
use crate::pair::ShellPair;

const LEVEL_NAMES: [&str; MAX_ELECTRONS] = ["pairs", "quartets", "sextets", "octets"];
/// The effort, in about nanoseconds, beyond which a census samples.
const EXACT_EFFORT: f64 = 2e10;

/// How many first pairs a sample follows, and how many entries of each later list.
const ROUGH_SAMPLE: [usize; 2] = [32, 8];
const PILOT_SAMPLE: [usize; 2] = [128, 16];
const FINE_SAMPLE: [usize; 2] = [1024, 48];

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
        if self.screens() {
            self.count(self.screen(), Sampling::ALL).blocks
        } else {
            self.unscreened_census().blocks
        }
    }

    /// Counts the survivors of each level, and estimates the job's size. It takes seconds: where
    /// [`Engine::count_blocks`] would take much longer, it samples.
    pub fn census(&self) -> Census {
        if self.screens() { self.census_of(self.screen()) } else { self.unscreened_census() }
    }

    /// The count that a census gives when it samples, to test it where the exact one is known.
    #[cfg(feature = "instrument")]
    #[doc(hidden)]
    pub fn sampled_blocks(&self) -> f64 {
        self.count(self.screen(), Sampling::of(self.screen(), FINE_SAMPLE)).kept
            [self.operator().electrons() - 1]
    }

    fn screens(&self) -> bool {
        self.threshold().value() > 0.0
    }

    /// A quick estimate of a job's modelled cost.
    pub(super) fn pilot_operations(&self, screen: &Screen) -> f64 {
        self.count(screen, Sampling::of(screen, ROUGH_SAMPLE)).operations
    }

    pub(crate) fn census_of(&self, screen: &Screen) -> Census {
        if !self.screens() {
            return self.unscreened_census();
        }
        let pilot = self.count(screen, Sampling::of(screen, PILOT_SAMPLE));
        let is_estimate = pilot.effort > EXACT_EFFORT;
        let totals = self.count(
            screen,
            if is_estimate { Sampling::of(screen, FINE_SAMPLE) } else { Sampling::ALL },
        );
        let mut levels = self.all_tuplets();
        let last = levels.len() - 1;
        for (k, level) in levels.iter_mut().enumerate() {
            level.kept = match k {
                _ if k == last && !is_estimate => totals.blocks,
                0 => screen.pairs.len() as u128,
                _ => (totals.kept[k] as u128).min(level.total),
            };
        }
        let sampled = if is_estimate { totals } else { pilot };
        self.scaled(
            levels,
            is_estimate,
            [sampled.kept[last], sampled.integrals, sampled.operations],
        )
    }

    /// A census from its levels, and from the blocks, integrals and operations of a sample.
    fn scaled(
        &self,
        levels: Vec<LevelCount>,
        is_estimate: bool,
        [sample, integrals, operations]: [f64; 3],
    ) -> Census {
        let blocks = levels[levels.len() - 1].kept;
        let scale = blocks as f64 / sample.max(1.0);
        Census {
            levels,
            blocks,
            is_estimate,
            integrals: integrals * scale,
            seconds: seconds(operations * scale, self.simd().lanes()),
        }
    }

    /// Without screening, no list is needed: there would be N² pairs in it.
    fn unscreened_census(&self) -> Census {
        const DRAWS: u32 = 1000;
        let (mut pairs, mut sums): ([ShellPair; MAX_ELECTRONS], _) =
            (Default::default(), [DRAWS.into(), 0.0, 0.0]);
        let (sides, mut seed) = (&self.job.sides, 0);
        for draw in 0..DRAWS {
            for pair in &mut pairs {
                let [a, b] = [0, 1].map(|_| {
                    seed = scramble(seed, draw);
                    seed % self.basis().shells().len()
                });
                pair.outline(self.basis(), a, b);
            }
            let cost =
                sides.class_cost(pairs.each_ref().map(|pair| pair.kind), self.basis().form());
            sums[1] += cost.integrals;
            sums[2] += cost.operations(sides.primitive_tuplets(pairs.each_ref()), f64::INFINITY);
        }
        self.scaled(self.all_tuplets(), false, sums)
    }

    /// Every level with all its tuplets kept, less the symmetry that the walk removes there.
    fn all_tuplets(&self) -> Vec<LevelCount> {
        let (model, symmetries, shells) = (
            Model::new(self.operator()),
            &self.job.symmetries,
            self.basis().shells().len() as u128,
        );
        let electrons: Vec<usize> = model.levels().map(|level| level.electron).collect();
        let level = |count: usize| {
            let is_reduced = count == electrons.len()
                || (count == model.trees[0].len() && !model.is_crossed_by(symmetries));
            let total = orbits(
                shells * (shells + 1) / 2,
                &electrons[..count],
                if is_reduced { symmetries } else { &symmetries[..1] },
            );
            LevelCount { name: LEVEL_NAMES[count - 1], total, kept: total }
        };
        (1..=electrons.len()).map(level).collect()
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
