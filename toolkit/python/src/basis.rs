//! Bases from PySCF's arrays, from atoms and names, and from files.

use std::path::PathBuf;

use gemint::{Form, PointCharge};
use gemint_formats::{
    Atom, BOHR_IN_ANGSTROM, BasisSet, Convention, Libcint, Molden, Molecule, Text, Unit, XyzOptions,
};
use numpy::IntoPyArray;
use pyo3::prelude::*;

use crate::run::{Array, Options, exception, run, value_error};

#[pyclass(frozen, module = "gemint._native")]
pub struct Basis {
    pub shells: gemint::Basis,
    /// The caller's functions over gemint's.
    #[pyo3(get)]
    scales: Vec<f64>,
    pub charges: Vec<PointCharge>,
    /// Each atom's label and position, where known.
    #[pyo3(get)]
    atoms: Vec<(String, [f64; 3])>,
    #[pyo3(get)]
    warnings: Vec<String>,
}

/// A basis set for every atom, and exceptions by element or label.
type Names = (Option<PathBuf>, Vec<(String, PathBuf)>);

fn form(cartesian: bool) -> Form {
    if cartesian { Form::Cartesian } else { Form::Spherical }
}

impl Basis {
    pub fn largest_scale(&self) -> f64 {
        self.scales.iter().copied().fold(1.0, f64::max)
    }

    fn new(shells: gemint::Basis, molecule: &Molecule, warnings: Vec<String>) -> Self {
        let atoms = molecule
            .atoms()
            .iter()
            .map(|atom| (atom.label().to_owned(), atom.position()))
            .collect();
        Self {
            scales: vec![1.0; shells.functions()],
            shells,
            charges: molecule.charges(),
            atoms,
            warnings,
        }
    }

    fn named(
        molecule: &Molecule,
        (default, exceptions): Names,
        cartesian: bool,
    ) -> Result<Self, gemint_formats::Error> {
        let set = default.map(BasisSet::load).transpose()?.unwrap_or_default();
        let set = exceptions
            .into_iter()
            .try_fold(set, |set, (tag, name)| set.with(&tag, BasisSet::load(name)?))?;
        Ok(Self::new(set.basis(molecule, form(cartesian))?, molecule, set.warnings().to_vec()))
    }
}

#[pymethods]
impl Basis {
    #[staticmethod]
    fn from_libcint(
        atm: Vec<[i32; 6]>,
        bas: Vec<[i32; 8]>,
        env: Vec<f64>,
        cartesian: bool,
        labels: Vec<String>,
    ) -> PyResult<Self> {
        let Libcint { basis, norms, charges, .. } =
            Libcint::read(&atm, &bas, &env, form(cartesian)).map_err(value_error)?;
        let functions = Convention::Pyscf.functions(&basis).map_err(value_error)?;
        let scales =
            functions.iter().zip(norms).map(|(function, norm)| function.scale * norm).collect();
        let atoms = labels.into_iter().zip(charges.iter().map(|point| point.center)).collect();
        Ok(Self { shells: basis, scales, charges, atoms, warnings: Vec::new() })
    }

    #[staticmethod]
    fn from_atoms(
        atoms: Vec<(String, [f64; 3])>,
        in_bohr: bool,
        names: Names,
        cartesian: bool,
    ) -> PyResult<Self> {
        let atom = |(label, position): (String, [f64; 3])| {
            Atom::new(&label, position.map(|x| if in_bohr { x } else { x / BOHR_IN_ANGSTROM }))
        };
        let molecule = atoms.into_iter().map(atom).collect::<Result<_, _>>().map(Molecule::new);
        molecule.and_then(|molecule| Self::named(&molecule, names, cartesian)).map_err(value_error)
    }

    #[staticmethod]
    fn from_xyz(
        path: PathBuf,
        in_bohr: bool,
        frame: Option<usize>,
        names: Names,
        cartesian: bool,
    ) -> PyResult<Self> {
        let options = XyzOptions::default()
            .unit(if in_bohr { Unit::Bohr } else { Unit::Angstrom })
            .frame(frame);
        let molecule = Text::read(path).and_then(|text| Molecule::from_xyz(&text, options));
        molecule.and_then(|molecule| Self::named(&molecule, names, cartesian)).map_err(value_error)
    }

    /// The basis, the coefficients and the occupations.
    #[staticmethod]
    fn from_molden(py: Python<'_>, path: PathBuf) -> PyResult<(Self, Array<'_>, Vec<f64>)> {
        let file = run(py, Options::default(), |_| {
            Text::read(path).and_then(|text| Molden::parse(&text)).map_err(value_error)
        })?;
        let occupations = file.orbitals.occupations().to_vec();
        let coefficients = file.orbitals.coefficients(&(0..occupations.len()).collect::<Vec<_>>());
        Ok((
            Self::new(file.orbitals.basis().clone(), &file.molecule, file.warnings),
            coefficients.into_pyarray(py),
            occupations,
        ))
    }

    #[getter]
    fn cartesian(&self) -> bool {
        self.shells.form() == Form::Cartesian
    }

    /// The first function of each shell, and then the total.
    fn starts(&self) -> Vec<usize> {
        (0..self.shells.shells().len())
            .map(|shell| self.shells.functions_of(shell).start)
            .chain([self.shells.functions()])
            .collect()
    }

    fn overlap<'py>(&self, py: Python<'py>) -> PyResult<Array<'py>> {
        let basis = self.shells.clone();
        Ok(run(py, Options::default(), move |_| basis.overlap().map_err(exception))?
            .into_pyarray(py))
    }
}
