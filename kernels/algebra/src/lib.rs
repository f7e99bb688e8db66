//! What the generator, the kernels and the runtime must agree on, written once and without SIMD:
//! the [`Graph`] of an operator, the [`KernelOrder`] of a class, and the steps of the per-axis
//! [`Table`], of [`early`] contraction, of the three-[`distances`] scheme and of the [`horizontal`] recurrence. The coefficients of those steps come from the specs.
//!
//! This crate is an implementation detail of `gemint`, and its interface changes with any version.

mod cartesian;
mod class;
pub mod distances;
pub mod early;
mod grammar;
mod graph;
mod harmonics;
pub mod horizontal;
mod polynomial;
mod side;
pub mod table;
mod triangle;

pub use cartesian::{Powers, cartesian_index, cartesians, cartesians_below, components};
pub use class::{Family, KernelOrder, PairClass, Shape, Variable};
pub use graph::{Coulomb, Edge, Graph, MAX_EDGES, MAX_ELECTRONS, MAX_VARIABLES};
pub use harmonics::{Angular, binomial};
pub use polynomial::{Difference, MAX_FACTORS, Monomials, Polynomial};
pub use side::{BySide, Side};
pub use table::Table;
pub use triangle::{edge_index, packed, triangle};
