//! The paper's bound on a whole block, with our corrections, as a yardstick for the library's.
//!
//! The paper's table reads as one rule: integrate the electrons in some order, giving each the edges to
//! those that are left, and take the best order.

use std::f64::consts::{E, PI};

use gemint::{Operator, Shell};
use nalgebra::{Matrix4, Vector3};

use crate::quadrature::{choices, coulomb_edge};

/// h exp(-ζ̊ |r - Z|²).
struct Envelope {
    height: f64,
    zeta: f64,
    center: Vector3<f64>,
}

/// A shell pair's envelopes, and the sphere that has A and B as its poles.
pub struct PairBound {
    envelopes: Vec<Envelope>,
    center: Vector3<f64>,
    radius: f64,
}

impl PairBound {
    /// The paper's h, with the optimised σ, for each primitive pair.
    pub fn new(a: &Shell, b: &Shell) -> Self {
        let (from, to) = (Vector3::from(a.center()), Vector3::from(b.center()));
        let mut envelopes = Vec::new();
        for (i, &alpha) in a.exponents().iter().enumerate() {
            for (j, &beta) in b.exponents().iter().enumerate() {
                let (zeta, s) = (alpha + beta, (a.l() + b.l()) as f64 / 2.0);
                let k = alpha * beta / zeta * (to - from).norm_squared();
                let sigma = 2.0 * s / (k + s + 1.5 + ((k + s + 1.5).powi(2) - 4.0 * k * s).sqrt());
                let factor = |shell: &Shell, index: usize| {
                    let (l, largest) = (
                        shell.l() as f64,
                        shell.contractions().map(|c| c[index].abs()).fold(0.0, f64::max),
                    );
                    let gamma_function: f64 =
                        (0..shell.l()).map(|k| k as f64 + 0.5).product::<f64>() * PI.sqrt();
                    let peak = if l > 0.0 { (l / (E * sigma)).powf(l / 2.0) } else { 1.0 };
                    largest * peak * (2.0 * shell.exponents()[index]).powf(0.75)
                        / (PI * gamma_function).sqrt()
                };
                let height = factor(a, i) * factor(b, j) * ((sigma - 1.0) * k).exp();
                envelopes.push(Envelope {
                    height,
                    zeta: (1.0 - sigma) * zeta,
                    center: (alpha * from + beta * to) / zeta,
                });
            }
        }
        Self { envelopes, center: (from + to) / 2.0, radius: (to - from).norm() / 2.0 }
    }

    /// ⟨1⟩ with these geminal exponents, and with or without the Coulomb factor.
    fn factor(&self, lambda: f64, coulomb: bool) -> f64 {
        let one = |e: &Envelope| {
            let volume = PI / (e.zeta + lambda);
            e.height * volume * if coulomb { 2.0 } else { volume.sqrt() }
        };
        self.envelopes.iter().map(one).sum()
    }
}

/// The bound on the block with these pairs.
pub fn bound(operator: &Operator, pairs: &[&PairBound]) -> f64 {
    let n = pairs.len();
    let coulomb = coulomb_edge(&operator.to_string());
    let is_primitive = pairs.iter().all(|pair| pair.envelopes.len() == 1);
    let softest = |e: usize| {
        pairs
            .get(e)
            .map_or(1.0, |pair| pair.envelopes.iter().map(|e| e.zeta).fold(f64::INFINITY, f64::min))
    };
    let zeta = [0, 1, 2, 3].map(softest);
    let distance = |i: usize, j: usize| match is_primitive {
        true => (pairs[i].envelopes[0].center - pairs[j].envelopes[0].center).norm(),
        false => ((pairs[i].center - pairs[j].center).norm() - pairs[i].radius - pairs[j].radius)
            .max(0.0),
    };
    let combinations = choices(
        operator
            .geminals()
            .map(|(edge, geminal)| geminal.terms().iter().map(|&t| (edge, t)).collect()),
    );
    let one = |terms: &Vec<([usize; 2], gemint::Term)>| {
        let mut lambda = Matrix4::zeros();
        for &([i, j], term) in terms {
            (lambda[(i - 1, j - 1)], lambda[(j - 1, i - 1)]) = (term.exponent, term.exponent);
        }
        let matrix =
            Matrix4::from_fn(
                |i, j| if i == j { zeta[i] + lambda.row(i).sum() } else { -lambda[(i, j)] },
            );
        let w = matrix.try_inverse().unwrap();
        let y: f64 = (0..n)
            .flat_map(|i| (0..i).map(move |j| (i, j)))
            .map(|(i, j)| zeta[i] * w[(i, j)] * zeta[j] * distance(i, j).powi(2))
            .sum();
        // The best order for each set of electrons that are left.
        let mut best = vec![1.0; 1 << n];
        for left in 1..1_usize << n {
            let first = |e: usize| {
                let rest = left & !(1 << e);
                let has_coulomb = coulomb.is_some_and(|[i, j]| {
                    (e == i && rest >> j & 1 == 1) || (e == j && rest >> i & 1 == 1)
                });
                pairs[e].factor(
                    (0..n).filter(|k| rest >> k & 1 == 1).map(|k| lambda[(e, k)]).sum(),
                    has_coulomb,
                ) * best[rest]
            };
            best[left] =
                (0..n).filter(|e| left >> e & 1 == 1).map(first).fold(f64::INFINITY, f64::min);
        }
        let mut prefactor = best[(1 << n) - 1];
        if is_primitive {
            let rho = coulomb.map(|[i, j]| 1.0 / (w[(i, i)] + w[(j, j)] - 2.0 * w[(i, j)]));
            let heights: f64 = pairs.iter().map(|pair| pair.envelopes[0].height).product();
            prefactor = heights
                * (PI.powi(n as i32) / matrix.determinant()).powf(1.5)
                * rho.map_or(1.0, |rho| 2.0 * (rho / PI).sqrt());
        }
        terms.iter().map(|(_, term)| term.coefficient.abs()).product::<f64>()
            * prefactor
            * (-y).exp()
    };
    combinations.iter().map(one).sum()
}
