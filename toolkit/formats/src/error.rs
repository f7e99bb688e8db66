//! A fault in a file, with its place.

use std::fmt;
use std::path::Path;

/// Why a file could not be read or written. It prints as `file:line: cause`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Error {
    file: Option<String>,
    line: Option<usize>,
    cause: String,
}

impl Error {
    pub(crate) fn new(cause: impl fmt::Display) -> Self {
        Self { file: None, line: None, cause: cause.to_string() }
    }

    pub(crate) fn in_file(file: &str, line: Option<usize>, cause: impl fmt::Display) -> Self {
        Self { file: Some(file.into()), line, cause: cause.to_string() }
    }

    pub(crate) fn at_path(path: &Path, cause: impl fmt::Display) -> Self {
        Self::in_file(&path.display().to_string(), None, cause)
    }

    /// The error placed in `file`, unless it names a file already.
    pub(crate) fn or_in(mut self, file: &str) -> Self {
        self.file.get_or_insert_with(|| file.into());
        self
    }

    /// The error with a further remark after its cause.
    pub(crate) fn and(mut self, remark: &str) -> Self {
        self.cause += &format!("; {remark}");
        self
    }

    /// The line, from 1, where there is one.
    pub fn line(&self) -> Option<usize> {
        self.line
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (&self.file, self.line) {
            (Some(file), Some(line)) => write!(f, "{file}:{line}: {}", self.cause),
            (Some(file), None) => write!(f, "{file}: {}", self.cause),
            (None, _) => f.write_str(&self.cause),
        }
    }
}

impl std::error::Error for Error {}

impl From<gemint::Error> for Error {
    fn from(error: gemint::Error) -> Self {
        Self::new(error)
    }
}
