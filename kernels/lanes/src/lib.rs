//! The base of gemint's kernels: SIMD [`Vector`]s, [`special`] functions on them, and the types that
//! generated code reads. Every lane of a vector holds an independent primitive tuplet.
//!
//! This crate is an implementation detail of `gemint`, and its interface changes with any version.

mod column;
mod fundamental;
mod gaussian;
#[rustfmt::skip]
mod generated;
pub mod simd;
pub mod special;
mod tabulated;

pub use column::{Column, ColumnMut};
pub use fundamental::{Fundamental, Kernel};
pub use gaussian::CorrelatedGaussian;
pub use simd::{Bundle, InstructionSet, MAX_LANES, Named, Task, Vector, bundled};
