//! Moves finished integrals from lanes into blocks in the caller's order.

use std::slice::ChunksExactMut;

use gemint_lanes::{MAX_LANES, Vector, vectorize};

use super::strides::Strides;
use crate::batch::{Class, Sides};
use crate::fault::{Fault, room};

/// The integrals of a batch.
#[derive(Debug, Default)]
pub struct Blocks {
    /// The largest magnitude in each block.
    pub largest: [f64; MAX_LANES],
    /// The largest term that the HRR or the three-distance scheme added up in each block.
    pub largest_terms: [f64; MAX_LANES],
    size: usize,
    /// The blocks' integrals. Each block has room for a vector past its end.
    values: Vec<f64>,
}

impl Blocks {
    /// The block of one of the batch's tuplets, row-major over `[a1..an, b1..bn]`.
    #[inline]
    pub fn values(&self, tuplet: usize) -> &[f64] {
        &self.values[tuplet * self.stride()..][..self.size]
    }

    #[inline]
    fn stride(&self) -> usize {
        self.size + MAX_LANES
    }
}

/// The number of integrals up to which the fastest indices are listed together.
const LISTED: usize = 64;

#[derive(Default)]
pub(crate) struct Unpacked {
    /// The positions in the sums along the slower indices, and along the faster. An integral's is their sum.
    slow: Vec<usize>,
    fast: Vec<usize>,
    /// The length of `fast`, whose last entry is then repeated to fill a vector.
    row: usize,
    pub blocks: Blocks,
}

impl Unpacked {
    /// Prepares for batches of `class`, whose components are row-major over the depths in `order`.
    pub fn assign(&mut self, sides: &Sides, class: &Class, order: &[usize]) {
        let strides = Strides::new(class, order);
        for positions in [&mut self.slow, &mut self.fast] {
            positions.clear();
            positions.push(0);
        }
        for half in [1, 0] {
            for e in (0..sides.electrons()).rev() {
                let is_fast = half == 1 || self.fast.len() < LISTED;
                let positions = if is_fast { &mut self.fast } else { &mut self.slow };
                strides.prepend(positions, sides.depth_of(e), half);
            }
        }
        (self.row, self.blocks.size) = (self.fast.len(), self.slow.len() * self.fast.len());
        self.fast.resize(self.row.next_multiple_of(MAX_LANES), self.fast[self.row - 1]);
    }

    /// Fills so many blocks, each the sum of `ways` lanes.
    pub fn fill<V: Vector>(
        &mut self,
        sums: &[V],
        largest_terms: V,
        blocks: usize,
        ways: usize,
    ) -> Result<(), Fault> {
        let (row, stride) = (self.row, self.blocks.stride());
        let values = room(&mut self.blocks.values, blocks * stride, 0.0)?;
        let (fast, slow) = (&self.fast[..row.next_multiple_of(V::LANES)], &self.slow);
        let Checks { largest, poison } = match blocks == V::LANES {
            true => unpack_full(sums, [slow, fast], row, values),
            false => unpack_shared(sums, [slow, fast], row, values.chunks_exact_mut(stride), ways),
        };
        if poison.lanes().iter().any(|lane| lane.is_nan()) {
            return Err(Fault::Overflow);
        }
        self.blocks.largest[..V::LANES].copy_from_slice(largest.lanes());
        for (block_term, terms) in
            self.blocks.largest_terms.iter_mut().zip(largest_terms.lanes().chunks(ways))
        {
            *block_term = terms.iter().sum();
        }
        Ok(())
    }
}

/// What unpacking finds out about the integrals that it moves.
struct Checks<V> {
    /// The largest magnitude of each block.
    largest: V,
    /// Zero in every lane, unless a value is infinite or NaN.
    poison: V,
}

/// Unpacks a batch that has a block in each lane.
fn unpack_full<V: Vector>(
    sums: &[V],
    [slow, fast]: [&[usize]; 2],
    row: usize,
    values: &mut [f64],
) -> Checks<V> {
    vectorize!(V, {
        let (stride, mut largest, mut poison) = (values.len() / V::LANES, V::zero(), V::zero());
        for (number, &offset) in slow.iter().enumerate() {
            let (sums, mut start) = (&sums[offset..], number * row);
            for positions in fast.chunks_exact(V::LANES) {
                let mut square = [sums[positions[0]]; MAX_LANES];
                let (mut most, mut total) = (square[0].abs(), square[0] * V::zero());
                for k in 1..V::LANES {
                    square[k] = sums[positions[k]];
                    (most, total) = (most.max(square[k].abs()), total.plus(square[k], V::zero()));
                }
                (largest, poison) = (largest.max(most), poison + total);
                V::transpose(&mut square);
                for block in 0..V::LANES {
                    let destination = &mut values[block * stride + start..][..V::LANES];
                    destination.copy_from_slice(square[block].lanes());
                }
                start += V::LANES;
            }
        }
        Checks { largest, poison }
    })
}

/// Does what [`unpack_full`] does, for blocks that are the sum of `ways` lanes each.
fn unpack_shared<V: Vector>(
    sums: &[V],
    [slow, fast]: [&[usize]; 2],
    row: usize,
    blocks: ChunksExactMut<'_, f64>,
    ways: usize,
) -> Checks<V> {
    let mut all: [&mut [f64]; MAX_LANES] = Default::default();
    let count = all.iter_mut().zip(blocks).map(|(slot, block)| *slot = block).count();
    vectorize!(V, {
        let (mut largest, mut poison) = ([V::zero(); MAX_LANES], V::zero());
        for (number, &offset) in slow.iter().enumerate() {
            for (k, positions) in fast.chunks_exact(V::LANES).enumerate() {
                let mut square = [V::zero(); MAX_LANES];
                for lane in 0..V::LANES {
                    square[lane] = sums[offset + positions[lane]];
                }
                V::transpose(&mut square);
                for block in 0..count {
                    let mut integrals = square[block * ways];
                    for way in 1..ways {
                        integrals += square[block * ways + way];
                    }
                    all[block][number * row + k * V::LANES..][..V::LANES]
                        .copy_from_slice(integrals.lanes());
                    largest[block] = largest[block].max(integrals.abs());
                    poison += integrals * V::zero();
                }
            }
        }
        let mut each = V::zero();
        for block in 0..count {
            each.lanes_mut()[block] = largest[block].lanes().iter().copied().fold(0.0, f64::max);
        }
        Checks { largest: each, poison }
    })
}
