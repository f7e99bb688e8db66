//! Each electron's two shells as one list of Gaussians, with the envelopes that screening needs.

mod envelope;
mod shell_pair;

pub use envelope::{distance_squared, half_power};
pub use shell_pair::{PartPair, ShellPair};
