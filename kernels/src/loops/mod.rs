//! The loops over primitives and geminal terms. The sums over primitives are taken late, after the
//! vertical recurrence, and one electron at a time, unless they are [contracted early](crate::stage).

mod lone;
mod nest;
mod outer;
mod queue;
mod skip;
mod summed;
mod sums;

pub(crate) use lone::Lone;
pub(crate) use nest::{Nest, Summing};
pub(crate) use outer::{COLUMNS, OuterSide};
pub(crate) use queue::QueueScratch;
pub(crate) use skip::Skip;
pub(crate) use summed::Summed;
pub use sums::RUN_LENGTH;
pub(crate) use sums::{Held, add_primitives, clear, end_run};
