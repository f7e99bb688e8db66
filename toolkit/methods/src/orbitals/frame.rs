//! All the orbitals of one calculation, in the order of [`Ranges`].

use std::ops::Range;
use std::sync::Arc;

use gemint::{Basis, Error};
use gemint_formats::Orbitals;
use nalgebra::DMatrix;

use super::checks::{check_closed_shell, check_orthonormal, determinant};
use super::letters::Ranges;
use super::span::{beside, columns, nearest_orthonormal, without};
use super::{cabs, virtuals};
use crate::settings::Settings;

/// Orbitals whose CᵀSC is this close to 1 need no cleaning.
const CLEAN: f64 = 1e-10;

/// Some orbitals, as columns over their basis.
#[derive(Clone, Debug)]
pub(crate) struct Space {
    pub basis: Arc<Basis>,
    pub coefficients: DMatrix<f64>,
}

/// The orbitals of a determinant.
#[derive(Clone, Debug)]
pub(crate) struct Frame {
    pub ranges: Ranges,
    pub orbitals: Space,
    /// Those and the CABS, over both bases.
    complete: Option<Space>,
    /// The user's number for each orbital, or `None` for one that the method made.
    numbers: Vec<Option<usize>>,
    /// The Fock matrix among the occupied orbitals. It is 1 until it is known.
    pub occupied_fock: DMatrix<f64>,
}

impl Frame {
    /// Those of a closed shell, with all the virtual ones that its basis has. The first `frozen`
    /// occupied orbitals are the core. Also gives what the user should be told.
    pub fn new(orbitals: &Orbitals, frozen: usize) -> Result<(Self, Vec<String>), Error> {
        check_closed_shell(orbitals)?;
        check_orthonormal(orbitals)?;
        let ((missing, warning), occupied) = (virtuals::missing(orbitals)?, orbitals.occupied());
        if frozen >= occupied.len() {
            return Err(Error::Argument(format!(
                "{frozen} frozen orbitals leave none of the {} occupied ones",
                occupied.len()
            )));
        }
        Ok((Self::arranged(orbitals, occupied, frozen, &missing), Vec::from_iter(warning)))
    }

    /// The given orbitals alone, of a determinant that may have an open shell. Its singly occupied
    /// orbitals stand in the place of the core: `m` has an electron of one spin, and `i` of the other too.
    pub fn of_determinant(orbitals: &Orbitals) -> Result<(Self, Vec<String>), Error> {
        check_orthonormal(orbitals)?;
        let [single, double] = determinant(orbitals)?;
        let (missing, warning) = virtuals::missing(orbitals)?;
        let (unpaired, none) = (single.len(), missing.resize_horizontally(0, 0.0));
        Ok((
            Self::arranged(orbitals, [single, double].concat(), unpaired, &none),
            Vec::from_iter(warning),
        ))
    }

    /// The `occupied` orbitals, then the others, and then the columns of `further`.
    fn arranged(
        orbitals: &Orbitals,
        occupied: Vec<usize>,
        frozen: usize,
        further: &DMatrix<f64>,
    ) -> Self {
        let others = (0..orbitals.occupations().len()).filter(|k| !occupied.contains(k));
        let given = Vec::from_iter(occupied.iter().copied().chain(others));
        let (basis, occupied) = (orbitals.basis(), occupied.len());
        let coefficients =
            beside(&columns(basis.functions(), &orbitals.coefficients(&given)), further);
        let all = coefficients.ncols();
        Self {
            ranges: Ranges { frozen, occupied, orbitals: all, complete: all },
            orbitals: Space { basis: Arc::new(basis.clone()), coefficients },
            complete: None,
            numbers: given.into_iter().map(Some).collect(),
            occupied_fock: DMatrix::identity(occupied, occupied),
        }
    }

    /// The same with orbitals that are orthonormal to rounding, and whether that changed them.
    pub fn cleaned(mut self) -> Result<(Self, bool), Error> {
        let Space { basis, coefficients } = &mut self.orbitals;
        let (overlap, all) = (columns(basis.functions(), &basis.overlap()?), coefficients.ncols());
        if (coefficients.transpose() * &overlap * &*coefficients - DMatrix::identity(all, all))
            .amax()
            <= CLEAN
        {
            return Ok((self, false));
        }
        // The occupied space stays as it is.
        let part = |letter| coefficients.columns_range(self.ranges.of(letter)).into_owned();
        let occupied = nearest_orthonormal(part('m'), &overlap);
        let virtuals = nearest_orthonormal(without(&part('a'), &occupied, &overlap), &overlap);
        *coefficients = beside(&occupied, &virtuals);
        Ok((self, true))
    }

    /// The same with the CABS that `auxiliary` makes, if there is one, and with the very orbitals of
    /// the first rank. Other machines may choose otherwise among equally good ones.
    pub fn completed(&self, auxiliary: Option<&Basis>, settings: &Settings) -> Result<Self, Error> {
        let mut frame = self.clone();
        let Space { basis, coefficients } = &mut frame.orbitals;
        settings.take_first(coefficients.as_mut_slice())?;
        if let Some(auxiliary) = auxiliary {
            let (basis, mut coefficients) = cabs::complete(basis, coefficients, auxiliary)?;
            settings.take_first(coefficients.as_mut_slice())?;
            frame.ranges.complete = coefficients.ncols();
            frame.complete = Some(Space { basis: Arc::new(basis), coefficients });
        }
        Ok(frame)
    }

    /// The same with each orbital made of the earlier ones by a column of `turn`.
    pub fn rotated(&self, turn: &DMatrix<f64>) -> Self {
        let mut frame = self.clone();
        for space in [&mut frame.orbitals].into_iter().chain(&mut frame.complete) {
            let turned = space.coefficients.columns(0, turn.nrows()) * turn;
            space.coefficients.columns_mut(0, turn.nrows()).copy_from(&turned);
        }
        // An orbital that is mostly one of the user's keeps its number.
        let main = |k: usize| (0..turn.nrows()).find(|&old| turn[(old, k)].powi(2) > 0.5);
        frame.numbers = (0..turn.ncols()).map(|k| self.number(main(k)?)).collect();
        frame
    }

    /// The user's number for an orbital.
    pub fn number(&self, orbital: usize) -> Option<usize> {
        self.numbers.get(orbital).copied().flatten()
    }

    /// Some orbitals, over the smaller basis that has them.
    pub fn space(&self, orbitals: Range<usize>) -> Space {
        let complete = self.complete.as_ref().filter(|_| orbitals.end > self.ranges.orbitals);
        let Space { basis, coefficients } = complete.unwrap_or(&self.orbitals);
        Space {
            basis: Arc::clone(basis),
            coefficients: coefficients.columns_range(orbitals).into_owned(),
        }
    }
}
