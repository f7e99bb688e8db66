//! Large arrays: making them without an abort, and filling them from several threads.

use std::sync::atomic::{AtomicU64, Ordering};

use gemint_algebra::MAX_ELECTRONS;
use gemint_runtime::error::Error;

/// The bytes of a tensor.
pub fn bytes(shape: impl Iterator<Item = usize>) -> u128 {
    shape.fold(size_of::<f64>() as u128, |bytes, length| bytes.saturating_mul(length as u128))
}

/// A tensor of zeros, or an error if there is no memory for it.
pub fn zeros(shape: impl Iterator<Item = usize>) -> Result<Vec<f64>, Error> {
    let bytes = bytes(shape);
    let too_large = || Error::OutOfMemory(bytes);
    let length = usize::try_from(bytes / size_of::<f64>() as u128).map_err(|_| too_large())?;
    // `vec!` gets zeroed pages without touching them, but cannot report failure; so ask first.
    let mut trial = Vec::<f64>::new();
    trial.try_reserve_exact(length).map_err(|_| too_large())?;
    drop(std::hint::black_box(trial));
    Ok(vec![0.0; length])
}

/// Stores a row-major array at the given strides.
pub fn copy(values: &[f64], shape: &[usize], strides: &[usize], cells: &[AtomicU64]) {
    // Only indices that are longer than 1 count. The last two of those have loops of their own.
    let (mut lengths, mut steps, mut first) =
        ([1; 2 * MAX_ELECTRONS], [0; 2 * MAX_ELECTRONS], 2 * MAX_ELECTRONS);
    for (&length, &stride) in shape.iter().zip(strides).rev().filter(|&(&length, _)| length > 1) {
        first -= 1;
        (lengths[first], steps[first]) = (length, stride);
    }
    let ([.., rows, columns], [.., row_step, column_step]) = (lengths, steps);
    let (mut indices, mut offset, mut rest) = ([0; 2 * MAX_ELECTRONS], 0, values);
    while !rest.is_empty() {
        for row in 0..rows {
            let (start, values) = (offset + row * row_step, &rest[row * columns..][..columns]);
            for (column, value) in values.iter().enumerate() {
                cells[start + column * column_step].store(value.to_bits(), Ordering::Relaxed);
            }
        }
        rest = &rest[rows * columns..];
        for axis in (first..2 * MAX_ELECTRONS - 2).rev() {
            indices[axis] += 1;
            offset += steps[axis];
            if indices[axis] < lengths[axis] {
                break;
            }
            (indices[axis], offset) = (0, offset - lengths[axis] * steps[axis]);
        }
    }
}

/// Stores `values` at the given strides, times `scale`, as a row-major array. It writes in order, which suits cells
/// that are not in the cache.
pub(crate) fn gather(
    values: &[f64],
    scale: f64,
    shape: &[usize],
    strides: &[usize],
    cells: &[AtomicU64],
) {
    const LISTED: usize = 128;
    let store =
        |cell: &AtomicU64, value: f64| cell.store((value * scale).to_bits(), Ordering::Relaxed);
    if let [value] = values {
        return store(&cells[0], *value);
    }
    // The positions along the fastest indices are listed.
    let (mut listed, mut count, mut slow) = ([0_u32; LISTED], 1, shape.len());
    while slow > 0 && count * shape[slow - 1] <= LISTED {
        slow -= 1;
        for k in count..count * shape[slow] {
            listed[k] = listed[k - count] + strides[slow] as u32;
        }
        count *= shape[slow];
    }
    let (mut indices, mut offset) = ([0; 2 * MAX_ELECTRONS], 0);
    for row in cells[..values.len()].chunks_exact(count) {
        let source = &values[offset..];
        row.iter()
            .zip(&listed)
            .for_each(|(cell, &position)| store(cell, source[position as usize]));
        for axis in (0..slow).rev() {
            indices[axis] += 1;
            offset += strides[axis];
            if indices[axis] < shape[axis] {
                break;
            }
            (indices[axis], offset) = (0, offset - shape[axis] * strides[axis]);
        }
    }
}

/// A tensor's memory as cells that several threads may write.
pub fn shared(tensor: &mut [f64]) -> &[AtomicU64] {
    assert!(tensor.is_empty() || tensor.as_ptr().cast::<AtomicU64>().is_aligned());
    // SAFETY: the two types have one size and no invalid values, the alignment was just checked,
    // and the exclusive borrow keeps every other access away while the cells live.
    unsafe { std::slice::from_raw_parts(tensor.as_mut_ptr().cast::<AtomicU64>(), tensor.len()) }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_copy_at_other_strides_transposes() {
        let mut tensor = zeros([3, 2].into_iter()).unwrap();
        copy(&[1.0, 2.0, 3.0, 4.0, 5.0, 6.0], &[2, 3, 1], &[1, 2, 0], shared(&mut tensor));
        assert_eq!(tensor, [1.0, 4.0, 2.0, 5.0, 3.0, 6.0]);
    }

    #[test]
    fn gathering_undoes_a_copy_whether_or_not_its_indices_are_listed() {
        for [rows, columns] in [[1, 1], [3, 2], [50, 7], [2, 200]] {
            let values = Vec::from_iter((0..rows * columns).map(|k| k as f64 + 1.0));
            let [mut there, mut back] = [(); 2].map(|()| vec![0.0; values.len()]);
            copy(
                &Vec::from_iter(values.iter().map(|value| 4.0 * value)),
                &[rows, columns],
                &[1, rows],
                shared(&mut there),
            );
            gather(&there, 0.25, &[rows, columns], &[1, rows], shared(&mut back));
            assert_eq!(back, values);
        }
    }

    #[test]
    fn a_tensor_that_cannot_exist_is_an_error() {
        assert_eq!(zeros([1 << 30; 3].into_iter()), Err(Error::OutOfMemory(1 << 93)));
    }
}
