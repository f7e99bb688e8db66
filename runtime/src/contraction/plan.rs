//! The order in which the folds of one contraction nest, and the symmetries that they keep.

use super::fold::Map;
use crate::engine::Engine;
use crate::operator::Permutation;
use crate::pairs::ShellPair;
use crate::screening::Screen;

/// The maps of one contraction, and the order in which they nest.
pub(crate) struct Plan<'a> {
    pub screen: &'a Screen,
    pub maps: Vec<Map<'a>>,
    /// The electrons from the root of the tree. The last is contracted first.
    pub order: Vec<usize>,
    /// The number of outputs at each depth.
    pub outputs: Vec<usize>,
    /// The symmetries that keep every fold.
    pub keeping: Vec<Permutation>,
    /// Those and `keeping` together make every symmetry once.
    pub images: Vec<Permutation>,
    /// The numbers that stand in place of each integral: 1, or its values at a batch of points.
    pub width: usize,
}

impl<'a> Plan<'a> {
    pub fn new(engine: &Engine, maps: Vec<Map<'a>>, screen: &'a Screen) -> Self {
        // Maps that shrink most go first. Among equals, the walk's order keeps a chunk's branches whole.
        let mut order = screen.electrons();
        order.sort_by_key(|&e| (!maps[e].is_atomic(), std::cmp::Reverse(maps[e].outputs())));
        let all = &engine.job.symmetries;
        let keeping: Vec<Permutation> = all
            .iter()
            .copied()
            .filter(|p| (0..maps.len()).all(|e| maps[p[e]] == maps[e]))
            .collect();
        let mut images: Vec<Permutation> = Vec::new();
        for p in all {
            if !images.iter().any(|image| keeping.iter().any(|h| h.map(|e| image[e]) == *p)) {
                images.push(*p);
            }
        }
        let outputs = order.iter().map(|&e| maps[e].outputs()).collect();
        Self { screen, outputs, maps, order, keeping, images, width: 1 }
    }

    pub fn pair(&self, pair: u32) -> &'a ShellPair {
        &self.screen.pairs[pair as usize]
    }

    /// The numbers in the block of some pairs.
    pub fn size(&self, pairs: &[u32]) -> usize {
        let own = pairs.iter().take(self.order.len());
        self.width * own.map(|&pair| self.pair(pair).size()).product::<usize>()
    }
}
