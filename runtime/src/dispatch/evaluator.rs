//! Computes the blocks of a batch: at once, or part by part where its shells have derivatives or are stacks.

use gemint_algebra::MAX_ELECTRONS;
use gemint_kernels::{MAX_LANES, Tiling, Tuplet};

use super::loss;
use super::parts::{Expander, Index, choices};
use super::workers::Workers;
use crate::control::Budget;
use crate::error::Error;
use crate::memory::{largest, room};
use crate::pairs::ShellPair;

/// The most sums over parts that are held for several tuplets: 128 MiB.
const HELD_SUMS: usize = 1 << 24;
/// The HRR's share of the error allowed in a part: at first, and once parts have been seen to cancel.
const FIRST_HRR_SHARE: f64 = 0.25;
const CANCELLING_HRR_SHARE: f64 = 1e-3;
/// The error of a part without the HRR's, as a share of its largest integral.
const PART_ROUNDING: f64 = 4.0 * f64::EPSILON;
/// Parts that their expansion shrinks below this share vanish by symmetry, and have no digits to lose.
const VANISHED: f64 = 1e-13;

/// Tuplets whose pairs are of the same kinds.
pub struct Request<'a> {
    /// The pairs of each block.
    pub tuplets: &'a [[&'a ShellPair; MAX_ELECTRONS]],
    /// The error allowed in each tuplet.
    pub budgets: [Budget; MAX_LANES],
}

impl<'a> Request<'a> {
    /// The rows of one part of each pair, for the tuplets from `start` on.
    #[inline]
    fn rows(&self, start: usize, choice: [usize; MAX_ELECTRONS]) -> [Tuplet<'a>; MAX_LANES] {
        let mut rows = [[&self.tuplets[0][0].parts[0].rows; MAX_ELECTRONS]; MAX_LANES];
        for (lane, pairs) in rows.iter_mut().zip(&self.tuplets[start..]) {
            for e in 0..MAX_ELECTRONS {
                lane[e] = &pairs[e].parts[choice[e]].rows;
            }
        }
        rows
    }
}

/// The integrals of one tuplet.
#[derive(Clone, Copy, Default)]
pub struct Computed<'a> {
    /// The integrals, row-major.
    pub values: &'a [f64],
    /// The integrals' error, if rounding made it larger than is allowed.
    pub loss: Option<f64>,
}

/// The blocks of the first tuplets of a request.
#[derive(Default)]
pub struct Values<'a> {
    pub count: usize,
    pub blocks: [Computed<'a>; MAX_LANES],
}

/// One thread's means to compute blocks.
pub struct Evaluator {
    workers: Workers,
    expander: Expander,
    sums: Vec<f64>,
    /// The parts of each tile in a block of stacks.
    tiles: Vec<[usize; MAX_ELECTRONS]>,
}

impl Evaluator {
    pub(crate) fn new(workers: Workers) -> Self {
        Self { workers, expander: Expander::default(), sums: Vec::new(), tiles: Vec::new() }
    }

    /// Computes at least the first of the request's tuplets.
    pub fn evaluate(&mut self, request: &Request<'_>) -> Result<Values<'_>, Error> {
        let first = &request.tuplets[0][..self.workers.electrons()];
        if first.iter().any(|pair| pair.has_derivatives()) {
            return self.by_parts(request, first.iter().map(|pair| pair.size()).product());
        } else if first.iter().any(|pair| pair.parts.len() > 1) {
            return self.by_stacks(request.tuplets[0], request.budgets[0]);
        }
        let tuplets = &request.rows(0, [0; _])[..request.tuplets.len()];
        let done = self.workers.run(tuplets, &request.budgets, 1.0)?;
        let mut values = Values { count: done.count, ..Values::default() };
        for (k, block) in values.blocks[..done.count].iter_mut().enumerate() {
            let (error, allowed) = (done.errors[k], request.budgets[k].rounding());
            let is_lost =
                error > allowed && loss::excess(error, done.blocks.largest[k], allowed) > 1.0;
            *block = Computed { values: done.blocks.values(k), loss: is_lost.then_some(error) };
        }
        Ok(values)
    }

    /// Computes one block of stacks, whose parts fill the lanes. Single functions need no HRR, and so have no loss.
    fn by_stacks(
        &mut self,
        pairs: [&ShellPair; MAX_ELECTRONS],
        budget: Budget,
    ) -> Result<Values<'_>, Error> {
        let stacks = &pairs[..self.workers.electrons()];
        let tiling = Tiling::new(stacks.iter().map(|pair| [pair.parts.len(), pair.size()]));
        self.tiles.clear();
        self.tiles.extend(choices(stacks));
        let (block, mut waiting) = (room(&mut self.sums, tiling.size())?, &self.tiles[..]);
        while !waiting.is_empty() {
            let mut tuplets = [pairs.map(|pair| &pair.parts[0].rows); MAX_LANES];
            for (tuplet, parts) in tuplets.iter_mut().zip(waiting) {
                (0..stacks.len()).for_each(|e| tuplet[e] = &pairs[e].parts[parts[e]].rows);
            }
            let done =
                self.workers.run(&tuplets[..waiting.len().min(MAX_LANES)], &[budget; _], 1.0)?;
            (0..done.count).for_each(|k| tiling.place(done.blocks.values(k), waiting[k], block));
            waiting = &waiting[done.count..];
        }
        let mut values = Values { count: 1, ..Values::default() };
        values.blocks[0].values = block;
        Ok(values)
    }

    /// Computes blocks with derivatives, of `size` integrals each, as sums over their shells' parts.
    fn by_parts(&mut self, request: &Request<'_>, size: usize) -> Result<Values<'_>, Error> {
        let count = request.tuplets.len().min(HELD_SUMS / size).max(1);
        let mut losses = [None; MAX_LANES];
        for share in [FIRST_HRR_SHARE, CANCELLING_HRR_SHARE] {
            let errors = self.add_parts(request, count, size, share)?;
            for (k, sums) in self.sums.chunks(size).take(count).enumerate() {
                let is_lost = loss::excess(errors[k], largest(sums), request.budgets[k].0) > 1.0;
                losses[k] = is_lost.then_some(errors[k]);
            }
            if losses.iter().all(Option::is_none) {
                break;
            }
        }
        let mut values = Values { count, ..Values::default() };
        for (k, sums) in self.sums.chunks(size).take(count).enumerate() {
            values.blocks[k] = Computed { values: sums, loss: losses[k] };
        }
        if values.blocks.iter().flat_map(|block| block.values).all(|value| value.is_finite()) {
            Ok(values)
        } else {
            Err(Error::Overflow)
        }
    }

    /// Leaves the first `count` blocks in the sums, and returns their rounding errors.
    fn add_parts(
        &mut self,
        request: &Request<'_>,
        count: usize,
        size: usize,
        hrr_share: f64,
    ) -> Result<[f64; MAX_LANES], Error> {
        let (n, first) = (self.workers.electrons(), request.tuplets[0]);
        let (sums, mut errors) = (room(&mut self.sums, count * size)?, [0.0; MAX_LANES]);
        sums.fill(0.0);
        let parts = choices(&first[..n]).len() as f64;
        for choice in choices(&first[..n]) {
            let indices: [Index<'_>; 2 * MAX_ELECTRONS] =
                std::array::from_fn(|k| Index::new(&first[k % n].parts[choice[k % n]], k / n % 2));
            let (indices, mut start) = (&indices[..2 * n], 0);
            let gain: f64 = indices.iter().map(|index| index.gain()).product();
            while start < count {
                let budgets = std::array::from_fn(|k| {
                    Budget(request.budgets[(start + k).min(count - 1)].0 / parts)
                });
                let tuplets = &request.rows(start, choice)[..count - start];
                let done = self.workers.run(tuplets, &budgets, hrr_share)?;
                for k in 0..done.count {
                    let terms = self.expander.expand(indices, done.blocks.values(k));
                    let targets = sums[(start + k) * size..].iter_mut().zip(terms);
                    targets.for_each(|(sum, term)| *sum += term);
                    let largest = largest(terms);
                    if largest > VANISHED * done.blocks.largest[k] {
                        errors[start + k] += PART_ROUNDING * largest + gain * done.errors[k];
                    }
                }
                start += done.count;
            }
        }
        Ok(errors)
    }
}
