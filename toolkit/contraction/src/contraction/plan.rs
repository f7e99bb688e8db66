//! The order in which the folds of one contraction nest, and the symmetries that they keep.

use gemint_runtime::engine::BlockEngine;
use gemint_runtime::operator::Permutation;
use gemint_runtime::pairs::ShellPair;
use gemint_runtime::screening::Screen;

use super::fold::Map;
use super::trace::{Junction, Outputs};

/// The maps of one contraction, and the order in which they nest.
pub(crate) struct FoldPlan<'a> {
    pub screen: &'a Screen,
    pub maps: Vec<Map<'a>>,
    /// The electrons from the root of the tree. The last is contracted first.
    pub order: Vec<usize>,
    /// The number of outputs at each depth.
    pub outputs: Vec<usize>,
    /// The number of outputs of the electrons from each depth on together, after their traces, and then 1.
    pub below: Vec<usize>,
    /// The traces that end at each depth.
    pub junctions: Vec<Option<Junction>>,
    /// The symmetries that keep every fold.
    pub keeping: Vec<Permutation>,
    /// The images in which a chunk holds each block, for all the plans that share it.
    pub images: Vec<Permutation>,
    /// Whether this plan folds each of the `images`. Its own and `keeping` together make every symmetry once.
    pub is_folded: Vec<bool>,
    /// The numbers that stand in place of each integral: 1, or its values at a batch of points.
    pub width: usize,
}

/// The order in which the maps that shrink most are applied first. Among equals, it is the walk's.
pub(super) fn plain_order(patterns: &[Vec<Map<'_>>], screen: &Screen) -> Vec<usize> {
    let mut order = screen.electrons();
    let outputs = |e: usize| patterns.iter().map(|maps| maps[e].outputs()).sum::<usize>();
    order.sort_by_key(|&e| (!patterns[0][e].is_atomic(), std::cmp::Reverse(outputs(e))));
    order
}

/// The first of each set of `symmetries` that differ only by one of `keeping`.
fn distinct(symmetries: &[Permutation], keeping: &[Permutation]) -> Vec<Permutation> {
    let mut images: Vec<Permutation> = Vec::new();
    for p in symmetries {
        if !images.iter().any(|image| keeping.iter().any(|h| h.map(|e| image[e]) == *p)) {
            images.push(*p);
        }
    }
    images
}

impl<'a> FoldPlan<'a> {
    pub fn new(engine: &BlockEngine, maps: Vec<Map<'a>>, screen: &'a Screen) -> Self {
        let patterns = [maps];
        Self::in_order(engine, &patterns, screen, &plain_order(&patterns, screen)).remove(0)
    }

    /// A plan for each pattern. They have one `order` and one list of images, and so share their blocks.
    pub(super) fn in_order(
        engine: &BlockEngine,
        patterns: &[Vec<Map<'a>>],
        screen: &'a Screen,
        order: &[usize],
    ) -> Vec<Self> {
        // An image whose tree has the walk's order keeps a chunk's branches whole, so those come first.
        let walk = screen.electrons();
        let mut symmetries = engine.symmetries().to_vec();
        symmetries.sort_by_cached_key(|image| {
            Vec::from_iter(order.iter().map(|&e| walk.iter().position(|&other| other == image[e])))
        });
        let keeping = |maps: &[Map<'_>]| {
            let keeps = |p: &&Permutation| (0..maps.len()).all(|e| maps[p[e]] == maps[e]);
            Vec::from_iter(engine.symmetries().iter().filter(keeps).copied())
        };
        let needed =
            Vec::from_iter(patterns.iter().map(|maps| distinct(&symmetries, &keeping(maps))));
        let mut images = symmetries;
        images.retain(|image| needed.iter().any(|images| images.contains(image)));
        let plan = |(maps, needed): (Vec<Map<'a>>, Vec<Permutation>)| {
            let (mut held, mut below, mut junctions) = (Outputs::default(), vec![1], Vec::new());
            for &e in order.iter().rev() {
                junctions.insert(0, held.push(&maps[e]));
                below.insert(0, held.len());
            }
            let outputs = order.iter().map(|&e| maps[e].outputs()).collect();
            let is_folded = images.iter().map(|image| needed.contains(image)).collect();
            let (order, keeping, images) = (order.to_vec(), keeping(&maps), images.clone());
            Self {
                screen,
                outputs,
                below,
                junctions,
                maps,
                order,
                keeping,
                images,
                is_folded,
                width: 1,
            }
        };
        patterns.iter().cloned().zip(needed).map(plan).collect()
    }

    pub fn pair(&self, pair: u32) -> &'a ShellPair {
        &self.screen.pairs[pair as usize]
    }

    /// The numbers in the block of some pairs.
    pub fn size(&self, pairs: &[u32]) -> usize {
        let used = pairs.iter().take(self.order.len());
        self.width * used.map(|&pair| self.pair(pair).size()).product::<usize>()
    }
}
