//! An operator over its bases, with the settings of its jobs.

use std::fmt;
use std::sync::{Arc, OnceLock};

use gemint_algebra::MAX_ELECTRONS;
use gemint_kernels::Sides;

use super::block::Block;
use super::shard::Shard;
use crate::basis::{Bases, Basis};
use crate::control::{Budget, Monitor, Threshold};
use crate::dispatch::{Computed, Evaluator, Simd, Workers, sides};
use crate::error::Error;
use crate::limits::BLOCK_MEMORY_LIMIT;
use crate::operator::{Operator, Permutation};
use crate::pairs::ShellPair;
use crate::screening::{Importance, Screen, block_bound};

/// Computes the integrals of one operator over one basis, or over one for each index. Clones share
/// their data, and any number of threads may use one engine.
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
    pub bases: Bases,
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
        Self::mixed(&vec![basis; 2 * operator.electrons()], operator, threshold)
    }

    /// The same with a basis for each index, in the tensor's order `[a1..an, b1..bn]`. Each index
    /// numbers the shells and functions of its own basis. Symmetry exchanges only equal bases.
    ///
    /// ```
    /// use gemint::{Basis, Derivative, Engine, Form, Operator, Shell, Threshold};
    ///
    /// let shell = |l, z| Shell::new(l, [0.0, 0.0, z], &[0.8], &[1.0]);
    /// let s = Basis::new(vec![shell(0, 0.0)?], Form::Spherical)?;
    /// let p = Basis::new(vec![shell(1, 1.4)?], Form::Spherical)?;
    /// let slope = s.derivative(Derivative::Z)?;
    /// let coulomb = Operator::parse("C12", None)?;
    /// let engine = Engine::mixed(&[&slope, &p, &s, &p], &coulomb, Threshold::DEFAULT)?;
    /// assert_eq!(engine.dense()?.len(), 1 * 3 * 1 * 3);
    /// # Ok::<(), gemint::Error>(())
    /// ```
    pub fn mixed(
        bases: &[&Basis],
        operator: &Operator,
        threshold: Threshold,
    ) -> Result<Self, Error> {
        Self::mixed_where(bases, &|_, _| true, operator, threshold)
    }

    /// The same where the equal bases of two indices count as one only if `is_same` says so.
    #[doc(hidden)]
    pub fn mixed_where(
        bases: &[&Basis],
        is_same: &dyn Fn(usize, usize) -> bool,
        operator: &Operator,
        threshold: Threshold,
    ) -> Result<Self, Error> {
        let indices = 2 * operator.electrons();
        if bases.len() != indices {
            let cause =
                format!("{operator} has {indices} indices, but there are {} bases", bases.len());
            return Err(Error::Argument(cause));
        }
        let (bases, mut symmetries) = (Bases::new(bases, is_same)?, operator.symmetries());
        symmetries.retain(|p| (0..operator.electrons()).all(|e| bases.of(p[e]) == bases.of(e)));
        Self::with_symmetries(bases, operator, symmetries, threshold)
    }

    pub(crate) fn with_symmetries(
        bases: Bases,
        operator: &Operator,
        symmetries: Vec<Permutation>,
        threshold: Threshold,
    ) -> Result<Self, Error> {
        let job = Job {
            bases,
            operator: operator.clone(),
            symmetries,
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

    /// The same settings with another basis at every index.
    pub(crate) fn with_basis(&self, basis: &Basis) -> Result<Self, Error> {
        Ok(Self { job: Self::new(basis, self.operator(), self.threshold())?.job, ..self.clone() })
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

    /// The part of the job that it computes.
    #[doc(hidden)]
    pub fn shard(&self) -> Shard {
        self.shard
    }

    /// The monitor that it reports to. After a job, that knows of any [loss](Monitor::loss).
    pub fn monitor(&self) -> &Monitor {
        &self.monitor
    }

    /// The basis, or that of the first index.
    pub fn basis(&self) -> &Basis {
        self.job.bases.of(0).bra
    }

    /// The basis of each index.
    pub fn bases(&self) -> impl ExactSizeIterator<Item = &Basis> {
        self.job.bases.iter()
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
            let screen = self.new_screen(Budget(self.threshold().value()), Importance::default());
            self.job.screen.get_or_init(|| screen)
        })
    }

    pub(crate) fn new_screen(&self, budget: Budget, importance: Importance) -> Screen {
        let Job { bases, operator, symmetries, .. } = &*self.job;
        Screen::new(bases, operator, symmetries, budget, importance, self.simd.0)
    }

    /// The instruction set in use.
    pub fn simd(&self) -> Simd {
        self.simd
    }

    pub(crate) fn evaluator(&self) -> Evaluator {
        let (sides, monitor) = (Arc::clone(&self.job.sides), self.monitor.clone());
        Evaluator::new(Workers::new(sides, self.simd.0, monitor, self.spare_memory))
    }

    /// The relabellings of electrons that leave the operator and the bases as they are, the identity
    /// first. Each lists, for every electron from 0, the one whose place it takes.
    pub fn symmetries(&self) -> impl ExactSizeIterator<Item = &[usize]> {
        self.job.symmetries.iter().map(|p| &p[..self.operator().electrons()])
    }

    /// A number that no integral of the block exceeds in magnitude. It does not depend on the threshold.
    pub fn bound(&self, bra: &[usize], ket: &[usize]) -> Result<f64, Error> {
        self.check_shells(bra, ket)?;
        Ok(block_bound(&self.job.bases, self.operator(), bra, ket, self.simd.0))
    }

    /// The same engine with less memory for avoiding the HRR, so that tests can see a [`Loss`](crate::Loss).
    #[cfg(feature = "instrument")]
    #[doc(hidden)]
    pub fn with_spare_memory(self, spare_memory: u64) -> Self {
        Self { spare_memory, ..self }
    }

    /// A block for the caller, from each electron's pair. The monitor hears of its loss.
    #[inline(always)]
    pub(crate) fn block<'a>(
        &self,
        pairs: [&ShellPair; MAX_ELECTRONS],
        computed: Computed<'a>,
    ) -> Block<'a> {
        let pairs = &pairs[..self.operator().electrons()];
        computed.loss.inspect(|&error| self.monitor.record_loss(error));
        Block::new(pairs, self.job.multiplicity(pairs), computed)
    }

    /// Checks that `bra` and `ket` name a shell for each electron.
    pub(crate) fn check_shells(&self, bra: &[usize], ket: &[usize]) -> Result<(), Error> {
        let n = self.operator().electrons();
        if bra.len() != n || ket.len() != n {
            let (operator, bra, ket) = (self.operator(), bra.len(), ket.len());
            return Err(Error::Argument(format!(
                "{operator} needs {n} bra and {n} ket shells, not {bra} and {ket}"
            )));
        }
        let counts = self.bases().map(|basis| basis.shells().len());
        match bra.iter().chain(ket).zip(counts).find(|&(&shell, count)| shell >= count) {
            Some((shell, count)) => {
                Err(Error::Argument(format!("there is no shell {shell}: the basis has {count}")))
            }
            None => Ok(()),
        }
    }
}

impl Job {
    /// The number of distinct blocks that symmetry makes from the one with these pairs.
    #[inline(always)]
    fn multiplicity(&self, pairs: &[&ShellPair]) -> usize {
        let fixes =
            |p: &&Permutation| (0..pairs.len()).all(|e| pairs[p[e]].position == pairs[e].position);
        let exchanges = pairs.iter().filter(|pair| pair.is_mirrored()).count();
        match self.symmetries[1..].iter().filter(fixes).count() {
            0 => self.symmetries.len() << exchanges,
            others => (self.symmetries.len() / (1 + others)) << exchanges,
        }
    }
}

impl fmt::Debug for Engine {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            f,
            "Engine({} over {:?} functions, {})",
            self.operator(),
            Vec::from_iter(self.bases().map(Basis::functions)),
            self.simd
        )
    }
}
