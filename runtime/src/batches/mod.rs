//! Runs a job: screened tuplets → this shard's → batches of one class → the caller.

mod batcher;
mod deal;
mod item;
mod sample;
mod single;

pub use batcher::{Batcher, CHUNK, Forecast};
pub use deal::{for_each_tuplet, shard_costs};
pub use item::Item;
pub use sample::{Draw, DrawnPair, Sample};
pub use single::SingleBlocks;
