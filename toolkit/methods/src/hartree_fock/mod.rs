//! The Fock operator of a closed shell, and the canonical orbitals that it has.

mod canonical;
mod field;

pub(crate) use canonical::{Canonical, Solver};
pub(crate) use field::{Field, core, nuclear_repulsion};
