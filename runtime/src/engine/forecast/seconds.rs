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
const TRIAL_SECONDS: [f64; 2] = [0.05, 0.8];
/// A rough sample that takes longer than this is not followed by a fine one.
const QUICK_SAMPLE: Duration = Duration::from_millis(100);
/// The trials that their time is planned for.
const TRIALS: u32 = 64;
/// Fewer than so many say too little, and may take so many times as long.
const FEW_TRIALS: usize = 16;
const PATIENCE: u32 = 3;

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

    /// This shard's part of a job. Only a long one is timed, so that a short one is not delayed.
    pub(crate) fn forecast(&self, screen: &Screen, aftermath: Aftermath<'_>) -> Forecast {
        let (shards, start) = (self.shard.count() as f64, Instant::now());
        let mut sample = self.sample(screen, Sample::ROUGH);
        let mut seconds = self.modelled(sample.operations()) + aftermath(&sample);
        if seconds >= SHORT_JOB * shards {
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
        let (start, mut evaluator, mut ratios) = (Instant::now(), self.evaluator(), Vec::new());
        for (number, draw) in sample.by_cost().take(2 * TRIALS as usize).enumerate() {
            let patience = if ratios.len() < FEW_TRIALS { PATIENCE } else { 1 };
            if start.elapsed() > patience * allowed || self.monitor.is_cancelled() {
                break;
            }
            let seconds = trial::seconds(self, &mut evaluator, draw, number, allowed / TRIALS);
            ratios.extend(seconds.map(|seconds| seconds / self.modelled(draw.operations)));
        }
        match ratios.len() {
            0 => modelled,
            count => modelled * ratios.iter().sum::<f64>() / count as f64,
        }
    }
}
