//! Moves finished integrals from lanes into blocks in the caller's order.

use gemint_kernels::{MAX_ELECTRONS, MAX_LANES, Vector};

use super::layout::{Class, KernelOrder};
use super::{Sides, Values, room};
use crate::{Error, Form};

/// The blocks of the latest batch.
#[derive(Default)]
pub(super) struct Unpacked {
    /// The position in the sums of each bra and of each ket; an integral's is their sum.
    positions: [Vec<usize>; 2],
    values: Vec<f64>,
    blocks: usize,
    /// The error of each block that the HRR left less exact than is allowed.
    pub losses: [Option<f64>; MAX_LANES],
}

impl Unpacked {
    /// Prepares for batches of `class`.
    pub fn assign(&mut self, sides: &Sides, class: &Class, order: &KernelOrder, form: Form) {
        let (mut component_strides, mut contraction_strides) =
            ([0; MAX_ELECTRONS], [0; MAX_ELECTRONS]);
        let mut stride = 1;
        for depth in order.iter().rev() {
            component_strides[depth] = stride;
            stride *= class.electrons[depth].finished(form);
        }
        for depth in (0..MAX_ELECTRONS).rev() {
            contraction_strides[depth] = stride;
            stride *= class.electrons[depth].kind.products();
        }
        for (half, positions) in self.positions.iter_mut().enumerate() {
            positions.clear();
            positions.push(0);
            for e in (0..sides.electrons()).rev() {
                let depth = sides
                    .order
                    .iter()
                    .position(|&own| own == e)
                    .expect("each electron has a depth");
                let electron = class.electrons[depth];
                let components = electron.kind.momenta().map(|l| form.components(l));
                let contractions = electron.kind.contractions.map(|count| count as usize);
                let shell = half ^ usize::from(electron.swapped);
                let [by_contraction, by_component] =
                    if shell == 0 { [contractions[1], components[1]] } else { [1, 1] };
                let faster = positions.len();
                for function in 1..contractions[shell] * components[shell] {
                    let offset = function / components[shell]
                        * by_contraction
                        * contraction_strides[depth]
                        + function % components[shell] * by_component * component_strides[depth];
                    positions.extend_from_within(..faster);
                    positions[function * faster..]
                        .iter_mut()
                        .for_each(|position| *position += offset);
                }
            }
        }
    }

    fn size(&self) -> usize {
        self.positions[0].len() * self.positions[1].len()
    }

    pub fn values(&self) -> Values<'_> {
        let size = self.size();
        Values {
            blocks: self.blocks,
            size,
            stride: size.next_multiple_of(MAX_LANES),
            values: &self.values,
            losses: &self.losses,
        }
    }

    /// Fills `blocks` blocks, each the sum of `ways` lanes, and returns their largest magnitudes.
    pub fn fill<V: Vector>(
        &mut self,
        sums: &[V],
        blocks: usize,
        ways: usize,
    ) -> Result<[f64; MAX_LANES], Error> {
        let (size, stride) = (self.size(), self.size().next_multiple_of(MAX_LANES));
        let values = room(&mut self.values, blocks * stride, 0.0)?;
        let [bras, kets] = &self.positions;
        self.blocks = blocks;
        let (largest, poison) = V::vectorize(
            #[inline(always)]
            || {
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
            },
        );
        if poison.lanes().iter().any(|lane| lane.is_nan()) {
            return Err(Error::Overflow);
        }
        Ok(largest.map(|vector| vector.lanes().iter().copied().fold(0.0, f64::max)))
    }
}
