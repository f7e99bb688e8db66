//! The product of two shells, as the Gaussians ζ = α + β at Z with weight S.

use std::f64::consts::PI;

use gemint_kernels::{MAX_LANES, PairClass};

use crate::screen::envelope::{Blob, Product};
use crate::{Basis, Shell};

/// Positions in a primitive's row. The row is padded to whole vectors, so that rows of several
/// pairs can be transposed into lanes.
pub(crate) mod field {
    pub const ZETA: usize = 0;
    pub const WEIGHT: usize = 1;
    pub const OFFSET: usize = 2;
    pub const BOUND: usize = 5;
    /// From here on, a coefficient for each pair of contractions, if there is more than one.
    pub const COEFFICIENTS: usize = 8;
}

/// What pairs must share to be computed in one batch.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct PairKind {
    pub class: PairClass,
    /// Whether both shells have momentum and one centre. Their products are then the components
    /// of one degree, and need no HRR.
    pub concentric: bool,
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
        (
            Self {
                class: PairClass(a.l() as u8, b.l() as u8),
                concentric: b.l() > 0 && a.center() == b.center(),
                contractions,
            },
            swapped,
        )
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
    /// The products of primitives, the heaviest first.
    primitives: Vec<PrimitivePair>,
    rows: Vec<f64>,
}

#[derive(Clone, Copy, Debug)]
struct PrimitivePair {
    indices: [usize; 2],
    /// Its largest coefficient in any pair of contractions.
    coefficient: f64,
    blob: Blob,
}

/// On one centre with the same exponents, the products (i, j) and (j, i) are one Gaussian.
fn is_folded(a: &Shell, b: &Shell) -> bool {
    a.center() == b.center() && a.exponents() == b.exponents()
}

/// The coefficient of a product of primitives in each pair of contractions.
fn coefficients<'a>(
    [a, b]: [&'a Shell; 2],
    [i, j]: [usize; 2],
    folded: bool,
) -> impl Iterator<Item = f64> + 'a {
    let product =
        move |c: &[f64], d: &[f64]| c[i] * d[j] + if folded && i != j { c[j] * d[i] } else { 0.0 };
    a.scaled_contractions().flat_map(move |c| b.scaled_contractions().map(move |d| product(c, d)))
}

fn product(shells: [&Shell; 2], indices: [usize; 2]) -> Product {
    Product {
        momenta: shells.map(Shell::l),
        exponents: [0, 1].map(|k| shells[k].exponents()[indices[k]]),
        centers: shells.map(Shell::center),
    }
}

impl ShellPair {
    /// Becomes the pair of shells `a` and `b`, with all its primitives, reusing its memory.
    pub fn assign(&mut self, basis: &Basis, a: usize, b: usize) {
        self.outline(basis, a, b);
        self.fill(basis, self.primitives());
    }

    /// Does the part of [`ShellPair::assign`] that bounds need.
    pub fn outline(&mut self, basis: &Basis, a: usize, b: usize) {
        let (kind, swapped) = PairKind::of(&basis.shells()[a], &basis.shells()[b]);
        self.shells = if swapped { [b, a] } else { [a, b] };
        let shells @ [a, b] = self.shells.map(|shell| &basis.shells()[shell]);
        self.kind = kind;
        self.centers = [a.center(), b.center()];
        self.anchor = self.centers[usize::from(tightest(b) > tightest(a))];
        let folded = is_folded(a, b);
        self.primitives.clear();
        for i in 0..a.exponents().len() {
            for indices in (0..if folded { i + 1 } else { b.exponents().len() }).map(|j| [i, j]) {
                let coefficient =
                    coefficients(shells, indices, folded).map(f64::abs).fold(0.0, f64::max);
                self.primitives.push(PrimitivePair {
                    indices,
                    coefficient,
                    blob: product(shells, indices).blob(coefficient),
                });
            }
        }
        self.primitives.sort_unstable_by(|p, q| {
            q.blob.mass.total_cmp(&p.blob.mass).then(p.indices.cmp(&q.indices))
        });
    }

    /// Completes an outlined pair with its `kept` heaviest primitives.
    pub fn fill(&mut self, basis: &Basis, kept: usize) {
        let shells @ [a, b] = self.shells.map(|shell| &basis.shells()[shell]);
        let (folded, on_second) = (is_folded(a, b), tightest(b) > tightest(a));
        self.primitives.truncate(kept);
        self.rows.clear();
        self.rows.resize(kept * self.kind.row_width(), 0.0);
        for (primitive, row) in
            self.primitives.iter().zip(self.rows.chunks_exact_mut(self.kind.row_width()))
        {
            let product = product(shells, primitive.indices);
            let [alpha, beta] = product.exponents;
            let zeta = alpha + beta;
            row[field::ZETA] = zeta;
            row[field::WEIGHT] = PI * PI.sqrt() * (-product.decay()).exp();
            row[field::BOUND] = product.concentric_bound(primitive.coefficient);
            for x in 0..3 {
                row[field::OFFSET + x] = (a.center()[x] - b.center()[x])
                    * if on_second { alpha / zeta } else { -beta / zeta };
            }
            let coefficients = coefficients(shells, primitive.indices, folded);
            if self.kind.products() == 1 {
                row[field::WEIGHT] *= coefficients.sum::<f64>();
            } else {
                row[field::COEFFICIENTS..]
                    .iter_mut()
                    .zip(coefficients)
                    .for_each(|(slot, value)| *slot = value);
            }
        }
    }

    /// Keeps at most `most` of a filled pair's primitives, evenly spaced. `phase` varies the first.
    pub fn thin(&mut self, most: usize, phase: usize) {
        let (stride, width) = (self.primitives().div_ceil(most.max(1)), self.kind.row_width());
        let rows = self.rows.chunks(width).skip(phase % stride).step_by(stride);
        self.rows = rows.flatten().copied().collect();
        self.primitives =
            self.primitives.iter().skip(phase % stride).step_by(stride).copied().collect();
    }

    pub fn primitives(&self) -> usize {
        self.primitives.len()
    }

    /// Gaussians whose sum lies above the magnitude of every product of the pair's functions.
    pub fn blobs(&self) -> impl Iterator<Item = &Blob> + Clone {
        self.primitives.iter().map(|primitive| &primitive.blob)
    }

    #[inline]
    pub fn row(&self, primitive: usize) -> Option<&[f64]> {
        let width = self.kind.row_width();
        self.rows.get(primitive * width..(primitive + 1) * width)
    }
}
