//! Work space that is reused.

use std::sync::{Mutex, PoisonError};

use crate::error::Error;

/// The first `length` numbers of a buffer that only grows.
pub fn room(buffer: &mut Vec<f64>, length: usize) -> Result<&mut [f64], Error> {
    gemint_kernels::room(buffer, length, 0.0).map_err(Error::of_kernel)
}

/// Work space that tasks borrow, so that there is only as much as runs at once.
pub struct Pool<T>(Mutex<Vec<T>>);

impl<T> Default for Pool<T> {
    fn default() -> Self {
        Self(Mutex::default())
    }
}

impl<T> Pool<T> {
    /// Lends `work` an idle work space, or else a `new` one.
    pub fn with<R>(&self, new: impl FnOnce() -> T, work: impl FnOnce(&mut T) -> R) -> R {
        let idle = || self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let taken = idle().pop();
        let mut space = taken.unwrap_or_else(new);
        let result = work(&mut space);
        idle().push(space);
        result
    }
}

/// The largest magnitude.
pub fn largest(values: &[f64]) -> f64 {
    values.iter().fold(0.0, |largest, value| value.abs().max(largest))
}
