//! Times one block, which may take hours, in a few milliseconds.
//!
//! A block's time is a fixed part, plus a part for each of its primitive tuplets. So it is computed
//! with ever more of its primitives, and the line through the last two times is followed to all.

use std::time::{Duration, Instant};

use gemint_algebra::MAX_ELECTRONS;
use gemint_kernels::MAX_LANES;
use gemint_runtime::batches::{Draw, DrawnPair};
use gemint_runtime::control::Budget;
use gemint_runtime::dispatch::{ClassCost, Evaluator, Request, primitive_tuplets};
use gemint_runtime::engine::BlockEngine;
use gemint_runtime::pairs::ShellPair;
use gemint_runtime::screening::scramble;

use super::draws::modelled;

/// Each run has about this many times the primitive tuplets of the one before.
const GROWTH: f64 = 8.0;
/// A block is not tried if the model puts a single primitive tuplet of it above so many seconds.
const LONGEST_RUN: f64 = 0.25;

/// One timed run of a thinned block.
struct TimedRun {
    /// The number of primitive tuplets that were run.
    tuplets: f64,
    /// The seconds for each block.
    seconds: f64,
}

/// About `wanted` of the primitive tuplets. Inner loops stay whole for as long as they can.
fn thinned(
    engine: &BlockEngine,
    pairs: &[ShellPair; MAX_ELECTRONS],
    mut wanted: f64,
    seed: usize,
) -> [ShellPair; MAX_ELECTRONS] {
    let mut thinned = pairs.clone();
    for &e in engine.sides().order.iter().rev() {
        thinned[e].thin(wanted as usize, scramble(seed, e as u32));
        wanted /= thinned[e].primitives() as f64;
    }
    thinned
}

/// The seconds that a block takes in a full batch, from runs of about `allowed` in all.
pub(super) fn seconds(
    engine: &BlockEngine,
    evaluator: &mut Evaluator,
    draw: &Draw,
    seed: usize,
    allowed: Duration,
) -> Option<f64> {
    let (bases, sides, lanes) = (engine.bases(), engine.sides(), engine.simd.lanes());
    let mut pairs: [ShellPair; MAX_ELECTRONS] = Default::default();
    for &e in &sides.order {
        let DrawnPair { shells, kept } = draw.pairs[e];
        pairs[e].outline(bases.of(e), shells);
        pairs[e].fill(bases.of(e), kept);
    }
    let cost = ClassCost::new(sides, pairs.each_ref());
    if modelled(engine, cost.operations(1.0, f64::INFINITY)) * lanes as f64 > LONGEST_RUN {
        return None;
    }
    let all = primitive_tuplets(sides, pairs.each_ref());
    let mut run = |wanted: f64| {
        let pairs = thinned(engine, &pairs, wanted, seed);
        let count = primitive_tuplets(sides, pairs.each_ref());
        let request = Request {
            tuplets: &[pairs.each_ref(); MAX_LANES][..lanes],
            // Each keeps the share of the budget that decides whether it is skipped.
            budgets: [Budget(draw.budget.0 * count / all); MAX_LANES],
        };
        let start = Instant::now();
        let blocks = evaluator.evaluate(&request).ok()?.count;
        Some(TimedRun { tuplets: count, seconds: start.elapsed().as_secs_f64() / blocks as f64 })
    };
    // The first run of a class also makes its plans.
    run(1.0)?;
    let mut latest = run(1.0)?;
    let mut wanted = 1.0;
    while latest.tuplets < all {
        wanted *= GROWTH;
        let earlier = std::mem::replace(&mut latest, run(wanted.min(2.0 * all))?);
        let is_long = latest.seconds * lanes as f64 * GROWTH > allowed.as_secs_f64();
        // While the fixed part leads, the slope is mostly noise.
        let is_steep = latest.seconds > 2.0 * earlier.seconds
            || latest.seconds * lanes as f64 > LONGEST_RUN / GROWTH;
        if is_long && is_steep && latest.tuplets > earlier.tuplets {
            let slope =
                (latest.seconds - earlier.seconds).max(0.0) / (latest.tuplets - earlier.tuplets);
            return Some(latest.seconds + slope * (all - latest.tuplets));
        }
    }
    Some(latest.seconds)
}
