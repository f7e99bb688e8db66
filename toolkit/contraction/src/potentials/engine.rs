//! The calls that compute potentials.

use std::fmt;
use std::ops::Range;

use gemint_algebra::Difference;
use gemint_kernels::MAX_LANES;
use gemint_runtime::basis::{Bases, ShellList};
use gemint_runtime::control::{Progress, Threshold};
use gemint_runtime::dispatch::Simd;
use gemint_runtime::engine::Shard;
use gemint_runtime::error::Error;
use gemint_runtime::limits::FARTHEST;
use gemint_runtime::memory::{largest, room};
use gemint_runtime::operator::{Operator, OperatorGraph};
use gemint_runtime::pairs::distance_squared;
use rayon::prelude::*;

use super::branch::{Branch, FIXED};
use super::pass::Pass;
use super::run::PointRun;
use crate::accuracy::Accuracy;
use crate::arrays::{bytes, zeros};
use crate::contraction::{Fold, Map, SCREENING_SHARE, Tensor, axes, tensor, weighted_screen};

/// The most points in a batch, and the most values that it has unless it has the fewest points.
const WIDEST: usize = 512;
const BATCH_VALUES: usize = 1 << 21;
/// A batch is wider than this only while its values stay in the second-level cache.
const WIDE: usize = 128;
const CACHED_VALUES: usize = 1 << 15;
/// So many batches for each thread are under way at once.
const BATCHES_PER_THREAD: usize = 4;

/// An operator on two or three electrons whose first is fixed at points, with the settings of its jobs.
#[derive(Clone)]
pub struct PotentialEngine {
    operator: Operator,
    bases: Bases,
    branches: Vec<Branch>,
    is_gradient: bool,
    threshold: Threshold,
    /// The instruction set.
    pub simd: Simd,
    /// The batches of points that are computed.
    pub shard: Shard,
    /// Hears of the work, and can stop it.
    pub progress: Progress,
}

impl PotentialEngine {
    /// Prepares the potentials of `operator`, with a basis for each of the indices `[a2.., b2..]`.
    pub fn new(
        bases: &[&ShellList],
        operator: &Operator,
        threshold: Threshold,
    ) -> Result<Self, Error> {
        let (n, count) = (operator.electrons(), bases.len());
        if !(2..=3).contains(&n) {
            let cause = format!(
                "potentials are for operators of two or three electrons, but {operator} has {n}"
            );
            return Err(Error::Operator(cause));
        } else if count != 2 * (n - 1) {
            let cause = format!(
                "a potential of {operator} has {} indices, but there are {count} bases",
                2 * (n - 1)
            );
            return Err(Error::Argument(cause));
        }
        let bases = Bases::new(bases, &|_, _| true)?;
        Ok(Self {
            branches: Branch::all(operator, &operator.graph().polynomial.factors, &bases)?,
            operator: operator.clone(),
            bases,
            is_gradient: false,
            threshold,
            simd: Simd::best(),
            shard: Shard::WHOLE,
            progress: Progress::default(),
        })
    }

    /// The gradient by the point of the potential of `G12`. Results are then over `[point, axis, ..]`.
    pub fn gradient(self) -> Result<Self, Error> {
        let graph = self.operator.graph();
        if graph.electrons > 2
            || graph.ends().is_some()
            || self.is_gradient
            || !graph.polynomial.factors.is_empty()
        {
            return Err(Error::Operator(format!(
                "only the potential of G12 has a gradient here, not {}that of {}",
                if self.is_gradient { "the gradient of " } else { "" },
                self.operator
            )));
        }
        let factor = Difference { from: FIXED, leaf: FIXED + 1 };
        let branches = Branch::all(&self.operator, &[factor], &self.bases)?;
        Ok(Self { branches, is_gradient: true, ..self })
    }

    /// The operator.
    pub fn operator(&self) -> &Operator {
        &self.operator
    }

    /// The shape of the result at so many points.
    pub fn shape(&self, points: usize, folds: &[Fold<'_>]) -> Result<Vec<usize>, Error> {
        let (maps, axis) = (self.maps(folds)?, self.is_gradient.then_some(3));
        Ok([points].into_iter().chain(axis).chain(axes(&maps).map(|axis| axis.length)).collect())
    }

    /// The potentials at `points`, in bohr.
    pub fn compute(&self, points: &[[f64; 3]], folds: &[Fold<'_>]) -> Result<Tensor, Error> {
        let shape = self.shape(points.len(), folds)?;
        let mut values = zeros(shape.iter().copied())?;
        let accuracy = self.fill(points, folds, &mut values)?;
        Ok(tensor(shape, values, accuracy))
    }

    /// Writes the potentials at `points` to the caller's memory.
    pub fn fill(
        &self,
        points: &[[f64; 3]],
        folds: &[Fold<'_>],
        values: &mut [f64],
    ) -> Result<Accuracy, Error> {
        let needed = bytes(self.shape(points.len(), folds)?.into_iter()) / size_of::<f64>() as u128;
        if values.len() as u128 != needed {
            let cause =
                format!("the result has {needed} values, but there is room for {}", values.len());
            return Err(Error::Argument(cause));
        }
        self.run(points, folds, &mut |job, batches| {
            let (mut rest, mut done) = (&mut *values, 0);
            for window in batches.chunks(BATCHES_PER_THREAD * rayon::current_num_threads()) {
                let parts = window.iter().filter_map(|&batch| {
                    let Range { start, end } = job.range(batch);
                    rest.split_off_mut(
                        ..(start - std::mem::replace(&mut done, end)) * job.values(),
                    )?
                    .fill(0.0);
                    Some((batch, rest.split_off_mut(..(end - start) * job.values())?))
                });
                let parts = Vec::from_iter(parts).into_par_iter().with_max_len(1);
                parts.try_for_each(|(batch, rows)| job.fill(batch, rows))?;
            }
            rest.fill(0.0);
            Ok(())
        })
    }

    /// Hands `visit` the numbers of each batch's points with their values, in order and on the calling thread.
    pub fn stream(
        &self,
        points: &[[f64; 3]],
        folds: &[Fold<'_>],
        visit: &mut VisitBatch<'_>,
    ) -> Result<Accuracy, Error> {
        // One thread has nobody to wait for, and so keeps its one buffer in the cache.
        let threads = rayon::current_num_threads();
        let mut buffers =
            vec![Vec::new(); if threads > 1 { BATCHES_PER_THREAD * threads } else { 1 }];
        self.run(points, folds, &mut |job, batches| {
            let length = |batch: usize| job.range(batch).len() * job.values();
            for window in batches.chunks(buffers.len()) {
                let tasks = window.par_iter().zip(&mut buffers).with_max_len(1);
                tasks.try_for_each(|(&batch, rows)| job.fill(batch, room(rows, length(batch))?))?;
                let mut done = window.iter().zip(&buffers);
                done.try_for_each(|(&batch, rows)| {
                    visit(job.range(batch), &rows[..length(batch)])
                })?;
            }
            Ok(())
        })
    }

    fn maps<'a>(&'a self, folds: &[Fold<'a>]) -> Result<Vec<Map<'a>>, Error> {
        if folds.len() != self.bases.electrons() {
            return Err(Error::Argument(format!(
                "a potential of {} takes a fold for each electron but the first: {}, not {}",
                self.operator,
                self.bases.electrons(),
                folds.len()
            )));
        }
        Map::all(&self.bases, folds, 2)
    }

    /// The factor N of electron 1 at each point, if it has one.
    fn scales(&self, points: &[[f64; 3]]) -> Result<Option<Vec<f64>>, Error> {
        let is_bad = |point: &[f64; 3]| point.iter().any(|x| !x.is_finite() || x.abs() > FARTHEST);
        if let Some(k) = points.iter().position(is_bad) {
            let cause = format!(
                "points[{k}] is {:?}, not finite numbers within {FARTHEST:e} bohr",
                points[k]
            );
            return Err(Error::Argument(cause));
        }
        let scale = |(k, &point): (usize, &[f64; 3])| {
            let charges = self.operator.charges().iter().filter(|source| source.charge != 0.0);
            let sum: f64 = charges
                .map(|source| source.charge / distance_squared(point, source.center).sqrt())
                .sum();
            let cause =
                || format!("points[{k}] is on a point charge, where {} is infinite", self.operator);
            if sum.is_finite() { Ok(sum) } else { Err(Error::Argument(cause())) }
        };
        (self.operator.graph().attracted == Some(FIXED))
            .then(|| points.iter().enumerate().map(scale).collect())
            .transpose()
    }

    /// The threshold of each branch, with its `maps`, that keeps their product within `allowed`.
    fn thresholds(&self, maps: &[&[Map<'_>]], allowed: f64) -> Result<Vec<f64>, Error> {
        if self.branches.len() == 1 || allowed == 0.0 {
            return Ok(vec![allowed; self.branches.len()]);
        }
        // The error of a product is each error times the other factor, and the product of the errors.
        let allowed = allowed / self.branches[0].operator.axes() as f64;
        let against = |k: usize| {
            Ok(allowed / (3.0 * self.branches[k].bound(&maps[k][0])?.max(allowed.sqrt())))
        };
        [1, 0].into_iter().map(against).collect()
    }

    /// A forecast of the seconds that `points` take on the current threads. It times a part of one batch.
    pub fn seconds(&self, points: &[[f64; 3]], folds: &[Fold<'_>]) -> Result<f64, Error> {
        self.with_job(points, folds, |job, batches| job.forecast(batches.len(), self.simd))
    }

    /// Does `work` under the monitor's clock.
    fn run(
        &self,
        points: &[[f64; 3]],
        folds: &[Fold<'_>],
        work: &mut Work<'_>,
    ) -> Result<Accuracy, Error> {
        self.with_job(points, folds, |job, batches| {
            let result = job.announce(batches.len(), self.simd).and_then(|()| work(job, batches));
            self.progress.finish();
            let threshold = self.threshold.value();
            result.and_then(|()| job.accuracy(threshold, SCREENING_SHARE * threshold))
        })
    }

    /// Hands `work` the job and the numbers of this shard's batches.
    fn with_job<T>(
        &self,
        points: &[[f64; 3]],
        folds: &[Fold<'_>],
        work: impl FnOnce(&mut PointRun<'_>, &[usize]) -> Result<T, Error>,
    ) -> Result<T, Error> {
        let (all, scales, threshold) =
            (self.maps(folds)?, self.scales(points)?, self.threshold.value());
        let each = bytes(self.shape(1, folds)?.into_iter());
        // A batch has sums, places and values for at least a vector of points.
        zeros([usize::try_from(each).unwrap_or(usize::MAX), 2].into_iter())
            .map_err(|_| Error::OutOfMemory(each))?;
        let fitting = |values: usize| values * size_of::<f64>() / each as usize;
        let fitting = fitting(BATCH_VALUES).clamp(1, WIDE).max(fitting(CACHED_VALUES));
        let width =
            (1 << fitting.ilog2()).min(points.len().next_power_of_two()).clamp(MAX_LANES, WIDEST);

        let maps = Vec::from_iter(all.chunks(all.len() / self.branches.len()));
        let allowed = threshold / scales.as_deref().map_or(1.0, |scales| largest(scales).max(1.0));
        let branches = self.branches.iter().zip(&maps);
        let screens = Vec::from_iter(branches.clone().zip(self.thresholds(&maps, allowed)?).map(
            |((branch, maps), threshold)| {
                weighted_screen(&branch.engine, &[maps], (threshold / branch.height).min(f64::MAX))
            },
        ));
        let passes = branches.zip(&screens).map(|((branch, maps), screen)| {
            Pass::new(branch, maps.to_vec(), screen, width, self.simd, &self.progress)
        });
        let mut job = PointRun::new(passes.collect(), points, width, scales, &self.progress);
        let batches =
            (self.shard.number() - 1..points.len().div_ceil(width)).step_by(self.shard.count());
        work(&mut job, &Vec::from_iter(batches))
    }
}

pub type VisitBatch<'a> = dyn FnMut(Range<usize>, &[f64]) -> Result<(), Error> + 'a;
type Work<'a> = dyn FnMut(&PointRun<'_>, &[usize]) -> Result<(), Error> + 'a;

impl fmt::Debug for PotentialEngine {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let functions = Vec::from_iter(self.bases.iter().map(ShellList::functions));
        write!(f, "Potentials({} over {functions:?} functions, {})", self.operator, self.simd)
    }
}
