//! Deals a job's tuplets to its shards.
//!
//! Every shard walks the same sorted ranges, cuts them into pieces of small modelled cost, and gives
//! each piece to the shard with the least work so far. Costs are whole numbers, so all agree.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::{ControlFlow, Range};

use super::sample::Sample;
use crate::dispatch::ClassCost;
use crate::engine::BlockEngine;
use crate::screening::{Entry, Inner, Run, Sampling, Screen, Tuplet};

/// A piece is at most this share of a shard.
const PIECES_IN_SHARD: f64 = 256.0;
/// The most that a piece may cost, about half a day, so that the loads of long jobs fit 64 bits.
const LARGEST_PIECE: u64 = 1 << 50;

/// Adds a word to a hash, by a rotation and a multiplication with 2⁶⁴ over the golden ratio.
fn mix(hash: u64, word: u64) -> u64 {
    (hash.rotate_left(23) ^ word).wrapping_mul(0x9e37_79b9_7f4a_7c15)
}

/// What the model needs of a pair.
#[derive(Clone, Copy)]
struct Size {
    /// The rank of the pair's kind.
    kind: usize,
    primitives: f64,
}

/// The cost of a class, and the number of the run that it was worked out for.
#[derive(Clone, Copy, Default)]
struct KnownCost {
    run: u64,
    cost: ClassCost,
}

/// The work that a shard has been dealt. Loads are ordered by cost, and then by shard.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Load {
    cost: u64,
    shard: usize,
}

struct Dealer<'a> {
    engine: &'a BlockEngine,
    screen: &'a Screen,
    sizes: Vec<Size>,
    /// The cost of each class, by the kinds of a run's last two electrons.
    classes: Vec<KnownCost>,
    kinds: usize,
    runs: u64,
    largest_piece: u64,
    /// A hash of every piece and its shard.
    hash: u64,
    loads: BinaryHeap<Reverse<Load>>,
}

impl<'a> Dealer<'a> {
    fn new(engine: &'a BlockEngine, screen: &'a Screen, shards: usize) -> Self {
        let groups = screen.pairs.chunk_by(|a, b| a.kind == b.kind).enumerate();
        let sizes: Vec<Size> = groups
            .flat_map(|(kind, alike)| {
                alike.iter().map(move |pair| Size { kind, primitives: pair.primitives() as f64 })
            })
            .collect();
        let kinds = sizes.last().map_or(0, |size| size.kind + 1);
        // A power of two, so that the last digits of the estimate do not matter.
        let total = Sample::of(engine, screen, Sample::ROUGH).operations();
        let piece = (total / (PIECES_IN_SHARD * shards as f64)) as u64;
        let largest_piece = piece.min(LARGEST_PIECE).next_power_of_two();
        let loads = (0..shards).map(|shard| Reverse(Load { cost: 0, shard })).collect();
        let classes = vec![KnownCost::default(); kinds * kinds];
        Self { engine, screen, sizes, classes, kinds, runs: 0, hash: 0, largest_piece, loads }
    }

    fn cost(&mut self, run: &Run<'_>, entry: &Entry, fixed_primitives: f64) -> u64 {
        let [first, last] = entry.pairs.map(|pair| self.sizes[pair as usize]);
        let class = &mut self.classes[first.kind * self.kinds + last.kind];
        if class.run != self.runs {
            let pairs = self.screen.pairs_of(run.tuplet(entry));
            *class = KnownCost { run: self.runs, cost: ClassCost::new(self.engine.sides(), pairs) };
        }
        let is_lone = run.electrons[0] == run.electrons[1];
        let varying = if is_lone { first.primitives } else { first.primitives * last.primitives };
        let excess = run.factor * entry.key / self.screen.cutoff;
        class.cost.operations(fixed_primitives * varying, excess) as u64
    }

    /// Calls `take` with each piece of a run and its shard, from 0.
    fn deal(
        &mut self,
        run: &Run<'_>,
        take: &mut impl FnMut(usize, Run<'_>) -> ControlFlow<()>,
    ) -> ControlFlow<()> {
        self.runs += 1;
        let fixed = (0..self.engine.operator().electrons()).filter(|e| !run.electrons.contains(e));
        let fixed_primitives =
            fixed.map(|e| self.sizes[run.start[e] as usize].primitives).product();
        let (mut start, mut cost) = (0, 0_u64);
        for (k, entry) in run.entries.iter().enumerate() {
            cost = cost.saturating_add(self.cost(run, entry, fixed_primitives));
            if cost >= self.largest_piece || k + 1 == run.entries.len() {
                let mut least = self.loads.peek_mut().expect("there is a shard");
                let Reverse(load) = &mut *least;
                load.cost = load.cost.saturating_add(cost);
                let words = run.tuplet(entry).map(u64::from).into_iter();
                self.hash = words.chain([cost, load.shard as u64]).fold(self.hash, mix);
                take(load.shard, Run { entries: &run.entries[start..=k], ..*run })?;
                (start, cost) = (k + 1, 0);
            }
        }
        ControlFlow::Continue(())
    }
}

fn walk(
    screen: &Screen,
    inner: &Inner,
    mut cells: Range<usize>,
    mut sink: impl FnMut(Run<'_>) -> ControlFlow<()>,
) {
    let _ = cells.try_for_each(|cell| {
        let mut flow = ControlFlow::Continue(());
        screen.walk(inner, cell, Sampling::ALL, &mut |run| {
            flow = sink(run);
            flow
        });
        flow
    });
}

/// Calls `visit` with each of this shard's significant unique tuplets, and its bound over the
/// cutoff, in a fixed order. Only a whole job may be walked a few cells at a time.
pub fn for_each_tuplet(
    engine: &BlockEngine,
    screen: &Screen,
    inner: &Inner,
    cells: Range<usize>,
    mut visit: impl FnMut(Tuplet, f64) -> ControlFlow<()>,
) {
    let mut take = |shard: usize, run: Run<'_>| match shard + 1 == engine.shard.number() {
        true => run
            .entries
            .iter()
            .try_for_each(|entry| visit(run.tuplet(entry), run.factor * entry.key / screen.cutoff)),
        false if engine.progress.is_cancelled() => ControlFlow::Break(()),
        false => ControlFlow::Continue(()),
    };
    let mut dealer =
        (engine.shard.count() > 1).then(|| Dealer::new(engine, screen, engine.shard.count()));
    walk(screen, inner, cells, |run| match &mut dealer {
        Some(dealer) => dealer.deal(&run, &mut take),
        None => take(0, run),
    });
    if let Some(dealer) = dealer {
        engine.progress.set_plan(dealer.hash);
    }
}

/// The modelled cost of each of `shards`, for the study of their balance.
pub fn shard_costs(engine: &BlockEngine, shards: usize) -> Vec<u64> {
    let screen = engine.screen();
    let mut dealer = Dealer::new(engine, screen, shards);
    walk(screen, &screen.inner(), 0..screen.cells(), |run| {
        dealer.deal(&run, &mut |_, _| ControlFlow::Continue(()))
    });
    dealer.loads.into_iter().map(|Reverse(load)| load.cost).collect()
}
