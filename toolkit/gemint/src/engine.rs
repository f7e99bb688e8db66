//! The entry point: an operator over its bases, and all that can be asked of it.

use std::fmt;
use std::ops::ControlFlow;
use std::sync::{Arc, Mutex, PoisonError};

use gemint_contraction::arrays::zeros;
use gemint_contraction::forecast::{self, Census};
use gemint_contraction::{Contraction, Fold, Pattern, Tensor, contracted_bytes, contracted_shape};
use gemint_runtime::control::Threshold;
use gemint_runtime::dispatch::Simd;
use gemint_runtime::engine::{Block, BlockEngine, Shard};
use gemint_runtime::error::Error;
use gemint_runtime::operator::Operator;

use crate::basis::Basis;
use crate::blocks::{self, first_failure};
use crate::monitor::Monitor;
use crate::workspace::Workspace;

/// Computes the integrals of one operator over one basis, or over one for each index. Clones share
/// their data, and any number of threads may use one engine.
#[derive(Clone)]
pub struct Engine {
    blocks: BlockEngine,
    /// The bases and the progress of `blocks`, under their public types.
    bases: Arc<[Basis]>,
    monitor: Monitor,
}

impl Engine {
    /// Prepares to compute `operator` over `basis`, with the processor's widest vectors.
    pub fn new(basis: &Basis, operator: &Operator, threshold: Threshold) -> Result<Self, Error> {
        BlockEngine::new(basis.as_ref(), operator, threshold).map(Self::from)
    }

    /// Prepares an engine with a basis for each index, in the tensor's order `[a1..an, b1..bn]`. Each index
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
        let bases = Vec::from_iter(bases.iter().map(|basis| basis.as_ref()));
        BlockEngine::mixed(&bases, &|_, _| true, operator, threshold).map(Self::from)
    }

    /// This engine on another instruction set.
    #[must_use]
    pub fn with_simd(mut self, simd: Simd) -> Self {
        self.blocks.simd = simd;
        self
    }

    /// This engine for one shard of each job: streams deliver its blocks alone, and dense and
    /// contracted tensors are its part of the sum. Counts and bounds still describe the whole job.
    #[must_use]
    pub fn with_shard(mut self, shard: Shard) -> Self {
        self.blocks.shard = shard;
        self
    }

    /// This engine, reporting to `monitor` and obeying it.
    #[must_use]
    pub fn with_monitor(mut self, monitor: &Monitor) -> Self {
        (self.blocks.progress, self.monitor) = (monitor.as_ref().clone(), monitor.clone());
        self
    }

    /// The monitor that the engine reports to. After a job, it knows of any [loss](Monitor::loss).
    pub fn monitor(&self) -> &Monitor {
        &self.monitor
    }

    /// The basis, or that of the first index.
    pub fn basis(&self) -> &Basis {
        &self.bases[0]
    }

    /// The basis of each index.
    pub fn bases(&self) -> impl ExactSizeIterator<Item = &Basis> {
        self.bases.iter()
    }

    /// The operator.
    pub fn operator(&self) -> &Operator {
        self.blocks.operator()
    }

    /// The threshold.
    pub fn threshold(&self) -> Threshold {
        self.blocks.threshold()
    }

    /// The instruction set in use.
    pub fn simd(&self) -> Simd {
        self.blocks.simd
    }

    /// The relabellings of electrons that leave the operator and the bases as they are, the identity
    /// first. Each lists, for every electron from 0, the one whose place it takes.
    pub fn symmetries(&self) -> impl ExactSizeIterator<Item = &[usize]> {
        self.blocks.symmetries().iter().map(|p| &p[..self.operator().electrons()])
    }

    /// A number that no integral of the block exceeds in magnitude. It does not depend on the threshold.
    pub fn bound(&self, bra: &[usize], ket: &[usize]) -> Result<f64, Error> {
        self.blocks.bound(bra, ket)
    }

    /// Memory for computing single blocks on one thread.
    pub fn workspace(&self) -> Workspace {
        Workspace::new(&self.blocks)
    }

    /// Computes each significant unique block once and hands it to `visit`, on the threads of the
    /// current rayon pool and in no set order. The values are the same for any number of threads.
    ///
    /// Blocks are equal by symmetry if they differ by exchanging an electron's bra and ket, or by
    /// a relabelling of electrons that leaves the operator as it is, as far as their bases are equal.
    pub fn for_each_block(&self, visit: impl Fn(&Block<'_>) + Sync) -> Result<(), Error> {
        blocks::stream(&self.blocks, &|block| {
            visit(block);
            Ok(())
        })
    }

    /// Streams blocks as [`Engine::for_each_block`] does, but stops soon after `visit` returns an error.
    pub fn try_for_each_block<E>(
        &self,
        visit: impl Fn(&Block<'_>) -> Result<(), E> + Sync,
    ) -> Result<(), E>
    where
        E: From<Error> + Send,
    {
        let failure = Mutex::new(None);
        let outcome = blocks::stream(&self.blocks, &|block| {
            visit(block).map_err(|error| {
                failure.lock().unwrap_or_else(PoisonError::into_inner).get_or_insert(error);
                Error::Cancelled
            })
        });
        first_failure(failure.into_inner().unwrap_or_else(PoisonError::into_inner), outcome)
    }

    /// Streams blocks as [`Engine::try_for_each_block`] does, but `visit` runs on the calling thread, and meets the
    /// blocks in the order of [`Engine::for_each_significant`]. All threads compute them.
    pub fn try_for_each_block_in_order<E: From<Error>>(
        &self,
        mut visit: impl FnMut(&Block<'_>) -> Result<(), E>,
    ) -> Result<(), E> {
        let mut failure = None;
        let outcome = blocks::stream_in_order(&self.blocks, &mut |block| {
            visit(block).map_err(|error| {
                failure = Some(error);
                Error::Cancelled
            })
        });
        first_failure(failure, outcome)
    }

    /// Calls `visit` with the bra and ket shells of each block that [`Engine::for_each_block`] would
    /// compute, on this thread and in a fixed order, until it breaks. No integral is computed.
    pub fn for_each_significant(
        &self,
        mut visit: impl FnMut(&[usize], &[usize]) -> ControlFlow<()>,
    ) {
        blocks::list_significant(&self.blocks, &mut visit);
    }

    /// Calls `visit` with the functions `[a1..an, b1..bn]` and the value of each integral of one of
    /// this engine's unique blocks. It leaves out those that symmetry repeats, and those that are
    /// within the threshold of zero with room to spare.
    ///
    /// The functions have ai ≥ bi where those have one basis, and of their images under
    /// [`Engine::symmetries`] are the one whose list of pairs (ai, bi) is greatest.
    pub fn for_each_integral(&self, block: &Block<'_>, visit: impl FnMut(&[usize], f64)) {
        blocks::for_each_integral(&self.blocks, block, visit);
    }

    /// The number of elements of the whole tensor, N^2n in one basis. It saturates and does not overflow.
    pub fn dense_len(&self) -> u128 {
        self.bases().map(|basis| basis.functions() as u128).fold(1, u128::saturating_mul)
    }

    /// The whole tensor, row-major over `[a1..an, b1..bn]`. With high shells on several centres,
    /// ask the [monitor](Engine::monitor) afterwards for any [loss](crate::Monitor::loss).
    pub fn dense(&self) -> Result<Vec<f64>, Error> {
        self.dense_with(|_| {})
    }

    /// Returns the tensor of [`Engine::dense`], and shows each unique block to `observe`.
    pub fn dense_with(&self, observe: impl Fn(&Block<'_>) + Sync) -> Result<Vec<f64>, Error> {
        let mut tensor = zeros(self.bases().map(Basis::functions))?;
        blocks::spread(&self.blocks, &mut tensor, observe)?;
        Ok(tensor)
    }

    /// Writes the whole tensor to the caller's memory.
    pub fn fill_dense(&self, tensor: &mut [f64]) -> Result<(), Error> {
        if tensor.len() as u128 != self.dense_len() {
            let cause = format!(
                "the tensor has {} elements, but there is room for {}",
                self.dense_len(),
                tensor.len()
            );
            return Err(Error::Argument(cause));
        }
        tensor.fill(0.0);
        blocks::spread(&self.blocks, tensor, |_| {})
    }

    /// The tensor with each electron's pair of indices folded as `folds` says.
    ///
    /// The result's indices are the bra or only index of each electron in order, and then the ket index of
    /// each that has two. Screening leaves every element within the threshold of its exact value.
    /// Rounding grows with the coefficients, and may pass that: see [`Tensor::accuracy`]. Nothing
    /// depends on the number of threads. No block is stored beyond twice the result and a bounded
    /// work space, whose size is in `docs/scaling.md`. With a [shard](Engine::with_shard), the results of all shards add up to the whole.
    ///
    /// ```
    /// use gemint::{Basis, Engine, Fold, Form, Geminal, Operator, Shell, Threshold};
    ///
    /// let shells = [0.3, 1.2].map(|exponent| Shell::new(0, [0.0; 3], &[exponent], &[1.0]).unwrap());
    /// let basis = Basis::new(shells.to_vec(), Form::Spherical)?;
    /// let operator = Operator::parse("C12G13", Geminal::slater(1.0)?)?;
    /// let engine = Engine::new(&basis, &operator, Threshold::DEFAULT)?;
    ///
    /// // A Fock-like matrix: electrons 2 and 3 see a density, and electron 1 stays in the basis.
    /// let density = Fold::Densities(&[0.5, 0.3, 0.3, 0.2]);
    /// let matrix = engine.contract(&[Fold::Atomic, density, density])?;
    /// assert_eq!(matrix.shape(), [2, 1, 1, 2]);
    /// # Ok::<(), gemint::Error>(())
    /// ```
    pub fn contract(&self, folds: &[Fold<'_>]) -> Result<Tensor, Error> {
        Ok(Contraction::new(&self.blocks, &[Pattern::plain(folds)])?.run()?.remove(0))
    }

    /// The shape that [`Engine::contract`] would return.
    pub fn contracted_shape(&self, folds: &[Fold<'_>]) -> Result<Vec<usize>, Error> {
        contracted_shape(&self.blocks, folds)
    }

    /// The bytes that [`Engine::contract`] holds at once: the result, and the sums that it is made
    /// from. Its work space comes on top. It saturates and does not overflow.
    pub fn contracted_bytes(&self, folds: &[Fold<'_>]) -> Result<u128, Error> {
        contracted_bytes(&self.blocks, folds)
    }

    /// The [census](Engine::census) of [`Engine::contract`], which screens by the folds too, and has
    /// the time of applying them and the accuracy of its result.
    pub fn contracted_census(&self, folds: &[Fold<'_>]) -> Result<Census, Error> {
        Contraction::new(&self.blocks, &[Pattern::plain(folds)])?.census()
    }

    /// An estimate of one thread's time for [`Engine::contract`]. Below a second, it is only a rough guess.
    pub fn contracted_seconds(&self, folds: &[Fold<'_>]) -> Result<f64, Error> {
        Contraction::new(&self.blocks, &[Pattern::plain(folds)])?.seconds(0.0)
    }

    /// The exact number of blocks that [`Engine::for_each_block`] visits.
    pub fn count_blocks(&self) -> u128 {
        forecast::count_blocks(&self.blocks)
    }

    /// Counts the survivors of each level, and estimates the job's size. It takes seconds: where
    /// [`Engine::count_blocks`] would take much longer, it samples.
    pub fn census(&self) -> Census {
        forecast::census(&self.blocks)
    }

    /// An estimate of the time that one thread takes for all significant blocks, or for this
    /// engine's shard of them. It comes from timing a sample, which takes up to a few seconds.
    pub fn seconds(&self) -> f64 {
        forecast::job_seconds(&self.blocks)
    }
}

impl From<BlockEngine> for Engine {
    fn from(blocks: BlockEngine) -> Self {
        let bases = blocks.bases().shared().iter().cloned().map(Basis).collect();
        Self { bases, monitor: blocks.progress.clone().into(), blocks }
    }
}

impl AsRef<BlockEngine> for Engine {
    fn as_ref(&self) -> &BlockEngine {
        &self.blocks
    }
}

impl fmt::Debug for Engine {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            f,
            "Engine({} over {:?} functions, {})",
            self.operator(),
            Vec::from_iter(self.bases().map(Basis::functions)),
            self.simd()
        )
    }
}
