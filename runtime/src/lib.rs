//! The runtime of gemint: it finds the significant blocks of integrals, and hands them to the kernels.
//!
//! Users name the crate `gemint`, which offers some of these types and wraps others. The rest is the interface
//! for gemint's own crates, and may change in any version.
//!
//! Data flows one way: [`basis`] → [`pairs`] → [`screening`] → [`batches`] → [`dispatch`] → the caller. An
//! [`engine`] holds the inputs, which are the bases and an [`operator`], and [`control`] has the threshold and
//! the progress. The runtime does nothing with the blocks, reads no files and prints nothing.

pub mod basis;
pub mod batches;
pub mod control;
pub mod dispatch;
pub mod engine;
pub mod error;
pub mod limits;
pub mod memory;
pub mod operator;
pub mod pairs;
pub mod screening;
