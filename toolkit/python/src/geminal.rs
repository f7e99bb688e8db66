//! Geminals and their fits.

use gemint::Term;
use gemint_methods::{Fit, Jastrow, f12_factor};
use pyo3::prelude::*;

use crate::run::exception;

#[pyclass(frozen, module = "gemint._native")]
pub struct Geminal(pub gemint::Geminal);

/// A geminal, its largest error, the root mean square of its error, and the error of its slope.
type Fitted = (Geminal, f64, f64, Option<f64>);

fn fitted(fit: Result<Fit, gemint::Error>) -> PyResult<Fitted> {
    fit.map(|fit| (Geminal(fit.geminal), fit.max_error, fit.rms_error, fit.slope_error))
        .map_err(exception)
}

#[pymethods]
impl Geminal {
    #[new]
    fn new(terms: Vec<(f64, f64)>) -> PyResult<Self> {
        gemint::Geminal::new(
            terms.into_iter().map(|(coefficient, exponent)| Term { coefficient, exponent }),
        )
        .map(Self)
        .map_err(exception)
    }

    #[staticmethod]
    fn slater(gamma: f64) -> PyResult<Self> {
        gemint::Geminal::slater(gamma).map(Self).map_err(exception)
    }

    #[staticmethod]
    fn f12(py: Python<'_>, gamma: f64, terms: Option<usize>) -> PyResult<Self> {
        py.detach(|| f12_factor(gamma, terms)).map(Self).map_err(exception)
    }

    #[staticmethod]
    fn fit_slater(py: Python<'_>, gamma: f64, terms: usize) -> PyResult<Fitted> {
        fitted(py.detach(|| Fit::slater(gamma, terms)))
    }

    #[staticmethod]
    fn fit_jastrow(py: Python<'_>, name: &str, terms: Option<usize>) -> PyResult<Fitted> {
        fitted(py.detach(|| Fit::jastrow(name.parse()?, terms.unwrap_or(Jastrow::TERMS))))
    }

    #[staticmethod]
    fn fit(function: &Bound<'_, PyAny>, range: f64, terms: usize) -> PyResult<Fitted> {
        let mut raised = None;
        // NaN ends the fit, and then the function's own exception is raised.
        let call = |r: f64| {
            function
                .call1((r,))
                .and_then(|value| value.extract())
                .map_err(|error| raised = Some(error))
                .unwrap_or(f64::NAN)
        };
        let fit = Fit::function(call, range, terms);
        raised.map_or_else(|| fitted(fit), Err)
    }

    fn terms(&self) -> Vec<(f64, f64)> {
        self.0.terms().iter().map(|term| (term.coefficient, term.exponent)).collect()
    }

    fn product(&self, other: &Self) -> PyResult<Self> {
        self.0.product(&other.0).map(Self).map_err(exception)
    }
}
