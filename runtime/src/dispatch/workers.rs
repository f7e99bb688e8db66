//! Computes a batch, and again without the HRR or the three-distance scheme if that cost it too many digits.

use std::sync::Arc;

use gemint_algebra::MAX_ELECTRONS;
use gemint_kernels::{
    Batch, Blocks, Class, Extent, InstructionSet, MAX_LANES, PairKind, Sides, Tuplet, Worker,
};

use super::{cost, loss};
use crate::control::{Budget, Progress};
use crate::error::Error;
use crate::limits::BLOCK_MEMORY_LIMIT;

/// A class that would take more bytes than this in all lanes is computed in one.
const VECTOR_MEMORY_LIMIT: u128 = 256 << 20;

/// A block of this many fundamentals repays a probe.
const PROBED_FUNDAMENTALS: f64 = 256.0;

/// The blocks of the first of some tuplets.
pub(super) struct Done<'a> {
    pub count: usize,
    pub blocks: &'a Blocks,
    /// The error that the HRR left in each block.
    pub errors: [f64; MAX_LANES],
}

/// The bytes that a class takes in one lane, if they are within the limit.
fn checked_bytes(class: &Class) -> Result<u128, Error> {
    let bytes = class.bytes();
    if bytes > BLOCK_MEMORY_LIMIT.into() { Err(Error::BlockTooLarge(bytes)) } else { Ok(bytes) }
}

/// Fails if a block with the largest of each electron's kinds of pair is past the memory limit.
pub fn check_memory<I: Iterator<Item = PairKind>>(
    sides: &Sides,
    kinds: impl Fn(usize) -> I,
) -> Result<(), Error> {
    let mut largest = [PairKind::default(); MAX_ELECTRONS];
    for &e in &sides.order {
        let Some(kind) = kinds(e).max_by_key(|&kind| Class::new(sides, [kind; _]).bytes()) else {
            return Ok(());
        };
        largest[e] = kind;
    }
    checked_bytes(&Class::new(sides, largest)).map(drop)
}

/// What follows from the kinds of a batch's pairs.
#[derive(Default)]
struct Known {
    kinds: [PairKind; MAX_ELECTRONS],
    class: Class,
    overhead: f64,
    error_per_term: f64,
}

/// One thread's kernels, in all lanes and in one.
pub struct Workers {
    sides: Arc<Sides>,
    progress: Progress,
    simd: InstructionSet,
    /// The bytes that a class may take in order to do without the HRR.
    spare_memory: u64,
    wide: Option<Worker>,
    one_lane: Option<Worker>,
    /// What follows from the kinds of the latest batch. No pair is of the default kind.
    known: Known,
    /// The latest class, and whether it is too large for all lanes.
    latest: Class,
    needs_one_lane: bool,
}

impl Workers {
    pub fn new(
        sides: Arc<Sides>,
        simd: InstructionSet,
        progress: Progress,
        spare_memory: u64,
    ) -> Self {
        let (wide, one_lane, known, latest, needs_one_lane) = Default::default();
        Self { sides, progress, simd, spare_memory, wide, one_lane, known, latest, needs_one_lane }
    }

    pub(super) fn electrons(&self) -> usize {
        self.sides.electrons()
    }

    /// Computes at least the first of the tuplets, whose pairs are of the same kinds. The HRR may
    /// cost `share` of what the budgets and twelve digits allow.
    pub(super) fn run(
        &mut self,
        tuplets: &[Tuplet<'_>],
        budgets: &[Budget; MAX_LANES],
        share: f64,
    ) -> Result<Done<'_>, Error> {
        let first = tuplets[0];
        if (0..self.electrons()).any(|e| first[e].kind() != self.known.kinds[e]) {
            self.learn(first.map(|pair| pair.kind()));
        }
        let mut class = self.known.class;
        let count = cost::best_count(&self.sides, self.known.overhead, tuplets, self.simd.lanes());
        let mut tuplets = &tuplets[..count];
        let is_probed = loss::is_likely(&class, budgets[0])
            && self.sides.fundamentals(first) >= PROBED_FUNDAMENTALS;
        let mut extent = if is_probed { Extent::Probe } else { Extent::Whole };
        loop {
            if self.is_too_large(&class)? {
                tuplets = &tuplets[..1];
            }
            let (errors, excess) = self.compute(&class, tuplets, budgets, extent)?;
            let excess = excess / share;
            let fits = |wider: &Class| wider.bytes() <= self.spare_memory.into();
            let next = match excess > 1.0 || extent == Extent::Probe {
                true if class.is_by_distances => Class { is_by_distances: false, ..class },
                true => loss::avoiding_hrr(class, &self.sides, tuplets, excess, fits),
                false => class,
            };
            if extent == Extent::Whole && (excess <= 1.0 || next == class) {
                let worker = if self.needs_one_lane { &self.one_lane } else { &self.wide };
                let blocks = worker.as_ref().expect("it has just computed").blocks();
                return Ok(Done { count: tuplets.len(), blocks, errors });
            }
            (class, extent) = (next, Extent::Whole);
        }
    }

    #[cold]
    fn learn(&mut self, kinds: [PairKind; MAX_ELECTRONS]) {
        let class = Class::new(&self.sides, kinds);
        let error_per_term = loss::error_per_term(class.electrons.iter().map(|e| e.kind.class));
        let overhead = cost::overhead(&self.sides, &class);
        self.known = Known { kinds, class, overhead, error_per_term };
    }

    /// Makes `class` the latest, and says whether it must run in one lane.
    fn is_too_large(&mut self, class: &Class) -> Result<bool, Error> {
        if self.latest != *class {
            let bytes = checked_bytes(class)? * self.simd.lanes() as u128;
            (self.latest, self.needs_one_lane) = (*class, bytes > VECTOR_MEMORY_LIMIT);
        }
        Ok(self.needs_one_lane)
    }

    /// Computes tuplets of the latest class. Returns the HRR's error in each, and the largest of those
    /// over what is allowed.
    fn compute(
        &mut self,
        class: &Class,
        tuplets: &[Tuplet<'_>],
        budgets: &[Budget; MAX_LANES],
        extent: Extent,
    ) -> Result<([f64; MAX_LANES], f64), Error> {
        let (worker, set) = match self.needs_one_lane {
            true => (&mut self.one_lane, InstructionSet::ONE_LANE),
            false => (&mut self.wide, self.simd),
        };
        let worker = worker.get_or_insert_with(|| Worker::new(set, Arc::clone(&self.sides)));
        let allowances = budgets.map(Budget::skipped_tuplets);
        let batch = Batch { tuplets, allowances, cancelled: self.progress.cancellation_flag() };
        let blocks = worker.compute(class, &batch, extent).map_err(Error::of_kernel)?;
        let error_per_term = if class.is_by_distances {
            loss::DISTANCES_ROUNDING
        } else {
            self.known.error_per_term
        };
        let (mut errors, mut excess) = ([0.0; MAX_LANES], 0.0_f64);
        for k in (0..tuplets.len()).filter(|&k| blocks.largest_terms[k] > 0.0) {
            errors[k] = error_per_term * blocks.largest_terms[k];
            excess = excess.max(loss::excess(errors[k], blocks.largest[k], budgets[k].rounding()));
        }
        Ok((errors, excess))
    }
}
