//! Sorts a chunk of tuplets into batches of one class, and computes them on all threads.
//!
//! Chunks and batches are cut without regard to the threads, so values do not depend on them.

use std::sync::atomic::{AtomicBool, Ordering};

use gemint_kernels::instrument::{Stage, enter};
use gemint_kernels::{MAX_LANES, arrangement};
use rayon::prelude::*;

use super::item::{Item, Keys, sort};
use crate::control::on_all_threads;
use crate::dispatch::{ClassCost, Computed, Evaluator, Request, check_memory, primitive_tuplets};
use crate::engine::BlockEngine;
use crate::error::Error;
use crate::memory::Pool;
use crate::screening::{Screen, Tuplet};

/// The most tuplets that are sorted into batches together.
pub const CHUNK: usize = 1 << 17;
/// A thread takes up to so many batches at a time, as long as that leaves enough tasks to even out.
const BATCHES_PER_TASK: usize = 32;
const TASKS_PER_THREAD: usize = 64;

/// A function that takes a tuplet, its tag and its block. It is not generic, so that callers compile no batching.
type Deliver<'a> = &'a (dyn Fn(Tuplet, u32, Computed<'_>) -> Result<(), Error> + Sync);

/// What a job is expected to take.
#[derive(Clone, Copy)]
pub struct Forecast {
    /// The time on one thread.
    pub seconds: f64,
    /// The modelled cost.
    pub operations: f64,
}

/// Computes the blocks of one job, a chunk of tuplets at a time.
pub struct Batcher<'a> {
    engine: &'a BlockEngine,
    screen: &'a Screen,
    keys: Keys,
    idle: Pool<Evaluator>,
    spare: Pool<Vec<Item>>,
    failed: AtomicBool,
    /// The forecast seconds of one modelled operation, if the monitor times.
    pace: Option<f64>,
}

impl Drop for Batcher<'_> {
    fn drop(&mut self) {
        self.engine.progress.finish();
    }
}

impl<'a> Batcher<'a> {
    /// Prepares a job, unless one of its classes is too large.
    pub fn new(engine: &'a BlockEngine, screen: &'a Screen) -> Result<Self, Error> {
        check_memory(engine.sides(), |e| {
            let groups = screen.pairs[screen.ranges[e].clone()].chunk_by(|a, b| a.kind == b.kind);
            groups.map(|alike| alike[0].kind.highest)
        })?;
        let keys = Keys::of(screen, engine.operator().electrons())?;
        let (idle, spare, failed) = Default::default();
        Ok(Self { engine, screen, keys, idle, spare, failed, pace: None })
    }

    /// Starts the clock for this job, which then hears of each batch.
    pub fn start_clock(&mut self, forecast: Forecast) {
        let seconds = on_all_threads(forecast.seconds);
        self.engine.progress.start(seconds);
        self.pace = Some(seconds / forecast.operations.max(1.0));
    }

    /// An item for a tuplet whose bound is `excess` times the cutoff.
    #[inline(always)]
    pub fn item(&self, tuplet: Tuplet, excess: f64, tag: u32) -> Item {
        let sides = self.engine.sides();
        let rows = || self.screen.pairs_of(tuplet).map(|pair| &pair.parts[0].rows);
        let centers = if sides.electrons() > 2 { arrangement(sides, rows()) } else { 0 };
        self.keys.item(tuplet, centers, excess, tag)
    }

    /// Whether a batch has failed, or the job was cancelled.
    #[inline]
    pub fn has_stopped(&self) -> bool {
        self.failed.load(Ordering::Relaxed) || self.engine.progress.is_cancelled()
    }

    /// Hands each item's tuplet, tag and block to `deliver`, and empties the chunk.
    pub fn compute(&self, chunk: &mut Vec<Item>, deliver: Deliver<'_>) -> Result<(), Error> {
        enter(Stage::Setup);
        // The largest classes go first, which leaves small ones to even out the threads.
        self.spare.with(Vec::new, |spare| sort(chunk, spare));
        let lanes = self.engine.simd.lanes();
        let batches: Vec<&[Item]> = chunk
            .chunk_by(|a, b| self.keys.may_share_batch(a, b))
            .flat_map(|class| class.chunks(lanes))
            .collect();
        let together = (batches.len() / (TASKS_PER_THREAD * rayon::current_num_threads()))
            .clamp(1, BATCHES_PER_TASK);
        let result = batches.par_chunks(together).with_max_len(1).try_for_each(|batches| {
            let compute = |evaluator: &mut Evaluator| {
                batches.iter().try_for_each(|batch| self.compute_batch(evaluator, batch, deliver))
            };
            let result = self.idle.with(|| self.engine.evaluator(), compute);
            if result.is_err() {
                self.failed.store(true, Ordering::Relaxed);
            }
            self.report(&batches[0][0], batches.iter().map(|batch| batch.len()).sum());
            result
        });
        chunk.clear();
        enter(Stage::Screening);
        result
    }

    /// Tells the monitor that so many blocks like this one are done.
    fn report(&self, item: &Item, blocks: usize) {
        self.engine.progress.advance(blocks);
        let Some(pace) = self.pace else { return };
        let (sides, pairs) = (self.engine.sides(), self.screen.pairs_of(item.tuplet));
        let (cost, excess) = (ClassCost::new(sides, pairs), item.excess());
        let operations = cost.operations(primitive_tuplets(sides, pairs), excess) * blocks as f64;
        self.engine.progress.advance_seconds(pace * operations);
    }

    fn compute_batch(
        &self,
        evaluator: &mut Evaluator,
        mut batch: &[Item],
        deliver: Deliver<'_>,
    ) -> Result<(), Error> {
        while !batch.is_empty() && !self.failed.load(Ordering::Relaxed) {
            let mut tuplets = [self.screen.pairs_of(batch[0].tuplet); MAX_LANES];
            let mut budgets = [self.screen.budget(tuplets[0]); MAX_LANES];
            for lane in 1..batch.len() {
                tuplets[lane] = self.screen.pairs_of(batch[lane].tuplet);
                budgets[lane] = self.screen.budget(tuplets[lane]);
            }
            let values =
                evaluator.evaluate(&Request { tuplets: &tuplets[..batch.len()], budgets })?;
            for (k, item) in batch[..values.count].iter().enumerate() {
                deliver(item.tuplet, item.tag, values.blocks[k])?;
            }
            batch = &batch[values.count..];
        }
        Ok(())
    }
}
