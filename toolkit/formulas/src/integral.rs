//! What every route evaluates: sums of integrals over orbitals, with a letter on each index.
//!
//! A letter that is not one of its sum's stands twice in an integral, and is summed over.

use gemint::{Basis, Derivative, Fold, Operator};
use gemint_algebra::{packed, triangle};

/// The name of an index, and the number of its values.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Letter {
    /// The letter as a formula writes it.
    pub name: char,
    /// The number of orbitals or densities that it counts.
    pub length: usize,
}

/// The orbitals of a bra or a ket.
#[derive(Clone, Debug, PartialEq)]
pub struct Index {
    /// The letter that counts the orbitals.
    pub letter: char,
    /// The functions that the orbitals are made of, with any derivative.
    pub basis: Basis,
    /// The coefficients, with a row for each function.
    pub coefficients: Vec<f64>,
}

/// What one electron of an integral is in.
#[derive(Clone, Debug, PartialEq)]
pub enum Electron {
    /// The orbitals of a bra and of a ket.
    Orbitals([Index; 2]),
    /// A stack of density matrices.
    Densities {
        /// The letter that counts the matrices.
        letter: char,
        /// The bases of their rows and of their columns.
        bases: [Basis; 2],
        /// The matrices, one after another.
        values: Vec<f64>,
    },
}

/// One integral of a sum.
#[derive(Clone, Debug)]
pub struct Integral {
    /// What the integral is multiplied by.
    pub coefficient: f64,
    /// The operator.
    pub operator: Operator,
    /// The orbitals of each of its electrons.
    pub electrons: Vec<Electron>,
}

/// Two letters of one length, over whose exchange a sum may be averaged.
#[derive(Clone, Copy, Debug)]
pub struct AveragedPair {
    /// The letters, in the sum's order.
    pub letters: [char; 2],
    /// Whether the result keeps them as one index, in the place of the first.
    pub stays_packed: bool,
}

/// An array that is a sum of integrals.
#[derive(Clone, Debug)]
pub struct IntegralSum {
    /// The indices of the array.
    pub letters: Vec<Letter>,
    /// The pairs of letters that a route may average over, to save work.
    pub pairs: Vec<AveragedPair>,
    /// The terms.
    pub integrals: Vec<Integral>,
}

impl Index {
    /// The functions of a basis themselves.
    pub fn atomic(letter: char, basis: &Basis) -> Self {
        let n = basis.functions();
        let coefficients = (0..n * n).map(|at| f64::from(u8::from(at % (n + 1) == 0))).collect();
        Self { letter, basis: basis.clone(), coefficients }
    }

    /// The number of orbitals.
    pub fn orbitals(&self) -> usize {
        self.coefficients.len() / self.basis.functions()
    }

    /// Each orbital's coefficients.
    pub fn columns(&self) -> impl Iterator<Item = Vec<f64>> {
        let count = self.orbitals();
        (0..count).map(move |k| self.coefficients[k..].iter().step_by(count).copied().collect())
    }

    /// The derivative of the orbitals, if they have one.
    pub fn derivative(&self) -> Option<Derivative> {
        self.basis.shells()[0].derivatives().first().copied()
    }
}

impl Electron {
    /// The bases of the bra and of the ket.
    pub fn bases(&self) -> [&Basis; 2] {
        match self {
            Self::Orbitals(indices) => indices.each_ref().map(|index| &index.basis),
            Self::Densities { bases, .. } => bases.each_ref(),
        }
    }

    /// The electron's one or two letters.
    pub fn letters(&self) -> Vec<Letter> {
        match self {
            Self::Orbitals(indices) => indices
                .iter()
                .map(|index| Letter { name: index.letter, length: index.orbitals() })
                .collect(),
            Self::Densities { letter, bases: [bra, ket], values } => {
                vec![Letter {
                    name: *letter,
                    length: values.len() / (bra.functions() * ket.functions()),
                }]
            }
        }
    }

    /// The fold that gives the electron's letters.
    pub fn fold(&self) -> Fold<'_> {
        match self {
            Self::Orbitals([bra, ket]) => {
                Fold::Orbitals { bra: &bra.coefficients, ket: &ket.coefficients }
            }
            Self::Densities { values, .. } => Fold::Densities(values),
        }
    }
}

impl Integral {
    /// Whether one of the indices has no orbitals, so that the integral adds nothing.
    pub fn is_empty(&self) -> bool {
        self.electrons.iter().flat_map(Electron::letters).any(|letter| letter.length == 0)
    }

    /// Whether the two are contractions of the same integrals over functions.
    pub fn can_share_pass(&self, other: &Self) -> bool {
        self.operator == other.operator
            && self.electrons.iter().zip(&other.electrons).all(|(a, b)| a.bases() == b.bases())
    }
}

impl IntegralSum {
    /// The place of a letter among the sum's.
    pub fn position(&self, letter: char) -> Option<usize> {
        self.letters.iter().position(|free| free.name == letter)
    }

    /// The length of each letter while pairs are packed: a pair is its first letter, and the second is 1.
    pub fn packed_shape(&self) -> Vec<usize> {
        let length = |&Letter { name, length }: &Letter| match self
            .pairs
            .iter()
            .find(|pair| pair.letters.contains(&name))
        {
            None => length,
            Some(pair) if pair.letters[0] == name => triangle(length),
            Some(_) => 1,
        };
        self.letters.iter().map(length).collect()
    }

    /// The result, from the `values` that were integrated.
    pub fn unpacked(&self, mut values: Vec<f64>) -> Vec<f64> {
        let mut shape = self.packed_shape();
        for pair in self.pairs.iter().filter(|pair| !pair.stays_packed) {
            let [first, second] = pair
                .letters
                .map(|letter| self.position(letter).expect("a pair is of the sum's letters"));
            let n = self.letters[first].length;
            let [between, after]: [usize; 2] = [&shape[first + 1..second], &shape[second + 1..]]
                .map(|lengths| lengths.iter().product());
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
        let pairs = vec![AveragedPair { letters: ['p', 'q'], stays_packed: false }];
        let sum = IntegralSum {
            letters: ['p', 'k', 'q'].map(|name| Letter { name, length: 2 }).to_vec(),
            pairs,
            integrals: Vec::new(),
        };
        assert_eq!(sum.packed_shape(), [3, 2, 1]);
        assert_eq!(
            sum.unpacked(vec![0.0, 1.0, 2.0, 3.0, 4.0, 5.0]),
            [0.0, 2.0, 1.0, 3.0, 2.0, 4.0, 3.0, 5.0]
        );
    }
}
