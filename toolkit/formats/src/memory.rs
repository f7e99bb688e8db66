//! The checks of memory from `gemint-context`, with this crate's type of error.

use gemint::{Engine, Fold};

use crate::Error;

/// Fails, with the size, unless so many `copies` of a `float64` tensor fit in the free memory.
pub fn check_memory(shape: &[usize], copies: usize) -> Result<(), Error> {
    gemint_context::check_memory(shape, copies).map_err(|shortage| Error::new(shortage.to_string()))
}

/// Fails, with the size, unless so many `processes` can all run this contraction in the free memory.
pub fn check_contraction_memory(
    engine: &Engine,
    folds: &[Fold<'_>],
    processes: usize,
) -> Result<(), Error> {
    let (shape, bytes) = (engine.contracted_shape(folds)?, engine.contracted_bytes(folds)?);
    gemint_context::check_contraction_memory(&shape, bytes, processes)
        .map_err(|shortage| Error::new(shortage.to_string()))
}
