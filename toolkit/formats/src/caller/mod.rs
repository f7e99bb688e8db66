//! What the C and Python libraries share: bases in their caller's order and normalisation.

mod basis;
mod indices;
mod translation;

pub use basis::CallerBasis;
pub use indices::{CallerBases, ImportedFold};
pub use translation::Translation;
