//! The orbitals that methods take, and transcorrelated integrals.

use std::fs::File;
use std::io::{BufWriter, Error as IoError, Write};
use std::path::PathBuf;
use std::sync::Arc;

use gemint::Monitor;
use gemint_formats::check_memory;
use gemint_methods::Listing;
use numpy::{IntoPyArray, PyArray1};
use pyo3::prelude::*;

use crate::basis::Basis;
use crate::geminal::Geminal;
use crate::ranks::run_method;
use crate::run::{Array, Input, Options, memory_error, owned, run, value_error};

#[pyclass(frozen, module = "gemint._native")]
pub struct Orbitals(pub gemint_formats::Orbitals);

#[pymethods]
impl Orbitals {
    /// Without a number of `electrons`, the molecule is neutral. A file may list both spins.
    #[new]
    fn new(
        basis: &Basis,
        coefficients: Input<'_>,
        occupations: Vec<f64>,
        electrons: Option<f64>,
        is_file: bool,
    ) -> PyResult<Self> {
        let neutral = || basis.caller.charges.iter().map(|nucleus| nucleus.charge).sum();
        let orbitals = gemint_formats::Orbitals::new(
            basis.caller.shells.regrouped(),
            owned(&coefficients),
            occupations,
        )
        .map_err(value_error)?
        .expecting_electrons(electrons.unwrap_or_else(neutral));
        Ok(Self(if is_file { orbitals.spin_summed() } else { orbitals }))
    }
}

#[pyclass(frozen, module = "gemint._native")]
pub struct ThreeBody(Arc<gemint_methods::ThreeBody>, Listing);

/// A writer that fails once its work is cancelled.
struct Cancellable<'a>(File, &'a Monitor);

impl Write for Cancellable<'_> {
    fn write(&mut self, bytes: &[u8]) -> std::io::Result<usize> {
        self.1.check().map_err(IoError::other)?;
        self.0.write(bytes)
    }

    fn flush(&mut self) -> std::io::Result<()> {
        self.0.flush()
    }
}

#[pymethods]
impl ThreeBody {
    #[new]
    fn new(
        py: Python<'_>,
        orbitals: &Orbitals,
        geminal: &Geminal,
        pymes: bool,
        threshold: f64,
        options: Options,
    ) -> PyResult<Self> {
        let (orbitals, geminal) = (orbitals.0.clone(), geminal.0.clone());
        let integrals = run_method(py, (threshold, options, None), move |settings| {
            gemint_methods::ThreeBody::new(&orbitals, &geminal, settings)
        })?;
        Ok(Self(Arc::new(integrals), if pymes { Listing::Pymes } else { Listing::Unique }))
    }

    #[getter]
    fn orbitals(&self) -> usize {
        self.0.orbitals()
    }

    /// An estimate of the error, and a warning about it.
    fn accuracy(&self) -> (f64, Option<String>) {
        (self.0.accuracy().error(), self.0.accuracy().warning())
    }

    /// Fills a file that exists.
    fn write_text(&self, py: Python<'_>, path: PathBuf) -> PyResult<()> {
        let (integrals, listing) = (Arc::clone(&self.0), self.1);
        run(py, Options::default(), move |monitor| {
            let mut file =
                BufWriter::new(Cancellable(File::options().write(true).open(path)?, monitor));
            integrals.write_text(&mut file, listing)?;
            Ok(file.flush()?)
        })
    }

    /// The indices from 1, six for each value, and the values.
    fn entries<'py>(&self, py: Python<'py>) -> PyResult<(Bound<'py, PyArray1<i64>>, Array<'py>)> {
        let (integrals, listing) = (Arc::clone(&self.0), self.1);
        let n = integrals.orbitals();
        let pairs = if listing == Listing::Pymes { n * n } else { gemint_algebra::triangle(n) };
        let count = pairs * (pairs + 1) * (pairs + 2) / 6;
        check_memory(&[count, 7], 1).map_err(memory_error)?;
        let (indices, values) = run(py, Options::default(), move |_| {
            let mut both: (Vec<[i64; 6]>, Vec<f64>) =
                (Vec::with_capacity(count), Vec::with_capacity(count));
            let entries = integrals.entries(listing);
            both.extend(entries.map(|(indices, value)| (indices.map(|k| k as i64 + 1), value)));
            Ok(both)
        })?;
        Ok((indices.into_flattened().into_pyarray(py), values.into_pyarray(py)))
    }
}
