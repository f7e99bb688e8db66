//! One block on request, as a batch of its own.

use gemint_algebra::MAX_ELECTRONS;
use gemint_kernels::MAX_LANES;

use crate::control::Budget;
use crate::dispatch::{Evaluator, Request};
use crate::engine::{Block, BlockEngine};
use crate::error::Error;
use crate::pairs::ShellPair;

/// One thread's memory for computing the blocks of one engine, one at a time.
pub struct SingleBlocks {
    evaluator: Evaluator,
    pairs: [ShellPair; MAX_ELECTRONS],
}

impl SingleBlocks {
    /// Memory for the blocks of `engine`.
    pub fn new(engine: &BlockEngine) -> Self {
        Self { evaluator: engine.evaluator(), pairs: Default::default() }
    }

    /// The block with these shells, within the threshold. `engine` must be the one that this memory was made for.
    pub fn block(
        &mut self,
        engine: &BlockEngine,
        bra: &[usize],
        ket: &[usize],
    ) -> Result<Block<'_>, Error> {
        engine.check_shells(bra, ket)?;
        for (e, (&a, &b)) in bra.iter().zip(ket).enumerate() {
            self.pairs[e].assign(engine.bases().of(e), [a, b]);
        }
        let values = self.evaluator.evaluate(&Request {
            tuplets: &[self.pairs.each_ref()],
            budgets: [Budget(engine.threshold().value()); MAX_LANES],
        })?;
        Ok(engine.block(self.pairs.each_ref(), values.blocks[0]))
    }
}
