//! The report of blocks that rounding has cost their twelfth digit.

use std::fmt;

/// Blocks that are less exact than promised. Either the terms of a derivative cancel, as they do
/// between a very tight and a diffuse function. Or the horizontal recurrence cost them digits, and the
/// recurrence that avoids it would have passed the [memory limit](crate::limits::BLOCK_MEMORY_LIMIT).
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Loss {
    /// The number of such blocks.
    pub blocks: u64,
    /// An estimate of the largest error in any of their integrals.
    pub error: f64,
}

impl Loss {
    /// The loss of one block with this [error](crate::engine::Block::loss).
    pub fn of_block(error: f64) -> Self {
        Self { blocks: 1, error }
    }
}

impl fmt::Display for Loss {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            f,
            "rounding may leave an error of {:.1e} in {} block{}, \
             more than 12 digits and the threshold allow: the terms of a derivative cancel, or \
             avoiding the horizontal recurrence (HRR) would take too much memory",
            self.error,
            self.blocks,
            if self.blocks == 1 { "" } else { "s" }
        )
    }
}
