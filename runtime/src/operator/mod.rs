//! What is integrated: a graph on electrons, with a geminal on each edge.

mod geminal;
mod product;

pub use geminal::{Geminal, Geminals, Term, height, term_envelope};
pub use product::{Operator, OperatorGraph, Permutation, PointCharge};
