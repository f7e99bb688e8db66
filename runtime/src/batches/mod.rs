//! Runs a job: screened tuplets → this shard's → batches of one class → the caller.

mod batcher;
mod deal;
mod dense;
mod integrals;
mod item;
mod ordered;
mod single;
mod stream;

pub(crate) use batcher::{Batcher, CHUNK};
pub(crate) use item::Item;
pub use single::Workspace;
