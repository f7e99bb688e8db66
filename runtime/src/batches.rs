//! Sorts a chunk of tuplets into batches of one class, and computes them on all threads.
//!
//! Chunks and batches are cut without regard to the threads, so values do not depend on them.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, PoisonError};

use gemint_kernels::{MAX_ELECTRONS, MAX_LANES};
use rayon::prelude::*;

use crate::evaluate::{Batch, Computed, Evaluator};
use crate::instrument::{Stage, enter};
use crate::screen::{Screen, Tuplet};
use crate::{Engine, Error};

/// The most tuplets that are sorted into batches together.
pub(crate) const CHUNK: usize = 1 << 17;

/// A tuplet, behind the keys that bring like ones together.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Item {
    /// The ranks of its pairs' kinds.
    class: u64,
    /// Their numbers of primitives. Lanes run as long as the longest.
    lengths: u64,
    /// The binary exponent of its bound. Lanes skip only what all can skip.
    size: u16,
    tuplet: Tuplet,
    /// The caller's number for it.
    tag: u32,
}

pub(crate) struct Batcher<'a> {
    engine: &'a Engine,
    screen: &'a Screen,
    /// The rank of each pair's kind, and its number of primitives.
    keys: Vec<[u16; 2]>,
    idle: Mutex<Vec<Evaluator>>,
    failed: AtomicBool,
}

impl<'a> Batcher<'a> {
    /// Starts a job, unless one of its classes is too large.
    pub fn new(engine: &'a Engine, screen: &'a Screen) -> Result<Self, Error> {
        let mut keys = Vec::new();
        for (rank, alike) in screen.pairs.chunk_by(|a, b| a.kind == b.kind).enumerate() {
            engine.job.sides.check_memory([alike[0].kind; MAX_ELECTRONS], engine.basis().form())?;
            let rank = u16::try_from(rank)
                .map_err(|_| Error::Basis("the basis has too many kinds of shell".into()))?;
            keys.extend(
                alike.iter().map(|pair| [rank, pair.primitives().min(u16::MAX.into()) as u16]),
            );
        }
        engine.monitor.start(|| engine.census_of(screen).blocks / engine.shard.count() as u128);
        Ok(Self { engine, screen, keys, idle: Mutex::default(), failed: AtomicBool::new(false) })
    }

    /// An item for a tuplet whose bound is `excess` times the cutoff.
    pub fn item(&self, tuplet: Tuplet, excess: f64, tag: u32) -> Item {
        let pack = |k: usize| {
            tuplet.iter().fold(0, |key, &pair| key << 16 | u64::from(self.keys[pair as usize][k]))
        };
        Item {
            class: pack(0),
            lengths: pack(1),
            size: (excess.to_bits() >> 52) as u16,
            tuplet,
            tag,
        }
    }

    pub fn has_stopped(&self) -> bool {
        self.failed.load(Ordering::Relaxed) || self.engine.monitor.is_cancelled()
    }

    /// Hands each item's tuplet, tag and block to `deliver`, and empties the chunk.
    pub fn compute<E, F>(&self, chunk: &mut Vec<Item>, deliver: &F) -> Result<(), E>
    where
        E: From<Error> + Send,
        F: Fn(Tuplet, u32, Computed<'_>) -> Result<(), E> + Sync,
    {
        enter(Stage::Setup);
        // The largest classes go first, which leaves small ones to even out the threads.
        chunk.par_sort_unstable_by(|a, b| b.cmp(a));
        let lanes = self.engine.simd().lanes();
        let batches: Vec<&[Item]> = chunk
            .chunk_by(|a, b| a.class == b.class)
            .flat_map(|class| class.chunks(lanes))
            .collect();
        let idle = || self.idle.lock().unwrap_or_else(PoisonError::into_inner);
        let together = (batches.len() / (64 * rayon::current_num_threads())).clamp(1, 8);
        let result = batches.par_chunks(together).with_max_len(1).try_for_each(|batches| {
            let evaluator = idle().pop();
            let mut evaluator = evaluator.unwrap_or_else(|| self.engine.evaluator());
            let result = batches
                .iter()
                .try_for_each(|batch| self.compute_batch(&mut evaluator, batch, deliver));
            if result.is_err() {
                self.failed.store(true, Ordering::Relaxed);
            }
            self.engine.monitor.advance(batches.iter().map(|batch| batch.len()).sum());
            idle().push(evaluator);
            result
        });
        chunk.clear();
        enter(Stage::Screening);
        result
    }

    fn compute_batch<E: From<Error>>(
        &self,
        evaluator: &mut Evaluator,
        mut batch: &[Item],
        deliver: &impl Fn(Tuplet, u32, Computed<'_>) -> Result<(), E>,
    ) -> Result<(), E> {
        while !batch.is_empty() && !self.failed.load(Ordering::Relaxed) {
            let in_lane = |lane: usize| batch[lane.min(batch.len() - 1)].tuplet;
            let tuplets: [_; MAX_LANES] = std::array::from_fn(|lane| {
                in_lane(lane).map(|pair| &self.screen.pairs[pair as usize])
            });
            let budgets = tuplets.map(|pairs| self.screen.budget(pairs));
            let values = evaluator.evaluate(&Batch {
                tuplets: &tuplets[..batch.len()],
                swapped: [false; MAX_ELECTRONS],
                budgets,
            })?;
            for (k, item) in batch[..values.blocks].iter().enumerate() {
                deliver(item.tuplet, item.tag, values.block(k))?;
            }
            batch = &batch[values.blocks..];
        }
        Ok(())
    }
}
