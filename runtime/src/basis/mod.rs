//! The functions that integrals are taken over.

mod form;
mod list;
mod shell;

pub use form::Form;
pub use list::Basis;
pub use shell::Shell;
