//! How much an error in a pair's integrals can count in a contracted result.

use gemint_algebra::MAX_ELECTRONS;

use crate::pairs::ShellPair;

/// A factor for each electron and pair of shells. Without a table, it is 1.
#[derive(Clone, Default)]
pub(crate) struct Importance {
    /// By the pair's position.
    pub tables: [Option<Vec<f64>>; MAX_ELECTRONS],
}

impl Importance {
    pub fn of(&self, electron: usize, pair: &ShellPair) -> f64 {
        self.tables[electron].as_ref().map_or(1.0, |table| table[pair.position])
    }

    pub fn largest(&self, electron: usize) -> f64 {
        self.tables[electron]
            .as_ref()
            .map_or(1.0, |table| table.iter().copied().fold(0.0, f64::max))
    }
}
