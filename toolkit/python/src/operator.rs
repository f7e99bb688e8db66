//! An operator with its bases and folds, as engines and potentials take them.

use std::sync::Arc;

use gemint::{Fold, Geminals, OneElectron, Operator, PointCharge};
use gemint_formats::check_memory;
use gemint_formats::internal::{CallerBases, CallerBasis, ImportedFold};
use numpy::IntoPyArray;
use pyo3::prelude::*;

use crate::basis::Basis;
use crate::geminal::Geminal;
use crate::run::{Array, Input, Options, exception, memory_error, owned, run, value_error};

#[derive(FromPyObject)]
pub enum GeminalChoice<'py> {
    Every(PyRef<'py, Geminal>),
    ByEdge(Vec<([usize; 2], PyRef<'py, Geminal>)>),
}

/// One basis or one for each index, the operator's name, its geminals, and any charges.
#[derive(FromPyObject)]
pub struct Given<'py>(
    Vec<PyRef<'py, Basis>>,
    String,
    GeminalChoice<'py>,
    Option<Vec<(f64, [f64; 3])>>,
);

impl Given<'_> {
    pub fn bases(&self) -> Vec<Arc<CallerBasis>> {
        self.0.iter().map(|basis| Arc::clone(&basis.caller)).collect()
    }

    /// The operator, and a warning about it.
    pub fn operator(&self) -> PyResult<(Operator, Option<String>)> {
        let Self(_, name, geminals, charges) = self;
        let geminals = match geminals {
            GeminalChoice::Every(geminal) => geminal.0.clone().into(),
            GeminalChoice::ByEdge(edges) => {
                Geminals::by_edge(edges.iter().map(|(edge, geminal)| (*edge, geminal.0.clone())))
            }
        };
        let point = |&(charge, center): &(f64, [f64; 3])| PointCharge { charge, center };
        let charges = charges.as_ref().map(|all| Vec::from_iter(all.iter().map(point)));
        let parse = |charges: &[PointCharge]| {
            Ok(Operator::parse_with_charges(name, geminals.clone(), charges)?)
        };
        CallerBases::operator(&self.bases(), charges.as_deref(), &parse).map_err(value_error)
    }
}

/// No array stays in the basis, one is a stack of densities, and two are orbitals.
pub fn import_folds(bases: &CallerBases, folds: &[Vec<Input<'_>>]) -> Vec<ImportedFold> {
    let import = |(electron, arrays): (usize, &Vec<Input<'_>>)| {
        let arrays = Vec::from_iter(arrays.iter().map(owned));
        let fold = match &arrays[..] {
            [] => Fold::Atomic,
            [densities] => Fold::Densities(densities),
            [bra, ket, ..] => Fold::Orbitals { bra, ket },
        };
        bases.import(electron, fold)
    };
    folds.iter().enumerate().map(import).collect()
}

/// The matrix that is named in place of an operator, and a warning about it. `N1` is the attraction.
#[pyfunction]
pub fn one_electron<'py>(
    py: Python<'py>,
    given: Given<'py>,
) -> PyResult<(Array<'py>, Option<String>)> {
    let bases = CallerBases::new(&given.bases(), 2, "a matrix").map_err(value_error)?;
    let shape = Vec::from_iter(bases.iter().map(|basis| basis.shells.functions()));
    check_memory(&shape, 2).map_err(memory_error)?;
    let (operator, warning) = (given.1 == "N1").then(|| given.operator()).transpose()?.unzip();
    let is_kinetic = given.1 == "kinetic";
    let matrix = run(py, Options::default(), move |_| {
        let plain = if is_kinetic { OneElectron::Kinetic } else { OneElectron::Overlap };
        let kind = operator
            .as_ref()
            .map_or(plain, |attraction| OneElectron::Nuclear(attraction.charges()));
        bases.matrix(kind).map_err(exception)
    })?;
    Ok((matrix.into_pyarray(py), warning.flatten()))
}
