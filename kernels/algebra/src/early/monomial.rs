//! Products of powers of the unknowns.

use crate::graph::MAX_ELECTRONS;
use crate::triangle::{packed, triangle};

/// The covariances of four electrons.
pub const MAX_UNKNOWNS: usize = triangle(MAX_ELECTRONS);
/// The bits of one power.
const BITS: usize = 6;

/// Monomials are in the order of the power of the first unknown, then of the second, and so on.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Monomial(u64);

impl Monomial {
    /// The monomial times a power of an unknown.
    #[must_use]
    pub fn times(self, unknown: usize, power: usize) -> Self {
        Self(self.0 + ((power as u64) << (BITS * (MAX_UNKNOWNS - 1 - unknown))))
    }

    /// The monomial's unknowns in order, each as often as its power says.
    pub fn factors(self) -> impl Iterator<Item = usize> {
        let power = move |unknown: usize| {
            (self.0 >> (BITS * (MAX_UNKNOWNS - 1 - unknown))) as usize % (1 << BITS)
        };
        (0..MAX_UNKNOWNS).flat_map(move |unknown| std::iter::repeat_n(unknown, power(unknown)))
    }
}

/// Each product of covariances in which every variable stands as often as its degree says, in order.
/// The unknowns are the [`packed`] pairs of variables.
pub fn pairings(degrees: &[usize]) -> Vec<Monomial> {
    let mut all = vec![(Monomial::default(), degrees.to_vec())];
    for (i, j) in (0..degrees.len()).flat_map(|i| (0..=i).map(move |j| (i, j))) {
        let choices = |(monomial, left): (Monomial, Vec<usize>)| {
            let most = if i == j { left[i] / 2 } else { left[i].min(left[j]) };
            (0..=most).map(move |power| {
                let mut left = left.clone();
                [i, j].into_iter().for_each(|variable| left[variable] -= power);
                (monomial.times(packed(i, j), power), left)
            })
        };
        all = all.into_iter().flat_map(choices).collect();
    }
    all.retain(|(_, left)| left.iter().all(|&degree| degree == 0));
    all.into_iter().map(|(monomial, _)| monomial).collect()
}

/// An earlier value times an unknown.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Product {
    /// The number of the earlier value.
    pub earlier: usize,
    /// The unknown that multiplies the earlier value.
    pub unknown: usize,
}

/// How some monomials are multiplied out. Value 0 is the weight, and each step makes the next.
#[derive(Clone, Debug, Default)]
pub struct Products {
    /// The multiplications, in order.
    pub steps: Vec<Product>,
    /// The value that each monomial is.
    pub outputs: Vec<usize>,
}

impl Products {
    /// Plans the products, so that monomials with the same first factors share those steps.
    pub fn new(monomials: &[Monomial]) -> Self {
        let (mut products, mut known) = (Self::default(), std::collections::BTreeMap::new());
        for monomial in monomials {
            let last = monomial.factors().fold(0, |earlier, unknown| {
                let product = Product { earlier, unknown };
                *known.entry(product).or_insert_with(|| {
                    products.steps.push(product);
                    products.steps.len()
                })
            });
            products.outputs.push(last);
        }
        products
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn three_pp_pairs_have_5_pairings_three_dd_pairs_15_and_an_odd_class_none() {
        let counts =
            [&[2, 2, 2][..], &[4, 4, 4], &[2, 1], &[]].map(|degrees| pairings(degrees).len());
        assert_eq!(counts, [5, 15, 0, 1]);
        assert!(pairings(&[4, 3, 2, 1]).is_sorted());
    }

    #[test]
    fn monomials_share_their_first_factors() {
        let x = Monomial::default().times(1, 2);
        let products = Products::new(&[x.times(4, 1), x.times(9, 1), Monomial::default()]);
        let expected = [(0, 1), (1, 1), (2, 4), (2, 9)];
        assert_eq!(products.steps, expected.map(|(earlier, unknown)| Product { earlier, unknown }));
        assert_eq!(products.outputs, [3, 4, 0]);
    }
}
