//! Spreads the unique blocks over the whole tensor.

use std::sync::atomic::{AtomicU64, Ordering};

use gemint_kernels::MAX_ELECTRONS;

use crate::{Block, Engine, Error};

impl Engine {
    /// The number of elements of the whole tensor, N^2n. It saturates and does not overflow.
    pub fn dense_len(&self) -> u128 {
        (self.basis().functions() as u128).saturating_pow(2 * self.operator().electrons() as u32)
    }

    /// The whole tensor, row-major over `[a1..an, b1..bn]`.
    pub fn dense(&self) -> Result<Vec<f64>, Error> {
        let too_large = || Error::OutOfMemory(self.dense_len().saturating_mul(8));
        let length = usize::try_from(self.dense_len()).map_err(|_| too_large())?;
        let mut tensor = Vec::new();
        tensor.try_reserve_exact(length).map_err(|_| too_large())?;
        tensor.resize(length, 0.0);
        self.fill_dense(&mut tensor, |_| Ok::<_, Error>(()))?;
        Ok(tensor)
    }

    /// Writes the whole tensor to the caller's memory. `observe` sees each unique block, to show
    /// progress or to stop the work with an error.
    pub fn fill_dense<E>(
        &self,
        tensor: &mut [f64],
        observe: impl Fn(&Block<'_>) -> Result<(), E> + Sync,
    ) -> Result<(), E>
    where
        E: From<Error> + Send,
    {
        if tensor.len() as u128 != self.dense_len() {
            let cause = format!(
                "the tensor has {} elements, but there is room for {}",
                self.dense_len(),
                tensor.len()
            );
            return Err(Error::Argument(cause).into());
        }
        tensor.fill(0.0);
        let cells = shared(tensor);
        self.try_for_each_block(|block| {
            self.scatter(block, cells);
            observe(block)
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
                copy(block.values(), block.shape(), &strides, &cells[corner..]);
            }
        }
    }
}

fn copy(values: &[f64], shape: &[usize], strides: &[usize], cells: &[AtomicU64]) {
    if let [_] = shape {
        for (k, value) in values.iter().enumerate() {
            cells[k * strides[0]].store(value.to_bits(), Ordering::Relaxed);
        }
    } else {
        for (k, part) in values.chunks_exact(values.len() / shape[0]).enumerate() {
            copy(part, &shape[1..], &strides[1..], &cells[k * strides[0]..]);
        }
    }
}

/// The same memory as cells that several threads may write.
fn shared(tensor: &mut [f64]) -> &[AtomicU64] {
    assert!(tensor.is_empty() || tensor.as_ptr().cast::<AtomicU64>().is_aligned());
    // SAFETY: the two types have one size and no invalid values, the alignment was just checked,
    // and the exclusive borrow keeps every other access away while the cells live.
    unsafe { std::slice::from_raw_parts(tensor.as_mut_ptr().cast::<AtomicU64>(), tensor.len()) }
}
