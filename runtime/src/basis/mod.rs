//! The functions that integrals are taken over.

mod derivative;
mod expansion;
mod form;
mod indices;
mod list;
mod part;
mod shell;

pub use derivative::Derivative;
pub(crate) use expansion::Expansion;
pub use form::Form;
pub use indices::{Bases, BraKet};
pub use list::ShellList;
pub(crate) use part::Part;
pub use shell::{Shell, ShellInternals};
