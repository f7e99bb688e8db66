//! Writes the generated modules. Code is built as tokens, parsed by syn, and laid out by prettyplease,
//! so it does not depend on the installed rustfmt.

mod axis;
mod catalogue;
mod distances;
mod early;
mod hrr;
mod kernel;
mod tables;
mod tokens;

pub(crate) use axis::per_axis;
pub(crate) use catalogue::{rivals, unrolled};
pub(crate) use distances::three_distances;
pub(crate) use early::one_center;
pub(crate) use hrr::horizontal;
pub(crate) use tables::{boys, exp, rys, special_functions};
