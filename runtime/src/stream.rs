//! Streams the significant unique blocks: cells → chunks → batches → the caller.

use std::ops::ControlFlow;

use rayon::prelude::*;

use crate::batches::{Batcher, CHUNK};
use crate::evaluate::Computed;
use crate::screen::Tuplet;
use crate::{Block, Engine, Error};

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
        let batcher = Batcher::new(self, screen, &|_| 0.0)?;
        let deliver = |tuplet: Tuplet, _, computed: Computed<'_>| {
            let shells = tuplet.map(|pair| screen.pairs[pair as usize].shells);
            visit(&self.block(&shells[..self.operator().electrons()], computed))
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
        Ok(self.monitor.check()?)
    }

    /// Calls `visit` with the bra and ket shells of each block that [`Engine::for_each_block`] would
    /// compute, on this thread and in a fixed order, until it breaks. No integral is computed.
    pub fn for_each_significant(
        &self,
        mut visit: impl FnMut(&[usize], &[usize]) -> ControlFlow<()>,
    ) {
        let (screen, n) = (self.screen(), self.operator().electrons());
        self.for_each_tuplet(screen, &screen.inner(), 0..screen.cells(), |tuplet, _| {
            let [bra, ket] = [0, 1].map(|k| {
                self.greatest_image(tuplet).map(|pair| screen.pairs[pair as usize].shells[k])
            });
            visit(&bra[..n], &ket[..n])
        });
    }

    /// The one of a tuplet's images that is computed, so that images share a class.
    pub(crate) fn greatest_image(&self, tuplet: Tuplet) -> Tuplet {
        self.job.symmetries[1..].iter().map(|p| p.map(|e| tuplet[e])).fold(tuplet, Tuplet::max)
    }
}
