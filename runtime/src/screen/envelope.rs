//! Positive s Gaussians that lie above every function product of a primitive pair.
//!
//! A Cartesian component or solid harmonic of degree l is at most rˡ, and for any t > 0,
//! rˡ ≤ (l / 2et)^(l/2) exp(t r²). So a product is below a slightly wider Gaussian.

use std::f64::consts::{E, PI};

use gemint_kernels::SOFTENING;

/// Covers the rounding of the bounds' own arithmetic.
const MARGIN: f64 = 1.0 + 1e-9;

/// A product of two unnormalised primitives.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Product {
    pub momenta: [usize; 2],
    pub exponents: [f64; 2],
    pub centers: [[f64; 3]; 2],
}

/// mass · (ζ/π)^(3/2) · exp(-ζ |r - center|²).
#[derive(Clone, Copy, Debug)]
pub(crate) struct Blob {
    pub mass: f64,
    pub zeta: f64,
    pub center: [f64; 3],
}

pub(crate) fn distance_squared(a: [f64; 3], b: [f64; 3]) -> f64 {
    (0..3).map(|x| (a[x] - b[x]) * (a[x] - b[x])).sum()
}

/// x^(n/2).
pub(crate) fn half_power(x: f64, n: usize) -> f64 {
    x.powi(n as i32 / 2) * if n % 2 == 1 { x.sqrt() } else { 1.0 }
}

impl Product {
    /// K = αβ|AB|²/ζ.
    pub fn decay(&self) -> f64 {
        let [alpha, beta] = self.exponents;
        alpha * beta / (alpha + beta) * distance_squared(self.centers[0], self.centers[1])
    }

    /// The envelope for bounds on whole blocks. Each shell has its own t, which makes its inequality
    /// an equality at the product's mean square distance from that shell.
    pub fn blob(&self, coefficient: f64) -> Blob {
        let ([alpha, beta], [a, b]) = (self.exponents, self.centers);
        let zeta = alpha + beta;
        let variance = (3 + self.momenta[0] + self.momenta[1]) as f64 / (2.0 * zeta);
        let length = distance_squared(a, b);
        // Z - A, Z - B and the shift of the centre are all multiples of B - A.
        let (mut scale, mut widening, mut pull) = (1.0, 0.0, 0.0);
        for (l, along) in self.momenta.into_iter().zip([beta / zeta, -alpha / zeta]) {
            let square = along * along * length + variance;
            let t = l as f64 / (2.0 * square);
            (scale, widening, pull) =
                (scale * half_power(square, l), widening + t, pull + t * along);
        }
        let wider = zeta - widening;
        let exponent = pull * pull * length / wider - widening * variance - self.decay();
        Blob {
            mass: MARGIN * coefficient * scale * half_power(PI / wider, 3) * exponent.exp(),
            zeta: wider,
            center: std::array::from_fn(|x| a[x] + (beta / zeta + pull / wider) * (b[x] - a[x])),
        }
    }

    /// The paper's envelope h exp(-(1 - σ) ζ |r - Z|²), as its mass times ζ^(3/2). It keeps the centre
    /// Z, so the loops can bound a primitive tuplet from numbers that they have anyway.
    pub fn concentric_bound(&self, coefficient: f64) -> f64 {
        let (s, k) = ((self.momenta[0] + self.momenta[1]) as f64 / 2.0, self.decay());
        // The σ that gives the least mass is the lower root of K σ² - (K + s + 3/2) σ + s.
        let b = k + s + 1.5;
        let sigma = (2.0 * s / (b + (b * b - 4.0 * k * s).sqrt())).min(SOFTENING);
        let shell = |i: usize| {
            half_power(
                self.momenta[i] as f64 / (2.0 * E * sigma * self.exponents[i]),
                self.momenta[i],
            )
        };
        MARGIN
            * coefficient
            * shell(0)
            * shell(1)
            * half_power(PI / (1.0 - sigma), 3)
            * ((sigma - 1.0) * k).exp()
    }
}

/// A sphere.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Ball {
    pub center: [f64; 3],
    pub radius: f64,
}

impl Ball {
    /// A ball that holds all of `parts`, of which there is at least one.
    pub fn around(parts: impl Iterator<Item = Self> + Clone) -> Self {
        let middle = |x: usize| {
            let low = parts
                .clone()
                .map(|part| part.center[x] - part.radius)
                .fold(f64::INFINITY, f64::min);
            let high = parts
                .clone()
                .map(|part| part.center[x] + part.radius)
                .fold(f64::NEG_INFINITY, f64::max);
            (low + high) / 2.0
        };
        let center = [0, 1, 2].map(middle);
        Self {
            center,
            radius: parts
                .map(|part| distance_squared(center, part.center).sqrt() + part.radius)
                .fold(0.0, f64::max),
        }
    }

    pub fn point(center: [f64; 3]) -> Self {
        Self { center, radius: 0.0 }
    }

    /// The shortest distance from a point of this ball to a point of the other.
    pub fn gap(&self, other: &Self) -> f64 {
        (distance_squared(self.center, other.center).sqrt() - self.radius - other.radius).max(0.0)
    }
}
