//! Spreads the unique blocks over the whole tensor.

use std::sync::atomic::{AtomicU64, Ordering};

use gemint_kernels::MAX_ELECTRONS;

use crate::contraction::zeros;
use crate::{Block, Engine, Error};

impl Engine {
    /// The number of elements of the whole tensor, N^2n. It saturates and does not overflow.
    pub fn dense_len(&self) -> u128 {
        (self.basis().functions() as u128).saturating_pow(2 * self.operator().electrons() as u32)
    }

    /// The whole tensor, row-major over `[a1..an, b1..bn]`. With high shells on several centres,
    /// ask the [monitor](Engine::monitor) afterwards for any [loss](crate::Monitor::loss).
    pub fn dense(&self) -> Result<Vec<f64>, Error> {
        self.dense_with(|_| {})
    }

    /// Like [`Engine::dense`], and shows each unique block to `observe`.
    pub fn dense_with(&self, observe: impl Fn(&Block<'_>) + Sync) -> Result<Vec<f64>, Error> {
        let mut tensor =
            zeros(std::iter::repeat_n(self.basis().functions(), 2 * self.operator().electrons()))?;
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
        let (n, functions) = (self.operator().electrons(), self.basis().functions());
        let stride = |axis: usize| functions.pow((2 * n - 1 - axis) as u32);
        for p in &self.job.symmetries {
            for exchanged in 0..1_usize << n {
                let is_exchanged = |e: usize| exchanged >> e & 1 == 1;
                if (0..n).any(|e| is_exchanged(e) && block.bra()[e] == block.ket()[e]) {
                    continue;
                }
                let mut strides = [0; 2 * MAX_ELECTRONS];
                for e in 0..n {
                    let (bra, ket) = (stride(p[e]), stride(n + p[e]));
                    (strides[e], strides[n + e]) =
                        if is_exchanged(e) { (ket, bra) } else { (bra, ket) };
                }
                let starts =
                    block.shells().iter().map(|&shell| self.basis().functions_of(shell).start);
                let corner: usize = starts.zip(strides).map(|(start, stride)| start * stride).sum();
                copy(block.values(), 1.0, block.shape(), &strides, &cells[corner..]);
            }
        }
    }
}

/// Stores a row-major array, times `scale`, at the given strides.
pub(crate) fn copy(
    values: &[f64],
    scale: f64,
    shape: &[usize],
    strides: &[usize],
    cells: &[AtomicU64],
) {
    // The innermost loop is over the last index that is longer than 1.
    let last = shape.iter().rposition(|&length| length > 1).unwrap_or(0);
    let (mut indices, mut offset) = ([0; 2 * MAX_ELECTRONS], 0);
    for row in values.chunks_exact(shape[last]) {
        for (k, value) in row.iter().enumerate() {
            cells[offset + k * strides[last]].store((value * scale).to_bits(), Ordering::Relaxed);
        }
        for axis in (0..last).rev() {
            indices[axis] += 1;
            offset += strides[axis];
            if indices[axis] < shape[axis] {
                break;
            }
            (indices[axis], offset) = (0, offset - shape[axis] * strides[axis]);
        }
    }
}

/// The same memory as cells that several threads may write.
pub(crate) fn shared(tensor: &mut [f64]) -> &[AtomicU64] {
    assert!(tensor.is_empty() || tensor.as_ptr().cast::<AtomicU64>().is_aligned());
    // SAFETY: the two types have one size and no invalid values, the alignment was just checked,
    // and the exclusive borrow keeps every other access away while the cells live.
    unsafe { std::slice::from_raw_parts(tensor.as_mut_ptr().cast::<AtomicU64>(), tensor.len()) }
}
