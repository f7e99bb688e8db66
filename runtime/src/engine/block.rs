//! The integrals of one shell tuplet, as the caller sees them.

use gemint_algebra::MAX_ELECTRONS;

use crate::dispatch::Computed;
use crate::pairs::ShellPair;

/// The integrals ⟨a1..an| operator |b1..bn⟩ over one shell for each index.
#[derive(Clone, Copy, Debug)]
pub struct Block<'a> {
    electrons: usize,
    shells: [usize; 2 * MAX_ELECTRONS],
    shape: [usize; 2 * MAX_ELECTRONS],
    multiplicity: usize,
    values: &'a [f64],
    loss: Option<f64>,
}

impl<'a> Block<'a> {
    /// A block from the pair of each electron.
    #[inline(always)]
    pub(crate) fn new(
        pairs: &[&ShellPair],
        multiplicity: usize,
        Computed { values, loss }: Computed<'a>,
    ) -> Self {
        let electrons = pairs.len();
        let (mut shells, mut shape) = ([0; 2 * MAX_ELECTRONS], [0; 2 * MAX_ELECTRONS]);
        for (e, pair) in pairs.iter().enumerate() {
            [shells[e], shells[electrons + e]] = pair.shells;
            [shape[e], shape[electrons + e]] = pair.lengths();
        }
        Self { electrons, shells, shape, multiplicity, values, loss }
    }

    /// The shells `[a1..an, b1..bn]`.
    #[inline]
    pub fn shells(&self) -> &[usize] {
        &self.shells[..2 * self.electrons]
    }

    /// The shells `a1..an`.
    #[inline]
    pub fn bra(&self) -> &[usize] {
        &self.shells()[..self.electrons]
    }

    /// The shells `b1..bn`.
    #[inline]
    pub fn ket(&self) -> &[usize] {
        &self.shells()[self.electrons..]
    }

    /// The number of functions in each of [`Block::shells`].
    #[inline]
    pub fn shape(&self) -> &[usize] {
        &self.shape[..2 * self.electrons]
    }

    /// The integrals, row-major over [`Block::shape`].
    #[inline]
    pub fn values(&self) -> &'a [f64] {
        self.values
    }

    /// An estimate of the integrals' error, in the rare case that rounding has made it larger than
    /// both 12 digits of the largest and the threshold allow. See [`Loss`](crate::control::Loss).
    #[inline]
    pub fn loss(&self) -> Option<f64> {
        self.loss
    }

    /// How many blocks of the whole tensor are this one by symmetry, itself included.
    #[inline]
    pub fn multiplicity(&self) -> usize {
        self.multiplicity
    }
}
