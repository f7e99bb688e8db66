//! What a job promises and reports: its threshold, the accuracy of its result, and its progress.

mod accuracy;
mod clock;
mod loss;
mod monitor;
mod threshold;

pub use accuracy::{Accuracy, Suspect};
pub(crate) use clock::{Clock, on_all_threads};
pub use loss::Loss;
pub use monitor::{Announcement, Monitor};
pub(crate) use threshold::Budget;
pub use threshold::Threshold;
