//! Potentials at points.

use gemint::Shard;
use gemint_formats::check_memory;
use gemint_formats::internal::{CallerBases, ImportedFold};
use numpy::IntoPyArray;
use pyo3::prelude::*;

use crate::operator::{Given, import_folds};
use crate::run::{Array, Input, Options, exception, memory_error, owned, run, value_error};

#[pyclass(frozen, module = "gemint._native")]
pub struct Potentials {
    potentials: gemint::Potentials,
    bases: CallerBases,
    /// The threshold as the caller gave it.
    threshold: f64,
    #[pyo3(get)]
    warning: Option<String>,
}

/// Zeros in huge pages where the system has them, as NumPy's own arrays are. Small pages take longer
/// to map than a potential takes to compute.
fn zeros(length: usize) -> Vec<f64> {
    let values = vec![0.0; length];
    #[cfg(target_os = "linux")]
    {
        const HUGE_PAGE: usize = 2 << 20;
        let (start, bytes) = (values.as_ptr().cast::<u8>(), size_of_val(&values[..]));
        let skipped = start.align_offset(HUGE_PAGE);
        if skipped + HUGE_PAGE <= bytes {
            let (first, length) =
                (start.wrapping_add(skipped), (bytes - skipped) / HUGE_PAGE * HUGE_PAGE);
            // SAFETY: the pages are the vector's own, and this advice does not change their content.
            unsafe { libc::madvise(first.cast_mut().cast(), length, libc::MADV_HUGEPAGE) };
        }
    }
    values
}

#[pymethods]
impl Potentials {
    #[new]
    fn new(given: Given<'_>, is_gradient: bool, threshold: f64) -> PyResult<Self> {
        let (operator, warning) = given.operator()?;
        let (indices, whose) =
            (2 * (operator.electrons() - 1), format!("a potential of {operator}"));
        let bases = CallerBases::new(&given.bases(), indices, &whose).map_err(value_error)?;
        let potentials = bases.potentials(&operator, is_gradient, threshold).map_err(exception)?;
        Ok(Self { potentials, bases, threshold, warning })
    }

    /// The number of electrons that are integrated.
    #[getter]
    fn electrons(&self) -> usize {
        self.potentials.operator().electrons() - 1
    }

    /// A shard of the values, an estimate of their error, and a warning about it. So many `processes`
    /// share this machine's memory.
    fn compute<'py>(
        &self,
        py: Python<'py>,
        points: Input<'py>,
        folds: Vec<Vec<Input<'py>>>,
        shard: (usize, usize),
        processes: usize,
        options: Options,
    ) -> PyResult<(Array<'py>, f64, Option<String>)> {
        let (points, folds) = (owned(&points), import_folds(&self.bases, &folds));
        let potentials =
            self.potentials.clone().with_shard(Shard::new(shard.0, shard.1).map_err(exception)?);
        let (bases, threshold) = (self.bases.clone(), self.threshold);
        let (values, accuracy) = run(py, options, move |monitor| {
            let (points, folds) =
                (points.as_chunks().0, Vec::from_iter(folds.iter().map(ImportedFold::fold)));
            let shape = potentials.shape(points.len(), &folds).map_err(exception)?;
            check_memory(&shape, processes).map_err(memory_error)?;
            let mut values = zeros(shape.iter().product());
            let accuracy = potentials
                .with_monitor(monitor)
                .fill(points, &folds, &mut values)
                .map_err(exception)?;
            bases.export(&folds, &shape, &mut values);
            Ok((values, bases.accuracy(&accuracy, &folds, threshold)))
        })?;
        Ok((values.into_pyarray(py), accuracy.error(), accuracy.warning()))
    }
}
