//! The transcorrelated Hamiltonian, and its files.

use std::fs::File;
use std::io::{BufWriter, Error as IoError, ErrorKind, Write};
use std::path::PathBuf;
use std::sync::Arc;

use gemint::Monitor;
use gemint_formats::internal::Fcidump;
use gemint_formats::{IndexOrder, Solver, check_memory};
use gemint_methods::{Hamiltonian, Listing};
use numpy::{IntoPyArray, PyArray1};
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::basis::Basis;
use crate::geminal::Geminal;
use crate::orbitals::Orbitals;
use crate::ranks::{How, run_method};
use crate::run::{
    Array, Estimate, Input, Options, estimate, memory_error, owned, run, value_error,
};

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

/// Lets `fill` write a file that exists, until Ctrl-C.
fn write(
    py: Python<'_>,
    path: PathBuf,
    fill: impl FnOnce(&mut dyn Write) -> std::io::Result<()> + Send + 'static,
) -> PyResult<()> {
    run(py, Options::default(), move |monitor| {
        let mut file =
            BufWriter::new(Cancellable(File::options().write(true).open(path)?, monitor));
        match fill(&mut file).and_then(|()| file.flush()) {
            Err(cause) if cause.kind() == ErrorKind::InvalidInput => {
                Err(pyo3::exceptions::PyValueError::new_err(cause.to_string()))
            }
            result => Ok(result?),
        }
    })
}

#[pymethods]
impl ThreeBody {
    #[new]
    fn new(
        py: Python<'_>,
        orbitals: &Orbitals,
        geminal: &Geminal,
        pymes: bool,
        how: How,
    ) -> PyResult<Self> {
        let (orbitals, geminal) = (orbitals.0.clone(), geminal.0.clone());
        let integrals = run_method(py, how, move |settings| {
            gemint_methods::ThreeBody::new(&orbitals, &geminal, settings)
        })?;
        Ok(Self(Arc::new(integrals), if pymes { Listing::Pymes } else { Listing::Unique }))
    }

    #[getter]
    fn orbitals(&self) -> usize {
        self.0.orbitals()
    }

    /// An estimate of the error, and a warning about it.
    fn accuracy(&self) -> (Estimate, Option<String>) {
        (estimate(self.0.accuracy()), self.0.accuracy().warning())
    }

    /// Fills a file that exists.
    fn write_text(&self, py: Python<'_>, path: PathBuf) -> PyResult<()> {
        let (integrals, listing) = (Arc::clone(&self.0), self.1);
        write(py, path, move |file| integrals.write_text(file, listing))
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

/// The fields of a Hamiltonian.
#[pyfunction]
pub fn transcorrelate<'py>(
    py: Python<'py>,
    basis: &Basis,
    orbitals: &Orbitals,
    geminal: &Geminal,
    is_xtc: bool,
    how: How,
) -> PyResult<Bound<'py, PyDict>> {
    basis.caller.caveats.check_hamiltonian().map_err(value_error)?;
    let (orbitals, geminal, nuclei) =
        (orbitals.0.clone(), geminal.0.clone(), basis.caller.charges.clone());
    let build = if is_xtc { Hamiltonian::xtc } else { Hamiltonian::plain };
    let hamiltonian =
        run_method(py, how, move |settings| build(&orbitals, &nuclei, &geminal, settings))?;
    let fields = PyDict::new(py);
    fields
        .set_item("counts", [hamiltonian.orbitals, hamiltonian.electrons, hamiltonian.unpaired])?;
    fields.set_item(
        "numbers",
        (hamiltonian.constant, hamiltonian.reference, estimate(&hamiltonian.accuracy)),
    )?;
    fields.set_item(
        "arrays",
        [hamiltonian.one_body, hamiltonian.two_body].map(|array| array.into_pyarray(py)),
    )?;
    fields.set_item("warnings", hamiltonian.warnings)?;
    Ok(fields)
}

/// Fills a file that exists.
#[pyfunction]
pub fn write_fcidump(
    py: Python<'_>,
    path: PathBuf,
    counts: [usize; 3],
    integrals: (f64, Input<'_>, Input<'_>),
    is_block2: bool,
    is_bra_first: Option<bool>,
) -> PyResult<()> {
    let [orbitals, electrons, unpaired] = counts;
    let (constant, one_body, two_body) = (integrals.0, owned(&integrals.1), owned(&integrals.2));
    let solver = if is_block2 { Solver::Block2 } else { Solver::Neci };
    let order = is_bra_first.map_or(solver.order(), |is_bra_first| {
        if is_bra_first { IndexOrder::BraFirst } else { IndexOrder::KetFirst }
    });
    write(py, path, move |file| {
        let (one_body, two_body) = (&one_body[..], &two_body[..]);
        Fcidump { orbitals, electrons, unpaired, constant, one_body, two_body }
            .write(file, solver, order)
    })
}
