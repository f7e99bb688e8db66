//! Blocks that stand for a job without a screen, and the choice of those that are timed.

use gemint_algebra::MAX_ELECTRONS;
use gemint_runtime::basis::ShellList;
use gemint_runtime::batches::{Draw, Sample};
use gemint_runtime::control::Budget;
use gemint_runtime::dispatch::seconds;
use gemint_runtime::engine::BlockEngine;
use gemint_runtime::pairs::ShellPair;
use gemint_runtime::screening::scramble;

/// The seconds of so many operations, by the model alone.
pub(super) fn modelled(engine: &BlockEngine, operations: f64) -> f64 {
    seconds(operations, engine.simd.lanes())
}

/// A draw of each electron's `shells` with all their primitives.
pub(super) fn whole_draw(
    engine: &BlockEngine,
    mut shells: impl FnMut(usize) -> [usize; 2],
    budget: Budget,
    weight: f64,
) -> Draw {
    let mut pairs: [ShellPair; MAX_ELECTRONS] = Default::default();
    for (e, pair) in pairs[..engine.operator().electrons()].iter_mut().enumerate() {
        pair.outline(engine.bases().of(e), shells(e));
    }
    Draw::new(engine, pairs.each_ref(), f64::INFINITY, budget, weight)
}

/// A sample of so many unscreened `blocks`. It makes no list of pairs, which would have N² of them.
pub(super) fn unscreened_sample(engine: &BlockEngine, blocks: u128) -> Sample {
    const DRAWS: u32 = 1000;
    let mut seed = 0;
    let weight = blocks as f64 / f64::from(DRAWS);
    let draw = |number: u32| {
        let mut shell = |basis: &ShellList| {
            seed = scramble(seed, number);
            seed % basis.shells().len()
        };
        whole_draw(engine, |e| engine.bases().of(e).both().map(&mut shell), Budget(0.0), weight)
    };
    Sample { draws: (0..DRAWS).map(draw).collect() }
}

/// Draws without end, each as often as its share of the cost says. Steps of the golden ratio
/// spread any number of them evenly.
pub(super) fn by_cost(sample: &Sample) -> impl Iterator<Item = &Draw> {
    const GOLDEN: f64 = 0.618_033_988_749_895;
    let running = sample.draws.iter().scan(0.0, |sum, draw| {
        *sum += draw.weight * draw.operations;
        Some(*sum)
    });
    let running: Vec<f64> = running.collect();
    (1_u32..).map_while(move |step| {
        let wanted = (f64::from(step) * GOLDEN).fract() * running.last()?;
        sample.draws.get(running.partition_point(|&sum| sum < wanted))
    })
}
