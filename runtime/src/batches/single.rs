//! One block on request, as a batch of its own.

use std::fmt;

use gemint_algebra::MAX_ELECTRONS;
use gemint_kernels::MAX_LANES;

use crate::control::{Budget, Clock};
use crate::dispatch::{Evaluator, Request};
use crate::engine::{Block, Engine};
use crate::error::Error;
use crate::pairs::ShellPair;

impl Engine {
    /// Memory for computing single blocks on one thread.
    pub fn workspace(&self) -> Workspace {
        Workspace { engine: self.clone(), evaluator: self.evaluator(), pairs: Default::default() }
    }
}

/// Computes one block at a time. It allocates when it meets a new or larger class, and not otherwise.
pub struct Workspace {
    engine: Engine,
    evaluator: Evaluator,
    pairs: [ShellPair; MAX_ELECTRONS],
}

impl Workspace {
    /// The block with shell `bra[i]` and shell `ket[i]` on electron `i + 1`, within the
    /// threshold. A negligible block comes back quickly, as zeros or nearly so.
    pub fn block(&mut self, bra: &[usize], ket: &[usize]) -> Result<Block<'_>, Error> {
        self.engine.check_shells(bra, ket)?;
        let job = &self.engine.job;
        for (e, (&a, &b)) in bra.iter().zip(ket).enumerate() {
            self.pairs[e].assign(job.bases.of(e), [a, b]);
        }
        if self.engine.monitor.is_timing() {
            let seconds = self.engine.block_seconds(bra, ket)?;
            self.engine.monitor.clock(|clock| clock.start(seconds));
        }
        let values = self.evaluator.evaluate(&Request {
            tuplets: &[self.pairs.each_ref()],
            budgets: [Budget(job.threshold.value()); MAX_LANES],
        });
        self.engine.monitor.clock(Clock::finish);
        Ok(self.engine.block(self.pairs.each_ref(), values?.blocks[0]))
    }
}

impl fmt::Debug for Workspace {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Workspace").field(&self.engine).finish()
    }
}
