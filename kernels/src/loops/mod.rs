//! The loops over primitives and geminal terms. The sums over primitives are taken late, after the
//! vertical recurrence, and one electron at a time, unless they are [contracted early](crate::stage).
//!
//! [`Nest`] serves any operator. [`Lone`] serves a Coulomb factor alone, [`Triples`] the early sums of terms, and
//! [`Singles`] the three-distance scheme. All four, and the loops of potentials, sum their primitives by one [`Descent`].

mod descent;
mod lone;
mod nest;
mod outer;
mod queue;
mod singles;
mod skip;
mod summed;
mod sums;
mod triples;

pub(crate) use descent::{Descent, PrimitiveLoop};
pub(crate) use lone::Lone;
pub(crate) use nest::Nest;
pub(crate) use outer::{COLUMNS, OuterSide};
pub(crate) use queue::QueueScratch;
pub(crate) use singles::Singles;
pub(crate) use skip::Skip;
pub(crate) use summed::Summed;
pub use sums::RUN_LENGTH;
pub(crate) use sums::{Held, clear};
pub(crate) use triples::Triples;
