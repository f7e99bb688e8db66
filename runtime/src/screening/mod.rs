//! Finds the blocks that may reach the threshold. `docs/screening.md` derives the bounds.
//!
//! The module `significant` finds the shell pairs, and each `tree` joins them through geminals. If the
//! Coulomb factor cuts the operator in two, `join` joins the two sides, one cell of the outer side
//! at a time: the [`Inner`] side's O(N) tuplets are stored, and the O(N²) blocks never are.

mod ball;
mod bound;
mod effort;
mod equivalents;
mod grid;
mod importance;
mod inner;
mod join;
mod model;
mod pair_bound;
mod run;
mod sampling;
mod screen;
mod significant;
mod tree;
mod walk;
mod walker;

pub use ball::Ball;
pub(crate) use bound::block_bound;
pub use equivalents::Equivalents;
pub use importance::Importance;
pub use inner::Inner;
pub use model::Model;
pub(crate) use model::{coulomb_weight, side_height};
pub(crate) use run::{Entry, Run};
pub use run::{Tuplet, image, number};
pub use sampling::{SampleSize, Sampling, scramble};
pub use screen::Screen;
