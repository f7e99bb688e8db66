//! The product of two shells, as the Gaussians ζ = α + β at Z with weight S.

use std::f64::consts::PI;

use gemint_kernels::{MAX_LANES, PairClass};

use crate::{Basis, Shell};

/// Positions in a primitive's row. The row is padded to whole vectors, so that rows of several
/// pairs can be transposed into lanes.
pub(crate) mod field {
    pub const ZETA: usize = 0;
    pub const WEIGHT: usize = 1;
    pub const OFFSET: usize = 2;
    /// From here on, a coefficient for each pair of contractions, if there is more than one.
    pub const COEFFICIENTS: usize = 8;
}

/// What pairs must share to be computed in one batch.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct PairKind {
    pub class: PairClass,
    pub contractions: [u32; 2],
}

impl PairKind {
    /// The kind of two shells, and whether the second is the one that momentum is built on: the
    /// higher, or else the tighter, from which the HRR loses fewer digits.
    pub fn of(a: &Shell, b: &Shell) -> (Self, bool) {
        let rank = |shell: &Shell| (shell.l(), tightest(shell));
        let swapped = rank(b) > rank(a);
        let [a, b] = if swapped { [b, a] } else { [a, b] };
        let contractions = [a, b].map(|shell| shell.contractions().len() as u32);
        (Self { class: PairClass(a.l() as u8, b.l() as u8), contractions }, swapped)
    }

    /// The number of pairs of contractions.
    pub fn products(self) -> usize {
        self.contractions[0] as usize * self.contractions[1] as usize
    }

    pub fn momenta(self) -> [usize; 2] {
        [self.class.0.into(), self.class.1.into()]
    }

    pub fn row_width(self) -> usize {
        field::COEFFICIENTS
            + if self.products() > 1 { self.products().next_multiple_of(MAX_LANES) } else { 0 }
    }
}

fn tightest(shell: &Shell) -> f64 {
    shell.exponents().iter().copied().fold(0.0, f64::max)
}

/// One electron's two shells.
#[derive(Clone, Debug, Default)]
pub(crate) struct ShellPair {
    /// The shell that momentum is built on, and the other.
    pub shells: [usize; 2],
    pub kind: PairKind,
    /// Their centres.
    pub centers: [[f64; 3]; 2],
    /// The centre of the tightest primitive. Z is stored from there, so that the distance between
    /// two core products on one atom keeps its digits.
    pub anchor: [f64; 3],
    rows: Vec<f64>,
}

impl ShellPair {
    pub fn new(basis: &Basis, a: usize, b: usize) -> Self {
        let mut pair = Self::default();
        pair.assign(basis, a, b);
        pair
    }

    /// Becomes the pair of shells `a` and `b`, reusing its memory.
    pub fn assign(&mut self, basis: &Basis, a: usize, b: usize) {
        let (kind, swapped) = PairKind::of(&basis.shells()[a], &basis.shells()[b]);
        self.shells = if swapped { [b, a] } else { [a, b] };
        let [a, b] = self.shells.map(|shell| &basis.shells()[shell]);
        let on_second = tightest(b) > tightest(a);
        self.kind = kind;
        self.centers = [a.center(), b.center()];
        self.anchor = self.centers[usize::from(on_second)];
        let ab = self.separation();
        let distance_squared: f64 = ab.iter().map(|x| x * x).sum();
        // On one centre with the same exponents, the products (i, j) and (j, i) are one Gaussian.
        let folded = a.center() == b.center() && a.exponents() == b.exponents();
        self.rows.clear();
        for (i, &alpha) in a.exponents().iter().enumerate() {
            for (j, &beta) in
                b.exponents().iter().enumerate().take(if folded { i + 1 } else { usize::MAX })
            {
                let start = self.rows.len();
                self.rows.resize(start + kind.row_width(), 0.0);
                let row = &mut self.rows[start..];
                let zeta = alpha + beta;
                row[field::ZETA] = zeta;
                row[field::WEIGHT] =
                    PI * PI.sqrt() * (-alpha * beta / zeta * distance_squared).exp();
                for x in 0..3 {
                    row[field::OFFSET + x] =
                        ab[x] * if on_second { alpha / zeta } else { -beta / zeta };
                }
                let norms = [(alpha, beta), (beta, alpha)]
                    .map(|(x, y)| a.primitive_norm(x) * b.primitive_norm(y));
                let product = |c: &[f64], d: &[f64]| {
                    norms[0] * c[i] * d[j]
                        + if folded && i != j { norms[1] * c[j] * d[i] } else { 0.0 }
                };
                let products =
                    a.contractions().flat_map(|c| b.contractions().map(move |d| product(c, d)));
                if kind.products() == 1 {
                    row[field::WEIGHT] *= products.sum::<f64>();
                } else {
                    row[field::COEFFICIENTS..]
                        .iter_mut()
                        .zip(products)
                        .for_each(|(slot, product)| *slot = product);
                }
            }
        }
    }

    /// A - B.
    pub fn separation(&self) -> [f64; 3] {
        std::array::from_fn(|x| self.centers[0][x] - self.centers[1][x])
    }

    pub fn primitives(&self) -> usize {
        self.rows.len() / self.kind.row_width()
    }

    pub fn row(&self, primitive: usize) -> Option<&[f64]> {
        let width = self.kind.row_width();
        self.rows.get(primitive * width..(primitive + 1) * width)
    }
}
