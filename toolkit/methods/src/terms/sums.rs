//! Collects the integrals that a method's formulas need, and computes each operator's once.

use std::ops::Index;
use std::time::Instant;

use gemint::{Accuracy, Error, Geminal, Operator, PointCharge};
use gemint_formats::check_memory;
use gemint_quadrature::{Integrated, Tolerance, Verdict};

use super::array::Array;
use super::integral::Integral;
use super::listed::{Heading, Shared, Sum, purposes};
use super::on_grid::{OnGrid, is_served};
use super::pass::Pass;
use crate::orbitals::Frame;
use crate::settings::Settings;

/// The copies of a sum that are held at once: its own, a term, and those that a term is made from.
const COPIES: usize = 4;
/// A pass that is modelled below this share of the others' time is not worth a trial.
const NEGLIGIBLE: f64 = 0.01;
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

/// What a method makes of its sums.
pub(crate) trait Outcome {
    /// The numbers that a tolerance is for.
    fn values(&self) -> Vec<f64>;

    /// That of the worst of them.
    fn accuracy_mut(&mut self) -> &mut Accuracy;
}

/// The kind of result that a method makes of its sums.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Goal {
    /// The elements of arrays.
    Elements,
    /// An energy that is linear in the sums on the grid.
    Energy,
    /// An energy with optimised amplitudes. Rough sums say nothing of its rounding.
    MinimisedEnergy,
}

/// The sums of one calculation.
pub(crate) struct Sums<'a> {
    pub frame: &'a Frame,
    pub geminal: Geminal,
    pub goal: Goal,
    nuclei: &'a [PointCharge],
    settings: &'a Settings,
    /// The share of the threshold that the shares of all sums are of.
    share: f64,
    sums: Vec<Heading>,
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
        geminal: Geminal,
        nuclei: &'a [PointCharge],
        settings: &'a Settings,
        share: f64,
    ) -> Self {
        Self {
            frame,
            geminal,
            goal: Goal::Elements,
            nuclei,
            settings,
            share,
            sums: Vec::new(),
            passes: Vec::new(),
        }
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
        let threshold = self.settings.screening() * self.share * share / magnitude;
        self.sums.push(Heading { purpose, letters, pairs: &[] });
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

    /// Says that a sum will be averaged over the exchange of these pairs of its letters, which may save work.
    pub fn averaged(&mut self, sum: Sum, pairs: &'static [[char; 2]]) -> Sum {
        self.sums[sum.0].pairs = pairs;
        sum
    }

    fn operator(&self, name: &str) -> Result<Operator, Error> {
        let (name, geminal) = match name.strip_suffix(SQUARED) {
            Some(name) => (name, self.geminal.product(&self.geminal)?),
            None => (name, self.geminal.clone()),
        };
        Operator::parse_with_charges(name, geminal, self.nuclei)
    }

    /// The exact passes and any job on a grid, so that none starts if a later one cannot.
    fn prepare(&self, tolerance: Option<Tolerance>) -> Result<Prepared<'_>, Error> {
        let ranges = self.frame.ranges;
        let sizes = self
            .sums
            .iter()
            .map(|sum| ranges.shape(sum.letters).iter().map(|&own| own as f64).product::<f64>());
        let held = sizes.clone().sum::<f64>() + (COPIES - 1) as f64 * sizes.fold(0.0, f64::max);
        check_memory(&[held as usize], self.settings.neighbours())
            .map_err(|_| Error::OutOfMemory(held as u128 * size_of::<f64>() as u128))?;
        let (served, exact): (Vec<_>, Vec<_>) =
            self.passes.iter().partition(|pass| tolerance.is_some() && is_served(pass));
        let pass = |own| {
            let &Shared { ref operator, ref integrals, threshold, .. } = own;
            Ok::<_, Error>((Pass::new(operator, integrals, threshold, self.settings)?, own))
        };
        let on_grid = |tolerance| {
            let OnGrid { job, sums } =
                OnGrid::new(&served, &self.sums, ranges, tolerance, self.settings)?;
            let job = if self.goal == Goal::Elements { job } else { job.for_energy() };
            Ok::<_, Error>(OnGrid { job, sums })
        };
        Ok(Prepared {
            passes: exact.into_iter().map(pass).collect::<Result<_, _>>()?,
            on_grid: tolerance.filter(|_| !served.is_empty()).map(on_grid).transpose()?,
            purposes: purposes(&served, &self.sums),
        })
    }

    /// The time on one thread.
    pub fn seconds(&self) -> Result<f64, Error> {
        self.prepare(self.settings.tolerance())?.seconds()
    }

    /// That of the quadrature route, if it is not the route and would make a difference.
    pub fn alternative(&self) -> Option<f64> {
        let is_other = self.settings.tolerance().is_none() && self.passes.iter().any(is_served);
        is_other.then(|| self.prepare(Some(Tolerance::DEFAULT))?.seconds())?.ok()
    }

    /// Every sum before its first term.
    fn zeros(&self) -> Computed {
        let ranges = self.frame.ranges;
        let zeros = |letters: &str| {
            Array::exact(ranges, letters, vec![0.0; ranges.shape(letters).iter().product()])
        };
        Computed {
            arrays: self.sums.iter().map(|sum| zeros(sum.letters)).collect(),
            times: Vec::new(),
        }
    }

    /// Adds the terms of some passes to the sums so far.
    fn run_passes(
        &self,
        so_far: Computed,
        passes: &[(Pass<'_>, &Shared)],
    ) -> Result<Computed, Error> {
        let Computed { arrays, mut times } = so_far;
        let mut arrays = Vec::from_iter(arrays.into_iter().map(Some));
        for (pass, shared) in passes {
            let start = Instant::now();
            for (term, &(sum, coefficient)) in
                pass.run(self.frame, self.settings)?.into_iter().zip(&shared.targets)
            {
                arrays[sum.0] = arrays[sum.0].take().map(|sum| sum + coefficient * term);
            }
            let term = format!("{}, for {}", shared.title(), purposes(&[shared], &self.sums));
            let seconds = start.elapsed().as_secs_f64();
            match times.iter_mut().find(|earlier| earlier.term == term) {
                Some(earlier) => earlier.seconds += seconds,
                None => times.push(Timing { term, seconds }),
            }
        }
        Ok(Computed { arrays: arrays.into_iter().flatten().collect(), times })
    }

    /// Sums that are exact on either route.
    pub fn run_exactly(&self) -> Result<Computed, Error> {
        let passes = self.prepare(None)?.passes;
        self.run_passes(self.zeros(), &passes)
    }

    /// The sums, and what `finish` makes of them. A grid is refined until that is within the tolerance.
    pub fn run<T: Outcome>(
        &self,
        finish: &dyn Fn(&Computed) -> Result<T, Error>,
    ) -> Result<(Computed, T), Error> {
        let Prepared { passes, on_grid, purposes } = self.prepare(self.settings.tolerance())?;
        let Some(on_grid) = on_grid else {
            let computed = self.run_passes(self.zeros(), &passes)?;
            return finish(&computed).map(|outcome| (computed, outcome));
        };
        // The passes of two electrons cost little, and most of a result's rounding is theirs.
        let (cheap, dear): (Vec<_>, Vec<_>) =
            passes.into_iter().partition(|(_, shared)| shared.operator.electrons() == 2);
        let computed = self.run_passes(self.zeros(), &cheap)?;
        if self.goal != Goal::MinimisedEnergy {
            self.settings.check_reach(finish(&computed)?.accuracy_mut().rounding)?;
        }
        let mut computed = self.run_passes(computed, &dear)?;
        let (exact, start) =
            (Vec::from_iter(on_grid.sums.iter().map(|&sum| computed[sum].clone())), Instant::now());
        let mut latest = None;
        let mut judge = |found: &[Integrated]| {
            for (k, sum) in on_grid.sums.iter().enumerate() {
                computed.arrays[sum.0] =
                    on_grid.array(k, &found[k], self.frame.ranges) + exact[k].clone();
            }
            latest = None;
            let own = latest.insert(finish(&computed)?);
            let Accuracy { screening, rounding, .. } = *own.accuracy_mut();
            if self.goal != Goal::MinimisedEnergy {
                self.settings.check_reach(rounding)?;
            }
            Ok(Verdict { values: own.values(), floor: screening + rounding })
        };
        let (found, estimate) = on_grid.job.run(Some(&mut judge))?;
        let mut own = latest.expect("each grid is judged");
        let accuracy = own.accuracy_mut();
        (accuracy.quadrature, accuracy.points) = (estimate, found[0].accuracy.points);
        computed.times.push(Timing {
            term: format!("quadrature, for {purposes}"),
            seconds: start.elapsed().as_secs_f64(),
        });
        Ok((computed, own))
    }
}

/// Work that is ready to run.
struct Prepared<'a> {
    passes: Vec<(Pass<'a>, &'a Shared)>,
    on_grid: Option<OnGrid>,
    /// What the grid is for.
    purposes: String,
}

impl Prepared<'_> {
    fn seconds(&self) -> Result<f64, Error> {
        // The longest work comes first, so that the rest need not be timed.
        let mut passes = Vec::from_iter(&self.passes);
        passes.sort_by_key(|(_, shared)| std::cmp::Reverse(shared.operator.electrons()));
        let on_grid = self.on_grid.as_ref().map_or(Ok(0.0), |on_grid| on_grid.job.seconds())?;
        passes.iter().try_fold(on_grid, |sum, (pass, _)| Ok(sum + pass.seconds(NEGLIGIBLE * sum)?))
    }
}
