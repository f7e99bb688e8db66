//! Delivers blocks on the caller's thread in a fixed order, and lists the unique integrals in them.

use std::collections::HashMap;
use std::ops::ControlFlow;
use std::sync::atomic::Ordering;
use std::sync::{Mutex, PoisonError};

use gemint_kernels::MAX_ELECTRONS;

use crate::batches::{Batcher, CHUNK, Item};
use crate::dense::shared;
use crate::evaluate::{Computed, room};
use crate::screen::Tuplet;
use crate::threshold::Budget;
use crate::{Block, Engine, Error};

/// The values that wait for the caller: 8 MiB, and one block more.
const CAPACITY: usize = 1 << 20;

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
        let (screen, n) = (self.screen(), self.operator().electrons());
        let batcher = Batcher::new(self, screen, &|_| 0.0)?;
        let shells = |tuplet: Tuplet| tuplet.map(|pair| screen.pairs[pair as usize].shells);
        let size = |tuplet| {
            shells(tuplet)[..n]
                .iter()
                .flatten()
                .map(|&shell| self.basis().functions_of(shell).len())
                .product::<usize>()
        };
        let mut flush = |waiting: &mut Waiting| -> Result<(), E> {
            let values = room(&mut waiting.values, std::mem::take(&mut waiting.size), 0.0)?;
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
                Ok::<_, Error>(())
            })?;
            let losses = losses.into_inner().unwrap_or_else(PoisonError::into_inner);
            (0..).zip(waiting.tuplets.drain(..)).try_for_each(|(tag, (tuplet, start))| {
                let (values, loss) = (&values[start..][..size(tuplet)], losses.get(&tag).copied());
                visit(&self.block(&shells(tuplet)[..n], Computed { values, loss }))
            })
        };
        let (mut waiting, mut result) = (Waiting::default(), Ok(()));
        self.for_each_tuplet(screen, &screen.inner(), 0..screen.cells(), |tuplet, excess| {
            let tuplet = self.greatest_image(tuplet);
            waiting.items.push(batcher.item(tuplet, excess, waiting.tuplets.len() as u32));
            waiting.tuplets.push((tuplet, waiting.size));
            waiting.size += size(tuplet);
            if waiting.size >= CAPACITY || waiting.items.len() >= CHUNK / 4 {
                result = flush(&mut waiting);
            }
            if result.is_ok() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        });
        result.and_then(|()| flush(&mut waiting))?;
        Ok(self.monitor.check()?)
    }

    /// The relabellings of electrons that leave the operator as it is, the identity first. Each lists,
    /// for every electron from 0, the one whose place it takes.
    pub fn symmetries(&self) -> impl ExactSizeIterator<Item = &[usize]> {
        self.job.symmetries.iter().map(|p| &p[..self.operator().electrons()])
    }

    /// Calls `visit` with the functions `[a1..an, b1..bn]` and the value of each integral of one of
    /// this engine's unique blocks. It leaves out those that symmetry repeats, and those that are
    /// within the threshold of zero with room to spare.
    ///
    /// The functions have ai ≥ bi, and of their images under [`Engine::symmetries`] are the one
    /// whose list of pairs (ai, bi) is greatest.
    pub fn for_each_integral(&self, block: &Block<'_>, mut visit: impl FnMut(&[usize], f64)) {
        let (n, symmetries) = (self.operator().electrons(), &self.job.symmetries[1..]);
        let negligible = Budget(self.threshold().value()).omitted_values();
        let (shape, shells) = (block.shape(), block.shells());
        let pair = |e: usize| [shells[e].max(shells[n + e]), shells[e].min(shells[n + e])];
        let fixes_block = |p: &[usize; MAX_ELECTRONS]| (0..n).all(|e| pair(p[e]) == pair(e));
        let repeats = symmetries.iter().any(fixes_block);
        let mut functions = [0; 2 * MAX_ELECTRONS];
        functions
            .iter_mut()
            .zip(shells)
            .for_each(|(function, &shell)| *function = self.basis().functions_of(shell).start);
        let starts = functions;
        for &value in block.values() {
            let is_first =
                || (0..n).all(|e| shells[e] != shells[n + e] || functions[e] >= functions[n + e]);
            if value.abs() >= negligible && is_first() {
                let own = |e: usize| {
                    if e < n {
                        [functions[e].max(functions[n + e]), functions[e].min(functions[n + e])]
                    } else {
                        [0; 2]
                    }
                };
                let pairs: [_; MAX_ELECTRONS] = std::array::from_fn(own);
                if !repeats
                    || symmetries.iter().all(|p| !fixes_block(p) || p.map(|e| pairs[e]) <= pairs)
                {
                    let greatest =
                        symmetries.iter().map(|p| p.map(|e| pairs[e])).fold(pairs, Ord::max);
                    let mut indices = [0; 2 * MAX_ELECTRONS];
                    (0..n).for_each(|e| [indices[e], indices[n + e]] = greatest[e]);
                    visit(&indices[..2 * n], value);
                }
            }
            for axis in (0..2 * n).rev() {
                functions[axis] += 1;
                if functions[axis] < starts[axis] + shape[axis] {
                    break;
                }
                functions[axis] = starts[axis];
            }
        }
    }
}
