//! One block on request.

use std::fmt;

use gemint_contraction::forecast::block_seconds;
use gemint_runtime::batches::SingleBlocks;
use gemint_runtime::engine::{Block, BlockEngine};
use gemint_runtime::error::Error;

/// Computes one block at a time. It allocates when it meets a new or larger class, and not otherwise.
pub struct Workspace {
    engine: BlockEngine,
    blocks: SingleBlocks,
}

impl Workspace {
    pub(crate) fn new(engine: &BlockEngine) -> Self {
        Self { engine: engine.clone(), blocks: SingleBlocks::new(engine) }
    }

    /// The block with shell `bra[i]` and shell `ket[i]` on electron `i + 1`, within the
    /// threshold. A negligible block comes back quickly, as zeros or nearly so.
    pub fn block(&mut self, bra: &[usize], ket: &[usize]) -> Result<Block<'_>, Error> {
        let Self { engine, blocks } = self;
        if !engine.progress.is_timing() {
            return blocks.block(engine, bra, ket);
        }
        engine.progress.start(block_seconds(engine, bra, ket)?);
        let block = blocks.block(engine, bra, ket);
        engine.progress.finish();
        block
    }
}

impl fmt::Debug for Workspace {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Workspace({})", self.engine.operator())
    }
}
