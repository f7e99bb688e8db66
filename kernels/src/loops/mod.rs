//! The loops over primitives and geminal terms. The sums over primitives are taken late, after the
//! vertical recurrence, and one electron at a time.

mod nest;
mod queue;
mod skip;
mod sums;

pub(crate) use nest::{Held, Nest};
pub(crate) use queue::QueueScratch;
pub(crate) use skip::Skip;
pub(crate) use sums::clear;
