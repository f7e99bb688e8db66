//! The order in which the folds of one contraction nest, and the symmetries that they keep.

use super::fold::Map;
use crate::basis::Basis;
use crate::engine::Engine;
use crate::operator::Permutation;
use crate::screening::{Screen, Tuplet};

/// The maps of one contraction, and the order in which they nest.
pub(super) struct Plan<'a> {
    pub basis: &'a Basis,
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
}

impl<'a> Plan<'a> {
    pub fn new(engine: &'a Engine, maps: Vec<Map<'a>>, screen: &'a Screen) -> Self {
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
        Self { basis: engine.basis(), screen, outputs, maps, order, keeping, images }
    }

    /// The numbers of functions in a pair's two shells.
    pub fn functions(&self, pair: u32) -> [usize; 2] {
        self.screen.pairs[pair as usize].shells.map(|shell| self.basis.functions_of(shell).len())
    }

    pub fn products(&self, pair: u32) -> usize {
        self.functions(pair).iter().product()
    }

    pub fn size(&self, pairs: &Tuplet) -> usize {
        pairs[..self.order.len()].iter().map(|&pair| self.products(pair)).product()
    }
}
