//! Streams the significant unique blocks: cells → chunks → batches → the caller.

use std::ops::ControlFlow;

use gemint_contraction::forecast;
use gemint_runtime::batches::{CHUNK, for_each_tuplet};
use gemint_runtime::dispatch::Computed;
use gemint_runtime::engine::{Block, BlockEngine};
use gemint_runtime::error::Error;
use gemint_runtime::screening::{Tuplet, image, number};
use rayon::prelude::*;

/// Takes a block's bra and ket shells.
type VisitShells<'a> = dyn FnMut(&[usize], &[usize]) -> ControlFlow<()> + 'a;

pub(crate) fn stream(
    engine: &BlockEngine,
    visit: &(dyn Fn(&Block<'_>) -> Result<(), Error> + Sync),
) -> Result<(), Error> {
    let screen = engine.screen();
    let batcher = forecast::start(engine, screen, &|_| 0.0)?;
    let deliver = |tuplet: Tuplet, _, computed: Computed<'_>| {
        visit(&engine.block(screen.pairs_of(tuplet), computed))
    };
    let inner = screen.inner();
    let compute = |cells: std::ops::Range<usize>| {
        let (mut chunk, mut result) = (Vec::new(), Ok(()));
        for_each_tuplet(engine, screen, &inner, cells, |tuplet, excess| {
            chunk.push(batcher.item(greatest_image(engine, tuplet), excess, 0));
            if chunk.len() == CHUNK {
                result = batcher.compute(&mut chunk, &deliver);
            }
            if batcher.has_stopped() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        });
        result.and_then(|()| batcher.compute(&mut chunk, &deliver))
    };
    if engine.shard.count() == 1 {
        (0..screen.cells())
            .into_par_iter()
            .with_max_len(1)
            .try_for_each(|cell| compute(cell..cell + 1))?;
    } else {
        compute(0..screen.cells())?;
    }
    engine.progress.check()
}

pub(crate) fn list_significant(engine: &BlockEngine, visit: &mut VisitShells<'_>) {
    let (screen, n) = (engine.screen(), engine.operator().electrons());
    for_each_tuplet(engine, screen, &screen.inner(), 0..screen.cells(), |tuplet, _| {
        let [bra, ket] = [0, 1].map(|k| {
            greatest_image(engine, tuplet).map(|pair| screen.pairs[pair as usize].shells[k])
        });
        visit(&bra[..n], &ket[..n])
    });
}

/// The one of a tuplet's images that is computed, so that images share a class.
#[inline(always)]
pub(super) fn greatest_image(engine: &BlockEngine, tuplet: Tuplet) -> Tuplet {
    let numbers = engine.symmetries()[1..].iter().map(|p| number(image(tuplet, p)));
    let greatest = numbers.fold(number(tuplet), u128::max);
    let pair = |e: u32| (greatest >> (u32::BITS * (3 - e))) as u32;
    [pair(0), pair(1), pair(2), pair(3)]
}
