//! Turns a batch of shell tuplets of one class into blocks:
//! pack into lanes → kernel → contraction → HRR → spherical → unpack.
//!
//! Everything between packing and unpacking treats the lanes alike and apart. A lane is a tuplet,
//! or a share of one tuplet's primitives and geminal terms where tuplets run short.

mod contract;
mod cost;
mod layout;
mod pack;
mod sides;
mod skip;
mod split;
mod transfer;
mod unpack;
mod worker;

use std::sync::Arc;

use gemint_kernels::{Level, MAX_ELECTRONS, MAX_LANES, Task, Vector};

use layout::Class;
pub(crate) use sides::Sides;
use worker::Worker;

use crate::pair::ShellPair;
use crate::threshold::Budget;
use crate::{Error, Form};

/// The most memory, in bytes, that one thread uses for one block: 4 GiB.
pub const BLOCK_MEMORY_LIMIT: u64 = 4 << 30;
/// A class that would take more bytes than this in all lanes is computed in one.
const VECTOR_MEMORY_LIMIT: u128 = 256 << 20;

/// Tuplets whose pairs are of the same kinds, by electron.
pub(crate) struct Batch<'a> {
    pub tuplets: &'a [[&'a ShellPair; MAX_ELECTRONS]],
    /// The electrons whose bra is the pair's second shell.
    pub swapped: [bool; MAX_ELECTRONS],
    /// The error allowed in each tuplet.
    pub budgets: [Budget; MAX_LANES],
}

/// The blocks of the first tuplets of a batch.
pub(crate) struct Values<'a> {
    pub blocks: usize,
    size: usize,
    stride: usize,
    values: &'a [f64],
}

impl<'a> Values<'a> {
    pub fn block(&self, k: usize) -> &'a [f64] {
        &self.values[k * self.stride..][..self.size]
    }
}

/// A [`Worker`] of any vector type.
trait Evaluate: Send {
    /// Computes as many of the batch's tuplets as there are lanes. Returns false if the HRR cost
    /// one of them too many digits.
    fn evaluate(&mut self, class: &Class, batch: &Batch<'_>) -> Result<bool, Error>;
    fn values(&self) -> Values<'_>;
}

struct NewWorker(Arc<Sides>, Form);

impl Task for NewWorker {
    type Output = Box<dyn Evaluate>;
    fn run<V: Vector>(self) -> Self::Output {
        Box::new(Worker::<V>::new(self.0, self.1))
    }
}

/// One thread's means to compute blocks.
pub(crate) struct Evaluator {
    sides: Arc<Sides>,
    form: Form,
    /// The engine's level, and one lane.
    levels: [Level; 2],
    workers: [Option<Box<dyn Evaluate>>; 2],
}

impl Evaluator {
    pub fn new(sides: Arc<Sides>, form: Form, level: Level) -> Self {
        Self { sides, form, levels: [level, Level::ONE_LANE], workers: [None, None] }
    }

    /// Computes at least the first of the batch's tuplets.
    pub fn evaluate(&mut self, batch: &Batch<'_>) -> Result<Values<'_>, Error> {
        let mut class =
            Class::new(&self.sides, batch.tuplets[0].map(|pair| pair.kind), batch.swapped);
        let bytes = class.checked_bytes(self.form)?;
        let mut width = self.width(bytes);
        if !self.worker(width).evaluate(&class, batch)? {
            // Build on both centres of each pair, which needs no HRR, as far as memory allows.
            for e in 0..self.sides.electrons() {
                let wider = class.with_two_centers(e);
                if let Ok(bytes) = wider.checked_bytes(self.form) {
                    (class, width) = (wider, self.width(bytes));
                }
            }
            self.worker(width).evaluate(&class, batch)?;
        }
        Ok(self.worker(width).values())
    }

    fn width(&self, bytes_per_lane: u128) -> usize {
        usize::from(bytes_per_lane * self.levels[0].lanes() as u128 > VECTOR_MEMORY_LIMIT)
    }

    fn worker(&mut self, width: usize) -> &mut dyn Evaluate {
        let new = || self.levels[width].dispatch(NewWorker(Arc::clone(&self.sides), self.form));
        self.workers[width].get_or_insert_with(new).as_mut()
    }
}

/// The first `length` elements of a buffer that only grows, and by no more than is asked.
fn room<T: Copy>(buffer: &mut Vec<T>, length: usize, filler: T) -> Result<&mut [T], Error> {
    if buffer.len() < length {
        *buffer = Vec::new();
        buffer
            .try_reserve_exact(length)
            .map_err(|_| Error::OutOfMemory((length * size_of::<T>()) as u128))?;
        buffer.resize(length, filler);
    }
    Ok(&mut buffer[..length])
}
