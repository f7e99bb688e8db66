//! The significant pairs of a job, and the trees that join them.

use std::ops::Range;

use gemint_algebra::{BySide, MAX_ELECTRONS};
use gemint_kernels::InstructionSet;

use super::ball::Ball;
use super::equivalents::Equivalents;
use super::grid::Grid;
use super::importance::Importance;
use super::model::Model;
use super::run::{Entry, Tuplet};
use super::sampling::{SampleSize, Sampling, scramble};
use super::significant::Significant;
use super::tree::Tree;
use super::walker::Walker;
use crate::basis::Bases;
use crate::control::{Budget, Threshold};
use crate::operator::{Operator, Permutation};
use crate::pairs::ShellPair;

/// The significant pairs of a job, and the means to join them.
pub struct Screen {
    /// The significant pairs of shells.
    pub pairs: Vec<ShellPair>,
    /// The positions of each electron's pairs.
    pub ranges: [Range<usize>; MAX_ELECTRONS],
    pub(super) grid: Grid,
    pub(super) outer: Tree,
    pub(super) inner: Option<Tree>,
    /// The symmetries that move an inner electron, or just the identity.
    pub(super) crossing: Vec<Permutation>,
    /// Whether the one symmetry exchanges the two sides, which then share their lists.
    pub(super) twins: bool,
    /// The least product of keys that survives.
    pub cutoff: f64,
    /// The reflections whose images the walk leaves out.
    pub equivalents: Equivalents,
    budget: Budget,
    importance: Importance,
    pub(super) electrons: usize,
    simd: InstructionSet,
}

#[inline]
fn product(tables: &[Vec<f64>], pairs: [&ShellPair; MAX_ELECTRONS]) -> f64 {
    tables.iter().zip(pairs).map(|(table, pair)| table[pair.position]).product()
}

impl Screen {
    pub(crate) fn new(
        bases: &Bases,
        operator: &Operator,
        symmetries: &[Permutation],
        budget: Budget,
        importance: Importance,
        simd: InstructionSet,
    ) -> Self {
        let model = Model::new(operator);
        let negligible = budget.pair_primitives() / operator.electrons() as f64;
        let pairs = Significant::new(bases, &model, &importance, budget.cutoff(), negligible);
        let balls: Vec<Ball> = pairs
            .pairs
            .iter()
            .map(|pair| Ball::around(pair.envelopes().map(|envelope| Ball::point(envelope.center))))
            .collect();
        let grid = Grid::new(&balls);
        let BySide { outer, inner } = &model.trees;
        let all = symmetries.to_vec();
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
            pairs: pairs.pairs,
            ranges: pairs.ranges,
            grid,
            crossing,
            twins,
            equivalents: Equivalents::default(),
            simd,
            budget,
            importance,
            electrons: operator.electrons(),
        }
    }

    /// Each electron's pair in a tuplet.
    #[inline]
    pub fn pairs_of(&self, [a, b, c, d]: Tuplet) -> [&ShellPair; MAX_ELECTRONS] {
        let pair = |position: u32| &self.pairs[position as usize];
        [pair(a), pair(b), pair(c), pair(d)]
    }

    /// The number of pairs that a walk starts from.
    pub fn first_pairs(&self) -> usize {
        self.ranges[self.outer.levels[0].level.electron].len()
    }

    /// A sample of this size.
    pub fn sampling(&self, size: SampleSize) -> Sampling {
        Sampling::of(self.first_pairs(), size)
    }

    /// The most that an error in the block of these pairs is multiplied by.
    pub fn importance(&self, pairs: [&ShellPair; MAX_ELECTRONS]) -> f64 {
        product(&self.importance.factors, pairs) * self.share(pairs)
    }

    /// The share of the errors that a block has with its equivalents, where the mean for a block is 1.
    #[inline]
    pub fn share(&self, pairs: [&ShellPair; MAX_ELECTRONS]) -> f64 {
        let copies = self.equivalents.count() / self.equivalents.fixing(pairs).unwrap_or(1);
        product(&self.importance.shares, pairs) * copies as f64
    }

    /// The error allowed in the block of these pairs.
    #[inline]
    pub fn budget(&self, pairs: [&ShellPair; MAX_ELECTRONS]) -> Budget {
        match &self.importance.factors[..] {
            [] => self.budget,
            all => Budget(self.budget.0 / product(all, pairs).max(Threshold::LEAST)),
        }
    }

    /// Multiplies the cutoff and each block's budget. The pairs keep their primitives.
    pub fn loosen(&mut self, factor: f64) {
        (self.cutoff, self.budget) = (self.cutoff * factor, Budget(self.budget.0 * factor));
    }

    /// The electrons in the order of the walk.
    pub fn electrons(&self) -> Vec<usize> {
        let trees = [&self.outer].into_iter().chain(&self.inner);
        trees.flat_map(|tree| &tree.levels).map(|listed| listed.level.electron).collect()
    }

    /// The number of cells. Each can be walked apart from the others.
    pub fn cells(&self) -> usize {
        self.grid.cells.len()
    }

    /// A walk over `tree`, whose tuplets will be multiplied by at most `other`.
    pub(super) fn walker<'a>(
        &'a self,
        tree: &'a Tree,
        other: f64,
        sampling: Sampling,
    ) -> Walker<'a> {
        let cutoff = if self.cutoff > 0.0 { self.cutoff / other } else { 0.0 };
        let ((lists, tally), breadth) = (Default::default(), sampling.breadth);
        Walker { tree, grid: &self.grid, simd: self.simd, cutoff, breadth, lists, tally }
    }

    /// The first pairs of a cell that a walk follows.
    pub(super) fn roots(&self, walker: &Walker<'_>, cell: usize, sampling: Sampling) -> Vec<Entry> {
        let roots = walker.tree.roots(cell, walker.cutoff).iter().copied();
        roots.skip(scramble(cell, 1) % sampling.root_stride).step_by(sampling.root_stride).collect()
    }

    /// The inner side's Coulomb end and its last electron.
    pub(super) fn inner_electrons(&self) -> [usize; 2] {
        let levels = self.inner.as_ref().map_or(&[][..], |tree| &tree.levels);
        [levels.first(), levels.last()]
            .map(|listed| listed.map_or(0, |listed| listed.level.electron))
    }
}
