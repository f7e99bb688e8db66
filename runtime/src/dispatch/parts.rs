//! Adds up a block with derivatives from the blocks of its shells' parts.

use gemint_algebra::MAX_ELECTRONS;

use crate::basis::Expansion;
use crate::pairs::{PartPair, ShellPair};

/// One index of a block over parts.
#[derive(Clone, Copy, Default)]
pub(super) struct Index<'a> {
    pub length: usize,
    expansion: Option<&'a Expansion>,
}

impl<'a> Index<'a> {
    /// The bra (0) or the ket (1) of a pair of parts.
    pub fn new(part: &'a PartPair, half: usize) -> Self {
        let kind = part.rows.kind();
        let shell = half ^ usize::from(kind.swapped);
        Self {
            length: kind.contractions[shell] as usize * kind.components()[shell],
            expansion: part.expansions[half].as_deref(),
        }
    }

    /// The most that the index's expansion multiplies an error by.
    pub fn gain(self) -> f64 {
        self.expansion.map_or(1.0, Expansion::gain)
    }
}

/// Every way to take one part of each of these pairs.
pub(super) fn choices(
    pairs: &[&ShellPair],
) -> impl ExactSizeIterator<Item = [usize; MAX_ELECTRONS]> + use<> {
    let counts: [usize; MAX_ELECTRONS] =
        std::array::from_fn(|e| pairs.get(e).map_or(1, |pair| pair.parts.len()));
    (0..counts.iter().product()).map(move |mut rest: usize| {
        counts.map(|count| {
            let part = rest % count;
            rest /= count;
            part
        })
    })
}

/// Work space for the expansions.
#[derive(Default)]
pub(super) struct Expander([Vec<f64>; 2]);

impl Expander {
    /// What `values` add to the block over the shells' own functions. They are row-major over
    /// `indices`, and then over anything else.
    pub fn expand<'a>(&'a mut self, indices: &[Index<'_>], values: &'a [f64]) -> &'a [f64] {
        let ([latest, spare], mut inner, mut is_first) = (&mut self.0, values.len(), true);
        for index in indices {
            inner /= index.length;
            if let Some(expansion) = index.expansion {
                expansion.apply(inner, if is_first { values } else { latest }, spare);
                std::mem::swap(latest, spare);
                is_first = false;
            }
        }
        if is_first { values } else { latest }
    }
}
