//! Shares the lanes that a batch leaves free among its loops.

use gemint_kernels::MAX_ELECTRONS;

/// The loops: the primitives of each depth, then the terms of the outer and the inner side.
pub(super) const LOOPS: usize = MAX_ELECTRONS + 2;

/// How many lanes of one tuplet each loop is dealt over.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Split {
    pub ways: [usize; LOOPS],
}

impl Split {
    /// Deals loops of these lengths over at most `lanes`, so that the fewest steps remain. Outer
    /// loops are preferred, which keeps inner ones long.
    pub fn new(lengths: [usize; LOOPS], lanes: usize) -> Self {
        let mut best = ([1; LOOPS], f64::INFINITY);
        search(&lengths, 0, lanes, ([1; LOOPS], 1.0), &mut best);
        Self { ways: best.0 }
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
