//! One run over some points: multiplies the branches, and forecasts the time and the error.

use std::ops::Range;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::Instant;

use gemint_kernels::points::Points;
use gemint_runtime::control::{Progress, on_all_threads};
use gemint_runtime::dispatch::{Simd, seconds};
use gemint_runtime::error::Error;
use gemint_runtime::memory::{Pool, largest, room};

use super::pass::{self, Batch, Pass, Thinning};
use crate::accuracy::{Accuracy, Suspect};
use crate::contraction::{Measure, Rounding, contracted_overlap};

/// A job that the model puts below this many seconds is not timed.
const SHORT_JOB: f64 = 0.5;
/// The modelled seconds of a trial.
const TRIAL: f64 = 0.02;

/// Memory that a batch reuses.
#[derive(Default)]
struct Scratch {
    lanes: Points,
    pass: pass::Scratch,
    /// The values of two branches.
    factors: [Vec<f64>; 2],
}

pub(super) struct PointRun<'a> {
    passes: Vec<Pass<'a>>,
    points: &'a [[f64; 3]],
    /// The points of a whole batch.
    width: usize,
    /// The factor N of electron 1 at each point, if it has one.
    scales: Option<Vec<f64>>,
    /// The bits of the largest value so far of each of two branches.
    largest: [AtomicU64; 2],
    progress: &'a Progress,
    /// The forecast seconds of one modelled operation.
    pace: f64,
    scratch: Pool<Scratch>,
}

impl<'a> PointRun<'a> {
    pub fn new(
        passes: Vec<Pass<'a>>,
        points: &'a [[f64; 3]],
        width: usize,
        scales: Option<Vec<f64>>,
        progress: &'a Progress,
    ) -> Self {
        let (largest, scratch) = Default::default();
        Self { passes, points, width, scales, largest, progress, pace: 0.0, scratch }
    }

    /// The number of values at one point.
    pub fn values(&self) -> usize {
        match &self.passes[..] {
            [a, b] => a.values() * b.values() / a.branch.operator.axes().pow(2),
            passes => passes[0].values(),
        }
    }

    /// The points of a batch.
    pub fn range(&self, batch: usize) -> Range<usize> {
        batch * self.width..self.points.len().min((batch + 1) * self.width)
    }

    /// Starts the monitor's clock for so many batches.
    pub fn announce(&mut self, batches: usize, simd: Simd) -> Result<(), Error> {
        self.progress.count(|| batches as u128);
        if self.progress.is_timing() && batches > 0 {
            let seconds = self.forecast(batches, simd)?;
            self.progress.start(seconds);
        }
        Ok(())
    }

    /// The seconds of so many batches on all threads, from a trial of the middle one.
    pub fn forecast(&mut self, batches: usize, simd: Simd) -> Result<f64, Error> {
        let middle = self.points.len() / 2 / self.width;
        let points = &self.points[self.range(middle)];
        let costs = self.passes.iter().map(|pass| pass.blocks_and_operations(points));
        let (blocks, operations) = costs.fold((0, 0.0), |(blocks, operations), (more, cost)| {
            (blocks + more, operations + cost)
        });
        let mut each = on_all_threads(seconds(operations, simd.lanes()));
        if each * batches as f64 >= SHORT_JOB {
            let (stride, mut rows) = ((each / TRIAL).ceil() as usize, Vec::new());
            let (rows, done) = (room(&mut rows, points.len() * self.values())?, AtomicU64::new(0));
            let report = |operations: f64| _ = done.fetch_add(operations as u64, Relaxed);
            let mut time = |thinning| {
                let start = Instant::now();
                self.compute(middle, thinning, &report, rows)
                    .map(|()| start.elapsed().as_secs_f64())
            };
            // The first run also makes the plans and takes the memory.
            let thinning = Thinning::new(blocks, stride);
            let elapsed = time(thinning).and_then(|_| time(thinning))?;
            // The walk and the output take as long for a few blocks as for all.
            let fixed = if stride > 1 { time(Thinning::NOTHING)?.min(0.9 * elapsed) } else { 0.0 };
            each = match done.into_inner() as f64 / 2.0 {
                // Many batches keep all threads busy where a small one alone does not.
                _ if stride == 1 && operations < pass::PARALLEL => on_all_threads(elapsed),
                0.0 => each,
                done => fixed + (elapsed - fixed) * operations / done,
            };
            self.largest = Default::default();
        }
        self.pace = each / operations.max(1.0);
        Ok(each * batches as f64)
    }

    /// Writes a row of [values](Self::values) for each point of a batch.
    pub fn fill(&self, batch: usize, rows: &mut [f64]) -> Result<(), Error> {
        let report = |operations: f64| self.progress.advance_seconds(self.pace * operations);
        self.compute(batch, Thinning::ALL, &report, rows)?;
        self.progress.advance(1);
        Ok(())
    }

    fn compute(
        &self,
        number: usize,
        thinning: Thinning,
        report: &(dyn Fn(f64) + Sync),
        rows: &mut [f64],
    ) -> Result<(), Error> {
        let points = &self.points[self.range(number)];
        self.scratch.with(Scratch::default, |Scratch { lanes, pass: scratch, factors }| {
            lanes.assign(points, self.width);
            let batch = Batch { points, lanes, thinning, report };
            if let [pass] = &self.passes[..] {
                return pass.run(batch, scratch, rows);
            }
            for ((pass, values), most) in self.passes.iter().zip(&mut *factors).zip(&self.largest) {
                let values = room(values, points.len() * pass.values())?;
                pass.run(batch, scratch, values)?;
                // Positive numbers have the order of their bits.
                most.fetch_max(largest(values).to_bits(), Relaxed);
            }
            self.multiply(factors, rows);
            Ok(())
        })?;
        if let Some(scales) = &self.scales {
            for (row, scale) in
                rows.chunks_exact_mut(self.values()).zip(&scales[self.range(number)])
            {
                row.iter_mut().for_each(|value| *value *= scale);
            }
        }
        // The kernels have checked what is only moved after them.
        let is_checked =
            matches!(&self.passes[..], [pass] if pass.is_atomic()) && self.scales.is_none();
        match is_checked || rows.iter().fold(true, |all, value| all & value.is_finite()) {
            true => Ok(()),
            false => Err(Error::Overflow),
        }
    }

    /// `[a2, a3, b2, b3]` at each point, from `[axis, a2, b2]` and `[axis, a3, b3]`.
    fn multiply(&self, [first, second]: &[Vec<f64>; 2], rows: &mut [f64]) {
        let axes = self.passes[0].branch.operator.axes();
        let [[ps, qs], [rs, ss]] = [0, 1].map(|k| {
            let (bras, kets) = self.passes[k].plan.maps[0].lengths();
            [bras, kets.unwrap_or(1)]
        });
        rows.fill(0.0);
        for (point, row) in rows.chunks_exact_mut(self.values()).enumerate() {
            for slab in point * axes..(point + 1) * axes {
                let (first, second) = (&first[slab * ps * qs..], &second[slab * rs * ss..]);
                for (at, sums) in row.chunks_exact_mut(ss).enumerate() {
                    let (p, r, q) = (at / (rs * qs), at / qs % rs, at % qs);
                    let terms = sums.iter_mut().zip(&second[r * ss..]);
                    terms.for_each(|(sum, value)| *sum += first[p * qs + q] * value);
                }
            }
        }
    }

    /// The accuracy of the batches so far, where screening has kept to `screening`.
    pub fn accuracy(&self, threshold: f64, screening: f64) -> Result<Accuracy, Error> {
        let mut accuracy = Accuracy { threshold, screening, ..Accuracy::default() };
        let scale = self.scales.as_deref().map_or(1.0, largest);
        for (k, Pass { branch, plan, .. }) in self.passes.iter().enumerate() {
            let other = match self.passes.len() {
                1 => 1.0,
                _ => {
                    f64::from_bits(self.largest[1 - k].load(Relaxed))
                        * branch.operator.axes() as f64
                }
            };
            let mut rounding = Rounding::new(
                &branch.engine,
                plan,
                Measure::Bound(&branch.operator),
                contracted_overlap,
            )?;
            rounding.error = (rounding.error * branch.height * other * scale).min(f64::MAX);
            accuracy.rounding += rounding.error;
            let suspects = rounding.suspects(&plan.maps, accuracy.limit() - screening);
            let whole = |electron: usize| branch.electrons[electron];
            accuracy.suspects.extend(suspects.into_iter().map(|suspect| match suspect {
                Suspect::Orbital(orbital) if self.passes.len() > 1 => {
                    Suspect::Bra { electron: whole(0), orbital }
                }
                Suspect::Bra { electron, orbital } => {
                    Suspect::Bra { electron: whole(electron), orbital }
                }
                Suspect::Ket { electron, orbital } => {
                    Suspect::Ket { electron: whole(electron), orbital }
                }
                Suspect::Density { electron, density } => {
                    Suspect::Density { electron: whole(electron), density }
                }
                Suspect::Orbital(_) => suspect,
            }));
        }
        Ok(accuracy)
    }
}
