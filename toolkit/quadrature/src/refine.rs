//! Chooses ever finer grids, until the estimate of the error is below the tolerance.

use std::time::Instant;

use gemint::{Accuracy, Error};
use gemint_formats::check_memory;

use crate::difference::Difference;
use crate::formula::Sum;
use crate::grid::{Layout, Point};
use crate::history::{DEEPEST, FIRST, History};
use crate::largest::largest;
use crate::plan::{Plan, Table, size};
use crate::sweep::{BATCH, Magnitude, Sweep, WORK_SPACE};
use crate::team::Team;
use crate::tolerance::Tolerance;

/// Potentials are screened at this share of their largest value, times exp(-depth). What that costs is then
/// part of the difference between two grids.
const SCREENING: f64 = 0.1;
/// The rounding of a sum over points, as a share of its largest element.
const ROUNDING: f64 = 32.0 * f64::EPSILON;
/// A trial takes this many points, or a few if they take longer than these seconds.
const TRIAL: [usize; 2] = [16, 4 * BATCH];
const SLOW: f64 = 0.02;
/// The multiply-adds that one core does in a second of a convolution.
const CONVOLUTION_SPEED: f64 = 2e10;

/// One sum on one grid.
#[derive(Clone, Debug)]
pub struct Integrated {
    /// In its packed shape.
    pub values: Vec<f64>,
    /// Its rounding, and how far it is from the grid before.
    pub accuracy: Accuracy,
}

/// What a caller makes of the sums.
#[derive(Clone, Debug)]
pub struct Verdict {
    /// The numbers that the tolerance is for.
    pub values: Vec<f64>,
    /// Their error but for the grid's.
    pub floor: f64,
}

type Judge<'a> = dyn FnMut(&[Integrated]) -> Result<Verdict, Error> + 'a;

/// Sums that are ready to be integrated together.
pub struct Job {
    sums: Vec<Sum>,
    layout: Layout,
    plan: Plan,
    tolerance: f64,
    team: Team,
}

impl Job {
    /// Fails if an operator does not fall apart, or the sums do not fit in memory.
    pub fn new(sums: Vec<Sum>, tolerance: Tolerance, team: Team) -> Result<Self, Error> {
        let results: f64 = sums
            .iter()
            .map(|sum| sum.packed_shape().iter().map(|&own| own as f64).product::<f64>())
            .sum();
        let check = |numbers: f64| {
            check_memory(&[numbers as usize], team.neighbours())
                .map_err(|_| Error::OutOfMemory((numbers as u128).saturating_mul(8)))
        };
        check(results)?;
        let (layout, tolerance) = (Layout::new(&sums)?, tolerance.value());
        let plan = Plan::new(
            &sums,
            History::typical(tolerance).last().map_or(0, |&depth| layout.count(depth)),
        )?;
        let of_group = |sum: usize| sums[sum].packed_shape().iter().product::<usize>() as f64;
        let at_point =
            plan.nodes.iter().map(|own| size(&own.axes)).chain(plan.tables.iter().map(Table::size));
        let work = (BATCH as f64 * at_point.map(|own| own as f64).sum::<f64>())
            .max(WORK_SPACE as f64 / 8.0);
        // The sums of two grids, and each group's own.
        check(
            2.0 * results + plan.groups.iter().map(|group| of_group(group.sum)).sum::<f64>() + work,
        )?;
        Ok(Self { sums, layout, plan, tolerance, team })
    }

    /// Its sums.
    pub fn sums(&self) -> &[Sum] {
        &self.sums
    }

    /// The multiply-adds of the convolutions on a grid of so many points, at one of them.
    fn convolution_work(&self, points: usize) -> f64 {
        let convolved =
            self.plan.tables.iter().filter(|own| matches!(own, Table::Convolved { .. }));
        convolved.map(|own| (own.size() + 40) as f64 * points as f64).sum()
    }

    /// A forecast of this rank's time on one thread, from a trial on a few points.
    pub fn seconds(&self) -> Result<f64, Error> {
        let (grid, thresholds) =
            (self.layout.grid(FIRST[0]), vec![self.tolerance / 100.0; self.plan.tables.len()]);
        let pool = rayon::ThreadPoolBuilder::new()
            .num_threads(1)
            .build()
            .map_err(|cause| Error::Argument(cause.to_string()))?;
        let time = |count: usize| {
            let (points, start) =
                (&grid.points[grid.points.len().saturating_sub(count) / 2..], Instant::now());
            let points = &points[..count.min(points.len())];
            pool.install(|| {
                Sweep::new(&self.plan, &thresholds, &self.team)?.integrate(
                    &self.sums,
                    points,
                    &|_| (),
                )
            })?;
            Ok::<_, Error>((start.elapsed().as_secs_f64(), points.len() as f64))
        };
        // What a few points take is mostly the same for any number, unless a branch has two electrons.
        let is_heavy =
            |own: &Table| matches!(own, Table::Field(field) if field.electrons.len() > 1);
        let few = time(TRIAL[0])?;
        let each = match few.0 > SLOW && self.plan.tables.iter().any(is_heavy) {
            true => few.0 / few.1,
            false => {
                time(TRIAL[1]).map(|many| (many.0 - few.0).max(many.0 / 4.0) / many.1.max(1.0))?
            }
        };
        let of_grid = |depth: f64| {
            let points = self.layout.count(depth);
            points as f64 * (each + self.convolution_work(points) / CONVOLUTION_SPEED)
        };
        Ok(History::typical(self.tolerance).into_iter().map(of_grid).sum::<f64>()
            / self.team.shard().count() as f64)
    }

    /// The sums on one grid. The `magnitudes` of the tables and the `pace`, in seconds for each point, come
    /// from the grid before, and are replaced.
    fn on_grid(
        &self,
        depth: f64,
        magnitudes: &mut Vec<Magnitude>,
        pace: &mut f64,
    ) -> Result<Vec<Integrated>, Error> {
        let (grid, team, start) = (self.layout.grid(depth), &self.team, Instant::now());
        team.check_same(grid.points.len())?;
        let own =
            grid.points.chunks(BATCH).skip(team.shard().number() - 1).step_by(team.shard().count());
        let points: Vec<Point> = own.flatten().copied().collect();
        let thresholds =
            Vec::from_iter(magnitudes.iter().map(|own| SCREENING * (-depth).exp() * own.largest));
        let (mut sweep, each) = (Sweep::new(&self.plan, &thresholds, team)?, *pace);
        team.monitor.begin(points.len().div_ceil(BATCH), each * points.len() as f64);
        sweep.convolve(&grid, &points)?;
        let sums = sweep.integrate(&self.sums, &points, &|done| {
            team.monitor.report(done.div_ceil(BATCH), each * done as f64)
        })?;
        *pace = start.elapsed().as_secs_f64() / points.len().max(1) as f64;
        let mut found =
            Vec::from_iter(sweep.magnitudes.iter().flat_map(|own| [own.largest, own.rounding]));
        team.largest(&mut found)?;
        *magnitudes =
            found.chunks(2).map(|own| Magnitude { largest: own[0], rounding: own[1] }).collect();
        let finish = |(sum, mut values): (usize, Vec<f64>)| {
            team.sum(&mut values)?;
            if !values.iter().all(|own| own.is_finite()) {
                return Err(Error::Overflow);
            }
            let groups = self.plan.groups.iter().filter(|group| group.sum == sum);
            let [_, tables] =
                self.plan.needs(&Vec::from_iter(groups.flat_map(|group| group.operands)));
            let shares = tables
                .iter()
                .map(|&own| magnitudes[own])
                .filter(|own| own.largest > 0.0)
                .map(|own| own.rounding / own.largest);
            let mut accuracy = Accuracy::default();
            (accuracy.threshold, accuracy.points) = (self.tolerance, grid.points.len());
            accuracy.rounding = largest(&values) * (ROUNDING + shares.sum::<f64>().min(1.0));
            Ok(Integrated { values, accuracy })
        };
        sums.into_iter().enumerate().map(finish).collect()
    }

    /// The sums on the last grid, and the estimate of what the grid leaves in the numbers that `judge` makes of
    /// them. Without one, those are the sums themselves.
    pub fn run(&self, mut judge: Option<&mut Judge<'_>>) -> Result<(Vec<Integrated>, f64), Error> {
        let (mut history, mut target) = (History::default(), self.tolerance);
        let (mut magnitudes, mut pace) = (vec![Magnitude::default(); self.plan.tables.len()], 0.0);
        let (mut earlier, mut judged, mut best) =
            (Vec::<Integrated>::new(), Vec::new(), (f64::INFINITY, 0));
        while history.next(target) <= DEEPEST {
            let depth = history.next(target);
            let mut sums = self.on_grid(depth, &mut magnitudes, &mut pace)?;
            let mut difference = Difference::default();
            for (own, earlier) in sums.iter_mut().zip(std::mem::take(&mut earlier)) {
                let moved = Difference::between(&own.values, &earlier.values);
                (own.accuracy.quadrature, difference) = (moved.largest, difference.max(moved));
            }
            let mut floor = sums.iter().map(|own| own.accuracy.rounding).fold(0.0, f64::max);
            if let Some(verdict) = judge.as_mut().map(|judge| judge(&sums)).transpose()? {
                difference = Difference::between(&verdict.values, &judged);
                (judged, floor) = (verdict.values, verdict.floor);
            }
            // All ranks must choose the same grids.
            let mut found = [difference.largest, f64::from(difference.is_of_few), floor];
            self.team.largest(&mut found)?;
            let [largest, of_few, floor] = found;
            history.push(depth, Difference { largest, is_of_few: of_few > 0.0 });
            let estimate = history.estimate();
            if estimate + floor <= self.tolerance {
                return Ok((sums, estimate));
            } else if estimate + floor < best.0 {
                best = (estimate + floor, sums[0].accuracy.points);
            }
            if floor >= self.tolerance && estimate <= floor {
                break;
            }
            target = if floor < self.tolerance { self.tolerance - floor } else { floor };
            earlier = sums;
        }
        Err(Error::Argument(format!(
            "the tolerance {:e} is out of reach: the best that was reached is {:.1e}, with {} points",
            self.tolerance,
            // Rounded up, so that it is in reach.
            best.0 * 1.05,
            best.1
        )))
    }
}
