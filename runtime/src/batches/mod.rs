//! Runs a job: screened tuplets → this shard's → batches of one class → the caller.

mod batcher;
mod deal;
mod dense;
mod integrals;
mod ordered;
mod single;
mod stream;

pub(crate) use batcher::{Batcher, CHUNK, Item};
pub use single::Workspace;
