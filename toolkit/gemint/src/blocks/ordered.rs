//! Delivers blocks on the caller's thread in a fixed order.

use std::collections::HashMap;
use std::ops::ControlFlow;
use std::sync::atomic::Ordering;
use std::sync::{Mutex, PoisonError};

use gemint_contraction::arrays::shared;
use gemint_contraction::forecast;
use gemint_runtime::batches::{CHUNK, Item, for_each_tuplet};
use gemint_runtime::dispatch::Computed;
use gemint_runtime::engine::{Block, BlockEngine};
use gemint_runtime::error::Error;
use gemint_runtime::memory::room;
use gemint_runtime::screening::Tuplet;

use super::stream::greatest_image;

/// The values that wait for the caller: 8 MiB, and one block more.
const CAPACITY: usize = 1 << 20;
/// The most blocks that wait: enough to fill the lanes, and few enough that the first come soon.
const WAITING_BLOCKS: usize = CHUNK / 4;

#[derive(Default)]
struct Waiting {
    items: Vec<Item>,
    /// Each tuplet, and where its values start.
    tuplets: Vec<(Tuplet, usize)>,
    size: usize,
    values: Vec<f64>,
}

pub(crate) fn stream_in_order(
    engine: &BlockEngine,
    visit: &mut dyn FnMut(&Block<'_>) -> Result<(), Error>,
) -> Result<(), Error> {
    let (screen, n) = (engine.screen(), engine.operator().electrons());
    let batcher = forecast::start(engine, screen, &|_| 0.0)?;
    let size =
        |tuplet| screen.pairs_of(tuplet)[..n].iter().map(|pair| pair.size()).product::<usize>();
    let mut flush = |waiting: &mut Waiting| -> Result<(), Error> {
        let values = room(&mut waiting.values, std::mem::take(&mut waiting.size))?;
        let cells = shared(values);
        let losses = Mutex::new(HashMap::new());
        batcher.compute(&mut waiting.items, &|_, tag: u32, block: Computed<'_>| {
            let (_, start) = waiting.tuplets[tag as usize];
            let cells = &cells[start..];
            for (value, cell) in block.values.iter().zip(cells) {
                cell.store(value.to_bits(), Ordering::Relaxed);
            }
            if let Some(loss) = block.loss {
                losses.lock().unwrap_or_else(PoisonError::into_inner).insert(tag, loss);
            }
            Ok(())
        })?;
        let losses = losses.into_inner().unwrap_or_else(PoisonError::into_inner);
        (0..).zip(waiting.tuplets.drain(..)).try_for_each(|(tag, (tuplet, start))| {
            let (values, loss) = (&values[start..][..size(tuplet)], losses.get(&tag).copied());
            visit(&engine.block(screen.pairs_of(tuplet), Computed { values, loss }))
        })
    };
    let (mut waiting, mut result) = (Waiting::default(), Ok(()));
    for_each_tuplet(engine, screen, &screen.inner(), 0..screen.cells(), |tuplet, excess| {
        let tuplet = greatest_image(engine, tuplet);
        waiting.items.push(batcher.item(tuplet, excess, waiting.tuplets.len() as u32));
        waiting.tuplets.push((tuplet, waiting.size));
        waiting.size += size(tuplet);
        if waiting.size >= CAPACITY || waiting.items.len() >= WAITING_BLOCKS {
            result = flush(&mut waiting);
        }
        if result.is_ok() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    });
    result.and_then(|()| flush(&mut waiting))?;
    engine.progress.check()
}
