//! What can go wrong in the generator.

use std::path::{Path, PathBuf};

/// A bad spec, a bad request, or a file that cannot be read or written.
#[derive(Debug, thiserror::Error)]
#[allow(missing_docs, reason = "the messages describe the variants")]
pub enum Error {
    #[error("{}: field `{field}`: {message}", file.display())]
    Spec { file: PathBuf, field: String, message: String },
    #[error("{}: {cause}", path.display())]
    Io { path: PathBuf, cause: std::io::Error },
    #[error("no spec for the operator `{name}`; there are specs for {}", known.join(", "))]
    UnknownOperator { name: String, known: Vec<String> },
    #[error("class `{text}`: {message}")]
    Class { text: String, message: String },
    #[error("generated files are stale; run `cargo xtask gen`:\n  {}", .0.join("\n  "))]
    Stale(Vec<String>),
}

impl Error {
    pub(crate) fn io(path: &Path) -> impl FnOnce(std::io::Error) -> Self {
        move |cause| Self::Io { path: path.to_owned(), cause }
    }
}
