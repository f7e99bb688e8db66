//! Joins the two sides of a Coulomb factor, whose bound falls as 1/R between them.

use std::ops::ControlFlow;

use gemint_algebra::MAX_ELECTRONS;

use super::effort;
use super::inner::{Cluster, Inner};
use super::pair_bound::round_up;
use super::run::{Entry, Run, Sink, Tuplet, sort, surviving};
use super::screen::Screen;
use super::walker::Tally;

/// The inner side as one cell of the outer side sees it.
pub(super) struct Join<'a> {
    screen: &'a Screen,
    /// The inner tuplets, by falling key with the Coulomb factor's decay.
    partners: Vec<Entry>,
    /// The first pairs of the inner tuplets, by falling key, if the tuplets have two pairs.
    firsts: Vec<Entry>,
    weight: f64,
    pub tally: Tally,
}

impl<'a> Join<'a> {
    pub fn new(screen: &'a Screen, inner: &Inner, cell: usize, outer_cutoff: f64) -> Self {
        let (partners, firsts, tally) = Default::default();
        let mut join = Self { screen, partners, firsts, weight: inner.weight, tally };
        if screen.twins && inner.cells[cell].is_empty() {
            return join;
        }
        let mut ball = screen.grid.cells[cell].ball;
        ball.radius += screen.outer.reach(outer_cutoff);
        let mut levels = screen.outer.levels.iter();
        let end = levels.find(|listed| listed.level.weight.ends > 0).expect("a side has an end");
        let lightest = end.level.weight.at(end.softest.envelope);
        let strongest = screen.outer.strongest();
        // Twin sides meet once: a cell takes the cells before it here, and itself in `twins`.
        for clusters in &inner.cells[..if screen.twins { cell } else { inner.cells.len() }] {
            for cluster in clusters {
                // 1/R in place of the two ends' weights, where that is less.
                let key = round_up(
                    cluster.entry.key
                        / (lightest * cluster.lightest * ball.gap(&cluster.ball)).max(1.0),
                );
                if key * strongest >= screen.cutoff {
                    join.partners.push(Entry { key: key.min(cluster.entry.key), ..cluster.entry });
                }
            }
            join.tally.effort += effort::ENTRY * inner.weight * clusters.len() as f64;
        }
        sort(&mut join.partners);
        let [first, last] = screen.inner_electrons();
        if first != last {
            let local =
                inner.cells[cell].iter().filter(|_| screen.twins).map(|cluster| &cluster.entry);
            let mut seen = std::collections::HashSet::new();
            join.firsts
                .extend(local.chain(&join.partners).filter(|entry| seen.insert(entry.pairs[0])));
            sort(&mut join.firsts);
        }
        join
    }

    /// Joins one outer tuplet with the partners, and with `more` of them.
    pub fn cluster(
        &mut self,
        start: Tuplet,
        factor: f64,
        weight: f64,
        more: &[Entry],
        sink: &mut Sink<'_>,
    ) -> ControlFlow<()> {
        let (screen, levels) = (self.screen, self.screen.outer.levels.len());
        let symmetries = if screen.twins { &[] } else { &screen.crossing[..] };
        let last = levels + screen.inner.as_ref().map_or(0, |tree| tree.levels.len()) - 1;
        self.tally.kept[last - 1] +=
            weight * surviving(&self.firsts, factor, screen.cutoff).len() as f64;
        self.tally.effort += effort::JOINED_RUN * weight;
        for list in [&self.partners[..], more].into_iter().filter(|list| !list.is_empty()) {
            let entries = surviving(list, factor, screen.cutoff);
            let electrons = screen.inner_electrons();
            let run = Run { start, factor, electrons, entries, weight: weight * self.weight };
            self.tally.effort += effort::IMAGE
                * run.weight
                * (entries.len() * symmetries.len().saturating_sub(1)) as f64;
            run.unique(symmetries, &mut |run| {
                self.tally.kept[last] += run.weight * run.entries.len() as f64;
                sink(run)
            })?;
        }
        ControlFlow::Continue(())
    }

    /// Takes a cell's inner tuplets as its outer ones too.
    pub fn twins(&mut self, clusters: &[Cluster], sink: &mut Sink<'_>) -> ControlFlow<()> {
        let entries: Vec<Entry> = clusters.iter().map(|cluster| cluster.entry).collect();
        let levels = &self.screen.outer.levels;
        self.tally.kept[levels.len() - 1] += self.weight * entries.len() as f64;
        entries.iter().enumerate().try_for_each(|(k, entry)| {
            let mut start = [0; MAX_ELECTRONS];
            levels
                .iter()
                .zip(entry.pairs)
                .for_each(|(listed, pair)| start[listed.level.electron] = pair);
            self.cluster(start, entry.key, self.weight, &entries[k..], sink)
        })
    }
}
