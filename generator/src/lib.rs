//! The generator: spec → path graph → plan → expression DAG → Rust.
//!
//! [`spec`] reads operators and recurrences, [`path`] lists the ways to build a [`class`], [`dag`]
//! lowers one of them to Cartesian components, and [`plan`] chooses. [`generate`] turns the plans
//! into the files under `kernels/`. Nothing that a user links depends on this crate.

pub mod class;
pub mod dag;
mod emit;
mod error;
mod files;
mod output;
mod parallel;
pub mod path;
pub mod plan;
pub mod precise;
pub mod report;
pub mod spec;

pub use error::Error;
pub use files::{generate, recurrences, rivals};
pub use output::Output;
