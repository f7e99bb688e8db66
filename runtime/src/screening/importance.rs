//! How much an error in a pair's integrals can count in a contracted result.

use gemint_algebra::{MAX_ELECTRONS, packed};

/// A factor for each electron and pair of shells. Without a table, it is 1.
#[derive(Clone, Default)]
pub(crate) struct Importance {
    /// Lower triangles, by rows.
    pub tables: [Option<Vec<f64>>; MAX_ELECTRONS],
}

impl Importance {
    pub fn of(&self, electron: usize, [a, b]: [usize; 2]) -> f64 {
        self.tables[electron].as_ref().map_or(1.0, |table| table[packed(a, b)])
    }

    pub fn largest(&self, electron: usize) -> f64 {
        self.tables[electron]
            .as_ref()
            .map_or(1.0, |table| table.iter().copied().fold(0.0, f64::max))
    }
}
