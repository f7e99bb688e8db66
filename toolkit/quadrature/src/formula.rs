//! What is to be integrated: sums of integrals, with a letter on each index.
//!
//! A letter that is not one of its sum's stands twice in a term, and is summed over.

#![allow(missing_docs)]

use gemint::{Basis, Fold, Operator};
use gemint_algebra::{packed, triangle};

/// The orbitals of a bra or a ket.
#[derive(Clone, Debug, PartialEq)]
pub struct Index {
    pub letter: char,
    pub basis: Basis,
    /// A row for each function.
    pub coefficients: Vec<f64>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Electron {
    Orbitals([Index; 2]),
    /// A stack of matrices, and the letter that counts them.
    Densities {
        letter: char,
        bases: [Basis; 2],
        values: Vec<f64>,
    },
}

#[derive(Clone, Debug)]
pub struct Term {
    pub coefficient: f64,
    pub operator: Operator,
    pub electrons: Vec<Electron>,
}

/// Two letters of one length, over whose exchange a sum is averaged.
#[derive(Clone, Copy, Debug)]
pub struct Pair {
    pub letters: [char; 2],
    /// Whether the result keeps them as one index, in the place of the first.
    pub stays_packed: bool,
}

#[derive(Clone, Debug)]
pub struct Sum {
    /// Each with its length.
    pub letters: Vec<(char, usize)>,
    pub pairs: Vec<Pair>,
    pub terms: Vec<Term>,
}

impl Index {
    /// The functions of a basis themselves.
    pub(crate) fn atomic(letter: char, basis: &Basis) -> Self {
        let n = basis.functions();
        let coefficients = (0..n * n).map(|at| f64::from(u8::from(at % (n + 1) == 0))).collect();
        Self { letter, basis: basis.clone(), coefficients }
    }

    pub(crate) fn len(&self) -> usize {
        self.coefficients.len() / self.basis.functions()
    }

    /// Each orbital's coefficients.
    pub(crate) fn columns(&self) -> impl Iterator<Item = Vec<f64>> {
        (0..self.len())
            .map(|k| self.coefficients[k..].iter().step_by(self.len()).copied().collect())
    }
}

impl Electron {
    pub(crate) fn bases(&self) -> [&Basis; 2] {
        match self {
            Self::Orbitals(indices) => indices.each_ref().map(|own| &own.basis),
            Self::Densities { bases, .. } => bases.each_ref(),
        }
    }

    /// Its one or two letters, with their lengths.
    pub(crate) fn letters(&self) -> Vec<(char, usize)> {
        match self {
            Self::Orbitals(indices) => indices.iter().map(|own| (own.letter, own.len())).collect(),
            Self::Densities { letter, bases: [bra, ket], values } => {
                vec![(*letter, values.len() / (bra.functions() * ket.functions()))]
            }
        }
    }

    pub(crate) fn fold(&self) -> Fold<'_> {
        match self {
            Self::Orbitals([bra, ket]) => {
                Fold::Orbitals { bra: &bra.coefficients, ket: &ket.coefficients }
            }
            Self::Densities { values, .. } => Fold::Densities(values),
        }
    }
}

impl Sum {
    pub(crate) fn position(&self, letter: char) -> Option<usize> {
        self.letters.iter().position(|own| own.0 == letter)
    }

    /// The length of each letter while it is integrated: a pair is its first letter, and the second is 1.
    pub(crate) fn packed_shape(&self) -> Vec<usize> {
        let length = |&(letter, length): &(char, usize)| match self
            .pairs
            .iter()
            .find(|pair| pair.letters.contains(&letter))
        {
            None => length,
            Some(pair) if pair.letters[0] == letter => triangle(length),
            Some(_) => 1,
        };
        self.letters.iter().map(length).collect()
    }

    /// The result, from the `values` that were integrated.
    pub fn unpacked(&self, mut values: Vec<f64>) -> Vec<f64> {
        let mut shape = self.packed_shape();
        for pair in self.pairs.iter().filter(|pair| !pair.stays_packed) {
            let [first, second] =
                pair.letters.map(|own| self.position(own).expect("a pair is of the sum's letters"));
            let n = self.letters[first].1;
            let [between, after]: [usize; 2] =
                [&shape[first + 1..second], &shape[second + 1..]].map(|own| own.iter().product());
            let mut whole = Vec::with_capacity(values.len() / triangle(n) * n * n);
            for slab in values.chunks_exact(triangle(n) * between * after) {
                for (p, middle) in (0..n).flat_map(|p| (0..between).map(move |middle| (p, middle)))
                {
                    for q in 0..n {
                        whole.extend_from_slice(
                            &slab[(packed(p, q) * between + middle) * after..][..after],
                        );
                    }
                }
            }
            (values, shape[first], shape[second]) = (whole, n, n);
        }
        values
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_pair_is_unpacked_around_the_letters_between() {
        let pairs = vec![Pair { letters: ['p', 'q'], stays_packed: false }];
        let sum = Sum { letters: vec![('p', 2), ('k', 2), ('q', 2)], pairs, terms: Vec::new() };
        assert_eq!(sum.packed_shape(), [3, 2, 1]);
        assert_eq!(
            sum.unpacked(vec![0.0, 1.0, 2.0, 3.0, 4.0, 5.0]),
            [0.0, 2.0, 1.0, 3.0, 2.0, 4.0, 3.0, 5.0]
        );
    }
}
