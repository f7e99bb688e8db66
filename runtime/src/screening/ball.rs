//! Spheres around the centres of envelopes, for the distance between two groups of them.

use crate::pairs::distance_squared;

/// A sphere.
#[derive(Clone, Copy, Debug, Default)]
pub struct Ball {
    pub(crate) center: [f64; 3],
    pub(crate) radius: f64,
}

impl Ball {
    /// A ball that holds all of `parts`, of which there is at least one.
    pub fn around(parts: impl Iterator<Item = Self> + Clone) -> Self {
        let middle = |x: usize| {
            let lows = parts.clone().map(|part| part.center[x] - part.radius);
            let highs = parts.clone().map(|part| part.center[x] + part.radius);
            (lows.fold(f64::INFINITY, f64::min) + highs.fold(f64::NEG_INFINITY, f64::max)) / 2.0
        };
        let center = [0, 1, 2].map(middle);
        let reaches = parts.map(|part| distance_squared(center, part.center).sqrt() + part.radius);
        Self { center, radius: reaches.fold(0.0, f64::max) }
    }

    /// A ball of radius 0.
    pub fn point(center: [f64; 3]) -> Self {
        Self { center, radius: 0.0 }
    }

    /// The shortest distance from a point of this ball to a point of the other.
    pub fn gap(&self, other: &Self) -> f64 {
        (distance_squared(self.center, other.center).sqrt() - self.radius - other.radius).max(0.0)
    }
}
