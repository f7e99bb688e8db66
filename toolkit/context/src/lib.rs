//! What a job has around it: its threads, the ranks that share it, the free memory, and the user who waits.
//!
//! This is an interface for gemint's own crates, and may change in any version.

mod cgroup;
mod context;
mod memory;
mod progress;

pub use context::Context;
pub use memory::{Shortage, check_contraction_memory, check_memory, format_size};
pub use progress::{Announcer, format_duration};
