//! The inputs of a job, which are an operator over its bases, and the blocks that it gives.

mod block;
mod block_engine;
mod shard;

pub use block::Block;
pub use block_engine::BlockEngine;
pub use shard::Shard;
