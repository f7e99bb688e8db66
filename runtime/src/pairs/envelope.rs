//! Positive s Gaussians that lie above every function product of a primitive pair.
//!
//! A Cartesian component or solid harmonic of degree l is at most rˡ, and for any t > 0,
//! rˡ ≤ (l / 2et)^(l/2) exp(t r²). So a product is below a slightly wider Gaussian.
//!
//! With t = σα on each shell, this is the envelope behind Eq. (18a) of Barca and Loos, J. Chem. Phys. 147, 024103
//! (2017). Unlike their Eq. (20), our σ gives the pair alone its least mass, and whole blocks take other t.

use std::f64::consts::{E, PI};

use gemint_kernels::{Envelope, SOFTENING};

/// A factor that covers the rounding of the bounds' own arithmetic.
const MARGIN: f64 = 1.0 + 1e-9;

/// A product of two unnormalised primitives.
#[derive(Clone, Copy, Debug)]
pub(super) struct Product {
    pub momenta: [usize; 2],
    pub exponents: [f64; 2],
    pub centers: [[f64; 3]; 2],
}

/// The square of the distance between two points.
pub fn distance_squared(a: [f64; 3], b: [f64; 3]) -> f64 {
    (0..3).map(|x| (a[x] - b[x]) * (a[x] - b[x])).sum()
}

/// x^(n/2).
pub fn half_power(x: f64, n: usize) -> f64 {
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
    pub fn envelope(&self, coefficient: f64) -> Envelope {
        let ([alpha, beta], [a, b]) = (self.exponents, self.centers);
        let zeta = alpha + beta;
        let variance = (3 + self.momenta[0] + self.momenta[1]) as f64 / (2.0 * zeta);
        let length = distance_squared(a, b);
        // Z - A, Z - B and the shift of the centre are all multiples of B - A.
        let (mut scale, mut widening, mut shift) = (1.0, 0.0, 0.0);
        for (l, along) in self.momenta.into_iter().zip([beta / zeta, -alpha / zeta]) {
            let square = along * along * length + variance;
            let t = l as f64 / (2.0 * square);
            (scale, widening, shift) =
                (scale * half_power(square, l), widening + t, shift + t * along);
        }
        let wider = zeta - widening;
        let exponent = shift * shift * length / wider - widening * variance - self.decay();
        Envelope {
            mass: MARGIN * coefficient * scale * half_power(PI / wider, 3) * exponent.exp(),
            zeta: wider,
            center: std::array::from_fn(|x| a[x] + (beta / zeta + shift / wider) * (b[x] - a[x])),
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
            let l = self.momenta[i];
            half_power(l as f64 / (2.0 * E * sigma * self.exponents[i]), l)
        };
        MARGIN
            * coefficient
            * shell(0)
            * shell(1)
            * half_power(PI / (1.0 - sigma), 3)
            * ((sigma - 1.0) * k).exp()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_envelope_lies_above_its_product_along_the_line_of_the_centres() {
        for (momenta, exponents) in
            [([0, 0], [1.0, 3.0]), ([3, 1], [0.2, 9.0]), ([6, 6], [2.0, 0.5])]
        {
            let product = Product { momenta, exponents, centers: [[0.0; 3], [0.0, 0.0, 1.7]] };
            let Envelope { mass, zeta, center } = product.envelope(1.0);
            let ratio = |z: f64| {
                let shell = |k: usize| {
                    let r = (z - product.centers[k][2]).abs();
                    r.powi(momenta[k] as i32) * (-exponents[k] * r * r).exp()
                };
                let height = mass * half_power(zeta / PI, 3);
                shell(0) * shell(1) / (height * (-zeta * (z - center[2]).powi(2)).exp())
            };
            let closest = (-300..500).map(|k| ratio(0.01 * f64::from(k))).fold(0.0, f64::max);
            assert!((0.01..=1.0).contains(&closest), "{momenta:?}: {closest}");
        }
    }
}
