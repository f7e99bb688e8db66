//! Blocks that stand for a whole job, with their modelled cost.

use gemint_algebra::MAX_ELECTRONS;

use crate::control::Budget;
use crate::dispatch::{ClassCost, primitive_tuplets};
use crate::engine::BlockEngine;
use crate::pairs::ShellPair;
use crate::screening::{SampleSize, Screen};

/// A pair of shells, as far as a draw must know it to make it again.
#[derive(Clone, Copy)]
pub struct DrawnPair {
    /// The bra and the ket.
    pub shells: [usize; 2],
    /// How many of their primitive pairs are kept.
    pub kept: usize,
}

/// One block of a sample.
#[derive(Clone, Copy)]
pub struct Draw {
    /// Each electron's pair of shells.
    pub pairs: [DrawnPair; MAX_ELECTRONS],
    /// The error that the block may have.
    pub budget: Budget,
    /// How many blocks this one stands for.
    pub weight: f64,
    /// The number of the block's integrals.
    pub integrals: f64,
    /// The block's modelled cost.
    pub operations: f64,
}

/// Blocks that together stand for a whole job.
pub struct Sample {
    /// The blocks.
    pub draws: Vec<Draw>,
}

impl Sample {
    /// The size of a sample that is quick to take.
    pub const ROUGH: SampleSize = SampleSize { roots: 32, breadth: 8 };
    /// The size of a sample that is good to a few percent.
    pub const FINE: SampleSize = SampleSize { roots: 128, breadth: 16 };

    /// A sample of the blocks that pass a `screen`.
    pub fn of(engine: &BlockEngine, screen: &Screen, size: SampleSize) -> Self {
        let draws = screen.sampled_tuplets(size, &engine.progress, |pairs, excess, weight| {
            Draw::new(engine, pairs, excess, screen.budget(pairs), weight)
        });
        Self { draws }
    }

    fn total(&self, of: impl Fn(&Draw) -> f64) -> f64 {
        self.draws.iter().map(|draw| draw.weight * of(draw)).sum()
    }

    /// An estimate of the job's blocks.
    pub fn blocks(&self) -> f64 {
        self.total(|_| 1.0)
    }

    /// An estimate of the job's integrals.
    pub fn integrals(&self) -> f64 {
        self.total(|draw| draw.integrals)
    }

    /// An estimate of the job's modelled cost.
    pub fn operations(&self) -> f64 {
        self.total(|draw| draw.operations)
    }
}

impl Draw {
    /// A draw of these `pairs`, whose bound is `excess` times the cutoff.
    pub fn new(
        engine: &BlockEngine,
        pairs: [&ShellPair; MAX_ELECTRONS],
        excess: f64,
        budget: Budget,
        weight: f64,
    ) -> Self {
        let cost = ClassCost::new(engine.sides(), pairs);
        Self {
            pairs: pairs.map(|pair| DrawnPair { shells: pair.shells, kept: pair.primitives() }),
            budget,
            weight,
            integrals: cost.integrals,
            operations: cost.operations(primitive_tuplets(engine.sides(), pairs), excess),
        }
    }
}
