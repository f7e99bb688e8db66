//! Spreads the unique blocks over the whole tensor.

use std::sync::atomic::AtomicU64;

use gemint_algebra::MAX_ELECTRONS;
use gemint_contraction::arrays::{copy, shared};
use gemint_runtime::engine::{Block, BlockEngine};
use gemint_runtime::error::Error;

use super::stream::stream;

/// Writes every integral to a `tensor` of zeros, and shows each unique block to `observe`.
pub(crate) fn spread(
    engine: &BlockEngine,
    tensor: &mut [f64],
    observe: impl Fn(&Block<'_>) + Sync,
) -> Result<(), Error> {
    let cells = shared(tensor);
    stream(engine, &|block| {
        scatter(engine, block, cells);
        observe(block);
        Ok(())
    })
}

/// Writes every image of a block. No two unique blocks share an element.
fn scatter(engine: &BlockEngine, block: &Block<'_>, cells: &[AtomicU64]) {
    let n = engine.operator().electrons();
    let (mut of_axis, mut starts) = ([1; 2 * MAX_ELECTRONS], [0; 2 * MAX_ELECTRONS]);
    for (axis, (&shell, basis)) in block.shells().iter().zip(engine.bases().iter()).enumerate() {
        of_axis[..axis].iter_mut().for_each(|stride| *stride *= basis.functions());
        starts[axis] = basis.functions_of(shell).start;
    }
    // As bits, the electrons whose bra and ket are one shell or in two bases, and are not exchanged.
    let stays = |e: usize| starts[e] == starts[n + e] || !engine.bases().of(e).is_symmetric();
    let fixed: usize = (0..n).map(|e| usize::from(stays(e)) << e).sum();
    for p in engine.symmetries() {
        for exchanged in (0..1_usize << n).filter(|exchanged| exchanged & fixed == 0) {
            let (mut strides, mut corner) = ([0; 2 * MAX_ELECTRONS], 0);
            for e in 0..n {
                let (bra, ket) = (of_axis[p[e]], of_axis[n + p[e]]);
                (strides[e], strides[n + e]) =
                    if exchanged >> e & 1 == 1 { (ket, bra) } else { (bra, ket) };
                corner += starts[e] * strides[e] + starts[n + e] * strides[n + e];
            }
            copy(block.values(), block.shape(), &strides, &cells[corner..]);
        }
    }
}
