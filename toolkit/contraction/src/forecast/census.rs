//! Counts the surviving tuplets without computing an integral, by the lengths of sorted ranges.

use gemint_algebra::MAX_ELECTRONS;
use gemint_runtime::batches::Sample;
use gemint_runtime::engine::BlockEngine;
use gemint_runtime::operator::Permutation;
use gemint_runtime::screening::{Model, SampleSize, Sampling, Screen};
use rayon::prelude::*;

use super::draws::unscreened_sample;
use super::seconds::{Aftermath, timed};
use crate::accuracy::Accuracy;

const LEVEL_NAMES: [&str; MAX_ELECTRONS] = ["pairs", "quartets", "sextets", "octets"];
/// The efforts, in about nanoseconds, beyond which a count is from a sample: for a census, for that of a
/// contraction, which may have walked its blocks already, and for a progress display.
const EXACT_EFFORT: f64 = 2e10;
const CONTRACTION_EFFORT: f64 = 4e9;
const DISPLAY_EFFORT: f64 = 1e9;

/// A sample that counts to about a percent.
const COUNTING_SAMPLE: SampleSize = SampleSize { roots: 1024, breadth: 48 };

/// The tuplets of one size.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct LevelCount {
    /// `pairs`, `quartets`, `sextets` or `octets` of shells.
    pub name: &'static str,
    /// The number of all such tuplets.
    pub total: u128,
    /// The number of tuplets that survive.
    pub kept: u128,
}

/// What a job would compute.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Census {
    /// The counts of each level, from pairs to whole blocks.
    pub levels: Vec<LevelCount>,
    /// The number of unique blocks.
    pub blocks: u128,
    /// Whether the counts above the pairs come from a sample, because counting would take too long.
    pub is_estimate: bool,
    /// An estimate of the number of integrals in the unique blocks.
    pub integrals: f64,
    /// An estimate of the time that one thread takes for the job, from timing a sample of it.
    pub seconds: f64,
    /// The accuracy that the result of a contraction will have.
    pub accuracy: Option<Accuracy>,
}

#[derive(Clone, Copy, Default)]
struct Totals {
    kept: [f64; MAX_ELECTRONS],
    /// The blocks, in whole numbers. Meaningful only without sampling.
    blocks: u128,
    effort: f64,
}

/// The number of tuplets of `electrons` that differ under `symmetries`, by Burnside's lemma.
/// `pairs` gives the number of each electron's.
fn orbits(pairs: impl Fn(usize) -> usize, electrons: &[usize], symmetries: &[Permutation]) -> u128 {
    let fixed = symmetries.iter().map(|p| {
        let leads_cycle = |&&e: &&usize| {
            std::iter::successors(Some(e), |&f| Some(p[f])).take(MAX_ELECTRONS).all(|f| f >= e)
        };
        electrons
            .iter()
            .filter(leads_cycle)
            .map(|&e| pairs(e) as u128)
            .fold(1, u128::saturating_mul)
    });
    fixed.fold(0, u128::saturating_add) / symmetries.len() as u128
}

/// The exact number of significant unique blocks.
pub fn count_blocks(engine: &BlockEngine) -> u128 {
    if engine.screens() {
        count(engine, engine.screen(), Sampling::ALL).blocks
    } else {
        all_tuplets(engine)[engine.operator().electrons() - 1].total
    }
}

/// Counts the survivors of each level, and estimates the job's size. It takes seconds: where
/// [`count_blocks`] would take much longer, it samples.
pub fn census(engine: &BlockEngine) -> Census {
    match engine.screens() {
        true => census_of(engine, engine.screen(), None),
        false => {
            let sample = unscreened_sample(engine, count_blocks(engine));
            summary(engine, all_tuplets(engine), false, &sample, &|_| 0.0)
        }
    }
}

/// An estimate of the time that one thread takes for all significant blocks, or for this
/// engine's shard of them. It comes from timing a sample, which takes up to a few seconds.
pub fn job_seconds(engine: &BlockEngine) -> f64 {
    let sample = match engine.screens() {
        true => Sample::of(engine, engine.screen(), Sample::FINE),
        false => unscreened_sample(engine, count_blocks(engine)),
    };
    timed(engine, &sample) / engine.shard.count() as f64
}

/// The count that a census gives when it samples, to test it where the exact one is known.
pub fn sampled_blocks(engine: &BlockEngine) -> f64 {
    count(engine, engine.screen(), engine.screen().sampling(COUNTING_SAMPLE)).kept
        [engine.operator().electrons() - 1]
}

/// The number of blocks, or an estimate if counting them would delay the job.
pub(crate) fn quick_count(engine: &BlockEngine, screen: &Screen) -> u128 {
    let pilot = count(engine, screen, screen.sampling(Sample::FINE));
    match pilot.effort > DISPLAY_EFFORT {
        true => pilot.kept[engine.operator().electrons() - 1] as u128,
        false => count(engine, screen, Sampling::ALL).blocks,
    }
}

/// The census of the blocks that pass a `screen`. A contraction gives the time of its `folding`.
pub(crate) fn census_of(
    engine: &BlockEngine,
    screen: &Screen,
    folding: Option<Aftermath<'_>>,
) -> Census {
    let (aftermath, most_effort): (Aftermath<'_>, _) = match folding {
        Some(folding) => (folding, CONTRACTION_EFFORT),
        None => (&|_| 0.0, EXACT_EFFORT),
    };
    let pilot = count(engine, screen, screen.sampling(Sample::FINE));
    let is_estimate = pilot.effort > most_effort;
    let totals = count(
        engine,
        screen,
        if is_estimate { screen.sampling(COUNTING_SAMPLE) } else { Sampling::ALL },
    );
    let mut levels = all_tuplets(engine);
    let last = levels.len() - 1;
    for (k, level) in levels.iter_mut().enumerate() {
        level.kept = match k {
            _ if k == last && !is_estimate => totals.blocks,
            0 => screen.first_pairs() as u128,
            _ => (totals.kept[k] as u128).min(level.total),
        };
    }
    summary(engine, levels, is_estimate, &Sample::of(engine, screen, Sample::FINE), aftermath)
}

/// A census from its levels, with the size and the time of a block from a sample.
fn summary(
    engine: &BlockEngine,
    levels: Vec<LevelCount>,
    is_estimate: bool,
    sample: &Sample,
    aftermath: Aftermath<'_>,
) -> Census {
    let blocks = levels[levels.len() - 1].kept;
    let scale = blocks as f64 / sample.blocks().max(1.0);
    Census {
        levels,
        blocks,
        is_estimate,
        integrals: sample.integrals() * scale,
        seconds: (timed(engine, sample) + aftermath(sample)) * scale,
        accuracy: None,
    }
}

/// Every level with all its tuplets kept, less the symmetry that the walk removes there.
fn all_tuplets(engine: &BlockEngine) -> Vec<LevelCount> {
    let (model, symmetries) = (Model::new(engine.operator()), engine.symmetries());
    let electrons: Vec<usize> = model.levels().map(|level| level.electron).collect();
    let level = |count: usize| {
        let is_reduced = count == electrons.len()
            || (count == model.trees.outer.len() && !model.is_crossed_by(symmetries));
        let total = orbits(
            |e| engine.bases().of(e).pairs(),
            &electrons[..count],
            if is_reduced { symmetries } else { &symmetries[..1] },
        );
        LevelCount { name: LEVEL_NAMES[count - 1], total, kept: total }
    };
    (1..=electrons.len()).map(level).collect()
}

fn count(engine: &BlockEngine, screen: &Screen, sampling: Sampling) -> Totals {
    let (inner, inner_effort) = screen.sampled_inner(sampling);
    let of_cell = |cell: usize| {
        let mut blocks = 0;
        let tally = screen.walk(&inner, cell, sampling, &mut |run| {
            blocks += run.entries.len() as u128;
            engine.progress.flow()
        });
        Totals { kept: tally.kept, effort: tally.effort, blocks }
    };
    let cells: Vec<Totals> = (0..screen.cells()).into_par_iter().map(of_cell).collect();
    cells.into_iter().fold(Totals { effort: inner_effort, ..Totals::default() }, |sum, cell| {
        Totals {
            kept: std::array::from_fn(|k| sum.kept[k] + cell.kept[k]),
            blocks: sum.blocks + cell.blocks,
            effort: sum.effort + cell.effort,
        }
    })
}

#[cfg(test)]
mod tests {
    use super::orbits;

    #[test]
    fn exchanging_two_of_three_electrons_leaves_a_triangle_of_their_pairs() {
        assert_eq!(orbits(|_| 10, &[0, 1, 2], &[[0, 1, 2, 3], [1, 0, 2, 3]]), 55 * 10);
    }
}
