//! What the parts of a walk take, in about nanoseconds. A census samples if they add up to too much.

/// The effort of a key from two spheres, which takes one exponential.
pub(super) const QUICK_KEY: f64 = 25.0;
/// The effort of a key from all primitives and terms.
pub(super) const FULL_KEY: f64 = 300.0;
/// The effort of listing and sorting one entry.
pub(super) const ENTRY: f64 = 60.0;
/// The effort of finding the end of a run, within a side and across the Coulomb factor.
pub(super) const RUN: f64 = 30.0;
pub(super) const JOINED_RUN: f64 = 40.0;
/// The effort of comparing a tuplet with one of its images under symmetry.
pub(super) const IMAGE: f64 = 3.0;
/// The effort of comparing a tuplet's image with its reflections, up to the first that stands for it.
pub(super) const REFLECTIONS: f64 = 40.0;
