//! How long a job will take on this machine.
//!
//! A [`Sample`] of the job's blocks gives its cost by a model, which is good to a factor of ten.
//! A few of them, drawn in proportion to that cost, are then [timed](trial). The mean of their time
//! over their modelled cost corrects the model without bias.

use std::time::{Duration, Instant};

use gemint_runtime::batches::{Forecast, Sample};
use gemint_runtime::control::Budget;
use gemint_runtime::engine::BlockEngine;
use gemint_runtime::error::Error;
use gemint_runtime::screening::Screen;

use super::draws::{by_cost, modelled, whole_draw};
use super::trial;

/// A job that the model puts below this many seconds is over before anyone needs its time.
const SHORT_JOB: f64 = 1.0;
/// The share of a job's modelled time that its trials take, and the limits of their time in seconds.
const TRIAL_SHARE: f64 = 0.01;
const LEAST_TRIAL_SECONDS: f64 = 0.05;
const MOST_TRIAL_SECONDS: f64 = 0.25;
/// A rough sample that takes longer than this is not followed by a fine one.
const QUICK_SAMPLE: Duration = Duration::from_millis(100);
/// The number of trials that the allowed time is planned for.
const TRIALS: u32 = 64;
/// Fewer trials than this say too little, and may take `PATIENCE` times the allowed time.
const FEW_TRIALS: usize = 16;
const PATIENCE: u32 = 3;
/// A trial stands out if it is slower by this factor than both the model and the mean of the earlier trials.
const OUTLIER: f64 = 4.0;

/// The seconds that a job spends on its blocks after they are computed.
pub type Aftermath<'a> = &'a dyn Fn(&Sample) -> f64;

/// A forecast of the time that one block takes. Only a long one is timed.
pub fn block_seconds(engine: &BlockEngine, bra: &[usize], ket: &[usize]) -> Result<f64, Error> {
    engine.check_shells(bra, ket)?;
    let draw = whole_draw(engine, |e| [bra[e], ket[e]], Budget(engine.threshold().value()), 1.0);
    let (by_model, sample) = (modelled(engine, draw.operations), Sample { draws: vec![draw] });
    Ok(if by_model < SHORT_JOB { by_model } else { timed(engine, &sample) })
}

/// This shard's part of a job. It is not timed if it is short, which would delay it, or if the model
/// puts it below `negligible` seconds.
pub(crate) fn forecast(
    engine: &BlockEngine,
    screen: &Screen,
    aftermath: Aftermath<'_>,
    negligible: f64,
) -> Forecast {
    let (shards, start) = (engine.shard.count() as f64, Instant::now());
    let mut sample = Sample::of(engine, screen, Sample::ROUGH);
    let mut seconds = modelled(engine, sample.operations()) + aftermath(&sample);
    if seconds >= SHORT_JOB.max(negligible) * shards {
        if start.elapsed() < QUICK_SAMPLE {
            sample = Sample::of(engine, screen, Sample::FINE);
        }
        seconds = timed(engine, &sample) + aftermath(&sample);
    }
    Forecast { seconds: seconds / shards, operations: sample.operations() / shards }
}

/// The time of all the blocks that a sample stands for.
pub(crate) fn timed(engine: &BlockEngine, sample: &Sample) -> f64 {
    let by_model = modelled(engine, sample.operations());
    let allowed = (TRIAL_SHARE * by_model).max(LEAST_TRIAL_SECONDS);
    let allowed = Duration::from_secs_f64(allowed.min(MOST_TRIAL_SECONDS));
    let (start, mut evaluator) = (Instant::now(), engine.evaluator());
    let (mut trials, mut sum) = (0, 0.0);
    for (number, draw) in by_cost(sample).take(2 * TRIALS as usize).enumerate() {
        let patience = if trials < FEW_TRIALS { PATIENCE } else { 1 };
        if start.elapsed() > patience * allowed || engine.progress.is_cancelled() {
            break;
        }
        let mut trial = || {
            let seconds = trial::seconds(engine, &mut evaluator, draw, number, allowed / TRIALS)?;
            Some(seconds / modelled(engine, draw.operations))
        };
        let Some(mut ratio) = trial() else { continue };
        // A trial extrapolates any pause of its thread, so one that stands out is repeated.
        if ratio > OUTLIER * (sum / trials as f64).max(1.0) {
            ratio = trial().map_or(ratio, |again| again.min(ratio));
        }
        trials += 1;
        sum += ratio;
    }
    match trials {
        0 => by_model,
        count => by_model * sum / count as f64,
    }
}
