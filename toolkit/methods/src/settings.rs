//! What the methods share: how their integrals are computed.

use gemint::{Basis, Engine, Error, Monitor, Operator, Simd, Threshold};

/// How a method computes its integrals.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Settings {
    /// The most that screening may change any element of a result.
    pub threshold: Threshold,
    /// The instruction set.
    pub simd: Simd,
    /// Follows the work, and can stop it.
    pub monitor: Monitor,
}

impl Default for Settings {
    fn default() -> Self {
        Self { threshold: Threshold::DEFAULT, simd: Simd::best(), monitor: Monitor::new() }
    }
}

impl Settings {
    /// An engine with these settings.
    pub fn engine(&self, basis: &Basis, operator: &Operator) -> Result<Engine, Error> {
        Ok(self.applied_to(Engine::new(basis, operator, self.threshold)?))
    }

    /// An engine with all these settings but the threshold.
    pub(crate) fn applied_to(&self, engine: Engine) -> Engine {
        engine.with_simd(self.simd).with_monitor(&self.monitor)
    }
}
