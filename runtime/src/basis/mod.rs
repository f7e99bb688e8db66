//! The functions that integrals are taken over.

mod combined;
mod derivative;
mod expansion;
mod form;
mod indices;
mod list;
mod part;
mod reflection;
mod shell;

pub use derivative::Derivative;
pub(crate) use expansion::Expansion;
pub use form::Form;
pub(crate) use indices::{Bases, BraKet};
pub use list::Basis;
pub(crate) use part::Part;
pub(crate) use reflection::{Image, Reflection};
pub use shell::Shell;
