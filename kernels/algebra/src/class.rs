//! Angular-momentum classes, and the order in which a kernel takes their electrons.
//!
//! A recurrence depends only on which electrons the geminals connect, and an electron with two s
//! shells drops out of it. So many operators and classes share one [`Shape`], and one kernel.

use std::cmp::Reverse;
use std::fmt;
use std::ops::RangeInclusive;

use crate::cartesian::cartesians_below;
use crate::graph::{Graph, MAX_ELECTRONS};
use crate::polynomial::Monomials;
use crate::side::Side;

/// The shells of one electron. Momentum is built on the higher one, from `high` to `high + low`,
/// and the HRR later moves `low` units to the other.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct PairClass {
    /// The higher angular momentum.
    pub high: u8,
    /// The lower angular momentum.
    pub low: u8,
}

#[allow(missing_docs, reason = "each is named by its shells")]
impl PairClass {
    pub const SS: Self = Self::new(0, 0);
    pub const PS: Self = Self::new(1, 0);
    pub const PP: Self = Self::new(1, 1);
    pub const DS: Self = Self::new(2, 0);
    pub const DP: Self = Self::new(2, 1);
    pub const DD: Self = Self::new(2, 2);
    pub const FS: Self = Self::new(3, 0);
    pub const FP: Self = Self::new(3, 1);
    pub const FD: Self = Self::new(3, 2);
    pub const FF: Self = Self::new(3, 3);
}

impl PairClass {
    /// The letter of each angular momentum.
    pub const LETTERS: &str = "spdfghiklmnoq";

    /// The class of two shells, in either order.
    pub const fn new(a: u8, b: u8) -> Self {
        if a < b { Self { high: b, low: a } } else { Self { high: a, low: b } }
    }

    /// Every class whose shells are at most `highest`, in ascending order.
    pub fn up_to(highest: u8) -> impl Iterator<Item = Self> + Clone {
        (0..=highest).flat_map(|high| (0..=high).map(move |low| Self { high, low }))
    }

    /// The higher and the lower angular momentum.
    #[inline]
    pub fn momenta(self) -> [usize; 2] {
        [self.high.into(), self.low.into()]
    }

    /// The sum of the two angular momenta.
    #[inline]
    pub fn total(self) -> usize {
        usize::from(self.high + self.low)
    }

    /// The degrees that the vertical recurrence must deliver.
    pub fn degrees(self) -> RangeInclusive<usize> {
        self.high.into()..=self.total()
    }

    /// The number of Cartesian components of all the [degrees](Self::degrees).
    #[inline]
    pub fn components(self) -> usize {
        cartesians_below(self.total() + 1) - cartesians_below(self.high.into())
    }
}

impl fmt::Display for PairClass {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.momenta().into_iter().try_for_each(|l| f.write_str(&Self::LETTERS[l..=l]))
    }
}

/// What a recurrence needs to know of an operator, apart from the sides of its electrons.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Family {
    /// Whether there is a factor C or N.
    pub coulomb: bool,
    /// The form of the operator's polynomial.
    pub monomials: Monomials,
}

impl Family {
    /// The family of an operator.
    pub fn of(graph: &Graph) -> Self {
        Self { coulomb: graph.ends().is_some(), monomials: graph.polynomial.monomials }
    }
}

/// A class reduced to what its kernel depends on: no ss electrons, the larger side first, and
/// descending pairs within a side.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Shape {
    /// The kind of operator.
    pub family: Family,
    /// The number of electrons on the first side.
    on_first_side: usize,
    /// The number of electrons on both sides.
    electrons: usize,
    pairs: [PairClass; MAX_ELECTRONS],
}

impl Shape {
    /// The pairs of the first side, and then those of the second.
    pub fn pairs(&self) -> &[PairClass] {
        &self.pairs[..self.electrons]
    }

    /// The pairs of each side.
    pub fn sides(&self) -> [&[PairClass]; 2] {
        self.pairs().split_at(self.on_first_side).into()
    }
}

/// Where the kernel finds an electron, or a factor of the polynomial.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Variable {
    /// The side: 0 for a fundamental's first Gaussian, and 1 for its second.
    pub side: usize,
    /// The variable's slot in the Gaussian of that side.
    pub slot: usize,
}

/// The order in which a kernel takes the electrons of a class.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct KernelOrder {
    /// The shape by which the kernel is looked up.
    pub shape: Shape,
    /// Whether the kernel's first side is the operator's inner side.
    pub inner_first: bool,
    electrons: [usize; MAX_ELECTRONS],
}

impl KernelOrder {
    /// The order for electrons with these sides and pairs.
    pub fn new(family: Family, class: impl Iterator<Item = (Side, PairClass)> + Clone) -> Self {
        let [outer, inner] = Side::BOTH.map(|side| {
            let (mut sorted, mut count) = ([(Reverse(PairClass::SS), 0); MAX_ELECTRONS], 0);
            for (electron, (electron_side, pair)) in class.clone().enumerate() {
                if electron_side == side && pair != PairClass::SS {
                    sorted[count] = (Reverse(pair), electron);
                    count += 1;
                }
            }
            sorted[..count].sort_unstable();
            (count, sorted.map(|(pair, _)| pair.0), sorted.map(|(_, electron)| electron))
        });
        let inner_first = (inner.0, inner.1) >= (outer.0, outer.1);
        let ((first, mut pairs, mut electrons), (second, later_pairs, later_electrons)) =
            if inner_first { (inner, outer) } else { (outer, inner) };
        pairs[first..first + second].copy_from_slice(&later_pairs[..second]);
        electrons[first..first + second].copy_from_slice(&later_electrons[..second]);
        let shape = Shape { family, on_first_side: first, electrons: first + second, pairs };
        Self { shape, inner_first, electrons }
    }

    /// The electron of each of the shape's [pairs](Shape::pairs). Their components are row-major in
    /// this order.
    pub fn electrons(&self) -> &[usize] {
        &self.electrons[..self.shape.electrons]
    }

    /// Where the kernel finds an electron, if that has momentum.
    pub fn place(&self, electron: usize) -> Option<Variable> {
        let position = self.electrons().iter().position(|&listed| listed == electron)?;
        let first = self.shape.on_first_side;
        let side = usize::from(position >= first);
        Some(Variable { side, slot: position - side * first })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::side::Side::{Inner, Outer};

    fn order(class: &[(Side, PairClass)]) -> KernelOrder {
        KernelOrder::new(Family::default(), class.iter().copied())
    }

    #[test]
    fn the_longer_side_leads_and_each_side_descends() {
        let [ss, ps, dp, fs] = [PairClass::SS, PairClass::PS, PairClass::DP, PairClass::FS];
        let found = order(&[(Outer, ps), (Outer, ss), (Outer, dp), (Inner, fs)]);
        assert_eq!(found.shape.sides(), [&[dp, ps][..], &[fs]]);
        assert_eq!((found.electrons(), found.inner_first), (&[2, 0, 3][..], false));
        let at = |side, slot| Some(Variable { side, slot });
        assert_eq!([0, 1, 3].map(|e| found.place(e)), [at(0, 1), None, at(1, 0)]);
        assert_eq!(order(&[(Outer, fs), (Inner, dp), (Inner, ps)]).shape, found.shape);
    }

    #[test]
    fn of_sides_of_one_length_the_higher_leads_and_else_the_inner() {
        let leads = |outer, inner| order(&[(Outer, outer), (Inner, inner)]).inner_first;
        assert!(!leads(PairClass::DS, PairClass::PP) && leads(PairClass::PP, PairClass::DS));
        assert!(leads(PairClass::SS, PairClass::SS));
    }
}
