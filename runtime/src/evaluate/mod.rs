//! Turns a batch of shell tuplets of one class into blocks:
//! pack into lanes → kernel → contraction → HRR → spherical → unpack.
//!
//! Everything between packing and unpacking treats the lanes alike and apart. A lane is a tuplet,
//! or a share of one tuplet's primitives and geminal terms where tuplets run short.

mod contract;
mod cost;
mod layout;
mod loss;
mod pack;
mod sides;
mod skip;
mod split;
mod transfer;
mod unpack;
mod worker;

use std::sync::Arc;

use gemint_kernels::{Level, MAX_ELECTRONS, MAX_LANES, Task, Vector};

pub(crate) use cost::{ClassCost, seconds};
use layout::Class;
pub(crate) use sides::Sides;
use worker::Worker;

use crate::pair::ShellPair;
use crate::threshold::Budget;
use crate::{Error, Form, Monitor};

/// The most memory, in bytes, that one thread uses for one block: 4 GiB.
pub const BLOCK_MEMORY_LIMIT: u64 = 4 << 30;
/// A class that would take more bytes than this in all lanes is computed in one.
const VECTOR_MEMORY_LIMIT: u128 = 256 << 20;

/// A block of this many points repays a probe.
const PROBED_POINTS: f64 = 256.0;

/// Tuplets whose pairs are of the same kinds, by electron.
pub(crate) struct Batch<'a> {
    pub tuplets: &'a [[&'a ShellPair; MAX_ELECTRONS]],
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

/// The blocks of the first tuplets of a batch.
pub(crate) struct Values<'a> {
    pub blocks: usize,
    size: usize,
    stride: usize,
    values: &'a [f64],
    losses: &'a [Option<f64>; MAX_LANES],
}

impl<'a> Values<'a> {
    pub fn block(&self, k: usize) -> Computed<'a> {
        Computed { values: &self.values[k * self.stride..][..self.size], loss: self.losses[k] }
    }
}

/// How much of a batch is computed.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Extent {
    Whole,
    /// One point in each lane, to foresee the HRR's loss.
    Probe,
}

/// A [`Worker`] of any vector type.
trait Evaluate: Send {
    /// Computes as many of the batch's tuplets as there are lanes. Returns the HRR's largest error
    /// over what is allowed.
    fn evaluate(&mut self, class: &Class, batch: &Batch<'_>, extent: Extent) -> Result<f64, Error>;
    fn values(&self) -> Values<'_>;
}

struct NewWorker(Arc<Sides>, Form, Monitor);

impl Task for NewWorker {
    type Output = Box<dyn Evaluate>;
    fn run<V: Vector>(self) -> Self::Output {
        Box::new(Worker::<V>::new(self.0, self.1, self.2))
    }
}

/// One thread's means to compute blocks.
pub(crate) struct Evaluator {
    sides: Arc<Sides>,
    form: Form,
    monitor: Monitor,
    /// The engine's level, and one lane.
    levels: [Level; 2],
    lanes: usize,
    workers: [Option<Box<dyn Evaluate>>; 2],
    /// The latest class, and which worker takes it.
    latest: (Class, usize),
    /// The bytes that a class may take in order to do without the HRR.
    pub spare_memory: u128,
}

impl Evaluator {
    pub fn new(sides: Arc<Sides>, form: Form, level: Level, monitor: Monitor) -> Self {
        Self {
            monitor,
            sides,
            form,
            levels: [level, Level::ONE_LANE],
            lanes: level.lanes(),
            workers: [None, None],
            latest: Default::default(),
            spare_memory: BLOCK_MEMORY_LIMIT.into(),
        }
    }

    /// Computes at least the first of the batch's tuplets.
    pub fn evaluate(&mut self, batch: &Batch<'_>) -> Result<Values<'_>, Error> {
        let mut class =
            Class::new(&self.sides, batch.tuplets[0].map(|pair| pair.kind), batch.swapped);
        let count = split::best_count(&self.sides, &class, batch.tuplets, self.lanes);
        let batch = &Batch { tuplets: &batch.tuplets[..count], ..*batch };
        if loss::is_likely(&class, batch.budgets[0])
            && self.sides.points(batch.tuplets[0]) >= PROBED_POINTS
        {
            let excess = self.worker(&class)?.evaluate(&class, batch, Extent::Probe)?;
            class = self.relieved(class, batch, excess);
        }
        loop {
            let excess = self.worker(&class)?.evaluate(&class, batch, Extent::Whole)?;
            let next = if excess > 1.0 { self.relieved(class, batch, excess) } else { class };
            if next == class {
                return Ok(self.worker(&class)?.values());
            }
            class = next;
        }
    }

    /// The class with enough electrons built on both centres to remove the HRR's `excess`, as far
    /// as memory allows.
    fn relieved(&self, mut class: Class, batch: &Batch<'_>, excess: f64) -> Class {
        // An excess of 1 is a loss of about this factor, which the electrons share.
        const LOSS_AT_LIMIT: f64 = 250.0;
        let mut left = 2.0 * excess;
        for (depth, share) in loss::suspects(&class, &self.sides.order, batch) {
            let wider = class.with_two_centers(depth);
            let fits = wider.checked_bytes(self.form).is_ok_and(|bytes| bytes <= self.spare_memory);
            if left > 1.0 && share > 0.0 && fits {
                (class, left) = (wider, left / (excess * LOSS_AT_LIMIT).powf(share));
            }
        }
        class
    }

    fn worker(&mut self, class: &Class) -> Result<&mut dyn Evaluate, Error> {
        if self.latest.0 != *class {
            let bytes = class.checked_bytes(self.form)? * self.lanes as u128;
            self.latest = (*class, usize::from(bytes > VECTOR_MEMORY_LIMIT));
        }
        let width = self.latest.1;
        let new = || {
            self.levels[width].dispatch(NewWorker(
                Arc::clone(&self.sides),
                self.form,
                self.monitor.clone(),
            ))
        };
        Ok(self.workers[width].get_or_insert_with(new).as_mut())
    }
}

/// The first `length` elements of a buffer that only grows, and by no more than is asked.
pub(crate) fn room<T: Copy>(
    buffer: &mut Vec<T>,
    length: usize,
    filler: T,
) -> Result<&mut [T], Error> {
    if buffer.len() < length {
        *buffer = Vec::new();
        buffer
            .try_reserve_exact(length)
            .map_err(|_| Error::OutOfMemory((length * size_of::<T>()) as u128))?;
        buffer.resize(length, filler);
    }
    Ok(&mut buffer[..length])
}
