//! Blocks that the symmetry of a molecule makes equal, of which a walk hands on just one.

use gemint_algebra::MAX_ELECTRONS;

use super::run::{Tuplet, image, number};
use crate::operator::Permutation;
use crate::pairs::ShellPair;

/// The reflections that map a job to itself.
#[derive(Clone, Default)]
pub struct Equivalents {
    /// For each reflection but the identity, and each electron, the position of the image of the pair at each position.
    pub reflections: Vec<Vec<Vec<u32>>>,
    /// The job's relabellings of electrons.
    pub symmetries: Vec<Permutation>,
}

impl Equivalents {
    /// The number of reflections, with the identity.
    pub fn count(&self) -> usize {
        1 + self.reflections.len()
    }

    /// How many reflections leave this block as it is, unless another block stands for it.
    #[inline]
    pub fn fixing(&self, pairs: [&ShellPair; MAX_ELECTRONS]) -> Option<usize> {
        let Some(first) = self.reflections.first() else { return Some(1) };
        let name = |position: &dyn Fn(usize) -> u32| {
            let mut tuplet: Tuplet = [0; _];
            (0..first.len()).for_each(|e| tuplet[e] = position(e));
            self.symmetries.iter().map(|p| number(image(tuplet, p))).max()
        };
        let unmoved = name(&|e| pairs[e].position as u32);
        self.reflections.iter().try_fold(1, |count, tables| {
            let other = name(&|e| tables[e][pairs[e].position]);
            (other <= unmoved).then_some(count + usize::from(other == unmoved))
        })
    }
}
