//! Carries coefficients, integrals, thresholds and errors between a caller's functions and gemint's.

use std::ops::Range;

use gemint::{Accuracy, Basis, Fold, Operator, Threshold};

use crate::{Convention, Error, Function, Libcint};

/// A caller's functions in terms of gemint's, for the C and Python libraries.
#[derive(Clone, Debug)]
pub struct Translation {
    functions: Vec<Function>,
}

impl Translation {
    /// The functions of a basis in a convention.
    pub fn new(convention: Convention, basis: &Basis) -> Result<Self, Error> {
        Ok(Self { functions: convention.functions(basis)? })
    }

    /// The same for libcint's arrays. In PySCF's convention they keep the norms that they have there.
    pub fn of_libcint(convention: Convention, libcint: &Libcint) -> Result<Self, Error> {
        let mut own = Self::new(convention, &libcint.basis)?;
        if convention == Convention::Pyscf {
            own.functions.iter_mut().zip(&libcint.norms).for_each(|(f, norm)| f.scale *= norm);
        }
        Ok(own)
    }

    /// Functions in gemint's order, with these norms over those of gemint's.
    pub fn from_scales(scales: impl IntoIterator<Item = f64>) -> Self {
        Self {
            functions: (0..).zip(scales).map(|(index, scale)| Function { index, scale }).collect(),
        }
    }

    /// The norm of each of the caller's functions over that of gemint's.
    pub fn scales(&self) -> impl Iterator<Item = f64> {
        self.functions.iter().map(|function| function.scale)
    }

    fn largest_scale(&self, functions: Range<usize>) -> f64 {
        self.functions[functions].iter().map(|function| function.scale).fold(0.0, f64::max)
    }

    /// The most that an error grows in a result where so many electrons stay in the basis.
    pub fn growth(&self, electrons: usize) -> f64 {
        self.largest_scale(0..self.functions.len()).powi(2 * electrons as i32)
    }

    /// The threshold that keeps the caller's integrals within `asked`.
    pub fn threshold(&self, asked: f64, operator: &Operator) -> Result<Threshold, gemint::Error> {
        Threshold::new(Threshold::new(asked)?.value() / self.growth(operator.electrons()).max(1.0))
    }

    /// The accuracy of an [exported](Self::export) contraction, for which `asked` was the threshold.
    pub fn accuracy(&self, accuracy: &Accuracy, folds: &[Fold<'_>], asked: f64) -> Accuracy {
        let growth = self.growth(folds.iter().filter(|fold| matches!(fold, Fold::Atomic)).count());
        let mut own = accuracy.clone();
        own.threshold = asked;
        own.screening *= growth;
        own.rounding *= growth;
        own
    }

    /// gemint's bound on a block, for the caller's functions.
    pub fn bound(&self, basis: &Basis, shells: &[usize], bound: f64) -> f64 {
        shells
            .iter()
            .fold(bound, |bound, &shell| bound * self.largest_scale(basis.functions_of(shell)))
    }

    /// Matrices with a row of `width` coefficients for each of the caller's functions, for gemint's.
    fn import(&self, rows: &[f64], width: usize) -> Vec<f64> {
        let (n, mut own) = (self.functions.len(), vec![0.0; rows.len()]);
        for (k, row) in rows.chunks_exact(width.max(1)).enumerate() {
            let Function { index, scale } = self.functions[k % n];
            let target = &mut own[(k - k % n + index) * width..];
            target.iter_mut().zip(row).for_each(|(own, value)| *own = scale * value);
        }
        own
    }

    /// Orbitals, with a whole row for each function, over gemint's functions.
    pub fn import_orbitals(&self, coefficients: &[f64]) -> Vec<f64> {
        self.import(coefficients, coefficients.len() / self.functions.len())
    }

    /// A stack of whole square matrices over gemint's functions.
    pub fn import_densities(&self, densities: &[f64]) -> Vec<f64> {
        self.import(&self.import(densities, self.functions.len()), 1)
    }

    /// Turns the indices that `folds` leave in the basis into the caller's.
    pub fn export(&self, folds: &[Fold<'_>], shape: &[usize], values: &mut [f64]) {
        let has_ket = |fold: &&Fold<'_>| matches!(fold, Fold::Atomic | Fold::Orbitals { .. });
        let axes = folds.iter().chain(folds.iter().filter(has_ket));
        for (axis, _) in axes.enumerate().filter(|(_, fold)| matches!(fold, Fold::Atomic)) {
            self.export_axis(values, 0..shape[axis], shape[axis + 1..].iter().product());
        }
    }

    /// The same for the block of these shells.
    pub fn export_block(&self, basis: &Basis, shells: &[usize], values: &mut [f64]) {
        let mut stride = values.len();
        for functions in shells.iter().map(|&shell| basis.functions_of(shell)) {
            stride /= functions.len();
            self.export_axis(values, functions, stride);
        }
    }

    /// The axis runs over whole shells, and its elements are `stride` apart.
    fn export_axis(&self, values: &mut [f64], functions: Range<usize>, stride: usize) {
        let (own, first) = (&self.functions[functions.clone()], functions.start);
        let keeps_order = own.iter().map(|function| function.index).eq(functions);
        if keeps_order && own.iter().all(|function| function.scale == 1.0) {
            return;
        }
        let mut old = vec![0.0; if keeps_order { 0 } else { own.len() }];
        for slab in values.chunks_exact_mut(own.len() * stride) {
            for start in (0..stride).take_while(|_| !keeps_order) {
                old.iter_mut()
                    .zip(slab[start..].iter().step_by(stride))
                    .for_each(|(old, x)| *old = *x);
                let column = slab[start..].iter_mut().step_by(stride);
                column.zip(own).for_each(|(value, function)| *value = old[function.index - first]);
            }
            for (row, function) in slab.chunks_exact_mut(stride).zip(own) {
                row.iter_mut().for_each(|value| *value *= function.scale);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use gemint::{Form, Shell};

    use super::*;

    #[test]
    fn moldens_cartesian_functions_have_unit_norm_and_a_density_keeps_its_charge() {
        let shells = [0.0, 0.9].map(|z| Shell::new(2, [0.1, z / 2.0, z], &[0.8], &[1.0]).unwrap());
        let basis = Basis::new(shells.to_vec(), Form::Cartesian).unwrap();
        let translation = Translation::new(Convention::Molden, &basis).unwrap();
        let (own, mut theirs) = (basis.overlap().unwrap(), basis.overlap().unwrap());
        translation.export(&[Fold::Atomic], &[12, 12], &mut theirs);
        assert!(theirs.iter().step_by(13).all(|norm| (norm - 1.0).abs() < 1e-14));
        // Its second function is yy.
        assert!((theirs[1] - 1.0 / 3.0).abs() < 1e-14);
        let density: Vec<f64> = (0..144).map(|k| f64::from(k).sin()).collect();
        let charge = |d: &[f64], s: &[f64]| d.iter().zip(s).map(|(d, s)| d * s).sum::<f64>();
        let imported = translation.import_densities(&density);
        assert!((charge(&density, &theirs) - charge(&imported, &own)).abs() < 1e-13);
    }
}
