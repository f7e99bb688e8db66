//! Delivers blocks on the caller's thread in a fixed order.

use std::collections::HashMap;
use std::ops::ControlFlow;
use std::sync::atomic::Ordering;
use std::sync::{Mutex, PoisonError};

use super::batcher::{Batcher, CHUNK};
use super::item::Item;
use crate::dispatch::Computed;
use crate::engine::{Block, Engine};
use crate::error::Error;
use crate::memory::{room, shared};
use crate::screening::Tuplet;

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

impl Engine {
    /// Like [`Engine::try_for_each_block`], but `visit` runs on the calling thread, and meets the
    /// blocks in the order of [`Engine::for_each_significant`]. All threads compute them.
    pub fn try_for_each_block_in_order<E: From<Error>>(
        &self,
        mut visit: impl FnMut(&Block<'_>) -> Result<(), E>,
    ) -> Result<(), E> {
        let mut own = None;
        let result = self.stream_in_order(&mut |block| {
            visit(block).map_err(|error| {
                own = Some(error);
                Error::Cancelled
            })
        });
        own.map_or(result.map_err(E::from), Err)
    }

    fn stream_in_order(
        &self,
        visit: &mut dyn FnMut(&Block<'_>) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let (screen, n) = (self.screen(), self.operator().electrons());
        let batcher = Batcher::new(self, screen, &|_| 0.0)?;
        let size =
            |tuplet| screen.pairs_of(tuplet)[..n].iter().map(|pair| pair.size()).product::<usize>();
        let mut flush = |waiting: &mut Waiting| -> Result<(), Error> {
            let values = room(&mut waiting.values, std::mem::take(&mut waiting.size))?;
            let cells = shared(values);
            let losses = Mutex::new(HashMap::new());
            batcher.compute(&mut waiting.items, &|_, tag: u32, block: Computed<'_>| {
                let cells = &cells[waiting.tuplets[tag as usize].1..];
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
                visit(&self.block(screen.pairs_of(tuplet), Computed { values, loss }))
            })
        };
        let (mut waiting, mut result) = (Waiting::default(), Ok(()));
        self.for_each_tuplet(screen, &screen.inner(), 0..screen.cells(), |tuplet, excess| {
            let tuplet = self.greatest_image(tuplet);
            waiting.items.push(batcher.item(tuplet, excess, waiting.tuplets.len() as u32));
            waiting.tuplets.push((tuplet, waiting.size));
            waiting.size += size(tuplet);
            if waiting.size >= CAPACITY || waiting.items.len() >= WAITING_BLOCKS {
                result = flush(&mut waiting);
            }
            if result.is_ok() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        });
        result.and_then(|()| flush(&mut waiting))?;
        self.monitor.check()
    }
}
