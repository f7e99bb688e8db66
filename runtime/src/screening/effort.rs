//! What the parts of a walk take, in about nanoseconds. A census samples if they add up to too much.

/// A key from two spheres, which takes one exponential.
pub(super) const QUICK_KEY: f64 = 25.0;
/// A key from all primitives and terms.
pub(super) const FULL_KEY: f64 = 300.0;
/// Listing and sorting one entry.
pub(super) const ENTRY: f64 = 60.0;
/// Finding the end of a run, within a side and across the Coulomb factor.
pub(super) const RUN: f64 = 30.0;
pub(super) const JOINED_RUN: f64 = 40.0;
/// Comparing a tuplet with one of its images under symmetry.
pub(super) const IMAGE: f64 = 3.0;
/// Comparing one such image with its reflections, up to the first that stands for it.
pub(super) const REFLECTIONS: f64 = 40.0;
