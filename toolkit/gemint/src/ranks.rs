//! Processes that share a job.

use std::fmt::Debug;
use std::panic::RefUnwindSafe;

use gemint_runtime::engine::Shard;
use gemint_runtime::error::Error;

/// The ranks of an MPI job, or any other processes that can add up their numbers. All make the same
/// call of a method, each computes its shard of every integral, and all get the result.
pub trait Ranks: Debug + Send + Sync + RefUnwindSafe {
    /// This process's shard.
    fn shard(&self) -> Shard;

    /// Gives every process the sum of all their `values`. It is called on the method's own thread.
    fn sum(&self, values: &mut [f64]) -> Result<(), Error>;

    /// The number of processes that share this machine's memory.
    fn neighbours(&self) -> usize {
        1
    }
}
