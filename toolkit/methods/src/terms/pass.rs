//! One pass over an operator's integrals, which serves several integrals over orbitals.

use gemint::{Accuracy, Basis, Engine, Error, Fold, Operator, Pattern, Suspect, Threshold};
use gemint_algebra::triangle;
use nalgebra::DMatrix;

use super::array::Array;
use super::integral::Integral;
use crate::orbitals::{Frame, rows};
use crate::settings::Settings;

/// A coefficient below this, and below the threshold, is the noise of a zero. So it is for the
/// higher shells in an atom's occupied orbitals, which a pass then leaves out.
const NOISE: f64 = 1e-13;

/// A pass that is ready to run.
pub(super) struct Pass<'a> {
    engine: Engine,
    integrals: &'a [Integral],
    /// For each integral and electron: the coefficients of its bra and ket, or its density alone.
    arrays: Vec<Vec<Vec<Vec<f64>>>>,
    /// The largest coefficient that was left out.
    dropped: f64,
}

/// The largest coefficient on each shell of one index.
fn weights(integrals: &[Integral], index: usize) -> Vec<f64> {
    let basis = &integrals[0].0[index].space.basis;
    let on_shell = |shell: usize| {
        let own = |integral: &Integral| {
            integral.0[index].space.coefficients.rows_range(basis.functions_of(shell)).amax()
        };
        integrals.iter().map(own).fold(0.0, f64::max)
    };
    (0..basis.shells().len()).map(on_shell).collect()
}

/// The shells that each index needs, and the largest coefficient on the others.
fn needed_shells(integrals: &[Integral], noise: f64) -> (Vec<Vec<usize>>, f64) {
    let (first, n) = (&integrals[0].0, integrals[0].electrons());
    let weights = Vec::from_iter((0..2 * n).map(|index| weights(integrals, index)));
    let needed = |indices: &[usize]| {
        let is_needed = |shell: &usize| indices.iter().any(|&index| weights[index][*shell] > noise);
        Vec::from_iter((0..weights[indices[0]].len()).filter(is_needed))
    };
    let mut shells = Vec::from_iter((0..2 * n).map(|index| needed(&[index])));
    for e in (0..n).filter(|&e| first[e].is_like(&first[n + e])) {
        // One basis in bra and ket has only a triangle of pairs.
        let both = needed(&[e, n + e]);
        if triangle(both.len()) <= shells[e].len() * shells[n + e].len() {
            (shells[e], shells[n + e]) = (both.clone(), both);
        }
    }
    (shells, weights.into_iter().flatten().filter(|&weight| weight <= noise).fold(0.0, f64::max))
}

impl<'a> Pass<'a> {
    /// The `integrals` have like indices, and orbitals in each.
    pub fn new(
        operator: &Operator,
        integrals: &'a [Integral],
        threshold: f64,
        settings: &Settings,
    ) -> Result<Self, Error> {
        let (shells, dropped) = needed_shells(integrals, NOISE.min(settings.threshold.value()));
        let (mut bases, mut functions) = (Vec::new(), Vec::new());
        for (index, shells) in integrals[0].0.iter().zip(shells) {
            let whole = &index.space.basis;
            let basis = Basis::new(
                shells.iter().map(|&k| whole.shells()[k].clone()).collect(),
                whole.form(),
            )?;
            bases.push(index.basis(&basis)?);
            functions.push(Vec::from_iter(shells.into_iter().flat_map(|k| whole.functions_of(k))));
        }
        let of_integral = |integral: &Integral| {
            let n = integral.electrons();
            let of_electron = |e: usize| {
                let [bra, ket]: [DMatrix<f64>; 2] =
                    [e, n + e].map(|k| integral.0[k].space.coefficients.select_rows(&functions[k]));
                if integral.is_density(e) {
                    vec![rows(&(bra * ket.transpose()))]
                } else {
                    vec![rows(&bra), rows(&ket)]
                }
            };
            (0..n).map(of_electron).collect()
        };
        let engine = Engine::mixed(&Vec::from_iter(&bases), operator, Threshold::new(threshold)?)?;
        let arrays = integrals.iter().map(of_integral).collect();
        Ok(Self { engine: settings.applied_to(engine), integrals, arrays, dropped })
    }

    fn patterns(&self) -> Vec<Pattern<'_>> {
        fn fold(arrays: &[Vec<f64>]) -> Fold<'_> {
            match arrays {
                [bra, ket] => Fold::Orbitals { bra, ket },
                _ => Fold::Densities(&arrays[0]),
            }
        }
        let own = self.integrals.iter().zip(&self.arrays);
        own.map(|(integral, arrays)| Pattern {
            folds: arrays.iter().map(|own| fold(own)).collect(),
            traces: integral.traces(),
        })
        .collect()
    }

    /// Its time on one thread, which is only a rough guess below `negligible` seconds.
    pub fn seconds(&self, negligible: f64) -> Result<f64, Error> {
        self.engine.all_contracted_seconds(&self.patterns(), negligible)
    }

    /// Each integral, over its free indices.
    pub fn run(&self, frame: &Frame, settings: &Settings) -> Result<Vec<Array>, Error> {
        let tensors = self.engine.contract_all(&self.patterns())?;
        settings.check_same_plan()?;
        let finish = |(tensor, integral): (gemint::Tensor, &Integral)| {
            let mut accuracy = self.renumbered(tensor.accuracy(), integral, frame);
            // The estimate of rounding is that of coefficients with a few errors in their last place.
            accuracy.rounding *= 1.0 + self.dropped / f64::EPSILON;
            let mut values = tensor.into_values();
            settings.sum(&mut values)?;
            let letters = String::from_iter(integral.free().map(|index| index.letter));
            let shares = integral.free().map(|index| index.shares()).collect();
            Ok(Array::exact(frame.ranges, &letters, values).doubted(accuracy, shares))
        };
        tensors.into_iter().zip(self.integrals).map(finish).collect()
    }

    /// An accuracy with its suspects under the user's numbers.
    fn renumbered(&self, accuracy: &Accuracy, integral: &Integral, frame: &Frame) -> Accuracy {
        let number = |suspect: &Suspect| {
            let (index, orbital) = match *suspect {
                Suspect::Orbital(orbital) => (0, orbital),
                Suspect::Bra { electron, orbital } => (electron, orbital),
                Suspect::Ket { electron, orbital } => (integral.electrons() + electron, orbital),
                _ => return None,
            };
            frame.number(frame.ranges.of(integral.0[index].letter).start + orbital)
        };
        let mut own = accuracy.clone();
        own.suspects = accuracy.suspects.iter().filter_map(number).map(Suspect::Orbital).collect();
        own
    }
}
