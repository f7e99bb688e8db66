//! Streams the significant unique blocks: cells → chunks → batches of one class → threads → the caller.
//!
//! Chunks and batches are cut without regard to the threads, so values do not depend on them.

use std::ops::ControlFlow;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, PoisonError};

use gemint_kernels::{MAX_ELECTRONS, MAX_LANES};
use rayon::prelude::*;

use crate::evaluate::{Batch, Evaluator};
use crate::instrument::{Stage, enter};
use crate::pair::ShellPair;
use crate::screen::Tuplet;
use crate::threshold::Budget;
use crate::{Block, Engine, Error};

/// The most tuplets that are sorted into batches together.
const CHUNK: usize = 1 << 17;

/// A tuplet, behind the keys that bring like ones together.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Item {
    /// The ranks of its pairs' kinds.
    class: u64,
    /// Their numbers of primitives. Lanes run as long as the longest.
    lengths: u64,
    /// The binary exponent of its bound. Lanes skip only what all can skip.
    size: u16,
    tuplet: Tuplet,
}

struct Stream<'a, F> {
    engine: &'a Engine,
    pairs: &'a [ShellPair],
    /// The rank of each pair's kind, and its number of primitives.
    keys: Vec<[u16; 2]>,
    idle: Mutex<Vec<Evaluator>>,
    stopped: AtomicBool,
    visit: F,
}

impl Engine {
    /// Computes each significant unique block once and hands it to `visit`, on the threads of the
    /// current rayon pool and in no set order. The values are the same for any number of threads.
    ///
    /// Blocks are equal by symmetry if they differ by exchanging an electron's bra and ket, or by
    /// a relabelling of electrons that leaves the operator as it is.
    pub fn for_each_block(&self, visit: impl Fn(&Block<'_>) + Sync) -> Result<(), Error> {
        self.try_for_each_block(|block| {
            visit(block);
            Ok(())
        })
    }

    /// Like [`Engine::for_each_block`], but stops soon after `visit` returns an error.
    pub fn try_for_each_block<E>(
        &self,
        visit: impl Fn(&Block<'_>) -> Result<(), E> + Sync,
    ) -> Result<(), E>
    where
        E: From<Error> + Send,
    {
        let screen = self.screen();
        let pairs = &screen.pairs[..];
        let mut keys = Vec::new();
        for (rank, alike) in pairs.chunk_by(|a, b| a.kind == b.kind).enumerate() {
            self.job.sides.check_memory([alike[0].kind; MAX_ELECTRONS], self.basis().form())?;
            let rank = u16::try_from(rank)
                .map_err(|_| Error::Basis("the basis has too many kinds of shell".into()))?;
            keys.extend(
                alike.iter().map(|pair| [rank, pair.primitives().min(u16::MAX.into()) as u16]),
            );
        }
        let stream = Stream {
            engine: self,
            pairs,
            keys,
            idle: Mutex::default(),
            stopped: AtomicBool::new(false),
            visit,
        };
        let inner = screen.inner();
        (0..screen.cells()).into_par_iter().with_max_len(1).try_for_each(|cell| {
            let (mut chunk, mut result) = (Vec::new(), Ok(()));
            screen.for_each(&inner, cell, |tuplet, excess| {
                chunk.push(stream.item(tuplet, excess));
                if chunk.len() == CHUNK {
                    result = stream.compute(&mut chunk);
                }
                if stream.stopped.load(Ordering::Relaxed) {
                    ControlFlow::Break(())
                } else {
                    ControlFlow::Continue(())
                }
            });
            result.and_then(|()| stream.compute(&mut chunk))
        })
    }

    /// Calls `visit` with the bra and ket shells of each block that [`Engine::for_each_block`] would
    /// compute, on this thread and in a fixed order, until it breaks. No integral is computed.
    pub fn for_each_significant(
        &self,
        mut visit: impl FnMut(&[usize], &[usize]) -> ControlFlow<()>,
    ) {
        let (screen, n) = (self.screen(), self.operator().electrons());
        let (inner, mut flow) = (screen.inner(), ControlFlow::Continue(()));
        for cell in 0..screen.cells() {
            screen.for_each(&inner, cell, |tuplet, _| {
                let [bra, ket] = [0, 1].map(|k| {
                    self.greatest_image(tuplet).map(|pair| screen.pairs[pair as usize].shells[k])
                });
                flow = visit(&bra[..n], &ket[..n]);
                flow
            });
            if flow.is_break() {
                return;
            }
        }
    }

    /// The one of a tuplet's images that is computed, so that images share a class.
    fn greatest_image(&self, tuplet: Tuplet) -> Tuplet {
        self.job.symmetries[1..].iter().map(|p| p.map(|e| tuplet[e])).fold(tuplet, Tuplet::max)
    }
}

impl<F> Stream<'_, F> {
    fn item(&self, tuplet: Tuplet, excess: f64) -> Item {
        let tuplet = self.engine.greatest_image(tuplet);
        let pack = |k: usize| {
            tuplet.iter().fold(0, |key, &pair| key << 16 | u64::from(self.keys[pair as usize][k]))
        };
        Item { class: pack(0), lengths: pack(1), size: (excess.to_bits() >> 52) as u16, tuplet }
    }

    /// Computes a chunk and empties it.
    fn compute<E: From<Error> + Send>(&self, chunk: &mut Vec<Item>) -> Result<(), E>
    where
        F: Fn(&Block<'_>) -> Result<(), E> + Sync,
    {
        enter(Stage::Setup);
        // The largest classes go first, which leaves small ones to even out the threads.
        chunk.par_sort_unstable_by(|a, b| b.cmp(a));
        let classes = chunk.chunk_by(|a, b| a.class == b.class);
        let lanes = self.engine.simd().lanes();
        let batches: Vec<&[Item]> = classes.flat_map(|class| class.chunks(lanes)).collect();
        let idle = || self.idle.lock().unwrap_or_else(PoisonError::into_inner);
        let result = batches.par_chunks(4).with_max_len(1).try_for_each(|batches| {
            let evaluator = idle().pop();
            let mut evaluator = evaluator.unwrap_or_else(|| self.engine.evaluator());
            let result = batches.iter().try_for_each(|batch| self.deliver(&mut evaluator, batch));
            self.stopped.fetch_or(result.is_err(), Ordering::Relaxed);
            idle().push(evaluator);
            result
        });
        chunk.clear();
        enter(Stage::Screening);
        result
    }

    fn deliver<E: From<Error>>(
        &self,
        evaluator: &mut Evaluator,
        mut batch: &[Item],
    ) -> Result<(), E>
    where
        F: Fn(&Block<'_>) -> Result<(), E>,
    {
        let job = &self.engine.job;
        while !batch.is_empty() && !self.stopped.load(Ordering::Relaxed) {
            let tuplets: [_; MAX_LANES] = std::array::from_fn(|k| {
                batch[k.min(batch.len() - 1)].tuplet.map(|pair| &self.pairs[pair as usize])
            });
            let budgets = [Budget(job.threshold.value()); MAX_LANES];
            let values = evaluator.evaluate(&Batch {
                tuplets: &tuplets[..batch.len()],
                swapped: [false; MAX_ELECTRONS],
                budgets,
            })?;
            for (k, tuplet) in tuplets[..values.blocks].iter().enumerate() {
                let shells = &tuplet.map(|pair| pair.shells)[..job.operator.electrons()];
                (self.visit)(&Block::new(
                    &job.basis,
                    shells.iter().copied(),
                    job.multiplicity(shells),
                    values.block(k),
                ))?;
            }
            batch = &batch[values.blocks..];
        }
        Ok(())
    }
}
