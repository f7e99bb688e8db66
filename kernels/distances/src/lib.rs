//! The [three-distance scheme](gemint_algebra::distances) in lanes. [`Samples`] of each term and Rys root are summed
//! into moments, and the [`AngularPart`] is built on those.
//!
//! Electrons are numbered so that a Coulomb factor joins 0 and 1, and gradients are by 0. An *edge* has the number of the
//! electron that it does not touch. This crate is an implementation detail of `gemint`, and its interface changes with
//! any version.

mod angular;
#[rustfmt::skip]
mod generated;
mod moments;
mod samples;
mod triangle;

pub use angular::AngularPart;
pub use samples::{Combination, Factor, Primitives, Samples};
pub use triangle::Triangle;
