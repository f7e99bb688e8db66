//! What is integrated: a graph on electrons, with a geminal on each edge.

mod geminal;
mod product;

pub use geminal::{Geminal, Geminals, Term};
pub(crate) use product::Permutation;
pub use product::{Operator, PointCharge};
