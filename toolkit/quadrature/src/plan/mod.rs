//! What is computed at each point, and how it adds up to the sums.
//!
//! An operator is cut at one electron. That leaves a product of [`tables`] at the point: orbitals, and the
//! potential of each branch. [`nodes`] multiply them into two operands, in the [`order`] of least work,
//! and the sum over points is then a matrix product. The [`planner`] lets terms share all of these.

mod nodes;
mod order;
mod planner;
mod tables;

pub(crate) use nodes::{Axis, Node, Step, for_each, size, sorted, strides};
pub(crate) use planner::{GridPlan, Group, Needs, PER_SOURCE_POINT};
pub(crate) use tables::{Field, Table};
