//! Walks the surviving tuplets of a whole operator, one cell at a time.

use gemint_algebra::MAX_ELECTRONS;
use rayon::prelude::*;

use super::effort;
use super::inner::Inner;
use super::join::Join;
use super::run::{Entry, Run, Sink};
use super::sampling::{SampleSize, Sampling, sample, scramble};
use super::screen::Screen;
use super::tree::Tree;
use super::walker::Tally;
use crate::control::Progress;
use crate::pairs::ShellPair;

/// A sample of a symmetric molecule looks at so many entries of a run, if it has many runs.
const ENTRIES_OF_RUN: usize = 4;

impl Screen {
    /// What `describe` makes of a sample of the tuplets: their pairs, their bound over the cutoff,
    /// and how many each stands for.
    pub fn sampled_tuplets<T: Send>(
        &self,
        size: SampleSize,
        progress: &Progress,
        describe: impl Fn([&ShellPair; MAX_ELECTRONS], f64, f64) -> T + Sync,
    ) -> Vec<T> {
        let sampling = self.sampling(size);
        let inner = self.sampled_inner(sampling).0;
        // With few electrons there are few lists, so each must give more.
        let from_each = if self.electrons > 2 { 1 } else { sampling.breadth };
        let of_cell = |cell: usize| {
            let (mut found, mut runs) = (Vec::new(), 0);
            self.walk(&inner, cell, sampling, &mut |run| {
                runs += 1;
                let (chosen, stride) = sample(run.entries, from_each, scramble(cell, runs));
                found.extend(chosen.map(|(_, entry)| {
                    let pairs = self.pairs_of(run.tuplet(entry));
                    describe(pairs, run.factor * entry.key / self.cutoff, run.weight * stride)
                }));
                progress.flow()
            });
            found
        };
        (0..self.cells()).into_par_iter().flat_map_iter(of_cell).collect()
    }

    /// Hands on the tuplets whose first pair is in `cell`, but for those that an equivalent one stands for.
    pub fn walk(
        &self,
        inner: &Inner,
        cell: usize,
        sampling: Sampling,
        sink: &mut Sink<'_>,
    ) -> Tally {
        if self.equivalents.count() == 1 {
            return self.walk_all(inner, cell, sampling, sink);
        }
        let (mut kept, mut runs) = (0.0, 0);
        let mut tally = self.walk_all(inner, cell, sampling, &mut |run| {
            let run = &run;
            let is_image =
                |entry: &Entry| self.equivalents.fixing(self.pairs_of(run.tuplet(entry))).is_none();
            let mut hand_on = |entries: &[Entry], weight: f64| {
                kept += weight * entries.len() as f64;
                sink(Run { entries, weight, ..*run })
            };
            if sampling.is_whole() {
                let mut parts = run.entries.split(is_image).filter(|part| !part.is_empty());
                return parts.try_for_each(|part| hand_on(part, run.weight));
            }
            // Looking at every entry would take most of a sample's time.
            runs += 1;
            let most = if self.electrons > 2 { ENTRIES_OF_RUN } else { sampling.breadth };
            let (chosen, stride) = sample(run.entries, most, scramble(cell, runs));
            chosen.filter(|(_, entry)| !is_image(entry)).try_for_each(|(_, entry)| {
                hand_on(std::slice::from_ref(entry), run.weight * stride)
            })
        });
        let all = std::mem::replace(&mut tally.kept[self.electrons - 1], kept);
        tally.effort += effort::REFLECTIONS * all * self.equivalents.symmetries.len() as f64;
        tally
    }

    fn walk_all(
        &self,
        inner: &Inner,
        cell: usize,
        sampling: Sampling,
        sink: &mut Sink<'_>,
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
                    let (factor, weight) = (run.factor * entry.key, run.weight * stride);
                    join.cluster(run.tuplet(entry), factor, weight, &[], sink)
                })
            });
        }
        let kept = std::array::from_fn(|k| walker.tally.kept[k] + join.tally.kept[k]);
        Tally { kept, effort: walker.tally.effort + join.tally.effort }
    }
}
