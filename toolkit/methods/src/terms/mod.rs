//! The language of the methods' formulas.
//!
//! A method lists [`Sums`] of integrals over orbitals, each written as in the literature. Those of
//! one operator share a [`pass`] over its integrals, or all go [on a grid](on_grid). They come back as [`Array`]s, which add and
//! multiply by the letters of their indices, and keep track of their errors.

mod array;
mod doubt;
mod integral;
mod listed;
mod on_grid;
mod pass;
mod sums;

pub(crate) use array::Array;
pub(crate) use doubt::{scaled, total, worst};
pub(crate) use listed::Sum;
pub use sums::Timing;
pub(crate) use sums::{Computed, Goal, Outcome, Sums, Term};
