//! The order in which the folds of one contraction nest, and the symmetries that they keep.

use super::fold::Map;
use super::trace::{Junction, Outputs};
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
    /// That of the electrons from each depth on together, after their traces, and then 1.
    pub below: Vec<usize>,
    /// The traces that end at each depth.
    pub junctions: Vec<Option<Junction>>,
    /// The symmetries that keep every fold.
    pub keeping: Vec<Permutation>,
    /// Those and `keeping` together make every symmetry once.
    pub images: Vec<Permutation>,
    /// The numbers that stand in place of each integral: 1, or its values at a batch of points.
    pub width: usize,
}

impl<'a> Plan<'a> {
    pub fn new(engine: &Engine, maps: Vec<Map<'a>>, screen: &'a Screen) -> Self {
        Self::all(engine, vec![maps], screen).remove(0)
    }

    /// One for each pattern. They have one order and the same images, and so share their blocks.
    pub fn all(engine: &Engine, patterns: Vec<Vec<Map<'a>>>, screen: &'a Screen) -> Vec<Self> {
        // Maps that shrink most go first. Among equals, the walk's order keeps a chunk's branches whole.
        let mut order = screen.electrons();
        let outputs = |e: usize| patterns.iter().map(|maps| maps[e].outputs()).sum::<usize>();
        order.sort_by_key(|&e| (!patterns[0][e].is_atomic(), std::cmp::Reverse(outputs(e))));
        let all = &engine.job.symmetries;
        let keeps = |p: &Permutation| {
            patterns.iter().all(|maps| (0..maps.len()).all(|e| maps[p[e]] == maps[e]))
        };
        let keeping: Vec<Permutation> = all.iter().copied().filter(keeps).collect();
        let mut images: Vec<Permutation> = Vec::new();
        for p in all {
            if !images.iter().any(|image| keeping.iter().any(|h| h.map(|e| image[e]) == *p)) {
                images.push(*p);
            }
        }
        let plan = |maps: Vec<Map<'a>>| {
            let (mut held, mut below, mut junctions) = (Outputs::default(), vec![1], Vec::new());
            for &e in order.iter().rev() {
                junctions.insert(0, held.push(&maps[e]));
                below.insert(0, held.len());
            }
            let outputs = order.iter().map(|&e| maps[e].outputs()).collect();
            let (order, keeping, images) = (order.clone(), keeping.clone(), images.clone());
            Self { screen, outputs, below, junctions, maps, order, keeping, images, width: 1 }
        };
        patterns.into_iter().map(plan).collect()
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
