//! Potentials at points: electron 1 is fixed, and the others are integrated.

use std::fmt;
use std::ops::Range;

use gemint_contraction::{Accuracy, Fold, PotentialEngine, Tensor};
use gemint_runtime::control::Threshold;
use gemint_runtime::dispatch::Simd;
use gemint_runtime::engine::Shard;
use gemint_runtime::error::Error;
use gemint_runtime::operator::Operator;

use crate::basis::Basis;
use crate::blocks::first_failure;
use crate::monitor::Monitor;

/// The potentials of an operator on two or three electrons: electron 1 is fixed at each of many
/// points, and the others are integrated. Clones share their data.
///
/// A result is row-major over `[point, a2.., b2..]`, with a [`Fold`] for each electron but the first,
/// as in [`Engine::contract`](crate::Engine::contract). Screening leaves every value within the
/// threshold, and nothing depends on the number of threads.
///
/// ```
/// use gemint::{Basis, Fold, Form, Operator, Potentials, Shell, Threshold};
///
/// let basis = Basis::new(vec![Shell::new(0, [0.0; 3], &[1.0], &[1.0])?], Form::Spherical)?;
/// let potentials = Potentials::new(&basis, &Operator::parse("C12", None)?, Threshold::DEFAULT)?;
///
/// // Far from a unit charge, its potential is 1/r.
/// let values = potentials.compute(&[[0.0, 0.0, 8.0], [6.0, 8.0, 0.0]], &[Fold::Atomic])?;
/// assert_eq!(values.shape(), [2, 1, 1]);
/// assert!((values[[1, 0, 0]] - 0.1).abs() < 1e-14);
/// # Ok::<(), gemint::Error>(())
/// ```
#[derive(Clone)]
pub struct Potentials(PotentialEngine);

impl Potentials {
    /// Prepares the potentials of `operator` with one basis on all other electrons.
    pub fn new(basis: &Basis, operator: &Operator, threshold: Threshold) -> Result<Self, Error> {
        Self::mixed(&vec![basis; 2 * (operator.electrons() - 1)], operator, threshold)
    }

    /// Prepares potentials with a basis for each of the indices `[a2.., b2..]`.
    pub fn mixed(
        bases: &[&Basis],
        operator: &Operator,
        threshold: Threshold,
    ) -> Result<Self, Error> {
        let bases = Vec::from_iter(bases.iter().map(|basis| basis.as_ref()));
        PotentialEngine::new(&bases, operator, threshold).map(Self)
    }

    /// The gradient by the point of the potential of `G12`. Results are then over `[point, axis, ..]`.
    pub fn gradient(self) -> Result<Self, Error> {
        self.0.gradient().map(Self)
    }

    /// These potentials on another instruction set.
    #[must_use]
    pub fn with_simd(mut self, simd: Simd) -> Self {
        self.0.simd = simd;
        self
    }

    /// These potentials for one shard of the batches of points. A whole result has zeros at the other
    /// points, so that those of all shards add up.
    #[must_use]
    pub fn with_shard(mut self, shard: Shard) -> Self {
        self.0.shard = shard;
        self
    }

    /// These potentials, reporting to `monitor` and obeying it. A batch of points counts as one block.
    #[must_use]
    pub fn with_monitor(mut self, monitor: &Monitor) -> Self {
        self.0.progress = monitor.as_ref().clone();
        self
    }

    /// The operator.
    pub fn operator(&self) -> &Operator {
        self.0.operator()
    }

    /// The shape of the result at so many points.
    pub fn shape(&self, points: usize, folds: &[Fold<'_>]) -> Result<Vec<usize>, Error> {
        self.0.shape(points, folds)
    }

    /// The potentials at `points`, in bohr.
    pub fn compute(&self, points: &[[f64; 3]], folds: &[Fold<'_>]) -> Result<Tensor, Error> {
        self.0.compute(points, folds)
    }

    /// Writes the potentials at `points` to the caller's memory.
    pub fn fill(
        &self,
        points: &[[f64; 3]],
        folds: &[Fold<'_>],
        values: &mut [f64],
    ) -> Result<Accuracy, Error> {
        self.0.fill(points, folds, values)
    }

    /// Hands `visit` the numbers of a few points at a time with their values, in order and on the
    /// calling thread, until it fails. All threads compute them. The memory that this takes does not
    /// grow with the points: a batch has at most 512 of them, and fewer as their values near 16 MiB.
    pub fn try_for_each_batch<E: From<Error>>(
        &self,
        points: &[[f64; 3]],
        folds: &[Fold<'_>],
        mut visit: impl FnMut(Range<usize>, &[f64]) -> Result<(), E>,
    ) -> Result<Accuracy, E> {
        let mut failure = None;
        let outcome = self.0.stream(points, folds, &mut |range, values| {
            visit(range, values).map_err(|error| {
                failure = Some(error);
                Error::Cancelled
            })
        });
        first_failure(failure, outcome)
    }
}

impl AsRef<PotentialEngine> for Potentials {
    fn as_ref(&self) -> &PotentialEngine {
        &self.0
    }
}

impl fmt::Debug for Potentials {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}
