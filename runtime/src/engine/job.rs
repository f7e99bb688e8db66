//! An operator over a basis, with the settings of its jobs.

use std::fmt;
use std::sync::{Arc, OnceLock};

use gemint_kernels::Sides;

use super::block::Block;
use super::shard::Shard;
use crate::basis::Basis;
use crate::control::{Budget, Monitor, Threshold};
use crate::dispatch::{Computed, Evaluator, Simd, sides};
use crate::error::Error;
use crate::limits::{BLOCK_MEMORY_LIMIT, MAX_COEFFICIENTS};
use crate::operator::{Operator, Permutation};
use crate::screening::{Screen, block_bound};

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
            sides: Arc::new(sides(operator)?),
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

    pub(crate) fn evaluator(&self) -> Evaluator {
        let (sides, monitor) = (Arc::clone(&self.job.sides), self.monitor.clone());
        Evaluator::new(sides, self.basis().form(), self.simd.0, monitor, self.spare_memory)
    }

    /// The relabellings of electrons that leave the operator as it is, the identity first. Each lists,
    /// for every electron from 0, the one whose place it takes.
    pub fn symmetries(&self) -> impl ExactSizeIterator<Item = &[usize]> {
        self.job.symmetries.iter().map(|p| &p[..self.operator().electrons()])
    }

    /// A number that no integral of the block exceeds in magnitude. It does not depend on the threshold.
    pub fn bound(&self, bra: &[usize], ket: &[usize]) -> Result<f64, Error> {
        self.check_shells(bra, ket)?;
        Ok(block_bound(self.basis(), self.operator(), bra, ket, self.simd.0))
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
