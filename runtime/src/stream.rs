//! Streams all unique blocks: tuplets → chunks → batches of one class → threads → the caller.
//!
//! Chunks and batches are cut without regard to the threads, so values do not depend on them.

use std::sync::{Mutex, PoisonError};

use gemint_kernels::{MAX_ELECTRONS, MAX_LANES};
use rayon::prelude::*;

use crate::evaluate::{Batch, Evaluator};
use crate::pair::ShellPair;
use crate::{Block, Engine, Error};

/// The tuplets that are sorted into batches together.
const CHUNK: usize = 1 << 16;

/// A position in the list of pairs for each electron.
type Tuplet = [u32; MAX_ELECTRONS];

impl Engine {
    /// Computes each unique block once and hands it to `visit`, on the threads of the current
    /// rayon pool and in no set order. The values are the same for any number of threads.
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
        let pairs = self.pairs();
        let n = self.operator().electrons();
        let largest = pairs.iter().map(|pair| pair.kind).max().unwrap_or_default();
        self.job.sides.check_memory([largest; MAX_ELECTRONS], self.basis().form())?;
        let idle = Mutex::new(Vec::new());
        let lock = || idle.lock().unwrap_or_else(PoisonError::into_inner);
        let mut tuplets = self.unique_tuplets(pairs.len() as u32);
        let chunks = std::iter::from_fn(|| {
            Some(tuplets.by_ref().take(CHUNK).collect::<Vec<_>>()).filter(|c| !c.is_empty())
        });
        chunks.par_bridge().try_for_each(|mut chunk| {
            let kinds = |tuplet: &Tuplet| tuplet.map(|pair| pairs[pair as usize].kind);
            chunk.sort_by_cached_key(|tuplet| {
                (kinds(tuplet), tuplet.map(|pair| pairs[pair as usize].primitives()))
            });
            let classes = chunk.chunk_by(|a, b| kinds(a) == kinds(b));
            let batches: Vec<&[Tuplet]> =
                classes.flat_map(|class| class.chunks(self.simd().lanes())).collect();
            batches.par_iter().try_for_each(|batch| {
                let evaluator = lock().pop();
                let mut evaluator = evaluator.unwrap_or_else(|| self.evaluator());
                let result = self.deliver(&mut evaluator, &pairs, batch, n, &visit);
                lock().push(evaluator);
                result
            })
        })
    }

    fn deliver<E: From<Error>>(
        &self,
        evaluator: &mut Evaluator,
        pairs: &[ShellPair],
        mut batch: &[Tuplet],
        n: usize,
        visit: &impl Fn(&Block<'_>) -> Result<(), E>,
    ) -> Result<(), E> {
        while !batch.is_empty() {
            let tuplets: [_; MAX_LANES] =
                std::array::from_fn(|k| batch[k % batch.len()].map(|pair| &pairs[pair as usize]));
            let values = evaluator.evaluate(&Batch {
                tuplets: &tuplets[..batch.len()],
                swapped: [false; MAX_ELECTRONS],
            })?;
            for (k, tuplet) in tuplets[..values.blocks].iter().enumerate() {
                let shells = &tuplet.map(|pair| pair.shells)[..n];
                visit(&Block::new(
                    self.basis(),
                    shells.iter().copied(),
                    self.job.multiplicity(shells),
                    values.block(k),
                ))?;
            }
            batch = &batch[values.blocks..];
        }
        Ok(())
    }

    /// The pairs by kind, and by falling number of primitives, so that of two electrons that may
    /// be exchanged the inner loop gets the longer list.
    fn pairs(&self) -> Vec<ShellPair> {
        let shells = 0..self.basis().shells().len();
        let mut pairs: Vec<_> =
            shells.flat_map(|a| (0..=a).map(move |b| ShellPair::new(self.basis(), a, b))).collect();
        pairs.sort_by_key(|pair| (pair.kind, std::cmp::Reverse(pair.primitives())));
        pairs
    }

    /// The greatest tuplet of each set that symmetry makes equal. Screening belongs here.
    fn unique_tuplets(&self, pairs: u32) -> impl Iterator<Item = Tuplet> + Send {
        let n = self.operator().electrons();
        let next = move |previous: &Tuplet| {
            let mut tuplet = *previous;
            let digit = (0..n).rfind(|&e| tuplet[e] + 1 < pairs)?;
            tuplet[digit] += 1;
            tuplet[digit + 1..].fill(0);
            Some(tuplet)
        };
        let all = std::iter::successors(Some([0; MAX_ELECTRONS]), next);
        all.filter(|tuplet| self.job.symmetries.iter().all(|p| p.map(|e| tuplet[e]) <= *tuplet))
    }

    /// The number of blocks that [`Engine::for_each_block`] visits.
    pub fn count_blocks(&self) -> u128 {
        let shells = self.basis().shells().len() as u128;
        let n = self.operator().electrons();
        // Burnside's lemma: the mean number of tuplets that a symmetry leaves as they are.
        let fixed = self.job.symmetries.iter().map(|p| {
            let leads_cycle = |&e: &usize| {
                std::iter::successors(Some(e), |&f| Some(p[f])).take(n).all(|f| f >= e)
            };
            (shells * (shells + 1) / 2).saturating_pow((0..n).filter(leads_cycle).count() as u32)
        });
        fixed.fold(0, u128::saturating_add) / self.job.symmetries.len() as u128
    }
}
