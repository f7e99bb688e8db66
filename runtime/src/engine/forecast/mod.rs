//! How large a job is, and how long it will take on this machine.

mod census;
mod sample;
mod seconds;
mod trial;

pub use census::{Census, LevelCount};
pub(crate) use sample::Sample;
pub(crate) use seconds::Aftermath;
