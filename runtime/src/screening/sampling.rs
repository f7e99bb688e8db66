//! Evenly spaced samples of a walk, for counts and forecasts of jobs that are too large to walk.

/// How large a sample is.
#[derive(Clone, Copy)]
pub struct SampleSize {
    /// About how many first pairs the sample follows.
    pub roots: usize,
    /// The most entries of each later list.
    pub breadth: usize,
}

/// How much of the tuplets a walk follows.
#[derive(Clone, Copy)]
pub struct Sampling {
    /// The walk follows one in this many first pairs.
    pub root_stride: usize,
    /// The most entries of any list.
    pub breadth: usize,
}

impl Sampling {
    /// A walk that leaves nothing out.
    pub const ALL: Self = Self { root_stride: 1, breadth: usize::MAX };

    /// Whether the walk follows every tuplet.
    pub fn is_whole(self) -> bool {
        self.root_stride == 1 && self.breadth == usize::MAX
    }

    /// A sample of a job with so many pairs.
    pub fn of(pairs: usize, SampleSize { roots, breadth }: SampleSize) -> Self {
        Self { root_stride: pairs.div_ceil(roots).max(1), breadth }
    }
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

/// A number that looks random, for the phase of a sample: Fibonacci hashing.
pub fn scramble(seed: usize, more: u32) -> usize {
    ((seed as u64 ^ u64::from(more)).wrapping_add(1).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 33)
        as usize
}
