//! A polynomial in the electrons' coordinates that multiplies an operator's geminals.
//!
//! The gradient of exp(-λ rij²) by ri is -2 u exp(-λ rij²), with the vector u = λ (ri - rj). Each
//! such *factor* is linear in the coordinates, so it obeys the vertical recurrence as one more centre
//! with a p shell. A polynomial is a sum of monomials, each with one component of every factor.

/// The most factors in a polynomial.
pub const MAX_FACTORS: usize = 2;

/// The factor u = λ (r_from - r_leaf), where λ is the exponent of the geminal between the two.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Difference {
    /// The electron by which the geminal is differentiated.
    pub from: usize,
    /// The geminal's other end, which no other geminal touches.
    pub leaf: usize,
}

impl Difference {
    /// A geminal's gradient is this times u times the geminal.
    pub const SCALE: f64 = -2.0;

    /// The geminal's two electrons, the lower first.
    pub fn edge(self) -> [usize; 2] {
        [self.from.min(self.leaf), self.from.max(self.leaf)]
    }
}

/// How the components of the factors are multiplied and summed. Screening needs the magnitude of
/// each to be at most the product of the factors' lengths, and symmetry needs their order not to matter.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Monomials {
    /// No factor.
    #[default]
    One,
    /// The scalar product of two factors.
    Dot,
}

impl Monomials {
    /// For each monomial, the axis of each factor.
    pub fn axes(self) -> &'static [&'static [usize]] {
        match self {
            Self::One => &[&[]],
            Self::Dot => &[&[0, 0], &[1, 1], &[2, 2]],
        }
    }

    /// The number of factors.
    pub fn factors(self) -> usize {
        self.axes()[0].len()
    }

    /// For each monomial and axis, the factors on that axis as bits.
    pub fn layers(self) -> impl Iterator<Item = [usize; 3]> + Clone {
        self.axes().iter().map(|axes| {
            let mut layers = [0; 3];
            axes.iter().enumerate().for_each(|(factor, &axis)| layers[axis] |= 1 << factor);
            layers
        })
    }
}

/// The polynomial of an operator. That of most is 1.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Polynomial {
    /// The factors, as many as the monomials have.
    pub factors: Vec<Difference>,
    /// How the factors are combined.
    pub monomials: Monomials,
}

impl Polynomial {
    /// The constant that makes the polynomial a product of gradients.
    pub fn scale(&self) -> f64 {
        self.factors.iter().map(|_| Difference::SCALE).product()
    }

    /// The number of the polynomial's factors on the geminal between two electrons.
    pub fn degree_on(&self, [i, j]: [usize; 2]) -> usize {
        self.factors.iter().filter(|factor| factor.edge() == [i.min(j), i.max(j)]).count()
    }

    /// Whether the polynomial stays the same when each electron `e` becomes `image[e]`.
    pub fn is_kept_by(&self, image: &[usize]) -> bool {
        let has = |from: usize, leaf: usize| {
            self.factors.contains(&Difference { from: image[from], leaf: image[leaf] })
        };
        // Reversing a difference changes its sign.
        self.factors.iter().all(|factor| has(factor.from, factor.leaf))
            || (self.factors.len().is_multiple_of(2)
                && self.factors.iter().all(|factor| has(factor.leaf, factor.from)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_scalar_product_has_both_factors_on_one_axis_at_a_time() {
        assert!(Monomials::Dot.layers().eq([[3, 0, 0], [0, 3, 0], [0, 0, 3]]));
        assert!(Monomials::One.layers().eq([[0; 3]]));
    }

    #[test]
    fn leaves_may_be_exchanged_and_the_differentiated_electron_may_not() {
        let factors = [1, 2].map(|leaf| Difference { from: 0, leaf }).to_vec();
        let polynomial = Polynomial { factors, monomials: Monomials::Dot };
        assert!(polynomial.is_kept_by(&[0, 2, 1]) && !polynomial.is_kept_by(&[1, 0, 2]));
        assert_eq!(polynomial.scale(), 4.0);
        assert_eq!([[2, 0], [1, 2]].map(|edge| polynomial.degree_on(edge)), [1, 0]);
    }
}
