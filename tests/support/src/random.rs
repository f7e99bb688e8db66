//! Seeded random shells and operators.

use std::ops::Range;

use gemint::{Geminal, Geminals, Operator, PointCharge, Shell, Term};

/// A source of inputs, with the ranges that it draws from.
pub struct Random {
    /// The generator.
    pub rng: fastrand::Rng,
    /// Shell exponents, drawn log-uniformly.
    pub exponents: Range<f64>,
    /// Geminal exponents, drawn log-uniformly.
    pub lambdas: Range<f64>,
    /// The largest coordinate.
    pub reach: f64,
}

impl Random {
    /// Valence-like inputs.
    pub fn new(seed: u64) -> Self {
        Self {
            rng: fastrand::Rng::with_seed(seed),
            exponents: 0.3..3.0,
            lambdas: 0.1..4.0,
            reach: 0.9,
        }
    }

    /// A number between -1 and 1.
    pub fn signed(&mut self) -> f64 {
        2.0 * self.rng.f64() - 1.0
    }

    /// A number whose logarithm is uniform.
    pub fn log_uniform(&mut self, range: Range<f64>) -> f64 {
        range.start * (range.end / range.start).powf(self.rng.f64())
    }

    /// A point within reach.
    pub fn point(&mut self) -> [f64; 3] {
        [0; 3].map(|_| self.reach * self.signed())
    }

    /// A shell with coefficients of both signs. Contractions whose primitives nearly cancel are
    /// drawn again: their integrals are ill-conditioned in any arithmetic.
    pub fn shell(&mut self, l: usize, primitives: usize, contractions: usize) -> Shell {
        loop {
            let exponents: Vec<f64> =
                (0..primitives).map(|_| self.log_uniform(self.exponents.clone())).collect();
            let coefficients: Vec<f64> =
                (0..primitives * contractions).map(|_| 0.6 + self.signed()).collect();
            let shell = Shell::new(l, self.point(), &exponents, &coefficients).unwrap();
            let cancelled = |all: &[f64]| {
                all.iter().map(|c| c.abs()).sum::<f64>() - all.iter().sum::<f64>().abs()
            };
            if shell.contractions().all(|all| cancelled(all) < 0.6) {
                return shell;
            }
        }
    }

    /// Shells up to `highest_l`, with up to `longest` primitives and contractions.
    pub fn shells(&mut self, count: usize, highest_l: usize, longest: usize) -> Vec<Shell> {
        let shell = |_| {
            let (l, primitives) = (self.rng.usize(..=highest_l), self.rng.usize(1..=longest));
            let contractions = self.rng.usize(1..=primitives);
            self.shell(l, primitives, contractions)
        };
        (0..count).map(shell).collect()
    }

    /// A geminal whose terms alternate in sign.
    pub fn geminal(&mut self, terms: usize) -> Geminal {
        let term = |k: usize| Term {
            coefficient: (0.2 + self.rng.f64()) * (-0.4_f64).powi(k as i32),
            exponent: self.log_uniform(self.lambdas.clone()),
        };
        Geminal::new((0..terms).map(term)).unwrap()
    }

    /// The operator `name`, with one geminal on every edge, and three charges.
    pub fn symmetric_operator(&mut self, name: &str, terms: usize) -> Operator {
        let charges = [8.0, 1.0, -2.0].map(|charge| PointCharge { charge, center: self.point() });
        Operator::parse_with_charges(name, self.geminal(terms), &charges).unwrap()
    }

    /// The operator `name`, with a different geminal on each edge, and three charges.
    pub fn operator(&mut self, name: &str, terms: usize) -> Operator {
        let plain = self.symmetric_operator(name, 1);
        let edges: Vec<_> = plain.geminals().map(|(edge, _)| (edge, self.geminal(terms))).collect();
        Operator::parse_with_charges(name, Geminals::by_edge(edges), plain.charges()).unwrap()
    }
}

/// A copy of `shell` at another centre.
pub fn moved(shell: &Shell, center: [f64; 3]) -> Shell {
    Shell::new(
        shell.l(),
        center,
        shell.exponents(),
        &shell.contractions().collect::<Vec<_>>().concat(),
    )
    .unwrap()
}
