//! Hands batches of one class to the kernels: in which lanes, how many at once, and with or without the HRR.

mod cost;
mod evaluator;
mod loss;
mod sides;
mod simd;

pub(crate) use cost::{ClassCost, primitive_tuplets, seconds};
pub(crate) use evaluator::{Computed, Evaluator, Request, check_memory};
pub(crate) use sides::sides;
pub use simd::Simd;
