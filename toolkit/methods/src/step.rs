//! One contraction of a method, and how the errors of several add up.

use std::sync::Arc;

use gemint::{Accuracy, Basis, Engine, Error, Fold, Operator, Suspect, Tensor, Threshold};
use gemint_formats::{Orbitals, check_contraction_memory};

use crate::Settings;

/// A term whose rounding is below this share of another's does not name its orbitals.
const MINOR_SHARE: f64 = 0.1;

/// Some orbitals, as [`Fold`] takes them, and their basis.
#[derive(Clone, Debug)]
pub(crate) struct Space {
    pub basis: Arc<Basis>,
    pub coefficients: Vec<f64>,
    /// The user's number for each, or `None` for one that the method made.
    pub numbers: Vec<Option<usize>>,
}

impl Space {
    pub fn of(orbitals: &Orbitals, numbers: &[usize]) -> Self {
        let (basis, coefficients) =
            (Arc::new(orbitals.basis().clone()), orbitals.coefficients(numbers));
        Self { basis, coefficients, numbers: numbers.iter().copied().map(Some).collect() }
    }

    pub fn len(&self) -> usize {
        self.numbers.len()
    }

    /// The length of each orbital's coefficients, as a share of the longest.
    pub fn relative_lengths(&self) -> Vec<f64> {
        let length = |k: usize| {
            self.coefficients[k..].iter().step_by(self.len()).map(|c| c * c).sum::<f64>().sqrt()
        };
        let longest = (0..self.len()).map(length).fold(f64::MIN_POSITIVE, f64::max);
        (0..self.len()).map(|k| length(k) / longest).collect()
    }
}

/// An operator, and each electron's bra and ket orbitals.
pub(crate) struct Step<'a> {
    engine: Engine,
    spaces: Vec<[&'a Space; 2]>,
}

impl<'a> Step<'a> {
    /// A step that may use this `share` of the threshold.
    pub fn new(
        settings: &Settings,
        share: f64,
        operator: &Operator,
        spaces: &[[&'a Space; 2]],
    ) -> Result<Self, Error> {
        let half = |half: usize| spaces.iter().map(move |own| &*own[half].basis);
        let threshold = Threshold::new(settings.threshold.value() * share)?;
        let engine = Engine::mixed(&Vec::from_iter(half(0).chain(half(1))), operator, threshold)?;
        Ok(Self { engine: settings.applied_to(engine), spaces: spaces.to_vec() })
    }

    fn folds(&self) -> Vec<Fold<'a>> {
        let fold = |[bra, ket]: &[&'a Space; 2]| Fold::Orbitals {
            bra: &bra.coefficients,
            ket: &ket.coefficients,
        };
        self.spaces.iter().map(fold).collect()
    }

    /// Its time on one thread.
    pub fn seconds(&self) -> Result<f64, Error> {
        self.engine.contracted_seconds(&self.folds())
    }

    /// The tensor, and its accuracy with the suspects under the user's numbers.
    pub fn run(&self) -> Result<(Tensor, Accuracy), Error> {
        check_fit(&self.engine, &self.folds())?;
        let tensor = self.engine.contract(&self.folds())?;
        let number = |suspect: &Suspect| match *suspect {
            Suspect::Orbital(orbital) => self.spaces[0][0].numbers[orbital],
            Suspect::Bra { electron, orbital } => self.spaces[electron][0].numbers[orbital],
            Suspect::Ket { electron, orbital } => self.spaces[electron][1].numbers[orbital],
            _ => None,
        };
        let mut accuracy = tensor.accuracy().clone();
        accuracy.suspects =
            accuracy.suspects.iter().filter_map(number).map(Suspect::Orbital).collect();
        Ok((tensor, accuracy))
    }
}

/// Fails unless the machine has the memory for a contraction.
pub(crate) fn check_fit(engine: &Engine, folds: &[Fold<'_>]) -> Result<(), Error> {
    let bytes = engine.contracted_bytes(folds)?;
    check_contraction_memory(engine, folds, 1).map_err(|_| Error::OutOfMemory(bytes))
}

/// The accuracy of a value times numbers that multiply its two kinds of error by these factors.
pub(crate) fn scaled(accuracy: &Accuracy, screening: f64, rounding: f64) -> Accuracy {
    let mut scaled = accuracy.clone();
    scaled.screening *= screening;
    scaled.rounding *= rounding;
    scaled
}

/// The accuracy of a sum.
pub(crate) fn total(terms: &[Accuracy], threshold: Threshold) -> Accuracy {
    let mut total = Accuracy::default();
    total.threshold = threshold.value();
    total.screening = terms.iter().map(|term| term.screening).sum();
    total.rounding = terms.iter().map(|term| term.rounding).sum();
    let largest = terms.iter().map(|term| term.rounding).fold(0.0, f64::max);
    let major = terms.iter().filter(|term| term.rounding >= MINOR_SHARE * largest);
    total.suspects = major.flat_map(|term| &term.suspects).copied().collect();
    total.suspects.sort_unstable();
    total.suspects.dedup();
    total
}
