//! Shares the lanes that a batch leaves free among its loops.

use gemint_algebra::{MAX_ELECTRONS, Side};

use super::request::Tuplet;
use super::sides::Sides;

const LOOPS: usize = MAX_ELECTRONS + Side::BOTH.len();
/// A way to deal must beat an earlier one by more than rounding.
const BETTER: f64 = 1.0 - 1e-9;

/// A loop that can be dealt over lanes.
#[derive(Clone, Copy)]
pub(crate) enum Loop {
    /// The primitives of a depth.
    Primitives(usize),
    /// The terms of a side, or the point charges.
    Terms(Side),
}

impl Loop {
    #[inline]
    fn position(self) -> usize {
        match self {
            Self::Primitives(depth) => depth,
            Self::Terms(side) => MAX_ELECTRONS + side as usize,
        }
    }
}

/// How many lanes of one tuplet each loop is dealt over.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Split {
    ways: [usize; LOOPS],
    /// The longest that each loop is in any of the tuplets.
    lengths: [usize; LOOPS],
}

/// A way to deal the loops, and the share of the steps that it leaves.
#[derive(Clone, Copy)]
struct Choice {
    ways: [usize; LOOPS],
    share: f64,
}

impl Split {
    /// Deals the loops of these tuplets over `lanes`, so that the fewest steps remain.
    /// Each primitive tuplet takes as long as `building` more of its inner terms.
    #[inline]
    pub fn new(sides: &Sides, tuplets: &[Tuplet<'_>], lanes: usize, building: f64) -> Self {
        let mut lengths = [1; LOOPS];
        for (depth, &e) in sides.order.iter().enumerate() {
            lengths[depth] =
                tuplets.iter().map(|tuplet| tuplet[e].primitives()).fold(1, usize::max);
        }
        for side in Side::BOTH {
            lengths[Loop::Terms(side).position()] = sides.length(side);
        }
        match 2 * tuplets.len() > lanes {
            true => Self { ways: [1; LOOPS], lengths },
            false => Self::of_lengths(lengths, lanes / tuplets.len(), building),
        }
    }

    fn of_lengths(lengths: [usize; LOOPS], lanes: usize, building: f64) -> Self {
        let start = Choice { ways: [1; LOOPS], share: 1.0 };
        let mut best = Choice { share: f64::INFINITY, ..start };
        search(&lengths, building, 0, lanes, start, &mut best);
        Self { ways: best.ways, lengths }
    }

    /// The number of fundamentals in each lane.
    pub fn steps(&self) -> f64 {
        let steps = |(&length, ways): (&usize, usize)| {
            (if ways == 1 { length } else { length.div_ceil(ways) }) as f64
        };
        self.lengths.iter().zip(self.ways).map(steps).product()
    }

    /// The lanes of one tuplet.
    #[inline]
    pub(crate) fn lanes(&self) -> usize {
        self.ways.iter().product()
    }

    /// Whether another split gives every lane the same share of every loop.
    pub(super) fn deals_like(&self, other: &Self) -> bool {
        self.ways == other.ways
    }

    /// Whether the lanes of a tuplet differ in their items of a loop.
    #[inline]
    pub(super) fn is_dealt(&self, which: Loop) -> bool {
        self.ways[which.position()] > 1
    }

    /// The items of a loop that a tuplet's first lane takes, a step each.
    #[inline]
    pub(super) fn items(&self, which: Loop) -> impl Iterator<Item = usize> + use<> {
        let (length, ways) = (self.lengths[which.position()], self.ways[which.position()]);
        (0..).map(move |step| step * ways).take_while(move |&item| item < length)
    }

    /// How far the items of `lane` are after the [items](Self::items) of a tuplet's first lane.
    #[inline]
    pub(super) fn offset(&self, which: Loop, lane: usize) -> usize {
        lane / self.ways[..which.position()].iter().product::<usize>() % self.ways[which.position()]
    }
}

/// Tries outer loops first, which keeps inner ones long.
fn search(
    lengths: &[usize; LOOPS],
    building: f64,
    position: usize,
    lanes: usize,
    mut so_far: Choice,
    best: &mut Choice,
) {
    if position == LOOPS || lanes == 1 {
        if so_far.share < best.share * BETTER {
            *best = so_far;
        }
        return;
    }
    let length = lengths[position];
    let fixed = if position == Loop::Terms(Side::Inner).position() { building } else { 0.0 };
    for count in (1..=lanes.min(length)).rev() {
        so_far.ways[position] = count;
        let share =
            so_far.share * (length.div_ceil(count) as f64 + fixed) / (length as f64 + fixed);
        search(lengths, building, position + 1, lanes / count, Choice { share, ..so_far }, best);
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;

    #[test]
    fn eight_lanes_go_to_the_loops_that_they_divide_and_no_item_is_taken_twice() {
        let split = Split::of_lengths([9, 4, 1, 1, 1, 6], 8, 0.0);
        assert_eq!((split.ways, split.steps()), ([1, 4, 1, 1, 1, 2], 27.0));
        let loops = [Loop::Primitives(1), Loop::Terms(Side::Inner)];
        let mut taken = BTreeSet::new();
        for lane in 0..split.lanes() {
            let [primitive, term] = loops.map(|which| split.offset(which, lane));
            split.items(loops[1]).for_each(|item| assert!(taken.insert((primitive, item + term))));
        }
        assert_eq!(taken.len(), 4 * 6);
    }
}
