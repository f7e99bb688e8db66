//! What gemint does with the runtime's blocks: it contracts them, or fixes one electron at points, and it
//! forecasts either job.
//!
//! Users name the crate `gemint`, which offers some of these types and wraps others. The rest is the interface
//! for gemint's own crates, and may change in any version.

mod accuracy;
pub mod arrays;
mod contraction;
pub mod forecast;
mod potentials;

pub use accuracy::{Accuracy, Suspect};
pub use contraction::{
    Contraction, Fold, ONE_ELECTRON_THRESHOLD, Pattern, Tensor, add_transposed_product,
    contracted_bytes, contracted_overlap, contracted_shape, tensor,
};
pub use potentials::PotentialEngine;
