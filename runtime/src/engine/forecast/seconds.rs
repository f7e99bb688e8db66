//! How long a job will take on this machine.
//!
//! A [`Sample`] of the job's blocks gives its cost by a model, which is good to a factor of ten.
//! A few of them, drawn in proportion to that cost, are then [timed](trial). The mean of their time
//! over their modelled cost corrects the model without bias.

use std::time::{Duration, Instant};

use super::sample::Sample;
use super::trial;
use crate::control::Budget;
use crate::engine::job::Engine;
use crate::error::Error;
use crate::screening::Screen;

/// A job that the model puts below this many seconds is over before anyone needs its time.
const SHORT_JOB: f64 = 1.0;
/// The share of a job's modelled time that its trials take, within the limits in seconds.
const TRIAL_SHARE: f64 = 0.01;
const TRIAL_SECONDS: [f64; 2] = [0.05, 0.25];
/// A rough sample that takes longer than this is not followed by a fine one.
const QUICK_SAMPLE: Duration = Duration::from_millis(100);
/// The trials that their time is planned for.
const TRIALS: u32 = 64;
/// Fewer than so many say too little, and may take so many times as long.
const FEW_TRIALS: usize = 16;
const PATIENCE: u32 = 3;
/// A trial stands out if it is slower by this factor than both the model and the mean of the earlier trials.
const OUTLIER: f64 = 4.0;

/// A job's time on one thread, and its modelled cost.
#[derive(Clone, Copy, Default)]
pub(crate) struct Forecast {
    pub seconds: f64,
    pub operations: f64,
}

/// The seconds that a job spends on its blocks after they are computed.
pub(crate) type Aftermath<'a> = &'a dyn Fn(&Sample) -> f64;

impl Engine {
    /// Like [`Engine::seconds`], for one block. Only a long one is timed.
    #[doc(hidden)]
    pub fn block_seconds(&self, bra: &[usize], ket: &[usize]) -> Result<f64, Error> {
        self.check_shells(bra, ket)?;
        let draw = self.whole_draw(|e| [bra[e], ket[e]], Budget(self.threshold().value()), 1.0);
        let (modelled, sample) = (self.modelled(draw.operations), Sample { draws: vec![draw] });
        Ok(if modelled < SHORT_JOB { modelled } else { self.timed(&sample) })
    }

    /// This shard's part of a job. It is not timed if it is short, which would delay it, or if the model
    /// puts it below `negligible` seconds.
    pub(crate) fn forecast(
        &self,
        screen: &Screen,
        aftermath: Aftermath<'_>,
        negligible: f64,
    ) -> Forecast {
        let (shards, start) = (self.shard.count() as f64, Instant::now());
        let mut sample = self.sample(screen, Sample::ROUGH);
        let mut seconds = self.modelled(sample.operations()) + aftermath(&sample);
        if seconds >= SHORT_JOB.max(negligible) * shards {
            if start.elapsed() < QUICK_SAMPLE {
                sample = self.sample(screen, Sample::FINE);
            }
            seconds = self.timed(&sample) + aftermath(&sample);
        }
        Forecast { seconds: seconds / shards, operations: sample.operations() / shards }
    }

    /// The time of all the blocks that a sample stands for.
    pub(crate) fn timed(&self, sample: &Sample) -> f64 {
        let modelled = self.modelled(sample.operations());
        let [least, most] = TRIAL_SECONDS;
        let allowed = Duration::from_secs_f64((TRIAL_SHARE * modelled).max(least).min(most));
        let (start, mut evaluator) = (Instant::now(), self.evaluator());
        let (mut ratios, mut sum) = (Vec::new(), 0.0);
        for (number, draw) in sample.by_cost().take(2 * TRIALS as usize).enumerate() {
            let patience = if ratios.len() < FEW_TRIALS { PATIENCE } else { 1 };
            if start.elapsed() > patience * allowed || self.monitor.is_cancelled() {
                break;
            }
            let mut trial = || {
                let seconds = trial::seconds(self, &mut evaluator, draw, number, allowed / TRIALS)?;
                Some(seconds / self.modelled(draw.operations))
            };
            let Some(mut ratio) = trial() else { continue };
            // A trial extrapolates any pause of its thread, so one that stands out is repeated.
            if ratio > OUTLIER * (sum / ratios.len() as f64).max(1.0) {
                ratio = trial().map_or(ratio, |again| again.min(ratio));
            }
            ratios.push(ratio);
            sum += ratio;
        }
        match ratios.len() {
            0 => modelled,
            count => modelled * sum / count as f64,
        }
    }
}
