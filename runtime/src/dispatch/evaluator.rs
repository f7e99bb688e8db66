//! Computes a batch, and again without the HRR if that cost it too many digits.

use std::sync::Arc;

use gemint_algebra::MAX_ELECTRONS;
use gemint_kernels::{
    Batch, Blocks, Class, Extent, InstructionSet, MAX_LANES, PairKind, Sides, Tuplet, Worker,
};

use super::{cost, loss};
use crate::basis::Form;
use crate::control::{Budget, Monitor};
use crate::error::Error;
use crate::limits::BLOCK_MEMORY_LIMIT;

/// A class that would take more bytes than this in all lanes is computed in one.
const VECTOR_MEMORY_LIMIT: u128 = 256 << 20;

/// A block of this many fundamentals repays a probe.
const PROBED_FUNDAMENTALS: f64 = 256.0;

/// Tuplets whose pairs are of the same kinds.
pub(crate) struct Request<'a> {
    pub tuplets: &'a [Tuplet<'a>],
    /// The electrons whose bra is the pair's second shell.
    pub swapped: [bool; MAX_ELECTRONS],
    /// The error allowed in each tuplet.
    pub budgets: [Budget; MAX_LANES],
}

/// The integrals of one tuplet.
#[derive(Clone, Copy)]
pub(crate) struct Computed<'a> {
    pub values: &'a [f64],
    /// Their error, if the HRR made it larger than is allowed.
    pub loss: Option<f64>,
}

/// The blocks of the first tuplets of a request.
pub(crate) struct Values<'a> {
    pub count: usize,
    blocks: &'a Blocks,
    losses: [Option<f64>; MAX_LANES],
}

impl<'a> Values<'a> {
    pub fn block(&self, k: usize) -> Computed<'a> {
        Computed { values: self.blocks.values(k), loss: self.losses[k] }
    }
}

/// What the HRR did to a batch.
#[derive(Default)]
struct Harm {
    /// The largest error over what is allowed.
    excess: f64,
    losses: [Option<f64>; MAX_LANES],
}

/// The bytes that a class takes in one lane, if they are within the limit.
fn checked_bytes(class: &Class) -> Result<u128, Error> {
    let bytes = class.bytes();
    if bytes > BLOCK_MEMORY_LIMIT.into() { Err(Error::BlockTooLarge(bytes)) } else { Ok(bytes) }
}

/// Fails if a block with this kind of pair on every electron is past the memory limit.
pub(crate) fn check_memory(sides: &Sides, kind: PairKind, form: Form) -> Result<(), Error> {
    checked_bytes(&Class::new(sides, [kind; _], [false; _], form.angular())).map(drop)
}

/// One thread's means to compute blocks.
pub(crate) struct Evaluator {
    sides: Arc<Sides>,
    form: Form,
    monitor: Monitor,
    simd: InstructionSet,
    /// The bytes that a class may take in order to do without the HRR.
    spare_memory: u64,
    wide: Option<Worker>,
    one_lane: Option<Worker>,
    /// The latest class, and whether it is too large for all lanes.
    latest: (Class, bool),
}

impl Evaluator {
    pub fn new(
        sides: Arc<Sides>,
        form: Form,
        simd: InstructionSet,
        monitor: Monitor,
        spare_memory: u64,
    ) -> Self {
        let (wide, one_lane, latest) = Default::default();
        Self { sides, form, monitor, simd, spare_memory, wide, one_lane, latest }
    }

    /// Computes at least the first of the request's tuplets.
    pub fn evaluate(&mut self, request: &Request<'_>) -> Result<Values<'_>, Error> {
        let (first, budgets) = (request.tuplets[0], &request.budgets);
        let mut class = Class::new(
            &self.sides,
            first.map(|pair| pair.kind),
            request.swapped,
            self.form.angular(),
        );
        let count = cost::best_count(&self.sides, &class, request.tuplets, self.simd.lanes());
        let mut tuplets = &request.tuplets[..count];
        let is_probed = loss::is_likely(&class, budgets[0])
            && self.sides.fundamentals(first) >= PROBED_FUNDAMENTALS;
        let mut extent = if is_probed { Extent::Probe } else { Extent::Whole };
        loop {
            if self.is_too_large(&class)? {
                tuplets = &tuplets[..1];
            }
            let Harm { excess, losses } = self.compute(&class, tuplets, budgets, extent)?;
            let fits = |wider: &Class| wider.bytes() <= self.spare_memory.into();
            let next = match excess > 1.0 || extent == Extent::Probe {
                true => loss::avoiding_hrr(class, &self.sides, tuplets, excess, fits),
                false => class,
            };
            if next == class && extent == Extent::Whole {
                let worker = if self.latest.1 { &self.one_lane } else { &self.wide };
                let blocks = worker.as_ref().expect("it has just computed").blocks();
                return Ok(Values { count: tuplets.len(), blocks, losses });
            }
            (class, extent) = (next, Extent::Whole);
        }
    }

    /// Makes `class` the latest, and says whether it must run in one lane.
    fn is_too_large(&mut self, class: &Class) -> Result<bool, Error> {
        if self.latest.0 != *class {
            let bytes = checked_bytes(class)? * self.simd.lanes() as u128;
            self.latest = (*class, bytes > VECTOR_MEMORY_LIMIT);
        }
        Ok(self.latest.1)
    }

    /// Computes tuplets of the latest class.
    fn compute(
        &mut self,
        class: &Class,
        tuplets: &[Tuplet<'_>],
        budgets: &[Budget; MAX_LANES],
        extent: Extent,
    ) -> Result<Harm, Error> {
        let (worker, set) = match self.latest.1 {
            true => (&mut self.one_lane, InstructionSet::ONE_LANE),
            false => (&mut self.wide, self.simd),
        };
        let worker = worker.get_or_insert_with(|| Worker::new(set, Arc::clone(&self.sides)));
        let allowances = budgets.map(Budget::skipped_tuplets);
        let batch = Batch { tuplets, allowances, cancelled: self.monitor.cancellation_flag() };
        let blocks = worker.compute(class, &batch, extent).map_err(Error::of_kernel)?;
        let (mut harm, error_per_term) = (Harm::default(), loss::error_per_term(class));
        for k in 0..tuplets.len() {
            let error = error_per_term * blocks.hrr_terms[k];
            let excess = loss::excess(error, blocks.largest[k], budgets[k]);
            harm.losses[k] = (excess > 1.0).then_some(error);
            harm.excess = excess.max(harm.excess);
        }
        Ok(harm)
    }
}
