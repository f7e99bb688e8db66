//! F12 intermediates and transcorrelated integrals.

use std::io::{Error as IoError, Write};
use std::path::PathBuf;
use std::sync::Arc;

use gemint::{Monitor, Threshold};
use gemint_formats::{Orbitals, OutputFile};
use gemint_methods::{F12, Listing, Settings};
use numpy::{IntoPyArray, PyArray1};
use pyo3::prelude::*;

use crate::basis::Basis;
use crate::geminal::Geminal;
use crate::run::{Array, Input, Options, exception, owned, run, value_error};

/// A basis, coefficients and occupations.
#[derive(FromPyObject)]
pub struct Reference<'py>(PyRef<'py, Basis>, Input<'py>, Vec<f64>);

impl Reference<'_> {
    fn orbitals(self) -> PyResult<Orbitals> {
        Orbitals::new(self.0.shells.regrouped(), owned(&self.1), self.2).map_err(value_error)
    }
}

fn settings(threshold: f64, monitor: &Monitor) -> Result<Settings, gemint::Error> {
    let mut settings = Settings::default();
    (settings.threshold, settings.monitor) = (Threshold::new(threshold)?, monitor.clone());
    Ok(settings)
}

/// The number of active orbitals, V and X.
#[pyfunction]
pub fn f12<'py>(
    py: Python<'py>,
    reference: Reference<'py>,
    geminal: &Geminal,
    frozen: usize,
    auxiliary: Option<&Basis>,
    threshold: f64,
    options: Options,
) -> PyResult<(usize, Array<'py>, Array<'py>)> {
    let (orbitals, geminal, auxiliary) =
        (reference.orbitals()?, geminal.0.clone(), auxiliary.map(|basis| basis.shells.regrouped()));
    let compute = move |monitor: &Monitor| {
        let f12 = F12::new(&orbitals, &geminal, frozen, &settings(threshold, monitor)?)?;
        auxiliary.map_or_else(|| f12.exact(), |auxiliary| f12.with_cabs(&auxiliary))
    };
    let result = run(py, options, move |monitor| compute(monitor).map_err(exception))?;
    let (count, [v, x]) = (result.orbitals(), result.into_values());
    Ok((count, v.into_pyarray(py), x.into_pyarray(py)))
}

#[pyclass(frozen, module = "gemint._native")]
pub struct ThreeBody(Arc<gemint_methods::ThreeBody>, Listing);

/// A writer that fails once its work is cancelled.
struct Cancellable<'a>(OutputFile, &'a Monitor);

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
        reference: Reference<'_>,
        geminal: &Geminal,
        pymes: bool,
        threshold: f64,
        options: Options,
    ) -> PyResult<Self> {
        let (orbitals, geminal) = (reference.orbitals()?, geminal.0.clone());
        let compute = move |monitor: &Monitor| {
            gemint_methods::ThreeBody::new(&orbitals, &geminal, &settings(threshold, monitor)?)
        };
        let integrals = run(py, options, move |monitor| compute(monitor).map_err(exception))?;
        Ok(Self(Arc::new(integrals), if pymes { Listing::Pymes } else { Listing::Unique }))
    }

    fn write_text(&self, py: Python<'_>, path: PathBuf) -> PyResult<()> {
        let (integrals, listing) = (Arc::clone(&self.0), self.1);
        run(py, Options::default(), move |monitor| {
            let mut file = Cancellable(OutputFile::create(path).map_err(IoError::other)?, monitor);
            integrals.write_text(&mut file, listing)?;
            Ok(file.0.commit().map_err(IoError::other)?)
        })
    }

    /// The indices from 1, six for each value, and the values.
    fn entries<'py>(&self, py: Python<'py>) -> PyResult<(Bound<'py, PyArray1<i64>>, Array<'py>)> {
        let (integrals, listing) = (Arc::clone(&self.0), self.1);
        let (indices, values): (Vec<[i64; 6]>, Vec<f64>) =
            run(py, Options::default(), move |_| {
                Ok(integrals
                    .entries(listing)
                    .map(|(indices, value)| (indices.map(|index| index as i64 + 1), value))
                    .unzip())
            })?;
        Ok((indices.into_flattened().into_pyarray(py), values.into_pyarray(py)))
    }
}
