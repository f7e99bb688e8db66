//! All the orbitals of one calculation, in the order of [`Ranges`].

use std::ops::Range;

use gemint::{Basis, Error};
use gemint_formats::Orbitals;
use gemint_formulas::{Ranges, Space, Spaces, Spin, SpinOrbitals};
use nalgebra::DMatrix;

use super::checks::{Occupancy, check_closed_shell, check_orthonormal, determinant};
use super::frozen::Frozen;
use super::span::{beside, columns, nearest_orthonormal, without};
use super::{cabs, virtuals};
use crate::settings::Settings;

/// Orbitals whose CᵀSC is this close to 1 are still the same ones to the user after they are cleaned.
const CLEAN: f64 = 1e-10;

/// The orbitals of a determinant.
#[derive(Clone, Debug)]
pub(crate) struct Frame {
    /// The spaces of the α electrons.
    pub ranges: Ranges,
    /// So many of the last occupied orbitals have no β electron.
    pub unpaired: usize,
    pub orbitals: Space,
    /// The orbitals and the CABS, over both bases.
    complete: Option<Space>,
    /// The user's number for each orbital, or `None` for one that the method made.
    numbers: Vec<Option<usize>>,
    /// The Fock matrix among the occupied orbitals. It is 1 until it is known.
    pub occupied_fock: DMatrix<f64>,
    /// Whether the user has chosen the frozen orbitals by their numbers.
    pub has_listed_core: bool,
    /// What the user should be told about the CABS.
    pub cabs_warning: Option<String>,
}

/// The columns of `coefficients` made orthonormal to rounding, and whether that changed them noticeably. The span of
/// the `occupied` columns stays as it is.
pub(crate) fn cleaned(
    basis: &Basis,
    coefficients: &DMatrix<f64>,
    occupied: &[usize],
) -> Result<(DMatrix<f64>, bool), Error> {
    let (overlap, all) = (columns(basis.functions(), &basis.overlap()?), coefficients.ncols());
    let error = coefficients.tr_mul(&(&overlap * coefficients)) - DMatrix::identity(all, all);
    let others = Vec::from_iter((0..all).filter(|k| !occupied.contains(k)));
    let first = nearest_orthonormal(coefficients.select_columns(occupied), &overlap);
    let rest = without(&coefficients.select_columns(&others), &first, &overlap);
    let (both, mut clean) =
        (beside(&first, &nearest_orthonormal(rest, &overlap)), coefficients.clone());
    for (&k, column) in occupied.iter().chain(&others).zip(both.column_iter()) {
        clean.set_column(k, &column);
    }
    Ok((clean, error.amax() > CLEAN))
}

impl Frame {
    /// The orbitals of a closed shell, with all the virtual ones that its basis has. Also gives what the user should be told.
    pub fn new(orbitals: &Orbitals, frozen: &Frozen) -> Result<(Self, Vec<String>), Error> {
        check_closed_shell(orbitals)?;
        check_orthonormal(orbitals)?;
        let (missing, (occupied, count)) =
            (virtuals::missing(orbitals)?, frozen.arrange(orbitals)?);
        let mut frame = Self::arranged(orbitals, occupied, count, &missing.virtuals);
        frame.has_listed_core = matches!(frozen, Frozen::Listed(_));
        Ok((frame, missing.warning.into_iter().chain(missing.doubt).collect()))
    }

    /// The given orbitals alone, of a determinant that may have an open shell.
    pub fn of_determinant(orbitals: &Orbitals) -> Result<(Self, Vec<String>), Error> {
        check_orthonormal(orbitals)?;
        let Occupancy { single, double } = determinant(orbitals)?;
        let warning = virtuals::missing(orbitals)?.warning;
        let (unpaired, none) = (single.len(), DMatrix::zeros(orbitals.basis().functions(), 0));
        let frame = Self::arranged(orbitals, [double, single].concat(), 0, &none);
        Ok((Self { unpaired, ..frame }, Vec::from_iter(warning)))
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
            orbitals: Space { basis: basis.clone(), coefficients },
            unpaired: 0,
            complete: None,
            numbers: given.into_iter().map(Some).collect(),
            occupied_fock: DMatrix::identity(occupied, occupied),
            has_listed_core: false,
            cabs_warning: None,
        }
    }

    /// This frame with [`cleaned`] orbitals, and whether they have changed noticeably.
    pub fn cleaned(mut self) -> Result<(Self, bool), Error> {
        let Space { basis, coefficients } = &mut self.orbitals;
        let (clean, is_changed) =
            cleaned(basis, coefficients, &Vec::from_iter(self.ranges.of('m')))?;
        *coefficients = clean;
        Ok((self, is_changed))
    }

    /// This frame with the CABS that `auxiliary` makes, if there is one, and with the very orbitals of
    /// the first rank. Other machines may choose otherwise among equally good ones.
    pub fn completed(&self, auxiliary: Option<&Basis>, settings: &Settings) -> Result<Self, Error> {
        let mut frame = self.clone();
        let Space { basis, coefficients } = &mut frame.orbitals;
        settings.context().take_first(coefficients.as_mut_slice())?;
        if let Some(auxiliary) = auxiliary {
            let cabs::Completed { basis, mut coefficients, warning } =
                cabs::complete(basis, coefficients, auxiliary)?;
            frame.cabs_warning = warning;
            settings.context().take_first(coefficients.as_mut_slice())?;
            frame.ranges.complete = coefficients.ncols();
            frame.complete = Some(Space { basis, coefficients });
        }
        Ok(frame)
    }

    /// This frame with each orbital made of the earlier ones by a column of `turn`.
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

    /// The number from 0 that a result gives each active orbital. They follow the frozen ones, unless those were listed.
    pub fn active_numbers(&self) -> Vec<usize> {
        let given: Option<Vec<_>> = self.ranges.of('i').map(|k| self.number(k)).collect();
        given.filter(|_| self.has_listed_core).unwrap_or_else(|| self.ranges.of('i').collect())
    }

    /// The orbitals of each spin, as formulas take them.
    pub fn spaces(&self) -> Spaces<'_> {
        let (ranges, complete) = (self.ranges, self.complete.as_ref());
        let alpha = SpinOrbitals {
            ranges,
            orbitals: &self.orbitals,
            complete,
            occupied_fock: &self.occupied_fock,
        };
        let beta = SpinOrbitals {
            ranges: Ranges { occupied: ranges.occupied - self.unpaired, ..ranges },
            ..alpha
        };
        if self.unpaired == 0 {
            Spaces::ClosedShell(alpha)
        } else {
            Spaces::OpenShell { alpha, beta }
        }
    }

    /// Some orbitals, over the smaller basis that has them.
    pub fn space(&self, orbitals: Range<usize>) -> Space {
        self.spaces().of(Spin::Alpha).space(orbitals)
    }
}
