//! The vertical recurrence for each axis alone, for classes that have no unrolled kernel.
//!
//! A geminal integral is Ix · Iy · Iz, where each factor is an entry of a one-dimensional
//! [`Table`](gemint_algebra::Table). A Coulomb factor makes it a sum over Rys roots t². An operator
//! without one counts as having a single root. Several roots are built together and summed in one pass.
//!
//! `cargo xtask gen` derives the tables' coefficients from `vrr.json`, and emits the small tables as
//! straight code. This crate is an implementation detail of `gemint`, and its interface changes with
//! any version.
//!
//! The recurrence is Eq. (26) of Barca and Loos, J. Chem. Phys. 147, 024103 (2017), or Eq. (30) without a
//! Coulomb factor.

mod center;
mod coefficients;
#[rustfmt::skip]
mod generated;
mod products;
mod recurrence;
mod tables;
mod tiles;

pub use center::Center;
pub use coefficients::{Linear, Symbols};
pub use gemint_algebra::Variable;
pub use generated::rule;
pub use recurrence::{AxisRecurrence, AxisScratch, table_size};
