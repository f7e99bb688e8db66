//! An operator over its bases, with the settings of its jobs.

use std::sync::{Arc, OnceLock};

use gemint_algebra::MAX_ELECTRONS;
use gemint_kernels::Sides;

use super::block::Block;
use super::shard::Shard;
use crate::basis::{Bases, ShellList};
use crate::control::{Budget, Progress, Threshold};
use crate::dispatch::{Computed, Evaluator, Simd, Workers, sides};
use crate::error::Error;
use crate::limits::BLOCK_MEMORY_LIMIT;
use crate::operator::{Operator, OperatorGraph, Permutation};
use crate::pairs::ShellPair;
use crate::screening::{Importance, Screen, block_bound};

/// All that defines the blocks of one operator over its bases, and how they are to be computed. Clones share their data.
#[derive(Clone)]
pub struct BlockEngine {
    inputs: Arc<Inputs>,
    /// The instruction set.
    pub simd: Simd,
    /// The part of each job that is computed.
    pub shard: Shard,
    /// Hears of the work, and can stop it.
    pub progress: Progress,
    /// The bytes that a block may take to avoid the HRR. Tests lower this to see a [`Loss`](crate::control::Loss).
    pub spare_memory: u64,
}

/// What does not change while an engine lives.
struct Inputs {
    bases: Bases,
    operator: Operator,
    symmetries: Vec<Permutation>,
    sides: Arc<Sides>,
    threshold: Threshold,
    /// The screen, which is made on first use: single blocks need no list of pairs.
    screen: OnceLock<Screen>,
}

impl BlockEngine {
    /// An engine with one basis at every index.
    pub fn new(
        basis: &ShellList,
        operator: &Operator,
        threshold: Threshold,
    ) -> Result<Self, Error> {
        Self::mixed(&vec![basis; 2 * operator.electrons()], &|_, _| true, operator, threshold)
    }

    /// An engine with a basis for each index. The equal bases of two indices count as one only if `is_same` says so.
    pub fn mixed(
        bases: &[&ShellList],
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

    /// An engine that uses only these `symmetries`, of which the identity is the first.
    pub fn with_symmetries(
        bases: Bases,
        operator: &Operator,
        symmetries: Vec<Permutation>,
        threshold: Threshold,
    ) -> Result<Self, Error> {
        let (sides, operator) = (Arc::new(sides(operator)?), operator.clone());
        let inputs =
            Inputs { bases, operator, symmetries, sides, threshold, screen: OnceLock::new() };
        Ok(Self {
            inputs: Arc::new(inputs),
            simd: Simd::best(),
            shard: Shard::WHOLE,
            progress: Progress::default(),
            spare_memory: BLOCK_MEMORY_LIMIT,
        })
    }

    /// An engine with these settings and other bases.
    pub fn with_bases(&self, bases: &[&ShellList]) -> Result<Self, Error> {
        let inputs = Self::mixed(bases, &|_, _| true, self.operator(), self.threshold())?.inputs;
        Ok(Self { inputs, ..self.clone() })
    }

    /// The basis of each index.
    #[inline]
    pub fn bases(&self) -> &Bases {
        &self.inputs.bases
    }

    /// The operator.
    #[inline]
    pub fn operator(&self) -> &Operator {
        &self.inputs.operator
    }

    /// The operator as the kernels take it.
    #[inline]
    pub fn sides(&self) -> &Sides {
        &self.inputs.sides
    }

    /// The relabellings of electrons that leave the operator and the bases as they are, the identity first.
    #[inline]
    pub fn symmetries(&self) -> &[Permutation] {
        &self.inputs.symmetries
    }

    /// The threshold.
    #[inline]
    pub fn threshold(&self) -> Threshold {
        self.inputs.threshold
    }

    /// Whether the threshold leaves anything out.
    pub fn screens(&self) -> bool {
        self.threshold().value() > 0.0
    }

    /// The screen that keeps the threshold in each block.
    pub fn screen(&self) -> &Screen {
        // The screen is built on rayon's threads, so it must not be built under the cell's lock.
        self.inputs.screen.get().unwrap_or_else(|| {
            let screen = self.new_screen(Budget(self.threshold().value()), Importance::default());
            self.inputs.screen.get_or_init(|| screen)
        })
    }

    /// A screen for blocks that a contraction weighs by their `importance`.
    pub fn new_screen(&self, budget: Budget, importance: Importance) -> Screen {
        let Inputs { bases, operator, symmetries, .. } = &*self.inputs;
        Screen::new(bases, operator, symmetries, budget, importance, self.simd.into())
    }

    /// One thread's means to compute blocks.
    pub fn evaluator(&self) -> Evaluator {
        let (sides, progress) = (Arc::clone(&self.inputs.sides), self.progress.clone());
        Evaluator::new(Workers::new(sides, self.simd.into(), progress, self.spare_memory))
    }

    /// A number that no integral of a block exceeds in magnitude.
    pub fn bound(&self, bra: &[usize], ket: &[usize]) -> Result<f64, Error> {
        self.check_shells(bra, ket)?;
        Ok(block_bound(self.bases(), self.operator(), bra, ket, self.simd.into()))
    }

    /// A block for the caller, from each electron's pair. Any loss is recorded.
    #[inline(always)]
    pub fn block<'a>(
        &self,
        pairs: [&ShellPair; MAX_ELECTRONS],
        computed: Computed<'a>,
    ) -> Block<'a> {
        let pairs = &pairs[..self.operator().electrons()];
        computed.loss.inspect(|&error| self.progress.record_loss(error));
        Block::new(pairs, self.multiplicity(pairs), computed)
    }

    /// The number of distinct blocks that symmetry makes from the one with these pairs.
    #[inline(always)]
    fn multiplicity(&self, pairs: &[&ShellPair]) -> usize {
        let symmetries = self.symmetries();
        let fixes =
            |p: &&Permutation| (0..pairs.len()).all(|e| pairs[p[e]].position == pairs[e].position);
        let exchanges = pairs.iter().filter(|pair| pair.is_mirrored()).count();
        match symmetries[1..].iter().filter(fixes).count() {
            0 => symmetries.len() << exchanges,
            others => (symmetries.len() / (1 + others)) << exchanges,
        }
    }

    /// Checks that `bra` and `ket` name a shell for each electron.
    pub fn check_shells(&self, bra: &[usize], ket: &[usize]) -> Result<(), Error> {
        let n = self.operator().electrons();
        if bra.len() != n || ket.len() != n {
            let (operator, bra, ket) = (self.operator(), bra.len(), ket.len());
            return Err(Error::Argument(format!(
                "{operator} needs {n} bra and {n} ket shells, not {bra} and {ket}"
            )));
        }
        let counts = self.bases().iter().map(|basis| basis.shells().len());
        match bra.iter().chain(ket).zip(counts).find(|&(&shell, count)| shell >= count) {
            Some((shell, count)) => {
                Err(Error::Argument(format!("there is no shell {shell}: the basis has {count}")))
            }
            None => Ok(()),
        }
    }
}
