//! Walks one side of an operator, level by level, through lists sorted by falling key.
//!
//! A loop ends at the first entry that cannot reach the cutoff with the best of all later levels,
//! so the work follows the number of survivors. Lists are made for one parent and then dropped.

use std::ops::ControlFlow;

use gemint_algebra::MAX_ELECTRONS;
use gemint_kernels::InstructionSet;

use super::effort;
use super::grid::Grid;
use super::model::Link;
use super::run::{Entry, Run, Sink, sort, surviving};
use super::sampling::{sample, scramble};
use super::tree::{LevelPairs, Tree};

/// What a walk has met, with the weights of its sampling.
#[derive(Clone, Copy, Debug, Default)]
pub struct Tally {
    /// The surviving tuplets of 1, 2, 3 and 4 pairs.
    pub kept: [f64; MAX_ELECTRONS],
    /// The effort of a walk without sampling, in about nanoseconds.
    pub effort: f64,
}

/// A walk over one tree, with its lists.
pub(super) struct Walker<'a> {
    pub tree: &'a Tree,
    pub grid: &'a Grid,
    pub simd: InstructionSet,
    /// The least product of this tree's keys that survives.
    pub cutoff: f64,
    /// The most entries of a list that are followed. The last level's are all handed on.
    pub breadth: usize,
    pub lists: [Vec<Entry>; MAX_ELECTRONS],
    pub tally: Tally,
}

impl Walker<'_> {
    /// Hands on every surviving tuplet that starts with one of `roots`.
    pub fn walk(&mut self, roots: &[Entry], weight: f64, sink: &mut Sink<'_>) -> ControlFlow<()> {
        let electrons = [self.tree.levels[0].level.electron; 2];
        let run = Run { start: [0; MAX_ELECTRONS], factor: 1.0, electrons, entries: roots, weight };
        if self.tree.levels.len() == 1 {
            self.tally.kept[0] += weight * roots.len() as f64;
            sink(run)
        } else {
            roots.iter().try_for_each(|root| self.enter(0, &run, root, 0, sink))
        }
    }

    /// Takes `entry`, at `position` of its list, for the level `depth`, and goes on to the next.
    fn enter(
        &mut self,
        depth: usize,
        run: &Run<'_>,
        entry: &Entry,
        position: usize,
        sink: &mut Sink<'_>,
    ) -> ControlFlow<()> {
        let (levels, next) = (&self.tree.levels, depth + 1);
        let (start, factor, last) = (run.tuplet(entry), run.factor * entry.key, levels.len() - 1);
        let listed_at =
            |level: usize| levels[level].level.link.as_ref().map_or(0, |link| link.parent);
        for level in (next..=last).filter(|&level| listed_at(level) == depth) {
            let mut list = std::mem::take(&mut self.lists[level]);
            list.clear();
            if self.tree.twins && level == last {
                list.extend_from_slice(&self.lists[level - 1]);
            } else {
                let others: f64 = (next..=last)
                    .filter(|&other| other != level)
                    .map(|other| levels[other].strongest)
                    .product();
                let least = if self.cutoff > 0.0 { self.cutoff / (factor * others) } else { 0.0 };
                self.tally.effort +=
                    run.weight * self.list(level, entry.pairs[0], least, &mut list);
                if self.tree.quick {
                    // With two electrons the whole list is one run, whose order does not matter.
                    list.retain(|entry| entry.key * factor >= self.cutoff);
                } else {
                    sort(&mut list);
                }
            }
            self.lists[level] = list;
        }
        let best = |level: usize| match self.lists[level].first() {
            _ if listed_at(level) > depth => levels[level].strongest,
            first => first.map_or(0.0, |entry| entry.key),
        };
        let later: f64 = (next + 1..=last).map(best).product();
        let list = std::mem::take(&mut self.lists[next]);
        let skipped = if self.tree.twins && next == last { position } else { 0 };
        let entries = surviving(&list[skipped..], factor * later, self.cutoff);
        let electrons = [levels[next].level.electron; 2];
        let run = Run { start, factor, electrons, entries, weight: run.weight };
        self.tally.effort += effort::RUN * run.weight;
        let flow = if next == last {
            let symmetries = if self.tree.twins { &[] } else { &self.tree.symmetries[..] };
            self.tally.effort += effort::IMAGE
                * run.weight
                * (entries.len() * symmetries.len().saturating_sub(1)) as f64;
            run.unique(symmetries, &mut |run| {
                self.tally.kept[next] += run.weight * run.entries.len() as f64;
                sink(run)
            })
        } else {
            self.tally.kept[next] += run.weight * entries.len() as f64;
            let (mut chosen, stride) =
                sample(entries, self.breadth, start.into_iter().fold(0, scramble));
            let run = Run { weight: run.weight * stride, ..run };
            chosen.try_for_each(|(position, entry)| self.enter(next, &run, entry, position, sink))
        };
        self.lists[next] = list;
        flow
    }

    /// Lists the pairs of a level whose key with `parent` is at least `least`. Returns the effort.
    fn list(&self, level: usize, parent: u32, least: f64, list: &mut Vec<Entry>) -> f64 {
        let listed = &self.tree.levels[level];
        let effort = match &listed.level.link {
            Some(link) if least > 0.0 => self.neighbours(listed, link, parent, least, list),
            _ => {
                list.extend(listed.cells.iter().flat_map(|cell| surviving(cell, 1.0, least)));
                0.0
            }
        };
        effort + effort::ENTRY * list.len() as f64
    }

    fn neighbours(
        &self,
        listed: &LevelPairs,
        link: &Link,
        parent: u32,
        least: f64,
        list: &mut Vec<Entry>,
    ) -> f64 {
        // Of two electrons that can be exchanged, the greater pair is the parent.
        let is_exchanged = self.tree.levels.len() == 2 && self.tree.symmetries.len() == 2;
        let greatest = if is_exchanged { parent } else { u32::MAX };
        let parent = self.tree.levels[link.parent].bound(parent);
        let decay = parent.softest.decay(link, listed.softest);
        let mut effort = 0.0;
        for cell in
            self.grid.near(&parent.ball, ((listed.strongest / least).ln().max(0.0) / decay).sqrt())
        {
            let damping = (-decay * self.grid.cells[cell].ball.gap(&parent.ball).powi(2)).exp();
            for entry in surviving(&listed.cells[cell], damping, least)
                .iter()
                .filter(|entry| entry.pairs[0] <= greatest)
            {
                let child = listed.bound(entry.pairs[0]);
                let mut key = child.quick_key(link, parent);
                effort += effort::QUICK_KEY;
                if key >= least
                    && (!self.tree.quick || (child.is_primitive() && parent.is_primitive()))
                {
                    key = key.min(child.full_key(link, parent, self.simd));
                    effort += effort::FULL_KEY;
                }
                if key >= least {
                    list.push(Entry { key, ..*entry });
                }
            }
        }
        effort
    }
}
