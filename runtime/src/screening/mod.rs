//! Finds the blocks that may reach the threshold. `docs/screening.md` derives the bounds.
//!
//! [`significant`] finds the shell pairs, and each [`tree`] joins them through geminals. If the
//! Coulomb factor cuts the operator in two, [`join`] joins the two sides, one cell of the outer side
//! at a time: the [`inner`] side's O(N) tuplets are stored, and the O(N²) blocks never are.

mod ball;
mod bound;
mod effort;
mod equivalents;
mod grid;
mod importance;
mod inner;
mod join;
mod model;
mod nearness;
mod pair_bound;
mod run;
mod sampling;
mod screen;
mod significant;
mod tree;
mod walk;
mod walker;

pub(crate) use bound::block_bound;
pub(crate) use equivalents::Equivalents;
pub(crate) use importance::Importance;
pub(crate) use inner::Inner;
pub(crate) use model::{Model, coulomb_weight, side_height};
pub(crate) use nearness::Nearness;
pub(crate) use run::{Entry, Run, Tuplet, image, number};
pub(crate) use sampling::{SampleSize, Sampling, scramble};
pub(crate) use screen::Screen;
