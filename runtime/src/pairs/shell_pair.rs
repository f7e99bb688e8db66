//! The product of two shells, as the Gaussians ζ = α + β at Z with weight S.

use std::f64::consts::PI;

use gemint_algebra::PairClass;
use gemint_kernels::{Envelope, PairKind, PairRows, Primitive};

use super::envelope::Product;
use crate::basis::{Basis, Shell};

fn tightest(shell: &Shell) -> f64 {
    shell.exponents().iter().copied().fold(0.0, f64::max)
}

/// One electron's two shells.
#[derive(Clone, Debug, Default)]
pub(crate) struct ShellPair {
    /// The shell that momentum is built on, and the other.
    pub shells: [usize; 2],
    /// What the kernels read.
    pub rows: PairRows,
    /// The products of primitives, the heaviest first.
    primitives: Vec<PrimitivePair>,
}

#[derive(Clone, Copy, Debug)]
struct PrimitivePair {
    indices: [usize; 2],
    /// Its largest coefficient in any pair of contractions.
    coefficient: f64,
    envelope: Envelope,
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
        // Momentum is built on the higher shell, or else the tighter, from which the HRR loses fewer digits.
        let rank = |shell: usize| (basis.shells()[shell].l(), tightest(&basis.shells()[shell]));
        self.shells = if rank(b) > rank(a) { [b, a] } else { [a, b] };
        let shells @ [a, b] = self.shells.map(|shell| &basis.shells()[shell]);
        self.rows.clear(0);
        self.rows.kind = PairKind {
            class: PairClass::new(a.l() as u8, b.l() as u8),
            concentric: b.l() > 0 && a.center() == b.center(),
            contractions: shells.map(|shell| shell.contractions().len() as u32),
        };
        self.rows.centers = shells.map(Shell::center);
        self.rows.anchor = self.rows.centers[usize::from(tightest(b) > tightest(a))];
        let folded = is_folded(a, b);
        self.primitives.clear();
        for i in 0..a.exponents().len() {
            for indices in (0..if folded { i + 1 } else { b.exponents().len() }).map(|j| [i, j]) {
                let coefficient =
                    coefficients(shells, indices, folded).map(f64::abs).fold(0.0, f64::max);
                self.primitives.push(PrimitivePair {
                    indices,
                    coefficient,
                    envelope: product(shells, indices).envelope(coefficient),
                });
            }
        }
        self.primitives.sort_unstable_by(|p, q| {
            q.envelope.mass.total_cmp(&p.envelope.mass).then(p.indices.cmp(&q.indices))
        });
    }

    /// Completes an outlined pair with its `kept` heaviest primitives.
    pub fn fill(&mut self, basis: &Basis, kept: usize) {
        let shells @ [a, b] = self.shells.map(|shell| &basis.shells()[shell]);
        let (folded, on_second) = (is_folded(a, b), tightest(b) > tightest(a));
        self.primitives.truncate(kept);
        self.rows.clear(kept);
        for &PrimitivePair { indices, coefficient, .. } in &self.primitives {
            let product = product(shells, indices);
            let [alpha, beta] = product.exponents;
            let zeta = alpha + beta;
            let along = if on_second { alpha / zeta } else { -beta / zeta };
            let primitive = Primitive {
                zeta,
                weight: PI * PI.sqrt() * (-product.decay()).exp(),
                offset: [0, 1, 2].map(|x| (a.center()[x] - b.center()[x]) * along),
                bound: product.concentric_bound(coefficient),
            };
            self.rows.push(primitive, coefficients(shells, indices, folded));
        }
    }

    /// Keeps at most `most` of a filled pair's primitives, evenly spaced. `phase` varies the first.
    pub fn thin(&mut self, most: usize, phase: usize) {
        let stride = self.primitives().div_ceil(most.max(1));
        self.rows.thin(phase % stride, stride);
        self.primitives =
            self.primitives.iter().skip(phase % stride).step_by(stride).copied().collect();
    }

    pub fn kind(&self) -> PairKind {
        self.rows.kind
    }

    pub fn primitives(&self) -> usize {
        self.primitives.len()
    }

    /// Gaussians whose sum lies above the magnitude of every product of the pair's functions.
    pub fn envelopes(&self) -> impl Iterator<Item = &Envelope> + Clone {
        self.primitives.iter().map(|primitive| &primitive.envelope)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::basis::Form;

    #[test]
    fn momentum_is_built_on_the_higher_shell_and_a_shell_with_itself_has_each_product_once() {
        let shell =
            |l, z| Shell::new(l, [0.0, 0.0, z], &[5.0, 1.0, 0.2], &[0.2, 0.5, 0.4]).unwrap();
        let basis = Basis::new(vec![shell(1, 0.0), shell(2, 1.0)], Form::Spherical).unwrap();
        let mut pair = ShellPair::default();
        pair.assign(&basis, 0, 1);
        assert_eq!(
            (pair.shells, pair.kind().class, pair.rows.primitives()),
            ([1, 0], PairClass::DP, 9)
        );
        assert!(pair.envelopes().is_sorted_by(|a, b| a.mass >= b.mass) && !pair.kind().concentric);
        pair.assign(&basis, 0, 0);
        assert_eq!((pair.rows.primitives(), pair.kind().concentric), (6, true));
    }
}
