//! Spreads the unique blocks over the whole tensor.

use std::sync::atomic::AtomicU64;

use gemint_algebra::MAX_ELECTRONS;

use crate::basis::Basis;
use crate::engine::{Block, Engine};
use crate::error::Error;
use crate::memory::{copy, shared, zeros};

impl Engine {
    /// The number of elements of the whole tensor, N^2n in one basis. It saturates and does not overflow.
    pub fn dense_len(&self) -> u128 {
        self.bases().map(|basis| basis.functions() as u128).fold(1, u128::saturating_mul)
    }

    /// The whole tensor, row-major over `[a1..an, b1..bn]`. With high shells on several centres,
    /// ask the [monitor](Engine::monitor) afterwards for any [loss](crate::Monitor::loss).
    pub fn dense(&self) -> Result<Vec<f64>, Error> {
        self.dense_with(|_| {})
    }

    /// Like [`Engine::dense`], and shows each unique block to `observe`.
    pub fn dense_with(&self, observe: impl Fn(&Block<'_>) + Sync) -> Result<Vec<f64>, Error> {
        let mut tensor = zeros(self.bases().map(Basis::functions))?;
        self.spread(&mut tensor, observe)?;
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
        self.spread(tensor, |_| {})
    }

    fn spread(&self, tensor: &mut [f64], observe: impl Fn(&Block<'_>) + Sync) -> Result<(), Error> {
        let cells = shared(tensor);
        self.for_each_block(|block| {
            self.scatter(block, cells);
            observe(block);
        })
    }

    /// Writes every image of a block. No two unique blocks share an element.
    fn scatter(&self, block: &Block<'_>, cells: &[AtomicU64]) {
        let n = self.operator().electrons();
        let (mut of_axis, mut starts) = ([1; 2 * MAX_ELECTRONS], [0; 2 * MAX_ELECTRONS]);
        for (axis, (&shell, basis)) in block.shells().iter().zip(self.bases()).enumerate() {
            of_axis[..axis].iter_mut().for_each(|stride| *stride *= basis.functions());
            starts[axis] = basis.functions_of(shell).start;
        }
        // As bits, the electrons whose bra and ket are one shell or in two bases, and are not exchanged.
        let stays = |e: usize| starts[e] == starts[n + e] || !self.job.bases.of(e).is_symmetric();
        let fixed: usize = (0..n).map(|e| usize::from(stays(e)) << e).sum();
        for p in &self.job.symmetries {
            for exchanged in (0..1_usize << n).filter(|exchanged| exchanged & fixed == 0) {
                let (mut strides, mut corner) = ([0; 2 * MAX_ELECTRONS], 0);
                for e in 0..n {
                    let (bra, ket) = (of_axis[p[e]], of_axis[n + p[e]]);
                    (strides[e], strides[n + e]) =
                        if exchanged >> e & 1 == 1 { (ket, bra) } else { (bra, ket) };
                    corner += starts[e] * strides[e] + starts[n + e] * strides[n + e];
                }
                copy(block.values(), 1.0, block.shape(), &strides, &cells[corner..]);
            }
        }
    }
}
