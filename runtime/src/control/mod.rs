//! What a job promises and reports: its threshold, the blocks that lost digits, and its progress.

mod clock;
mod loss;
mod progress;
mod threshold;

pub use clock::on_all_threads;
pub use loss::Loss;
pub use progress::{Announcement, Progress};
pub use threshold::{Budget, Threshold};
