//! The entry point: an operator over a basis.

use std::fmt;
use std::sync::{Arc, OnceLock};

use gemint_kernels::{MAX_ELECTRONS, MAX_LANES};

use crate::clock::Clock;
use crate::evaluate::{BLOCK_MEMORY_LIMIT, Batch, Computed, Evaluator, Sides};
use crate::operator::Permutation;
use crate::pair::ShellPair;
use crate::screen::Screen;
use crate::shell::MAX_COEFFICIENTS;
use crate::threshold::Budget;
use crate::{Basis, Block, Error, Monitor, Operator, Shard, Simd, Threshold};

/// Computes the integrals of one operator over one basis. Clones share their data, and any number
/// of threads may use one engine.
#[derive(Clone)]
pub struct Engine {
    pub(crate) job: Arc<Job>,
    simd: Simd,
    pub(crate) shard: Shard,
    pub(crate) monitor: Monitor,
    spare_memory: u64,
}

/// What does not change while an engine lives.
pub(crate) struct Job {
    pub basis: Basis,
    pub operator: Operator,
    pub symmetries: Vec<Permutation>,
    pub sides: Arc<Sides>,
    pub threshold: Threshold,
    /// Made on first use: single blocks need no list of pairs.
    screen: OnceLock<Screen>,
}

impl Engine {
    /// Prepares to compute `operator` over `basis`, with the processor's widest vectors.
    pub fn new(basis: &Basis, operator: &Operator, threshold: Threshold) -> Result<Self, Error> {
        if basis
            .shells()
            .iter()
            .any(|shell| shell.exponents().len() * shell.contractions().len() > MAX_COEFFICIENTS)
        {
            let cause = format!(
                "a shell has more than {MAX_COEFFICIENTS} primitives times contractions; regroup or split it"
            );
            return Err(Error::Basis(cause));
        }
        let job = Job {
            basis: basis.clone(),
            operator: operator.clone(),
            symmetries: operator.symmetries(),
            sides: Arc::new(Sides::new(operator)?),
            threshold,
            screen: OnceLock::new(),
        };
        Ok(Self {
            job: Arc::new(job),
            simd: Simd::best(),
            shard: Shard::WHOLE,
            monitor: Monitor::new(),
            spare_memory: BLOCK_MEMORY_LIMIT,
        })
    }

    /// The same engine on another instruction set.
    #[must_use]
    pub fn with_simd(self, simd: Simd) -> Self {
        Self { simd, ..self }
    }

    /// The same engine for one shard of each job: streams deliver its blocks alone, and dense and
    /// contracted tensors are its part of the sum. Counts and bounds still describe the whole job.
    #[must_use]
    pub fn with_shard(self, shard: Shard) -> Self {
        Self { shard, ..self }
    }

    /// The same engine, reporting to `monitor` and obeying it.
    #[must_use]
    pub fn with_monitor(self, monitor: &Monitor) -> Self {
        Self { monitor: monitor.clone(), ..self }
    }

    /// The monitor that it reports to. After a job, that knows of any [loss](Monitor::loss).
    pub fn monitor(&self) -> &Monitor {
        &self.monitor
    }

    /// The basis.
    pub fn basis(&self) -> &Basis {
        &self.job.basis
    }

    /// The operator.
    pub fn operator(&self) -> &Operator {
        &self.job.operator
    }

    /// The threshold.
    pub fn threshold(&self) -> Threshold {
        self.job.threshold
    }

    pub(crate) fn screen(&self) -> &Screen {
        // The screen is built on rayon's threads, so it must not be built under the cell's lock.
        self.job.screen.get().unwrap_or_else(|| {
            let screen = Screen::new(
                self.basis(),
                self.operator(),
                Budget(self.threshold().value()),
                Default::default(),
                self.simd.0,
            );
            self.job.screen.get_or_init(|| screen)
        })
    }

    /// The instruction set in use.
    pub fn simd(&self) -> Simd {
        self.simd
    }

    /// Memory for computing single blocks on one thread.
    pub fn workspace(&self) -> Workspace {
        Workspace { engine: self.clone(), evaluator: self.evaluator(), pairs: Default::default() }
    }

    pub(crate) fn evaluator(&self) -> Evaluator {
        let (sides, monitor) = (Arc::clone(&self.job.sides), self.monitor.clone());
        let mut evaluator = Evaluator::new(sides, self.basis().form(), self.simd.0, monitor);
        evaluator.spare_memory = self.spare_memory.into();
        evaluator
    }

    /// The same engine with less memory for avoiding the HRR, so that tests can see a [`Loss`](crate::Loss).
    #[cfg(feature = "instrument")]
    #[doc(hidden)]
    pub fn with_spare_memory(self, spare_memory: u64) -> Self {
        Self { spare_memory, ..self }
    }

    /// A block for the caller, from each electron's shells. The monitor hears of its loss.
    pub(crate) fn block<'a>(&self, pairs: &[[usize; 2]], computed: Computed<'a>) -> Block<'a> {
        computed.loss.inspect(|&error| self.monitor.record_loss(error));
        Block::new(self.basis(), pairs.iter().copied(), self.job.multiplicity(pairs), computed)
    }

    /// Checks that `bra` and `ket` name a shell for each electron.
    pub(crate) fn check_shells(&self, bra: &[usize], ket: &[usize]) -> Result<(), Error> {
        let (n, shells) = (self.operator().electrons(), self.basis().shells().len());
        if bra.len() != n || ket.len() != n {
            let (operator, bra, ket) = (self.operator(), bra.len(), ket.len());
            return Err(Error::Argument(format!(
                "{operator} needs {n} bra and {n} ket shells, not {bra} and {ket}"
            )));
        }
        match bra.iter().chain(ket).find(|&&shell| shell >= shells) {
            Some(shell) => {
                Err(Error::Argument(format!("there is no shell {shell}: the basis has {shells}")))
            }
            None => Ok(()),
        }
    }
}

impl Job {
    /// The number of distinct blocks that symmetry makes from the one with these pairs of shells.
    pub fn multiplicity(&self, pairs: &[[usize; 2]]) -> usize {
        let fixes = |p: &&Permutation| {
            pairs
                .iter()
                .enumerate()
                .all(|(e, &[a, b])| pairs[p[e]] == [a, b] || pairs[p[e]] == [b, a])
        };
        let exchanges = pairs.iter().filter(|[a, b]| a != b).count();
        (self.symmetries.len() / self.symmetries.iter().filter(fixes).count()) << exchanges
    }
}

impl fmt::Debug for Engine {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            f,
            "Engine({} over {} functions, {})",
            self.operator(),
            self.basis().functions(),
            self.simd
        )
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
        let mut shells = [[0; 2]; MAX_ELECTRONS];
        let mut swapped = [false; MAX_ELECTRONS];
        for (e, (&a, &b)) in bra.iter().zip(ket).enumerate() {
            self.pairs[e].assign(&job.basis, a, b);
            (shells[e], swapped[e]) = ([a, b], self.pairs[e].shells[0] != a);
        }
        let shells = &shells[..bra.len()];
        if self.engine.monitor.is_timing() {
            let seconds = self.engine.block_seconds(bra, ket)?;
            self.engine.monitor.clock(|clock| clock.start(seconds));
        }
        let values = self.evaluator.evaluate(&Batch {
            tuplets: &[self.pairs.each_ref()],
            swapped,
            budgets: [Budget(job.threshold.value()); MAX_LANES],
        });
        self.engine.monitor.clock(Clock::finish);
        Ok(self.engine.block(shells, values?.block(0)))
    }
}

impl fmt::Debug for Workspace {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Workspace").field(&self.engine).finish()
    }
}
