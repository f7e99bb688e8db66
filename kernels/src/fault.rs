//! Why a batch was not computed.

/// What can go wrong in a [`Worker`](crate::Worker).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fault {
    /// An allocation of this many bytes failed.
    OutOfMemory(u128),
    /// A value is outside the range of `f64`.
    Overflow,
    /// The batch's flag was raised.
    Cancelled,
}

/// The first `length` elements of a buffer that only grows, and by no more than is asked.
pub fn room<T: Copy>(buffer: &mut Vec<T>, length: usize, filler: T) -> Result<&mut [T], Fault> {
    if buffer.len() < length {
        *buffer = Vec::new();
        buffer
            .try_reserve_exact(length)
            .map_err(|_| Fault::OutOfMemory(length as u128 * size_of::<T>() as u128))?;
        buffer.resize(length, filler);
    }
    Ok(&mut buffer[..length])
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_buffer_that_cannot_grow_is_a_fault_and_no_abort() {
        let mut buffer = vec![1.0; 4];
        assert_eq!(room(&mut buffer, 2, 0.0), Ok(&mut [1.0; 2][..]));
        assert_eq!(
            room(&mut buffer, usize::MAX, 0.0),
            Err(Fault::OutOfMemory(8 * usize::MAX as u128))
        );
    }
}
