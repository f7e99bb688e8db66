//! Tuplets as a walk hands them on: ranges of lists that are sorted by falling key.

use std::ops::ControlFlow;

use gemint_algebra::MAX_ELECTRONS;

use crate::operator::Permutation;

/// A position in the list of pairs for each electron.
pub type Tuplet = [u32; MAX_ELECTRONS];

/// What a relabelling of the electrons makes of a tuplet.
#[inline]
pub fn image(tuplet: Tuplet, &[a, b, c, d]: &Permutation) -> Tuplet {
    [tuplet[a], tuplet[b], tuplet[c], tuplet[d]]
}

/// A tuplet as one number, in the same order.
#[inline]
pub fn number(tuplet: Tuplet) -> u128 {
    tuplet.into_iter().fold(0, |number, pair| number << u32::BITS | u128::from(pair))
}

/// One or two pairs, and the factor that they bring to a bound.
#[derive(Clone, Copy, Debug)]
pub struct Entry {
    /// The factor.
    pub key: f64,
    pub(crate) pairs: [u32; 2],
}

pub(super) fn sort(entries: &mut [Entry]) {
    entries.sort_unstable_by(|a, b| b.key.total_cmp(&a.key).then(a.pairs.cmp(&b.pairs)));
}

/// The start of a sorted list whose keys, times `factor`, reach `cutoff`.
pub(super) fn surviving(entries: &[Entry], factor: f64, cutoff: f64) -> &[Entry] {
    &entries[..entries.partition_point(|entry| entry.key * factor >= cutoff)]
}

/// Takes the runs of a walk. A trait object, so that the walk is compiled once.
pub type Sink<'a> = dyn FnMut(Run<'_>) -> ControlFlow<()> + 'a;

/// Tuplets that differ only in their last electron or two.
#[derive(Clone, Copy)]
pub struct Run<'a> {
    pub start: Tuplet,
    /// The product of the keys of `start`.
    pub factor: f64,
    /// The electrons that the entries' pairs belong to. A lone electron is named twice.
    pub electrons: [usize; 2],
    pub entries: &'a [Entry],
    /// How many tuplets each entry stands for, when the walk samples.
    pub weight: f64,
}

impl Run<'_> {
    #[inline]
    pub fn tuplet(&self, entry: &Entry) -> Tuplet {
        // Choices, where stores to an index would stall the load of the whole.
        let pair = |e: usize| match self.electrons {
            [first, _] if e == first => entry.pairs[0],
            [_, last] if e == last => entry.pairs[1],
            _ => self.start[e],
        };
        [pair(0), pair(1), pair(2), pair(3)]
    }

    /// Hands on the tuplets that are the greatest of their images under `symmetries`.
    pub(super) fn unique(
        &self,
        symmetries: &[Permutation],
        sink: &mut impl FnMut(Run<'_>) -> ControlFlow<()>,
    ) -> ControlFlow<()> {
        if symmetries.len() <= 1 {
            return sink(*self);
        }
        let is_image = |entry: &Entry| {
            let tuplet = self.tuplet(entry);
            symmetries[1..].iter().any(|p| number(image(tuplet, p)) > number(tuplet))
        };
        self.entries.split(is_image).try_for_each(|entries| sink(Run { entries, ..*self }))
    }
}
