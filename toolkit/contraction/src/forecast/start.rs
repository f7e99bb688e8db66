//! Starts a job, and tells its monitor how long it will take and how many blocks it has.

use gemint_runtime::batches::Batcher;
use gemint_runtime::engine::BlockEngine;
use gemint_runtime::error::Error;
use gemint_runtime::screening::Screen;

use super::census::quick_count;
use super::seconds::{Aftermath, forecast};

/// A batcher for the blocks that pass `screen`. They are timed and counted only for a monitor that asks for that.
pub fn start<'a>(
    engine: &'a BlockEngine,
    screen: &'a Screen,
    aftermath: Aftermath<'_>,
) -> Result<Batcher<'a>, Error> {
    let mut batcher = Batcher::new(engine, screen)?;
    if engine.progress.is_timing() {
        batcher.start_clock(forecast(engine, screen, aftermath, 0.0));
    }
    engine.progress.count(|| quick_count(engine, screen) / engine.shard.count() as u128);
    Ok(batcher)
}
