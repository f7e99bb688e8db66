//! Lists the tuplets on the inner side of a Coulomb factor.

use std::ops::ControlFlow;

use rayon::prelude::*;

use super::ball::Ball;
use super::run::Entry;
use super::sampling::{Sampling, scramble};
use super::screen::Screen;

/// No pair has more neighbours than about this, so a sample's stride need not grow with the molecule.
const MOST_NEIGHBOURS: usize = 4096;
/// A sample keeps this many times its breadth of each last list, because every outer tuplet meets them.
const OVERSAMPLING: usize = 4;

/// A tuplet of the inner side.
pub(super) struct Cluster {
    pub(super) entry: Entry,
    pub(super) ball: Ball,
    /// The least Coulomb weight of its end.
    pub(super) lightest: f64,
}

/// The inner side's tuplets, by the cell of their first pair and by falling key.
#[derive(Default)]
pub struct Inner {
    pub(super) cells: Vec<Vec<Cluster>>,
    /// How many tuplets each listed one stands for.
    pub(super) weight: f64,
}

impl Screen {
    /// Lists the inner side.
    pub fn inner(&self) -> Inner {
        self.sampled_inner(Sampling::ALL).0
    }

    /// Lists a sample of the inner side, and gives the effort of listing all of it.
    pub fn sampled_inner(&self, sampling: Sampling) -> (Inner, f64) {
        let Some(tree) = &self.inner else { return (Inner::default(), 0.0) };
        // Lone pairs are few, and all are listed.
        let mut sampling = if tree.levels.len() == 1 { Sampling::ALL } else { sampling };
        // This side may have fewer first pairs than the other, for which the stride was chosen.
        let firsts = self.ranges[self.inner_electrons()[0]].len();
        sampling.root_stride = (sampling.root_stride * firsts)
            .div_ceil(self.first_pairs().max(1))
            .clamp(1, sampling.root_stride);
        let stride = if sampling.breadth == usize::MAX {
            1
        } else {
            self.ranges[self.inner_electrons()[1]]
                .len()
                .clamp(1, MOST_NEIGHBOURS)
                .div_ceil(OVERSAMPLING * sampling.breadth)
        };
        let (end, last) = (&tree.levels[0], &tree.levels[tree.levels.len() - 1]);
        let electrons = self.inner_electrons();
        let list = |cell: usize| {
            let mut walker = self.walker(tree, self.outer.strongest(), sampling);
            let mut clusters = Vec::new();
            let _ = walker.walk(
                &self.roots(&walker, cell, sampling),
                sampling.root_stride as f64,
                &mut |run| {
                    let phase = run.start.into_iter().fold(0, scramble);
                    let chosen = run.entries.iter().skip(phase % stride).step_by(stride);
                    clusters.extend(chosen.map(|entry| {
                        let pairs = electrons.map(|e| run.tuplet(entry)[e]);
                        Cluster {
                            entry: Entry { key: run.factor * entry.key, pairs },
                            ball: Ball::around(
                                [end.bound(pairs[0]).ball, last.bound(pairs[1]).ball].into_iter(),
                            ),
                            lightest: end.level.weight.at(end.bound(pairs[0]).softest.envelope),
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
}
