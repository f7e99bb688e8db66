//! Streams the significant unique blocks: cells → chunks → batches → the caller.

use std::ops::ControlFlow;
use std::sync::{Mutex, PoisonError};

use rayon::prelude::*;

use super::batcher::{Batcher, CHUNK};
use crate::dispatch::Computed;
use crate::engine::{Block, Engine};
use crate::error::Error;
use crate::screening::{Tuplet, image, number};

/// Takes a block's bra and ket shells.
type VisitShells<'a> = dyn FnMut(&[usize], &[usize]) -> ControlFlow<()> + 'a;

impl Engine {
    /// Computes each significant unique block once and hands it to `visit`, on the threads of the
    /// current rayon pool and in no set order. The values are the same for any number of threads.
    ///
    /// Blocks are equal by symmetry if they differ by exchanging an electron's bra and ket, or by
    /// a relabelling of electrons that leaves the operator as it is, as far as their bases are equal.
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
        let own = Mutex::new(None);
        let result = self.stream(&|block| {
            visit(block).map_err(|error| {
                own.lock().unwrap_or_else(PoisonError::into_inner).get_or_insert(error);
                Error::Cancelled
            })
        });
        own.into_inner()
            .unwrap_or_else(PoisonError::into_inner)
            .map_or(result.map_err(E::from), Err)
    }

    fn stream(
        &self,
        visit: &(dyn Fn(&Block<'_>) -> Result<(), Error> + Sync),
    ) -> Result<(), Error> {
        let screen = self.screen();
        let batcher = Batcher::new(self, screen, &|_| 0.0)?;
        let deliver = |tuplet: Tuplet, _, computed: Computed<'_>| {
            visit(&self.block(screen.pairs_of(tuplet), computed))
        };
        let inner = screen.inner();
        let compute = |cells: std::ops::Range<usize>| {
            let (mut chunk, mut result) = (Vec::new(), Ok(()));
            self.for_each_tuplet(screen, &inner, cells, |tuplet, excess| {
                chunk.push(batcher.item(self.greatest_image(tuplet), excess, 0));
                if chunk.len() == CHUNK {
                    result = batcher.compute(&mut chunk, &deliver);
                }
                if batcher.has_stopped() {
                    ControlFlow::Break(())
                } else {
                    ControlFlow::Continue(())
                }
            });
            result.and_then(|()| batcher.compute(&mut chunk, &deliver))
        };
        if self.shard.count() == 1 {
            (0..screen.cells())
                .into_par_iter()
                .with_max_len(1)
                .try_for_each(|cell| compute(cell..cell + 1))?;
        } else {
            compute(0..screen.cells())?;
        }
        self.monitor.check()
    }

    /// Calls `visit` with the bra and ket shells of each block that [`Engine::for_each_block`] would
    /// compute, on this thread and in a fixed order, until it breaks. No integral is computed.
    pub fn for_each_significant(
        &self,
        mut visit: impl FnMut(&[usize], &[usize]) -> ControlFlow<()>,
    ) {
        self.list_significant(&mut visit);
    }

    fn list_significant(&self, visit: &mut VisitShells<'_>) {
        let (screen, n) = (self.screen(), self.operator().electrons());
        self.for_each_tuplet(screen, &screen.inner(), 0..screen.cells(), |tuplet, _| {
            let [bra, ket] = [0, 1].map(|k| {
                self.greatest_image(tuplet).map(|pair| screen.pairs[pair as usize].shells[k])
            });
            visit(&bra[..n], &ket[..n])
        });
    }

    /// The one of a tuplet's images that is computed, so that images share a class.
    #[inline(always)]
    pub(crate) fn greatest_image(&self, tuplet: Tuplet) -> Tuplet {
        let numbers = self.job.symmetries[1..].iter().map(|p| number(image(tuplet, p)));
        let greatest = numbers.fold(number(tuplet), u128::max);
        let pair = |e: u32| (greatest >> (u32::BITS * (3 - e))) as u32;
        [pair(0), pair(1), pair(2), pair(3)]
    }
}
