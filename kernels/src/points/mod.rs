//! Potentials: one or two electrons are integrated, and another is fixed at a point in each lane.
//!
//! All lanes have the same primitives and geminal terms. So what depends on exponents is worked out
//! once, in plain numbers, and the means and R are linear in the point. The generated schemes then
//! build angular momentum as they do for blocks.

mod batch;
mod linear;
mod merged;
mod nest;
mod operator;
mod orders;
mod worker;

pub use batch::{Points, by_point};
pub use operator::{Link, PointCoulomb, PointOperator, PointTerms};
pub use worker::{Magnitudes, PointBlock, PointWorker};
