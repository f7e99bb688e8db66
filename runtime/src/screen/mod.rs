//! Finds the blocks that may reach the threshold. `docs/screening.md` derives the bounds.
//!
//! [`pairs`] finds the significant shell pairs, and each [`tree`] joins them through geminals. If
//! the Coulomb factor cuts the operator in two, [`join`] joins the two sides, one cell of the
//! outer side at a time: the inner side's O(N) tuplets are stored, and the O(N²) blocks never are.

mod bound;
mod census;
mod deal;
pub(crate) mod envelope;
mod grid;
mod importance;
mod join;
mod key;
pub(crate) mod model;
mod pairs;
mod tree;

use std::ops::ControlFlow;

use gemint_kernels::{Level as Simd, MAX_ELECTRONS};
use rayon::prelude::*;

pub use census::{Census, LevelCount};
use envelope::Ball;
use grid::Grid;
pub(crate) use importance::Importance;
use join::Join;
use model::Model;
pub(crate) use tree::scramble;
use tree::{Entry, Run, Tally, Tree, Walker, sample};

use crate::operator::Permutation;
use crate::pair::ShellPair;
use crate::threshold::Budget;
use crate::{Basis, Monitor, Operator};

/// The edge of a neighbour cell, in bohr.
const CELL_EDGE: f64 = 12.0;

/// A position in the list of pairs for each electron.
pub(crate) type Tuplet = [u32; MAX_ELECTRONS];

/// How much of the tuplets a walk follows.
#[derive(Clone, Copy)]
struct Sampling {
    /// One in this many first pairs.
    root_stride: usize,
    /// The most entries of any list.
    breadth: usize,
}

impl Sampling {
    const ALL: Self = Self { root_stride: 1, breadth: usize::MAX };

    /// A sample of about so many first pairs.
    fn of(screen: &Screen, [roots, breadth]: [usize; 2]) -> Self {
        Self { root_stride: screen.pairs.len().div_ceil(roots).max(1), breadth }
    }
}

/// A tuplet of the inner side.
struct Cluster {
    entry: Entry,
    ball: Ball,
    /// The least Coulomb weight of its end.
    lightest: f64,
}

/// The inner side's tuplets, by the cell of their first pair and by falling key.
#[derive(Default)]
pub(crate) struct Inner {
    cells: Vec<Vec<Cluster>>,
    /// How many each stands for.
    weight: f64,
}

/// The significant pairs of a job, and the means to join them.
pub(crate) struct Screen {
    pub pairs: Vec<ShellPair>,
    grid: Grid,
    outer: Tree,
    inner: Option<Tree>,
    /// The symmetries that move an inner electron, or just the identity.
    crossing: Vec<Permutation>,
    /// Whether the one symmetry exchanges the two sides, which then share their lists.
    twins: bool,
    /// The least product of keys that survives.
    cutoff: f64,
    budget: Budget,
    importance: Importance,
    electrons: usize,
    simd: Simd,
}

impl Screen {
    pub fn new(
        basis: &Basis,
        operator: &Operator,
        budget: Budget,
        importance: Importance,
        simd: Simd,
    ) -> Self {
        let model = Model::new(operator);
        let negligible = budget.pair_primitives() / operator.electrons() as f64;
        let pairs =
            pairs::significant_pairs(basis, &model, &importance, budget.cutoff(), negligible);
        let balls: Vec<Ball> = pairs
            .iter()
            .map(|pair| Ball::around(pair.blobs().map(|blob| Ball::point(blob.center))))
            .collect();
        let grid = Grid::new(&balls, CELL_EDGE);
        let [outer, inner] = &model.trees;
        let all = operator.symmetries();
        let identity = vec![all[0]];
        let crosses = model.is_crossed_by(&all);
        let twins = crosses && all.len() == 2 && outer.len() == inner.len();
        let (within, crossing) =
            if crosses { (identity.clone(), all) } else { (all, identity.clone()) };
        Self {
            outer: Tree::new(outer, within, operator.electrons() == 2, &importance, &pairs, &grid),
            inner: (!inner.is_empty())
                .then(|| Tree::new(inner, identity, false, &importance, &pairs, &grid)),
            cutoff: if budget.cutoff() > 0.0 { budget.cutoff() / model.scale } else { 0.0 },
            pairs,
            grid,
            crossing,
            twins,
            simd,
            budget,
            importance,
            electrons: operator.electrons(),
        }
    }

    /// The most that an error in the block of these pairs is multiplied by.
    pub fn importance(&self, pairs: [&ShellPair; MAX_ELECTRONS]) -> f64 {
        (0..self.electrons).map(|e| self.importance.of(e, pairs[e].shells)).product()
    }

    /// The error allowed in that block.
    pub fn budget(&self, pairs: [&ShellPair; MAX_ELECTRONS]) -> Budget {
        Budget(self.budget.0 / self.importance(pairs).max(1e-200))
    }

    /// The electrons in the order of the walk.
    pub fn electrons(&self) -> Vec<usize> {
        [&self.outer]
            .into_iter()
            .chain(&self.inner)
            .flat_map(|tree| &tree.stages)
            .map(|stage| stage.level.electron)
            .collect()
    }

    /// The number of cells. Each can be walked apart from the others.
    pub fn cells(&self) -> usize {
        self.grid.cells.len()
    }

    /// A walk over `tree`, whose tuplets will be multiplied by at most `other`.
    fn walker<'a>(&'a self, tree: &'a Tree, other: f64, sampling: Sampling) -> Walker<'a> {
        let cutoff = if self.cutoff > 0.0 { self.cutoff / other } else { 0.0 };
        let (lists, tally) = Default::default();
        Walker {
            tree,
            grid: &self.grid,
            simd: self.simd,
            cutoff,
            breadth: sampling.breadth,
            lists,
            tally,
        }
    }

    /// The first pairs of a cell that a walk follows.
    fn roots(&self, walker: &Walker<'_>, cell: usize, sampling: Sampling) -> Vec<Entry> {
        let roots = walker.tree.roots(cell, walker.cutoff).iter().copied();
        roots.skip(scramble(cell, 1) % sampling.root_stride).step_by(sampling.root_stride).collect()
    }

    /// Lists the inner side.
    pub fn inner(&self) -> Inner {
        self.sampled_inner(Sampling::ALL).0
    }

    fn sampled_inner(&self, sampling: Sampling) -> (Inner, f64) {
        let Some(tree) = &self.inner else { return (Inner::default(), 0.0) };
        // Lone pairs are few, and all are listed.
        let sampling = if tree.stages.len() == 1 { Sampling::ALL } else { sampling };
        let stride = if sampling.breadth == usize::MAX {
            1
        } else {
            self.pairs.len().min(4096).div_ceil(4 * sampling.breadth)
        };
        let end = &tree.stages[0];
        let electrons = self.inner_electrons();
        let list = |cell: usize| {
            let mut walker = self.walker(tree, self.outer.strongest(), sampling);
            let mut clusters = Vec::new();
            let _ = walker.walk(
                &self.roots(&walker, cell, sampling),
                sampling.root_stride as f64,
                &mut |run| {
                    let chosen = run
                        .entries
                        .iter()
                        .skip(run.start.into_iter().fold(0, scramble) % stride)
                        .step_by(stride);
                    clusters.extend(chosen.map(|entry| {
                        let pairs = electrons.map(|e| run.tuplet(entry)[e]);
                        Cluster {
                            entry: Entry { key: run.factor * entry.key, pairs },
                            ball: Ball::around(
                                pairs.iter().map(|&pair| end.roles[pair as usize].ball),
                            ),
                            lightest: end.level.weight.at(end.roles[pairs[0] as usize].softest[0]),
                        }
                    }));
                    ControlFlow::Continue(())
                },
            );
            clusters.sort_unstable_by(|a, b| {
                b.entry.key.total_cmp(&a.entry.key).then(a.entry.pairs.cmp(&b.entry.pairs))
            });
            (clusters, walker.tally.effort)
        };
        let (cells, efforts): (Vec<_>, Vec<f64>) =
            (0..self.cells()).into_par_iter().map(list).unzip();
        (Inner { cells, weight: (sampling.root_stride * stride) as f64 }, efforts.iter().sum())
    }

    /// The inner side's Coulomb end and its last electron.
    fn inner_electrons(&self) -> [usize; 2] {
        let stages = self.inner.as_ref().map_or(&[][..], |tree| &tree.stages);
        [stages.first(), stages.last()].map(|stage| stage.map_or(0, |stage| stage.level.electron))
    }

    /// What `describe` makes of a sample of the tuplets: their pairs, their bound over the cutoff,
    /// and how many each stands for. `size` is as for a [`Sampling`].
    pub fn sampled_tuplets<T: Send>(
        &self,
        size: [usize; 2],
        monitor: &Monitor,
        describe: impl Fn([&ShellPair; MAX_ELECTRONS], f64, f64) -> T + Sync,
    ) -> Vec<T> {
        let sampling = Sampling::of(self, size);
        let inner = self.sampled_inner(sampling).0;
        // With few electrons there are few lists, so each must give more.
        let from_each = if self.electrons > 2 { 1 } else { sampling.breadth };
        let of_cell = |cell: usize| {
            let (mut found, mut runs) = (Vec::new(), 0);
            self.walk(&inner, cell, sampling, &mut |run| {
                runs += 1;
                let (chosen, stride) = sample(run.entries, from_each, scramble(cell, runs));
                found.extend(chosen.map(|(_, entry)| {
                    let pairs = run.tuplet(entry).map(|pair| &self.pairs[pair as usize]);
                    describe(pairs, run.factor * entry.key / self.cutoff, run.weight * stride)
                }));
                monitor.flow()
            });
            found
        };
        (0..self.cells()).into_par_iter().flat_map_iter(of_cell).collect()
    }

    fn walk(
        &self,
        inner: &Inner,
        cell: usize,
        sampling: Sampling,
        sink: &mut impl FnMut(Run<'_>) -> ControlFlow<()>,
    ) -> Tally {
        let mut walker =
            self.walker(&self.outer, self.inner.as_ref().map_or(1.0, Tree::strongest), sampling);
        let (roots, weight) = (self.roots(&walker, cell, sampling), sampling.root_stride as f64);
        if self.inner.is_none() || (roots.is_empty() && !self.twins) {
            let _ = walker.walk(&roots, weight, sink);
            return walker.tally;
        }
        let mut join = Join::new(self, inner, cell, walker.cutoff);
        if self.twins {
            let _ = join.twins(&inner.cells[cell], sink);
        } else {
            let _ = walker.walk(&roots, weight, &mut |run| {
                let (mut chosen, stride) =
                    sample(run.entries, sampling.breadth, run.start.into_iter().fold(0, scramble));
                chosen.try_for_each(|(_, entry)| {
                    join.cluster(
                        run.tuplet(entry),
                        run.factor * entry.key,
                        run.weight * stride,
                        &[],
                        sink,
                    )
                })
            });
        }
        let kept = std::array::from_fn(|k| walker.tally.kept[k] + join.tally.kept[k]);
        Tally { kept, effort: walker.tally.effort + join.tally.effort }
    }
}
