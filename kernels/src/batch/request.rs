//! What a worker is asked for.

use std::sync::atomic::AtomicBool;

use gemint_algebra::MAX_ELECTRONS;
use gemint_lanes::MAX_LANES;

use super::pair::PairRows;

/// A pair of shells for each electron. Those past the operator's electrons are not read.
pub type Tuplet<'a> = [&'a PairRows; MAX_ELECTRONS];

/// Tuplets whose pairs are of the same kinds.
#[derive(Clone, Copy)]
pub struct Batch<'a> {
    /// The tuplets, at most as many as there are lanes.
    pub tuplets: &'a [Tuplet<'a>],
    /// For each tuplet, the most that skipped primitives may add up to. All or none are zero.
    pub allowances: [f64; MAX_LANES],
    /// A flag that ends the work early once it is true.
    pub cancelled: &'a AtomicBool,
}

/// How much of a batch is computed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Extent {
    /// The whole batch is computed.
    Whole,
    /// A few fundamentals in each lane, to foresee the HRR's loss.
    Probe,
}
