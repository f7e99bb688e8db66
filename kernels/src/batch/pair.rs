//! A pair of shells, stored so that the rows of several pairs can be transposed into lanes.

use gemint_algebra::{Angular, PairClass};
use gemint_lanes::MAX_LANES;

/// What pairs must share to be computed in one batch.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct PairKind {
    /// The angular momenta.
    pub class: PairClass,
    /// Whether both shells have momentum and one centre. Their products are then the components
    /// of one degree, and need no HRR.
    pub concentric: bool,
    /// The number of contractions in each shell.
    pub contractions: [u32; 2],
    /// The angular part of each shell's functions.
    pub angular: [Angular; 2],
    /// Whether the caller's bra is the second shell.
    pub swapped: bool,
}

impl PairKind {
    /// The number of functions in one contraction of each shell.
    #[inline]
    pub fn components(self) -> [usize; 2] {
        [0, 1].map(|shell| self.angular[shell].functions(self.class.momenta()[shell]))
    }

    /// The number of pairs of contractions.
    #[inline]
    pub fn products(self) -> usize {
        self.contractions[0] as usize * self.contractions[1] as usize
    }

    /// The numbers in the row of one primitive.
    #[inline]
    fn row_width(self) -> usize {
        MAX_LANES
            + if self.products() > 1 { self.products().next_multiple_of(MAX_LANES) } else { 0 }
    }
}

/// A product of two primitives.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Primitive<T> {
    /// ζ.
    pub zeta: T,
    /// π^(3/2) S, with any normalisation.
    pub weight: T,
    /// Z, from the pair's anchor.
    pub offset: [T; 3],
    /// The mass of an envelope of its function products, times ζ^(3/2).
    pub bound: T,
}

impl Primitive<f64> {
    fn head(self) -> [f64; MAX_LANES] {
        let Self { zeta, weight, offset: [x, y, z], bound } = self;
        [zeta, weight, x, y, z, bound, 0.0, 0.0]
    }
}

impl<T> Primitive<T> {
    /// Reads the start of a row.
    #[inline(always)]
    pub(super) fn from_head([zeta, weight, x, y, z, bound, _, _]: [T; MAX_LANES]) -> Self {
        Self { zeta, weight, offset: [x, y, z], bound }
    }
}

/// What the loops read of one electron's two shells.
#[derive(Clone, Debug, Default)]
pub struct PairRows {
    /// Its kind. It must not change while there are rows.
    pub kind: PairKind,
    /// The centre that momentum is built on, and the other.
    pub centers: [[f64; 3]; 2],
    /// The centre of the tightest products that matter. Z is stored from there, so that the distance between
    /// two core products on one atom keeps its digits.
    pub anchor: [f64; 3],
    primitives: usize,
    /// For each primitive a head, and then its coefficients if it has more than one.
    rows: Vec<f64>,
}

impl PairRows {
    /// Removes the primitives, and makes room for so many.
    pub fn clear(&mut self, primitives: usize) {
        self.primitives = 0;
        self.rows.clear();
        self.rows.reserve_exact(primitives * self.kind.row_width());
    }

    /// Adds a primitive, with its coefficient in each pair of contractions.
    pub fn push(
        &mut self,
        mut primitive: Primitive<f64>,
        mut coefficients: impl Iterator<Item = f64>,
    ) {
        if self.kind.products() == 1 {
            primitive.weight *= coefficients.by_ref().sum::<f64>();
        }
        self.primitives += 1;
        self.rows.extend(primitive.head().into_iter().chain(coefficients));
        self.rows.resize(self.primitives * self.kind.row_width(), 0.0);
    }

    /// Keeps every `stride`-th primitive, from `first` on.
    pub fn thin(&mut self, first: usize, stride: usize) {
        let rows = self.rows.chunks(self.kind.row_width()).skip(first).step_by(stride);
        self.primitives = rows.len();
        self.rows = rows.flatten().copied().collect();
    }

    /// The number of its primitives.
    #[inline]
    pub fn primitives(&self) -> usize {
        self.primitives
    }

    #[inline]
    pub(crate) fn primitive(&self, primitive: usize) -> Primitive<f64> {
        let row = &self.rows[primitive * self.kind.row_width()..];
        Primitive::from_head(*row.first_chunk().expect("a row has a head"))
    }

    /// A primitive's coefficient in each pair of contractions, if there is more than one.
    #[inline]
    pub(super) fn coefficients(&self, primitive: usize) -> &[f64] {
        let count = if self.kind.products() > 1 { self.kind.products() } else { 0 };
        &self.rows[primitive * self.kind.row_width() + MAX_LANES..][..count]
    }

    #[inline]
    pub(super) fn row(&self, primitive: usize) -> Option<&[f64]> {
        let width = self.kind.row_width();
        self.rows.get(primitive * width..(primitive + 1) * width)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_lone_coefficient_joins_the_weight_and_several_follow_the_head() {
        let primitive = Primitive { zeta: 1.5, weight: 2.0, offset: [0.1, 0.2, 0.3], bound: 4.0 };
        for (contractions, weight, tail) in [([1, 1], 6.0, &[][..]), ([1, 2], 2.0, &[3.0, 5.0])] {
            let kind = PairKind { contractions, ..PairKind::default() };
            let mut pair = PairRows { kind, ..PairRows::default() };
            (0..3).for_each(|_| pair.push(primitive, [3.0, 5.0].into_iter().take(kind.products())));
            pair.thin(0, 2);
            let (head, rest) = pair.row(1).unwrap().split_first_chunk().unwrap();
            assert_eq!(Primitive::from_head(*head), Primitive { weight, ..primitive });
            assert!(rest.starts_with(tail) && rest.len() % MAX_LANES == 0);
            assert_eq!((pair.primitives(), pair.row(2)), (2, None));
        }
    }
}
