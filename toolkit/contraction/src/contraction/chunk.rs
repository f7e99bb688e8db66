//! Collects blocks until the work space is full, each in the place where the reduction reads it.
//!
//! Leaves are sorted by their pairs from the root's electron on. A leaf's values run over the
//! products of the last electron, most slowly, up to those of the first. So the leaves of one
//! branch are together one matrix, with a row for each product of the last electron.

use std::sync::{Mutex, PoisonError};

use gemint_algebra::MAX_ELECTRONS;
use gemint_runtime::batches::{Batcher, CHUNK, Item};
use gemint_runtime::dispatch::Computed;
use gemint_runtime::error::Error;
use gemint_runtime::memory::room;
use gemint_runtime::screening::{Tuplet, number};

use super::plan::FoldPlan;
use super::reduce::{self, Leaf};
use crate::arrays::{gather, shared};

/// The numbers that a chunk holds: 128 MiB, or one block if that is more.
pub(super) const CAPACITY: usize = 1 << 24;
/// The most blocks that a chunk holds.
pub(super) const MOST_BLOCKS: usize = 2 * CHUNK;

#[derive(Default)]
pub(super) struct Chunk {
    items: Vec<Item>,
    /// What each block is multiplied by.
    weights: Vec<f64>,
    leaves: Vec<Leaf>,
    size: usize,
    values: Vec<f64>,
    /// The most that the HRR's rounding in any block so far adds to an element of the result.
    pub loss: f64,
}

impl Chunk {
    /// Adds a tuplet, and returns whether the chunk is full.
    pub fn push(
        &mut self,
        plan: &FoldPlan<'_>,
        batcher: &Batcher<'_>,
        tuplet: Tuplet,
        excess: f64,
        weight: f64,
    ) -> bool {
        self.items.push(batcher.item(tuplet, excess, self.items.len() as u32));
        self.weights.push(weight);
        for image in &plan.images {
            let pairs =
                std::array::from_fn(|depth| plan.order.get(depth).map_or(0, |&e| tuplet[image[e]]));
            self.leaves.push(Leaf { pairs, start: 0, number: self.leaves.len() });
        }
        self.size += plan.images.len() * plan.size(&tuplet);
        self.size >= CAPACITY || self.items.len() >= MOST_BLOCKS
    }

    /// Computes the blocks, adds each plan's contraction to the next of `sums` in turn, and empties the chunk.
    pub fn flush(
        &mut self,
        plans: &[FoldPlan<'_>],
        batcher: &Batcher<'_>,
        sums: &mut [Vec<f64>],
    ) -> Result<(), Error> {
        let plan = &plans[0];
        self.leaves.sort_unstable_by_key(|leaf| (number(leaf.pairs), leaf.number));
        let (mut starts, mut next) = (vec![0; self.leaves.len()], 0);
        for leaf in &mut self.leaves {
            (leaf.start, starts[leaf.number]) = (next, next);
            next += plan.size(&leaf.pairs);
        }
        // Full chunks differ a little, and new memory is slow to map.
        let spare = if self.size > self.values.len().max(CAPACITY - 1) { CAPACITY / 16 } else { 0 };
        let values = &mut room(&mut self.values, self.size + spare)?[..self.size];
        let (cells, n) = (shared(values), plan.order.len());
        let loss = Mutex::new(&mut self.loss);
        batcher.compute(&mut self.items, &|tuplet: Tuplet, tag: u32, block: Computed<'_>| {
            if let Some(error) = block.loss {
                let pairs = plan.screen.pairs_of(tuplet);
                let mut loss = loss.lock().unwrap_or_else(PoisonError::into_inner);
                **loss = loss.max(error * plan.screen.importance(pairs));
            }
            // The length and the stride of each electron's bra and ket in the block.
            let (mut indices, mut stride) = ([[(0, 0); 2]; MAX_ELECTRONS], 1);
            for half in [1, 0] {
                for e in (0..n).rev() {
                    indices[e][half] = (plan.pair(tuplet[e]).lengths()[half], stride);
                    stride *= indices[e][half].0;
                }
            }
            let (mut shape, mut strides) = ([0; 2 * MAX_ELECTRONS], [0; 2 * MAX_ELECTRONS]);
            for (image, &start) in
                plan.images.iter().zip(&starts[tag as usize * plan.images.len()..])
            {
                for (k, &e) in plan.order.iter().rev().enumerate() {
                    [(shape[2 * k], strides[2 * k]), (shape[2 * k + 1], strides[2 * k + 1])] =
                        indices[image[e]];
                }
                let weight = self.weights[tag as usize];
                gather(block.values, weight, &shape[..2 * n], &strides, &cells[start..]);
            }
            Ok(())
        })?;
        for (k, plan) in plans.iter().enumerate().filter(|_| !self.leaves.is_empty()) {
            let is_folded = |leaf: &&Leaf| plan.is_folded[leaf.number % plan.images.len()];
            let leaves = match plan.is_folded.contains(&false) {
                true => &Vec::from_iter(self.leaves.iter().filter(is_folded).copied()),
                false => &self.leaves,
            };
            reduce::add(plan, leaves, values, &mut sums[k % sums.len()]);
        }
        self.weights.clear();
        self.leaves.clear();
        self.size = 0;
        Ok(())
    }
}
