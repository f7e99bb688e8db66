//! Who does a job, and with what.

use std::sync::Arc;

use gemint::{Error, Monitor, Ranks, Shard, Simd};

/// The instruction set, the monitor and any ranks of a job.
#[derive(Clone, Debug)]
#[allow(missing_docs)]
pub struct Team {
    pub simd: Simd,
    pub monitor: Monitor,
    pub ranks: Option<Arc<dyn Ranks>>,
}

impl Team {
    pub(crate) fn shard(&self) -> Shard {
        self.ranks.as_ref().map_or(Shard::WHOLE, |ranks| ranks.shard())
    }

    pub(crate) fn neighbours(&self) -> usize {
        self.ranks.as_ref().map_or(1, |ranks| ranks.neighbours())
    }

    pub(crate) fn sum(&self, values: &mut [f64]) -> Result<(), Error> {
        self.ranks.as_ref().map_or(Ok(()), |ranks| ranks.sum(values))
    }

    /// Gives every rank the largest that any has of each value, so that all decide alike.
    pub(crate) fn largest(&self, values: &mut [f64]) -> Result<(), Error> {
        let (shard, n) = (self.shard(), values.len());
        let mut all = vec![0.0; n * shard.count()];
        all[n * (shard.number() - 1)..][..n].copy_from_slice(values);
        self.sum(&mut all)?;
        for (k, value) in values.iter_mut().enumerate() {
            *value = all.iter().skip(k).step_by(n).copied().fold(f64::NEG_INFINITY, f64::max);
        }
        Ok(())
    }

    /// Fails on every rank unless all have the same `count`.
    pub(crate) fn check_same(&self, count: usize) -> Result<(), Error> {
        let mut ends = [count as f64, -(count as f64)];
        self.largest(&mut ends)?;
        match ends[0] == -ends[1] {
            true => Ok(()),
            false => Err(Error::Argument(
                "the ranks made different grids: use one build on like machines".into(),
            )),
        }
    }
}
