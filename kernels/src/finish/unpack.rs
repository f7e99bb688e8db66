//! Moves finished integrals from lanes into blocks in the caller's order.

use gemint_algebra::KernelOrder;
use gemint_lanes::{MAX_LANES, Vector, vectorize};

use super::strides::Strides;
use crate::batch::{Class, Sides};
use crate::fault::{Fault, room};

/// The integrals of a batch.
#[derive(Debug, Default)]
pub struct Blocks {
    /// The largest magnitude in each block.
    pub largest: [f64; MAX_LANES],
    /// The largest term that the HRR added up in each block.
    pub hrr_terms: [f64; MAX_LANES],
    size: usize,
    /// Each block starts on a whole vector.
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
        self.size.next_multiple_of(MAX_LANES)
    }
}

#[derive(Default)]
pub(crate) struct Unpacked {
    /// The position in the sums of each bra and of each ket; an integral's is their sum.
    positions: [Vec<usize>; 2],
    pub blocks: Blocks,
}

impl Unpacked {
    /// Prepares for batches of `class`.
    pub fn assign(&mut self, sides: &Sides, class: &Class, order: &KernelOrder) {
        let strides = Strides::new(class, order);
        for (half, positions) in self.positions.iter_mut().enumerate() {
            positions.clear();
            positions.push(0);
            for e in (0..sides.electrons()).rev() {
                strides.prepend(positions, sides.depth_of(e), half);
            }
        }
        self.blocks.size = self.positions[0].len() * self.positions[1].len();
    }

    /// Fills so many blocks, each the sum of `ways` lanes.
    pub fn fill<V: Vector>(
        &mut self,
        sums: &[V],
        hrr_terms: V,
        blocks: usize,
        ways: usize,
    ) -> Result<(), Fault> {
        let (size, stride) = (self.blocks.size, self.blocks.stride());
        let values = room(&mut self.blocks.values, blocks * stride, 0.0)?;
        let [bras, kets] = &self.positions;
        let (largest, poison) = vectorize!(V, {
            let (mut largest, mut poison) = ([V::zero(); MAX_LANES], V::zero());
            let (mut bra, mut ket) = (0, 0);
            for start in (0..size).step_by(V::LANES) {
                let mut square = [V::zero(); MAX_LANES];
                for k in 0..V::LANES {
                    if bra < bras.len() {
                        square[k] = sums[bras[bra] + kets[ket]];
                        (bra, ket) =
                            if ket + 1 == kets.len() { (bra + 1, 0) } else { (bra, ket + 1) };
                    }
                }
                V::transpose(&mut square);
                for block in 0..blocks {
                    let mut row = square[block * ways];
                    for way in 1..ways {
                        row += square[block * ways + way];
                    }
                    values[block * stride + start..][..V::LANES].copy_from_slice(row.lanes());
                    largest[block] = largest[block].max(row.abs());
                    // Zero, unless a value is infinite or NaN.
                    poison += row * V::zero();
                }
            }
            (largest, poison)
        });
        if poison.lanes().iter().any(|lane| lane.is_nan()) {
            return Err(Fault::Overflow);
        }
        for (k, terms) in hrr_terms.lanes().chunks(ways).take(blocks).enumerate() {
            self.blocks.largest[k] = largest[k].lanes().iter().copied().fold(0.0, f64::max);
            self.blocks.hrr_terms[k] = terms.iter().sum();
        }
        Ok(())
    }
}
