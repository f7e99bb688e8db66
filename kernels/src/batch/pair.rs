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
    /// Whether the second shell is the function 1.
    pub is_single: bool,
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

    /// Whether the pair is a single shell of solid harmonics.
    #[inline]
    pub fn is_harmonic(self) -> bool {
        self.is_single && (self.angular[0] == Angular::Spherical || self.class.high < 2)
    }

    /// The number of pairs of contractions.
    #[inline]
    pub fn products(self) -> usize {
        self.contractions[0] as usize * self.contractions[1] as usize
    }

    /// The rows of one primitive: its head, and its coefficients if it has more than one.
    #[inline]
    pub(super) fn rows(self) -> usize {
        1 + if self.products() > 1 { self.products().div_ceil(MAX_LANES) } else { 0 }
    }
}

/// A product of two primitives.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Primitive<T> {
    /// The exponent ζ of the product.
    pub zeta: T,
    /// 1/√ζ.
    pub root: T,
    /// π^(3/2) S, with any normalisation.
    pub weight: T,
    /// Z, from the pair's anchor.
    pub offset: [T; 3],
    /// The mass of an envelope of its function products, times ζ^(3/2).
    pub bound: T,
}

impl Primitive<f64> {
    fn head(self) -> Row {
        let Self { zeta, root, weight, offset: [x, y, z], bound } = self;
        Row([zeta, root, weight, x, y, z, bound, 0.0])
    }
}

impl<T> Primitive<T> {
    /// Reads a primitive from its first row.
    #[inline(always)]
    pub(super) fn from_head([zeta, root, weight, x, y, z, bound, _]: [T; MAX_LANES]) -> Self {
        Self { zeta, root, weight, offset: [x, y, z], bound }
    }
}

/// One line of the cache.
#[derive(Clone, Copy, Debug, Default)]
#[repr(align(64))]
pub(super) struct Row(pub [f64; MAX_LANES]);

/// The data that all primitives of a pair share.
pub(super) struct Place<T> {
    pub centers: [[T; 3]; 2],
    /// The number of the centre that is the pair's anchor.
    pub anchor: T,
    pub primitives: T,
}

impl<T> Place<T> {
    #[inline(always)]
    pub fn from_row([ax, ay, az, bx, by, bz, anchor, primitives]: [T; MAX_LANES]) -> Self {
        Self { centers: [[ax, ay, az], [bx, by, bz]], anchor, primitives }
    }
}

/// What the loops read of one electron's two shells.
#[derive(Clone, Debug, Default)]
pub struct PairRows {
    kind: PairKind,
    primitives: usize,
    /// The pair's [`Place`], and then the rows of each primitive.
    rows: Vec<Row>,
}

impl PairRows {
    /// Becomes a pair with room for so many primitives, and none yet. Momentum is built on the first of
    /// the `centers`, and `anchor` is the number of that which is the [anchor](Self::anchor).
    pub fn start(&mut self, kind: PairKind, centers: [[f64; 3]; 2], anchor: usize, room: usize) {
        let [[ax, ay, az], [bx, by, bz]] = centers;
        (self.kind, self.primitives) = (kind, 0);
        self.rows.clear();
        self.rows.reserve_exact(1 + room * kind.rows());
        self.rows.push(Row([ax, ay, az, bx, by, bz, anchor as f64, 0.0]));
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
        self.rows.push(primitive.head());
        for _ in 1..self.kind.rows() {
            self.rows.push(Row(std::array::from_fn(|_| coefficients.next().unwrap_or(0.0))));
        }
        self.count(self.primitives + 1);
    }

    fn count(&mut self, primitives: usize) {
        (self.primitives, self.rows[0].0[MAX_LANES - 1]) = (primitives, primitives as f64);
    }

    /// Keeps every `stride`-th primitive, from `first` on.
    pub fn thin(&mut self, first: usize, stride: usize) {
        let kept = self.rows[1..].chunks(self.kind.rows()).skip(first).step_by(stride);
        let primitives = kept.len();
        self.rows = self.rows[..1].iter().chain(kept.flatten()).copied().collect();
        self.count(primitives);
    }

    /// The pair's kind.
    #[inline]
    pub fn kind(&self) -> PairKind {
        self.kind
    }

    /// The centre that momentum is built on, and the other.
    #[inline]
    pub fn centers(&self) -> [[f64; 3]; 2] {
        Place::from_row(self.rows[0].0).centers
    }

    /// The centre of the tightest products that matter. Z is stored from there, so that the distance between
    /// two core products on one atom keeps its digits.
    #[inline]
    pub fn anchor(&self) -> [f64; 3] {
        self.centers()[Place::from_row(self.rows[0].0).anchor as usize]
    }

    /// The number of the pair's primitives.
    #[inline]
    pub fn primitives(&self) -> usize {
        self.primitives
    }

    #[inline]
    pub(crate) fn primitive(&self, primitive: usize) -> Primitive<f64> {
        Primitive::from_head(self.rows[1 + primitive * self.kind.rows()].0)
    }

    /// A primitive's coefficient in each pair of contractions, if there is more than one.
    #[inline]
    pub(super) fn coefficients(&self, primitive: usize) -> impl Iterator<Item = f64> {
        let coefficient_rows = &self.rows[1 + primitive * self.kind.rows()..][1..self.kind.rows()];
        coefficient_rows.iter().flat_map(|row| row.0).take(self.kind.products())
    }

    #[inline]
    pub(super) fn rows(&self) -> &[Row] {
        &self.rows
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_lone_coefficient_joins_the_weight_and_several_follow_the_head() {
        let primitive =
            Primitive { zeta: 4.0, root: 0.5, weight: 2.0, offset: [0.1, 0.2, 0.3], bound: 4.0 };
        for (contractions, weight, tail) in [([1, 1], 6.0, &[][..]), ([1, 2], 2.0, &[3.0, 5.0])] {
            let (kind, mut pair) =
                (PairKind { contractions, ..PairKind::default() }, PairRows::default());
            pair.start(kind, [[1.0; 3], [2.0; 3]], 1, 3);
            (0..3).for_each(|_| pair.push(primitive, [3.0, 5.0].into_iter().take(kind.products())));
            pair.thin(0, 2);
            assert_eq!(pair.primitive(1), Primitive { weight, ..primitive });
            assert_eq!(Vec::from_iter(pair.coefficients(1)), tail);
            assert_eq!((pair.primitives(), pair.anchor()), (2, [2.0; 3]));
            assert_eq!(Place::from_row(pair.rows()[0].0).primitives, 2.0);
        }
    }
}
