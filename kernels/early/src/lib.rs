//! [Early contraction](gemint_algebra::early) in lanes: of everything [on one centre](OneCenter), of the
//! geminals' terms for [three electrons](Moments) anywhere, and the [steps](Steps) that build a class on such sums.
//!
//! The coefficients come from the [rule](gemint_axis::rule) that `cargo xtask gen` derives from `vrr.json`. This
//! crate is an implementation detail of `gemint`, and its interface changes with any version.

#[rustfmt::skip]
mod generated;
mod moments;
mod one_center;
mod steps;

pub use moments::{Moments, Sample, Weighting};
pub use one_center::OneCenter;
pub use steps::{Programs, Steps};
