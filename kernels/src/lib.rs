//! The loops of `gemint` that work on SIMD lanes. A [`Worker`] turns a [`Batch`] of shell tuplets of
//! one [`Class`] into blocks:
//!
//! 1. `batch` deals the tuplets over the lanes.
//! 2. `loops` runs over their primitives and geminal terms, and skips the negligible ones.
//! 3. For each, `setup` integrates the geminals and makes the fundamental integrals.
//! 4. The `scheme` of the class, generated from the specs, builds angular momentum on those.
//!    Where `stage` says so, terms or primitives are summed before that.
//! 5. `finish` applies the HRR and the spherical transform to the sums, and unpacks the lanes.
//!
//! [`points`] has other loops around the same schemes, in which a lane is a point in space. [`hermite`] has a
//! contraction that makes no blocks, and [`matrix`] the products of the others.
//!
//! This crate is an implementation detail of `gemint`, and its interface changes with any version.

mod batch;
mod fault;
mod finish;
pub mod hermite;
pub mod instrument;
mod loops;
pub mod matrix;
mod norm;
pub mod points;
mod scheme;
mod setup;
mod stage;
mod worker;

pub use batch::{
    Batch, Charge, Class, CoulombWeight, Electron, Extent, PairKind, PairRows, Primitive, Sides,
    Split, Terms, Tuplet,
};
pub use fault::{Fault, room};
pub use finish::{Blocks, Tiling};
pub use gemint_lanes::{InstructionSet, MAX_LANES};
pub use loops::RUN_LENGTH;
pub use norm::{Convolutions, DEEPEST, Envelope, nth_root};
pub use setup::{SOFTENING, gradient_envelope};
pub use stage::{arrangement, arrangement_bits};
pub use worker::Worker;
