//! Shares the lanes that a batch leaves free among its loops.

use gemint_kernels::MAX_ELECTRONS;

use super::Sides;
use super::layout::Class;
use crate::pair::ShellPair;

/// The loops: the primitives of each depth, then the terms of the outer and the inner side.
pub(super) const LOOPS: usize = MAX_ELECTRONS + 2;

/// How many lanes of one tuplet each loop is dealt over.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Split {
    pub ways: [usize; LOOPS],
    /// The longest that each loop is in any of the tuplets.
    pub lengths: [usize; LOOPS],
}

impl Split {
    /// Deals the loops of these tuplets over `lanes`, so that the fewest steps remain. Outer loops
    /// are preferred, which keeps inner ones long.
    pub fn new(sides: &Sides, tuplets: &[[&ShellPair; MAX_ELECTRONS]], lanes: usize) -> Self {
        let mut lengths = [1; LOOPS];
        for (depth, &e) in sides.order.iter().enumerate() {
            lengths[depth] =
                tuplets.iter().map(|tuplet| tuplet[e].primitives()).fold(1, usize::max);
        }
        lengths[MAX_ELECTRONS..].copy_from_slice(&[sides.terms[0].len(), sides.terms[1].len()]);
        let mut best = ([1; LOOPS], f64::INFINITY);
        search(&lengths, 0, lanes / tuplets.len(), ([1; LOOPS], 1.0), &mut best);
        Self { ways: best.0, lengths }
    }

    /// The number of points in each lane.
    pub fn steps(&self) -> f64 {
        self.lengths
            .iter()
            .zip(self.ways)
            .map(|(length, ways)| length.div_ceil(ways) as f64)
            .product()
    }

    /// The lanes of one tuplet.
    pub fn lanes(&self) -> usize {
        self.ways.iter().product()
    }

    /// The item of a loop that `lane` takes at the first step. Its next is `ways` further on.
    pub fn first_item(&self, which: usize, lane: usize) -> usize {
        lane / self.ways[..which].iter().product::<usize>() % self.ways[which]
    }
}

/// How many of the tuplets to take at once. Fewer leave more lanes to each, which pays where they
/// do not fill the lanes or differ in length, and the work for each batch is small beside the loops.
pub(super) fn best_count(
    sides: &Sides,
    class: &Class,
    tuplets: &[[&ShellPair; MAX_ELECTRONS]],
    lanes: usize,
) -> usize {
    let all = tuplets.len().min(lanes);
    let overhead = sides.batch_cost(class) / sides.point_cost(class);
    if all == 1 || sides.points(tuplets[0]) < overhead {
        return all;
    }
    let rate = |count: usize| {
        let useful: f64 = tuplets[..count].iter().map(|&tuplet| sides.points(tuplet)).sum();
        useful / (Split::new(sides, &tuplets[..count], lanes).steps() + overhead)
    };
    let mut best = (all, rate(all));
    for count in [4, 2, 1].into_iter().filter(|&count| count < all) {
        if best.1 < 0.9 * lanes as f64 {
            best = std::cmp::max_by((count, rate(count)), best, |a, b| a.1.total_cmp(&b.1));
        }
    }
    best.0
}

type Choice = ([usize; LOOPS], f64);

fn search(
    lengths: &[usize; LOOPS],
    which: usize,
    lanes: usize,
    (mut ways, share): Choice,
    best: &mut Choice,
) {
    if which == LOOPS || lanes == 1 {
        if share < best.1 * (1.0 - 1e-9) {
            *best = (ways, share);
        }
        return;
    }
    let length = lengths[which];
    for count in (1..=lanes.min(length)).rev() {
        ways[which] = count;
        search(
            lengths,
            which + 1,
            lanes / count,
            (ways, share * length.div_ceil(count) as f64 / length as f64),
            best,
        );
    }
}
