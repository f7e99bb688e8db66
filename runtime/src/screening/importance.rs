//! How much an error in a pair's integrals can count in a contracted result.

use crate::pairs::ShellPair;

/// Tables for each electron, by the position of a pair. Without tables, every number is 1.
#[derive(Clone, Default)]
pub struct Importance {
    /// What multiplies a pair's errors, over its share.
    pub factors: Vec<Vec<f64>>,
    /// Each pair's share of the errors that are allowed.
    pub shares: Vec<Vec<f64>>,
}

impl Importance {
    /// The factor of a pair.
    #[inline]
    pub fn of(&self, electron: usize, pair: &ShellPair) -> f64 {
        self.factors.get(electron).map_or(1.0, |table| table[pair.position])
    }

    pub(crate) fn largest(&self, electron: usize) -> f64 {
        self.factors.get(electron).map_or(1.0, |table| table.iter().copied().fold(0.0, f64::max))
    }
}
