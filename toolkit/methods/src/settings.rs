//! What the methods share: how their integrals are computed.

use std::fmt::Debug;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::sync::Arc;

use gemint::{
    Basis, Engine, Error, Fold, Monitor, Operator, Ranks, Shard, Simd, Tensor, Threshold,
};
use gemint_formats::check_contraction_memory;
use gemint_quadrature::{Quadrature, Route, Team, Tolerance};

/// Screening leaves the rest of a tolerance to the grid.
const SCREENING_SHARE: f64 = 0.1;

/// How a method computes its integrals.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Settings {
    /// The most that screening may change any element of a result.
    pub threshold: Threshold,
    /// How integrals of three and four electrons are had. On the quadrature route, the tolerance is for a
    /// method's result: its largest element, or its energy. Cycles and two electrons stay exact.
    pub route: Route,
    /// The instruction set.
    pub simd: Simd,
    /// Follows the work, and can stop it.
    pub monitor: Monitor,
    /// The processes that share the work, if there are several.
    pub ranks: Option<Arc<dyn Ranks>>,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            threshold: Threshold::DEFAULT,
            route: Route::Exact,
            simd: Simd::best(),
            monitor: Monitor::new(),
            ranks: None,
        }
    }
}

impl Settings {
    /// An engine with these settings, for a whole job whatever the ranks.
    pub fn engine(&self, basis: &Basis, operator: &Operator) -> Result<Engine, Error> {
        Ok(self.applied_to(Engine::new(basis, operator, self.threshold)?).with_shard(Shard::WHOLE))
    }

    /// An engine for this rank's shard, with all these settings but the threshold.
    pub(crate) fn applied_to(&self, engine: Engine) -> Engine {
        engine.with_simd(self.simd).with_monitor(&self.monitor).with_shard(self.shard())
    }

    /// The quadrature route's tolerance, if that is the route.
    pub(crate) fn tolerance(&self) -> Option<Tolerance> {
        if let Route::Quadrature(tolerance) = self.route { Some(tolerance) } else { None }
    }

    /// What screening may change a result by.
    pub(crate) fn screening(&self) -> f64 {
        let most = self.tolerance().map_or(f64::INFINITY, |own| SCREENING_SHARE * own.value());
        self.threshold.value().min(most)
    }

    /// The error that the caller has accepted.
    pub(crate) fn accepted(&self) -> f64 {
        self.tolerance().map_or(self.threshold.value(), Tolerance::value)
    }

    /// Fails on every rank if a result's `rounding` puts the quadrature route's tolerance far out of reach.
    pub(crate) fn check_reach(&self, rounding: f64) -> Result<(), Error> {
        let Some(tolerance) = self.tolerance() else { return Ok(()) };
        let mut rounding = [rounding];
        self.take_first(&mut rounding)?;
        tolerance.check_above(rounding[0])
    }

    pub(crate) fn team(&self) -> Team {
        Team { simd: self.simd, monitor: self.monitor.clone(), ranks: self.ranks.clone() }
    }

    /// A whole contraction on this route, shared among the ranks. `engine` keeps its threshold.
    #[doc(hidden)]
    pub fn contract(&self, engine: Engine, folds: &[Fold<'_>]) -> Result<Tensor, Error> {
        let engine = self.applied_to(engine);
        let quadrature =
            Quadrature::new(self.tolerance().unwrap_or_default()).with_ranks(self.ranks.clone());
        if self.tolerance().is_some() {
            return quadrature.contract(&engine, folds);
        }
        let bytes = engine.contracted_bytes(folds)?;
        check_contraction_memory(&engine, folds, self.neighbours())
            .map_err(|_| Error::OutOfMemory(bytes))?;
        let _announcement = quadrature.offer(&engine, folds)?;
        let tensor = engine.contract(folds)?;
        self.check_same_plan()?;
        let (shape, accuracy, mut values) =
            (tensor.shape().to_vec(), tensor.accuracy().clone(), tensor.into_values());
        self.sum(&mut values)?;
        Ok(Tensor::new(shape, values, accuracy))
    }

    fn shard(&self) -> Shard {
        self.ranks.as_ref().map_or(Shard::WHOLE, |ranks| ranks.shard())
    }

    pub(crate) fn neighbours(&self) -> usize {
        self.ranks.as_ref().map_or(1, |ranks| ranks.neighbours())
    }

    /// Adds up the values of all ranks.
    pub(crate) fn sum(&self, values: &mut [f64]) -> Result<(), Error> {
        self.ranks.as_ref().map_or(Ok(()), |ranks| ranks.sum(values))
    }

    /// Gives every rank the values of the first.
    pub(crate) fn take_first(&self, values: &mut [f64]) -> Result<(), Error> {
        self.check_same(
            &values.len(),
            "found different numbers of orbitals: use one build on like machines",
        )?;
        if self.shard().number() > 1 {
            values.fill(0.0);
        }
        self.sum(values)
    }

    /// Fails on every rank, saying that they `differ`, unless all have the same `input`.
    pub(crate) fn check_same(&self, input: &dyn Debug, differ: &str) -> Result<(), Error> {
        if self.ranks.is_none() {
            return Ok(());
        }
        let mut hasher = DefaultHasher::new();
        format!("{input:?}").replace("-0.0,", "0.0,").hash(&mut hasher);
        // Each bit is set on all ranks or on none.
        let mut bits: [f64; 64] = std::array::from_fn(|k| (hasher.finish() >> k & 1) as f64);
        self.sum(&mut bits)?;
        match bits.iter().all(|&count| count == 0.0 || count == self.shard().count() as f64) {
            true => Ok(()),
            false => Err(Error::Argument(format!("the ranks {differ}"))),
        }
    }

    /// The same for all that defines a method's job.
    pub(crate) fn check_same_job(&self, job: &dyn Debug) -> Result<(), Error> {
        const DIFFER: &str = "were given different jobs. Orbitals from separate SCF runs differ, if \
                              only in sign, so compute them once and hand them to all";
        self.check_same(&(job, self.threshold, self.route), DIFFER)
    }

    /// The same for how the latest pass over the integrals was dealt.
    pub(crate) fn check_same_plan(&self) -> Result<(), Error> {
        self.check_same(
            &self.monitor.plan(),
            "cut the job differently: use one build on like machines",
        )
    }
}
