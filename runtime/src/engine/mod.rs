//! The entry point: an operator over a basis, and what can be said of its job before it runs.

mod block;
mod forecast;
mod job;
mod ranks;
mod shard;

pub use block::Block;
pub(crate) use forecast::{Aftermath, Sample};
pub use forecast::{Census, LevelCount};
pub use job::Engine;
pub use ranks::Ranks;
pub use shard::Shard;
