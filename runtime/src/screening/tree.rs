//! The levels of one side of an operator, each with its pairs sorted by cell and by falling key.

use gemint_algebra::MAX_ELECTRONS;
use rayon::prelude::*;

use super::grid::Grid;
use super::importance::Importance;
use super::model::Level;
use super::pair_bound::{PairBound, Softest};
use super::run::{Entry, sort, surviving};
use super::significant::Significant;
use crate::operator::Permutation;

/// A level with its pairs.
pub(super) struct LevelPairs {
    pub level: Level,
    /// The bounds of the electron's pairs, from the pair at position `first` on.
    bounds: Vec<PairBound>,
    first: usize,
    /// Each cell's pairs by falling strength.
    pub cells: Vec<Vec<Entry>>,
    pub strongest: f64,
    pub softest: Softest,
}

impl LevelPairs {
    fn new(level: &Level, importance: &Importance, pairs: &Significant, grid: &Grid) -> Self {
        let range = pairs.ranges[level.electron].clone();
        let bounds: Vec<PairBound> = pairs.pairs[range.clone()]
            .par_iter()
            .map(|pair| {
                PairBound::new(pair.envelopes(), level, importance.of(level.electron, pair))
            })
            .collect();
        let sorted = |items: &[u32]| {
            let mut entries: Vec<_> = items
                .iter()
                .filter(|&&p| range.contains(&(p as usize)))
                .map(|&p| Entry { key: bounds[p as usize - range.start].strength, pairs: [p; 2] })
                .collect();
            sort(&mut entries);
            entries
        };
        Self {
            level: level.clone(),
            cells: grid.cells.iter().map(|cell| sorted(&cell.items)).collect(),
            strongest: bounds.iter().map(|bound| bound.strength).fold(0.0, f64::max),
            softest: bounds.iter().map(|bound| bound.softest).fold(Softest::NONE, Softest::min),
            bounds,
            first: range.start,
        }
    }

    pub fn bound(&self, pair: u32) -> &PairBound {
        &self.bounds[pair as usize - self.first]
    }
}

/// One side's levels.
pub(super) struct Tree {
    pub levels: Vec<LevelPairs>,
    /// The symmetries to remove from the side's tuplets.
    pub symmetries: Vec<Permutation>,
    /// Whether the one symmetry exchanges the last two levels, which then share a list.
    pub twins: bool,
    /// Whether contracted pairs take the quick key. With two electrons, the full one would cost a
    /// good part of the block itself.
    pub quick: bool,
}

impl Tree {
    pub fn new(
        levels: &[Level],
        symmetries: Vec<Permutation>,
        quick: bool,
        importance: &Importance,
        pairs: &Significant,
        grid: &Grid,
    ) -> Self {
        let twins = match (levels, &symmetries[..]) {
            ([_, .., a, b], [_, p]) => {
                a.link.is_some()
                    && a.link == b.link
                    && (0..MAX_ELECTRONS)
                        .all(|e| (p[e] != e) == [a.electron, b.electron].contains(&e))
            }
            _ => false,
        };
        let levels = levels.iter().map(|level| LevelPairs::new(level, importance, pairs, grid));
        Self { levels: levels.collect(), symmetries, twins, quick }
    }

    /// The largest product of keys.
    pub fn strongest(&self) -> f64 {
        self.levels.iter().map(|listed| listed.strongest).product()
    }

    /// The pairs of a cell that may start a tuplet.
    pub fn roots(&self, cell: usize, cutoff: f64) -> &[Entry] {
        let later = self.levels[1..].iter().map(|listed| listed.strongest).product();
        surviving(&self.levels[0].cells[cell], later, cutoff)
    }

    /// How far from its first pair's ball a surviving tuplet can have a primitive.
    pub fn reach(&self, cutoff: f64) -> f64 {
        let bounds = self.levels.iter().flat_map(|listed| &listed.bounds);
        let widest = bounds.map(|bound| bound.ball.radius).fold(0.0, f64::max);
        let mut reaches = vec![0.0];
        for listed in &self.levels[1..] {
            // A component that the Coulomb factor does not touch cannot move its end.
            let Some(link) = &listed.level.link else { break };
            let inverse = 1.0 / self.levels[link.parent].softest.decay(link, listed.softest);
            reaches.push(
                reaches[link.parent]
                    + ((self.strongest() / cutoff).ln().max(0.0) * inverse).sqrt()
                    + 2.0 * widest,
            );
        }
        reaches.into_iter().fold(0.0, f64::max)
    }
}
