//! Blocks that stand for a whole job, with their modelled cost.

use gemint_algebra::MAX_ELECTRONS;

use crate::basis::Basis;
use crate::control::Budget;
use crate::dispatch::{ClassCost, primitive_tuplets, seconds};
use crate::engine::job::Engine;
use crate::pairs::ShellPair;
use crate::screening::{SampleSize, Screen, scramble};

/// One block of a sample.
#[derive(Clone, Copy)]
pub(crate) struct Draw {
    /// Each electron's shells, and how many of their primitive pairs are kept.
    pub pairs: [([usize; 2], usize); MAX_ELECTRONS],
    pub budget: Budget,
    /// How many blocks it stands for.
    pub weight: f64,
    pub integrals: f64,
    pub operations: f64,
}

pub(crate) struct Sample {
    pub draws: Vec<Draw>,
}

impl Sample {
    pub const ROUGH: SampleSize = SampleSize { roots: 32, breadth: 8 };
    pub const FINE: SampleSize = SampleSize { roots: 128, breadth: 16 };

    fn total(&self, of: impl Fn(&Draw) -> f64) -> f64 {
        self.draws.iter().map(|draw| draw.weight * of(draw)).sum()
    }

    pub fn blocks(&self) -> f64 {
        self.total(|_| 1.0)
    }

    pub fn integrals(&self) -> f64 {
        self.total(|draw| draw.integrals)
    }

    pub fn operations(&self) -> f64 {
        self.total(|draw| draw.operations)
    }

    /// Draws without end, each as often as its share of the cost says. Steps of the golden ratio
    /// spread any number of them evenly.
    pub fn by_cost(&self) -> impl Iterator<Item = &Draw> {
        const GOLDEN: f64 = 0.618_033_988_749_895;
        let running = self.draws.iter().scan(0.0, |sum, draw| {
            *sum += draw.weight * draw.operations;
            Some(*sum)
        });
        let running: Vec<f64> = running.collect();
        (1_u32..).map_while(move |step| {
            let wanted = (f64::from(step) * GOLDEN).fract() * running.last()?;
            self.draws.get(running.partition_point(|&sum| sum < wanted))
        })
    }
}

impl Engine {
    /// The seconds of so many operations, by the model alone.
    pub(super) fn modelled(&self, operations: f64) -> f64 {
        seconds(operations, self.simd().lanes())
    }

    /// `excess` is the block's bound over the cutoff.
    fn draw(
        &self,
        pairs: [&ShellPair; MAX_ELECTRONS],
        excess: f64,
        budget: Budget,
        weight: f64,
    ) -> Draw {
        let sides = &self.job.sides;
        let cost = ClassCost::new(sides, pairs);
        Draw {
            pairs: pairs.map(|pair| (pair.shells, pair.primitives())),
            budget,
            weight,
            integrals: cost.integrals,
            operations: cost.operations(primitive_tuplets(sides, pairs), excess),
        }
    }

    /// A draw of each electron's `shells` with all their primitives.
    pub(super) fn whole_draw(
        &self,
        mut shells: impl FnMut(usize) -> [usize; 2],
        budget: Budget,
        weight: f64,
    ) -> Draw {
        let mut pairs: [ShellPair; MAX_ELECTRONS] = Default::default();
        for (e, pair) in pairs[..self.operator().electrons()].iter_mut().enumerate() {
            pair.outline(self.job.bases.of(e), shells(e));
        }
        self.draw(pairs.each_ref(), f64::INFINITY, budget, weight)
    }

    pub(crate) fn sample(&self, screen: &Screen, size: SampleSize) -> Sample {
        let draws = screen.sampled_tuplets(size, &self.monitor, |pairs, excess, weight| {
            self.draw(pairs, excess, screen.budget(pairs), weight)
        });
        Sample { draws }
    }

    /// Without screening, no list is needed: there would be N² pairs in it.
    pub(crate) fn unscreened_sample(&self, blocks: u128) -> Sample {
        const DRAWS: u32 = 1000;
        let mut seed = 0;
        let weight = blocks as f64 / f64::from(DRAWS);
        let draw = |number: u32| {
            let mut shell = |basis: &Basis| {
                seed = scramble(seed, number);
                seed % basis.shells().len()
            };
            self.whole_draw(|e| self.job.bases.of(e).both().map(&mut shell), Budget(0.0), weight)
        };
        Sample { draws: (0..DRAWS).map(draw).collect() }
    }
}
