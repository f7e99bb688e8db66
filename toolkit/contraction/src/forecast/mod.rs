//! How large a job is, and how long it will take on this machine.

mod census;
mod draws;
mod seconds;
mod start;
mod trial;

pub(crate) use census::census_of;
pub use census::{Census, LevelCount, census, count_blocks, job_seconds, sampled_blocks};
pub(crate) use seconds::forecast;
pub use seconds::{Aftermath, block_seconds};
pub use start::start;
