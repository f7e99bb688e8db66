//! Hands batches of one class to the kernels: in which lanes, how many at once, and with or without the HRR.

mod cost;
mod evaluator;
mod loss;
mod parts;
mod points;
mod sides;
mod simd;
mod workers;

pub use cost::{ClassCost, primitive_tuplets, seconds};
pub use evaluator::{Computed, Evaluator, Request};
pub use points::PointEvaluator;
pub use sides::MAX_COMBINATIONS;
pub(crate) use sides::sides;
pub use simd::Simd;
pub(crate) use workers::{Workers, check_memory};
