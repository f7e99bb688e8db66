//! A file that appears only when it is complete.

use std::ffi::OsString;
use std::io::Error as IoError;
use std::path::PathBuf;

use pyo3::prelude::*;

#[pyclass(module = "gemint._native")]
pub struct OutputFile {
    file: Option<gemint_formats::OutputFile>,
    #[pyo3(get)]
    temporary_path: OsString,
}

#[pymethods]
impl OutputFile {
    #[new]
    fn new(path: PathBuf) -> PyResult<Self> {
        let file = gemint_formats::OutputFile::create(path).map_err(IoError::other)?;
        Ok(Self { temporary_path: file.temporary_path().into(), file: Some(file) })
    }

    fn commit(&mut self, py: Python<'_>) -> PyResult<()> {
        let Some(file) = self.file.take() else { return Ok(()) };
        Ok(py.detach(|| file.commit()).map_err(IoError::other)?)
    }

    fn discard(&mut self) {
        self.file = None;
    }
}
