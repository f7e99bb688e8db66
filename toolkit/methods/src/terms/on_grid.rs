//! The integrals of the quadrature route, which all share each grid.

use gemint::Error;
use gemint_quadrature::{Electron, Index, Integrated, Job, Pair, Term, Tolerance, falls_apart};

use super::array::Array;
use super::integral::Integral;
use super::listed::{Heading, Shared, Sum};
use crate::orbitals::{Ranges, rows};
use crate::settings::Settings;

pub(super) struct OnGrid {
    pub job: Job,
    /// The method's sum for each of the job's.
    pub sums: Vec<Sum>,
}

/// Whether a pass goes on the grid. With two electrons, the exact integrals cost little.
pub(super) fn is_served(pass: &Shared) -> bool {
    pass.operator.electrons() > 2 && falls_apart(&pass.operator)
}

fn electrons(integral: &Integral) -> Result<Vec<Electron>, Error> {
    let index = |k: usize| {
        let own = &integral.0[k];
        let (basis, coefficients) = (own.basis(&own.space.basis)?, rows(&own.space.coefficients));
        Ok::<_, Error>(Index { letter: own.letter, basis, coefficients })
    };
    let n = integral.electrons();
    (0..n).map(|e| Ok(Electron::Orbitals([index(e)?, index(n + e)?]))).collect()
}

impl OnGrid {
    pub fn new(
        passes: &[&Shared],
        headings: &[Heading],
        ranges: Ranges,
        tolerance: Tolerance,
        settings: &Settings,
    ) -> Result<Self, Error> {
        let (mut sums, mut formulas) = (Vec::new(), Vec::new());
        for pass in passes {
            for (integral, &(sum, coefficient)) in pass.integrals.iter().zip(&pass.targets) {
                let at = sums.iter().position(|&own| own == sum).unwrap_or(sums.len());
                if at == sums.len() {
                    let Heading { letters, pairs, .. } = headings[sum.0];
                    sums.push(sum);
                    formulas.push(gemint_quadrature::Sum {
                        letters: letters.chars().zip(ranges.shape(letters)).collect(),
                        pairs: pairs
                            .iter()
                            .map(|&letters| Pair { letters, stays_packed: false })
                            .collect(),
                        terms: Vec::new(),
                    });
                }
                formulas[at].terms.push(Term {
                    coefficient,
                    operator: pass.operator.clone(),
                    electrons: electrons(integral)?,
                });
            }
        }
        Ok(Self { job: Job::new(formulas, tolerance, settings.team())?, sums })
    }

    /// The job's sum `k` as an array.
    pub fn array(&self, k: usize, found: &Integrated, ranges: Ranges) -> Array {
        let formula = &self.job.sums()[k];
        let (letters, shares): (String, _) =
            formula.letters.iter().map(|&(letter, length)| (letter, vec![1.0; length])).unzip();
        Array::exact(ranges, &letters, formula.unpacked(found.values.clone()))
            .doubted(found.accuracy.clone(), shares)
    }
}
