//! Each electron's two shells as one list of Gaussians, with the envelopes that screening needs.

mod envelope;
mod shell_pair;

pub use envelope::distance_squared;
pub(crate) use envelope::half_power;
pub(crate) use shell_pair::PartPair;
pub use shell_pair::ShellPair;
