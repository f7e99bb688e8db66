//! Walks one side of an operator, level by level, through lists sorted by falling key.
//!
//! A loop ends at the first entry that cannot reach the cutoff with the best of all later levels,
//! so the work follows the number of survivors. Lists are made for one parent and then dropped.

use std::ops::ControlFlow;

use gemint_kernels::{Level as Simd, MAX_ELECTRONS};
use rayon::prelude::*;

use super::grid::Grid;
use super::key::Role;
use super::model::{Level, Link};
use super::{Importance, Tuplet};
use crate::operator::Permutation;
use crate::pair::ShellPair;

/// One or two pairs, and the factor that they bring to a bound.
#[derive(Clone, Copy, Debug)]
pub(super) struct Entry {
    pub key: f64,
    pub pairs: [u32; 2],
}

pub(super) fn sort(entries: &mut [Entry]) {
    entries.sort_unstable_by(|a, b| b.key.total_cmp(&a.key).then(a.pairs.cmp(&b.pairs)));
}

/// The start of a sorted list whose keys, times `factor`, reach `cutoff`.
pub(super) fn surviving(entries: &[Entry], factor: f64, cutoff: f64) -> &[Entry] {
    &entries[..entries.partition_point(|entry| entry.key * factor >= cutoff)]
}

/// Tuplets that differ only in their last electron or two.
#[derive(Clone, Copy)]
pub(super) struct Run<'a> {
    pub start: Tuplet,
    /// The product of the keys of `start`.
    pub factor: f64,
    /// The electrons that the entries' pairs belong to. With one, it is named twice.
    pub electrons: [usize; 2],
    pub entries: &'a [Entry],
    /// How many tuplets each stands for, when the walk samples.
    pub weight: f64,
}

impl Run<'_> {
    pub fn tuplet(&self, entry: &Entry) -> Tuplet {
        let mut tuplet = self.start;
        (tuplet[self.electrons[1]], tuplet[self.electrons[0]]) = (entry.pairs[1], entry.pairs[0]);
        tuplet
    }

    /// Hands on the tuplets that are the greatest of their images under `symmetries`.
    pub fn unique(
        &self,
        symmetries: &[Permutation],
        sink: &mut impl FnMut(Run<'_>) -> ControlFlow<()>,
    ) -> ControlFlow<()> {
        if symmetries.len() <= 1 {
            return sink(*self);
        }
        let is_image = |entry: &Entry| {
            let tuplet = self.tuplet(entry);
            symmetries.iter().any(|p| p.map(|e| tuplet[e]) > tuplet)
        };
        self.entries.split(is_image).try_for_each(|entries| sink(Run { entries, ..*self }))
    }
}

/// What a walk has met, with the weights of its sampling.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Tally {
    /// The surviving tuplets of 1, 2, 3 and 4 pairs.
    pub kept: [f64; MAX_ELECTRONS],
    /// The effort of a walk without sampling, in about nanoseconds.
    pub effort: f64,
}

/// Every `stride`-th item, with the stride that leaves at most `most`. `phase` varies the first.
pub(super) fn sample<T>(
    items: &[T],
    most: usize,
    phase: usize,
) -> (impl Iterator<Item = (usize, &T)>, f64) {
    let stride = items.len().div_ceil(most).max(1);
    (items.iter().enumerate().skip(phase % stride).step_by(stride), stride as f64)
}

/// A number that looks random, for the phase of a sample.
pub(crate) fn scramble(seed: usize, more: u32) -> usize {
    ((seed as u64 ^ u64::from(more)).wrapping_add(1).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 33)
        as usize
}

/// A level with its pairs.
pub(super) struct Stage {
    pub level: Level,
    pub roles: Vec<Role>,
    /// Each cell's pairs by falling strength.
    cells: Vec<Vec<Entry>>,
    pub strongest: f64,
    /// The least exponent of any blob, and of any field.
    pub softest: [f64; 2],
}

impl Stage {
    fn new(level: &Level, importance: &Importance, pairs: &[ShellPair], grid: &Grid) -> Self {
        let roles: Vec<Role> = pairs
            .par_iter()
            .map(|pair| Role::new(pair.blobs(), level, importance.of(level.electron, pair.shells)))
            .collect();
        let sorted = |items: &[u32]| {
            let mut entries: Vec<_> = items
                .iter()
                .map(|&p| Entry { key: roles[p as usize].strength, pairs: [p; 2] })
                .collect();
            sort(&mut entries);
            entries
        };
        Self {
            level: level.clone(),
            cells: grid.cells.iter().map(|cell| sorted(&cell.items)).collect(),
            strongest: roles.iter().map(|role| role.strength).fold(0.0, f64::max),
            softest: [0, 1]
                .map(|k| roles.iter().map(|role| role.softest[k]).fold(f64::INFINITY, f64::min)),
            roles,
        }
    }
}

/// One side's levels.
pub(super) struct Tree {
    pub stages: Vec<Stage>,
    /// The symmetries to remove from its tuplets.
    symmetries: Vec<Permutation>,
    /// Whether the one symmetry exchanges the last two levels, which then share a list.
    twins: bool,
    /// Whether contracted pairs take the quick key. With two electrons, the full one would cost a
    /// good part of the block itself.
    quick: bool,
}

impl Tree {
    pub fn new(
        levels: &[Level],
        symmetries: Vec<Permutation>,
        quick: bool,
        importance: &Importance,
        pairs: &[ShellPair],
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
        Self {
            stages: levels.iter().map(|level| Stage::new(level, importance, pairs, grid)).collect(),
            symmetries,
            twins,
            quick,
        }
    }

    /// The largest product of keys.
    pub fn strongest(&self) -> f64 {
        self.stages.iter().map(|stage| stage.strongest).product()
    }

    /// The pairs of a cell that may start a tuplet.
    pub fn roots(&self, cell: usize, cutoff: f64) -> &[Entry] {
        surviving(
            &self.stages[0].cells[cell],
            self.stages[1..].iter().map(|stage| stage.strongest).product(),
            cutoff,
        )
    }

    /// How far from its first pair's ball a surviving tuplet can have a primitive.
    pub fn reach(&self, cutoff: f64) -> f64 {
        let widest = self.stages[0].roles.iter().map(|role| role.ball.radius).fold(0.0, f64::max);
        let mut reaches = vec![0.0];
        for stage in &self.stages[1..] {
            // A component that the Coulomb factor does not touch cannot move its end.
            let Some(link) = &stage.level.link else { break };
            let inverse = 1.0 / stage.softest[1]
                + link.degrees[1] as f64 / self.stages[link.parent].softest[0];
            reaches.push(
                reaches[link.parent]
                    + ((self.strongest() / cutoff).ln().max(0.0) * inverse).sqrt()
                    + 2.0 * widest,
            );
        }
        reaches.into_iter().fold(0.0, f64::max)
    }
}

/// A walk over one tree, with its lists.
pub(super) struct Walker<'a> {
    pub tree: &'a Tree,
    pub grid: &'a Grid,
    pub simd: Simd,
    /// The least product of this tree's keys that survives.
    pub cutoff: f64,
    /// The most entries of a list that are followed. The last level's are all handed on.
    pub breadth: usize,
    pub lists: [Vec<Entry>; MAX_ELECTRONS],
    pub tally: Tally,
}

impl Walker<'_> {
    /// Hands on every surviving tuplet that starts with one of `roots`.
    pub fn walk(
        &mut self,
        roots: &[Entry],
        weight: f64,
        sink: &mut impl FnMut(Run<'_>) -> ControlFlow<()>,
    ) -> ControlFlow<()> {
        let electron = self.tree.stages[0].level.electron;
        let run = Run {
            start: [0; MAX_ELECTRONS],
            factor: 1.0,
            electrons: [electron; 2],
            entries: roots,
            weight,
        };
        if self.tree.stages.len() == 1 {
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
        sink: &mut impl FnMut(Run<'_>) -> ControlFlow<()>,
    ) -> ControlFlow<()> {
        let (stages, next) = (&self.tree.stages, depth + 1);
        let (start, factor, last) = (run.tuplet(entry), run.factor * entry.key, stages.len() - 1);
        let listed_at =
            |level: usize| stages[level].level.link.as_ref().map_or(0, |link| link.parent);
        for level in (next..=last).filter(|&level| listed_at(level) == depth) {
            let mut list = std::mem::take(&mut self.lists[level]);
            list.clear();
            if self.tree.twins && level == last {
                list.extend_from_slice(&self.lists[level - 1]);
            } else {
                let others: f64 = (next..=last)
                    .filter(|&other| other != level)
                    .map(|other| stages[other].strongest)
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
            _ if listed_at(level) > depth => stages[level].strongest,
            first => first.map_or(0.0, |entry| entry.key),
        };
        let later: f64 = (next + 1..=last).map(best).product();
        let list = std::mem::take(&mut self.lists[next]);
        let skipped = if self.tree.twins && next == last { position } else { 0 };
        let entries = surviving(&list[skipped..], factor * later, self.cutoff);
        let run = Run {
            start,
            factor,
            electrons: [stages[next].level.electron; 2],
            entries,
            weight: run.weight,
        };
        self.tally.effort += 30.0 * run.weight;
        let flow = if next == last {
            let symmetries = if self.tree.twins { &[] } else { &self.tree.symmetries[..] };
            self.tally.effort +=
                3.0 * run.weight * (entries.len() * symmetries.len().saturating_sub(1)) as f64;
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
        let stage = &self.tree.stages[level];
        let effort = match &stage.level.link {
            Some(link) if least > 0.0 => self.neighbours(stage, link, parent, least, list),
            _ => {
                list.extend(stage.cells.iter().flat_map(|cell| surviving(cell, 1.0, least)));
                0.0
            }
        };
        effort + 60.0 * list.len() as f64
    }

    fn neighbours(
        &self,
        stage: &Stage,
        link: &Link,
        parent: u32,
        least: f64,
        list: &mut Vec<Entry>,
    ) -> f64 {
        // Of two electrons that can be exchanged, the greater pair is the parent.
        let greatest = if self.tree.stages.len() == 2 && self.tree.symmetries.len() == 2 {
            parent
        } else {
            u32::MAX
        };
        let parent = &self.tree.stages[link.parent].roles[parent as usize];
        let decay = parent.decay(link, stage.softest[1]);
        let mut effort = 0.0;
        for cell in
            self.grid.near(&parent.ball, ((stage.strongest / least).ln().max(0.0) / decay).sqrt())
        {
            let damping = (-decay * self.grid.cells[cell].ball.gap(&parent.ball).powi(2)).exp();
            for entry in surviving(&stage.cells[cell], damping, least)
                .iter()
                .filter(|entry| entry.pairs[0] <= greatest)
            {
                let child = &stage.roles[entry.pairs[0] as usize];
                let mut key = child.quick_key(link, parent);
                effort += 25.0;
                if key >= least
                    && (!self.tree.quick || (child.is_primitive() && parent.is_primitive()))
                {
                    key = key.min(child.full_key(link, parent, self.simd));
                    effort += 300.0;
                }
                if key >= least {
                    list.push(Entry { key, ..*entry });
                }
            }
        }
        effort
    }
}
