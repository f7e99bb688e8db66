//! Lists the unique integrals of a unique block.

use gemint_algebra::MAX_ELECTRONS;
use gemint_runtime::control::Budget;
use gemint_runtime::engine::{Block, BlockEngine};

pub(crate) fn for_each_integral(
    engine: &BlockEngine,
    block: &Block<'_>,
    mut visit: impl FnMut(&[usize], f64),
) {
    let (n, symmetries) = (engine.operator().electrons(), &engine.symmetries()[1..]);
    let negligible = Budget(engine.threshold().value()).omitted_values();
    let (shape, shells) = (block.shape(), block.shells());
    let is_symmetric: [bool; MAX_ELECTRONS] =
        std::array::from_fn(|e| e < n && engine.bases().of(e).is_symmetric());
    let ordered = |e: usize, indices: &[usize]| match [indices[e], indices[n + e]] {
        [a, b] if is_symmetric[e] => [a.max(b), a.min(b)],
        both => both,
    };
    let pair = |e: usize| ordered(e, shells);
    let fixes_block = |p: &[usize; MAX_ELECTRONS]| (0..n).all(|e| pair(p[e]) == pair(e));
    let repeats = symmetries.iter().any(fixes_block);
    let mut functions = [0; 2 * MAX_ELECTRONS];
    for ((function, &shell), basis) in functions.iter_mut().zip(shells).zip(engine.bases().iter()) {
        *function = basis.functions_of(shell).start;
    }
    let starts = functions;
    for &value in block.values() {
        let is_first = || {
            (0..n).all(|e| shells[e] != shells[n + e] || ordered(e, &functions)[0] == functions[e])
        };
        if value.abs() >= negligible && is_first() {
            let function_pair = |e: usize| {
                if e < n { ordered(e, &functions) } else { [0; 2] }
            };
            let pairs: [_; MAX_ELECTRONS] = std::array::from_fn(function_pair);
            if !repeats
                || symmetries.iter().all(|p| !fixes_block(p) || p.map(|e| pairs[e]) <= pairs)
            {
                let greatest = symmetries.iter().map(|p| p.map(|e| pairs[e])).fold(pairs, Ord::max);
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
