//! The basis of each index of a tensor.

use std::sync::Arc;

use gemint_algebra::{packed, triangle};

use super::list::ShellList;
use crate::error::Error;
use crate::limits::MAX_COEFFICIENTS;

/// The bases of the indices `[a1..an, b1..bn]`. Indices that symmetry may exchange share one.
#[derive(Clone)]
pub struct Bases(Vec<Arc<ShellList>>);

impl Bases {
    /// The bases of all indices. `is_same` says whether two indices may have one basis.
    pub fn new(
        bases: &[&ShellList],
        is_same: &dyn Fn(usize, usize) -> bool,
    ) -> Result<Self, Error> {
        let (bras, kets) = bases.split_at(bases.len() / 2);
        if bras.iter().zip(kets).any(|(bra, ket)| bra.is_unit() && ket.is_unit()) {
            return Err(Error::Basis(
                "an electron has the unit function as both its bra and its ket; indices are in the order [a1..an, b1..bn]".into(),
            ));
        }
        let mut all: Vec<Arc<ShellList>> = Vec::new();
        for (index, &basis) in bases.iter().enumerate() {
            let is_equal = |other: &ShellList| std::ptr::eq(other, basis) || other == basis;
            if let Some(earlier) = (0..index).find(|&k| is_same(k, index) && is_equal(bases[k])) {
                all.push(Arc::clone(&all[earlier]));
                continue;
            }
            let mut sizes =
                basis.shells().iter().map(|s| s.exponents().len() * s.contractions().len());
            if sizes.any(|size| size > MAX_COEFFICIENTS) {
                return Err(Error::Basis(format!(
                    "a shell has more than {MAX_COEFFICIENTS} primitives times contractions; regroup or split it"
                )));
            }
            all.push(Arc::new(basis.clone()));
        }
        Ok(Self(all))
    }

    /// The number of electrons.
    pub fn electrons(&self) -> usize {
        self.0.len() / 2
    }

    /// The basis of each index.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = &ShellList> {
        self.0.iter().map(Arc::as_ref)
    }

    /// The basis of each index, for another owner.
    pub fn shared(&self) -> &[Arc<ShellList>] {
        &self.0
    }

    /// The two bases of one electron.
    pub fn of(&self, electron: usize) -> BraKet<'_> {
        BraKet { bra: &self.0[electron], ket: &self.0[self.electrons() + electron] }
    }

    /// The bases of some electrons alone.
    pub fn only(&self, electrons: &[usize]) -> Self {
        let half = |start: usize| electrons.iter().map(move |e| Arc::clone(&self.0[start + e]));
        Self(half(0).chain(half(self.electrons())).collect())
    }
}

/// The two bases of one electron.
#[derive(Clone, Copy)]
pub struct BraKet<'a> {
    /// The bra's basis.
    pub bra: &'a ShellList,
    /// The ket's basis.
    pub ket: &'a ShellList,
}

impl PartialEq for BraKet<'_> {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self.bra, other.bra) && std::ptr::eq(self.ket, other.ket)
    }
}

impl<'a> BraKet<'a> {
    /// One basis in bra and ket.
    pub fn twice(basis: &'a ShellList) -> Self {
        Self { bra: basis, ket: basis }
    }

    /// The bra's basis and the ket's.
    pub fn both(self) -> [&'a ShellList; 2] {
        [self.bra, self.ket]
    }

    /// Whether bra and ket have one basis, so that the pair of shells ab stands for ba too.
    pub fn is_symmetric(self) -> bool {
        std::ptr::eq(self.bra, self.ket)
    }

    /// Whether the bra or the ket is the function 1, so that each pair is a single shell.
    pub fn has_unit(self) -> bool {
        self.bra.is_unit() || self.ket.is_unit()
    }

    /// The number of pairs of shells that differ.
    pub fn pairs(self) -> usize {
        let [bras, kets] = self.both().map(|basis| basis.shells().len());
        if self.is_symmetric() { triangle(bras) } else { bras * kets }
    }

    /// Each of the pairs of shells that differ.
    pub fn each_pair(self) -> impl Iterator<Item = [usize; 2]> + 'a {
        let kets =
            move |a: usize| if self.is_symmetric() { a + 1 } else { self.ket.shells().len() };
        (0..self.bra.shells().len()).flat_map(move |a| (0..kets(a)).map(move |b| [a, b]))
    }

    /// The position of a pair of shells in [`BraKet::each_pair`].
    pub fn position(self, [a, b]: [usize; 2]) -> usize {
        if self.is_symmetric() { packed(a, b) } else { a * self.ket.shells().len() + b }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::basis::{Form, Shell};

    #[test]
    fn equal_bases_become_one_and_have_a_triangle_of_pairs() {
        let shells = [0.5, 1.0, 2.0].map(|x| Shell::new(0, [0.0; 3], &[x], &[1.0]).unwrap());
        let basis =
            |count: usize| ShellList::new(shells[..count].to_vec(), Form::Spherical).unwrap();
        let bases =
            Bases::new(&[&basis(3), &basis(3), &basis(3), &basis(2)], &|_, _| true).unwrap();
        for (electron, is_symmetric) in [(0, true), (1, false)] {
            let both = bases.of(electron);
            assert_eq!((both.is_symmetric(), both.pairs()), (is_symmetric, 6));
            assert!(both.each_pair().map(|pair| both.position(pair)).eq(0..6));
        }
        assert!(bases.only(&[1]).of(0) == bases.of(1) && bases.of(0) != bases.of(1));
    }
}
