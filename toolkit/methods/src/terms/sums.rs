//! Collects the integrals that a method's formulas need, and computes each operator's once.

use std::ops::Index;
use std::time::Instant;

use gemint::{Derivative, Error, Geminal, Operator, PointCharge};
use gemint_formats::check_memory;

use super::array::Array;
use super::integral::Integral;
use super::pass::Pass;
use crate::orbitals::Frame;
use crate::settings::Settings;

/// The copies of a sum that are held at once: its own, a term, and those that a term is made from.
const COPIES: usize = 4;
/// After an operator's name, this squares its geminal.
const SQUARED: &str = " of f²";

/// A coefficient, an operator, and the [indices](super::integral) of its integral.
pub(crate) type Term<'a> = (f64, &'a str, &'a str);

/// The time of one pass over an operator's integrals.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Timing {
    /// The operator, with what it was computed for.
    pub term: String,
    /// The time that passed.
    pub seconds: f64,
}

/// Stands for a sum until it is computed.
#[derive(Clone, Copy)]
pub(crate) struct Sum(usize);

/// The integrals that share a pass.
struct Shared {
    name: String,
    operator: Operator,
    threshold: f64,
    integrals: Vec<Integral>,
    /// The sum that each is added to, and its coefficient there.
    targets: Vec<(Sum, f64)>,
}

/// The sums of one calculation.
pub(crate) struct Sums<'a> {
    pub frame: &'a Frame,
    pub geminal: &'a Geminal,
    nuclei: &'a [PointCharge],
    settings: &'a Settings,
    /// The share of the threshold that the shares of all sums are of.
    share: f64,
    /// What each sum is for, and its letters.
    sums: Vec<(&'static str, &'static str)>,
    passes: Vec<Shared>,
}

/// Their values.
pub(crate) struct Computed {
    arrays: Vec<Array>,
    pub times: Vec<Timing>,
}

impl Index<Sum> for Computed {
    type Output = Array;

    fn index(&self, sum: Sum) -> &Array {
        &self.arrays[sum.0]
    }
}

impl<'a> Sums<'a> {
    /// Sums that may use this `share` of the threshold.
    pub fn new(
        frame: &'a Frame,
        geminal: &'a Geminal,
        nuclei: &'a [PointCharge],
        settings: &'a Settings,
        share: f64,
    ) -> Self {
        Self { frame, geminal, nuclei, settings, share, sums: Vec::new(), passes: Vec::new() }
    }

    /// Adds a sum over `letters`, which serves some `purpose` and keeps a `share` of the threshold.
    pub fn add(
        &mut self,
        purpose: &'static str,
        letters: &'static str,
        share: f64,
        terms: &[Term<'_>],
    ) -> Result<Sum, Error> {
        let (sum, magnitude) =
            (Sum(self.sums.len()), terms.iter().map(|term| term.0.abs()).sum::<f64>());
        let threshold = self.settings.threshold.value() * self.share * share / magnitude;
        self.sums.push((purpose, letters));
        for &(coefficient, name, indices) in terms {
            let integral = Integral::parse(indices, self.frame);
            if integral.0.iter().any(|index| index.space.coefficients.is_empty()) {
                continue;
            }
            let is_like = |pass: &Shared| {
                pass.name == name
                    && pass.integrals[0].0.iter().zip(&integral.0).all(|(a, b)| a.is_like(b))
            };
            let at = self.passes.iter().position(is_like).unwrap_or(self.passes.len());
            if at == self.passes.len() {
                let (operator, (integrals, targets)) = (self.operator(name)?, Default::default());
                self.passes.push(Shared {
                    name: name.into(),
                    operator,
                    threshold,
                    integrals,
                    targets,
                });
            }
            let pass = &mut self.passes[at];
            pass.threshold = pass.threshold.min(threshold);
            pass.integrals.push(integral);
            pass.targets.push((sum, coefficient));
        }
        Ok(sum)
    }

    fn operator(&self, name: &str) -> Result<Operator, Error> {
        let (name, geminal) = match name.strip_suffix(SQUARED) {
            Some(name) => (name, self.geminal.product(self.geminal)?),
            None => (name, self.geminal.clone()),
        };
        Operator::parse_with_charges(name, geminal, self.nuclei)
    }

    /// All passes, so that none starts if a later one cannot.
    fn prepare(&self) -> Result<Vec<Pass<'_>>, Error> {
        let sizes = self.sums.iter().map(|sum| {
            self.frame.ranges.shape(sum.1).iter().map(|&own| own as f64).product::<f64>()
        });
        let held = sizes.clone().sum::<f64>() + (COPIES - 1) as f64 * sizes.fold(0.0, f64::max);
        check_memory(&[held as usize], self.settings.neighbours())
            .map_err(|_| Error::OutOfMemory(held as u128 * size_of::<f64>() as u128))?;
        self.passes
            .iter()
            .map(|own| Pass::new(&own.operator, &own.integrals, own.threshold, self.settings))
            .collect()
    }

    /// The time on one thread.
    pub fn seconds(&self) -> Result<f64, Error> {
        self.prepare()?.iter().map(Pass::seconds).sum()
    }

    /// The name of a pass, such as `G12G13 with ∇² on 3, for B`.
    fn title(&self, pass: &Shared) -> String {
        let (mut title, n) = (pass.name.clone(), pass.integrals[0].electrons());
        let differentiated =
            (0..n).filter_map(|e| Some((e + 1, pass.integrals[0].0[e].derivative?)));
        for (k, (electron, derivative)) in differentiated.enumerate() {
            let symbol = if derivative == Derivative::Laplacian { "∇²" } else { "∇" };
            title += &if k == 0 {
                format!(" with {symbol} on {electron}")
            } else {
                format!(" and {electron}")
            };
        }
        let mut purposes = Vec::new();
        for purpose in pass.targets.iter().flat_map(|(sum, _)| self.sums[sum.0].0.split(", ")) {
            purposes.extend((!purposes.contains(&purpose)).then_some(purpose));
        }
        format!("{title}, for {}", purposes.join(", "))
    }

    pub fn run(&self) -> Result<Computed, Error> {
        let (ranges, passes) = (self.frame.ranges, self.prepare()?);
        let zeros = |letters: &str| {
            Array::exact(ranges, letters, vec![0.0; ranges.shape(letters).iter().product()])
        };
        let mut arrays = Vec::from_iter(self.sums.iter().map(|sum| Some(zeros(sum.1))));
        let mut times: Vec<Timing> = Vec::new();
        for (pass, shared) in passes.iter().zip(&self.passes) {
            let start = Instant::now();
            for (term, &(sum, coefficient)) in
                pass.run(self.frame, self.settings)?.into_iter().zip(&shared.targets)
            {
                arrays[sum.0] = arrays[sum.0].take().map(|sum| sum + coefficient * term);
            }
            let (term, seconds) = (self.title(shared), start.elapsed().as_secs_f64());
            match times.iter_mut().find(|earlier| earlier.term == term) {
                Some(earlier) => earlier.seconds += seconds,
                None => times.push(Timing { term, seconds }),
            }
        }
        Ok(Computed { arrays: arrays.into_iter().flatten().collect(), times })
    }
}
