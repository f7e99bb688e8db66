//! A path as a straight-line program over Cartesian components.

mod graph;
mod lower;

pub use graph::{Dag, Id, Input, Integral, Node, Summand};
