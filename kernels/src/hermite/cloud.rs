//! The Hermite Gaussians of one product of primitives, in each of some densities.

use std::f64::consts::FRAC_2_PI;

use gemint_algebra::{Powers, cartesians_below, components};

/// Σ_t coefficient\[t\]\[k\] ∂ᵗ g(r - P) for each density k, where g has unit charge and the derivatives are by P.
#[derive(Clone, Debug)]
pub struct Cloud {
    /// The exponent of g.
    pub zeta: f64,
    /// The centres of the two primitives.
    pub atoms: [[f64; 3]; 2],
    /// Where P is between those, from 0 to 1.
    pub along: f64,
    /// The highest order of a derivative.
    pub degree: usize,
    /// A row over the densities for each derivative, by rising order.
    pub coefficients: Vec<f64>,
}

/// The derivatives up to an order, in the order of a cloud's rows.
pub(super) fn derivatives(degree: usize) -> impl Iterator<Item = Powers> + Clone {
    (0..=degree).flat_map(components)
}

/// (2n - 1)!!
pub(super) fn odd_factorial(n: usize) -> f64 {
    (0..n).map(|k| (2 * k + 1) as f64).product()
}

impl Cloud {
    /// The number of densities.
    pub fn densities(&self) -> usize {
        self.coefficients.len() / cartesians_below(self.degree + 1)
    }

    /// The largest magnitude of each derivative's coefficients.
    pub(super) fn heights(&self) -> impl Iterator<Item = f64> {
        self.coefficients
            .chunks_exact(self.densities())
            .map(|row| row.iter().fold(0.0, |most, c| c.abs().max(most)))
    }

    /// The largest sum of one density's magnitudes, each times the `norm` of its derivative.
    fn largest_sum(&self, norm: impl Fn(Powers) -> f64) -> f64 {
        let mut sums = vec![0.0; self.densities()];
        for (row, norm) in
            self.coefficients.chunks_exact(sums.len()).zip(derivatives(self.degree).map(norm))
        {
            sums.iter_mut()
                .zip(row)
                .for_each(|(sum, coefficient)| *sum += norm * coefficient.abs());
        }
        sums.into_iter().fold(0.0, f64::max)
    }

    /// A bound on the root of the cloud's repulsion with itself, in any density.
    pub fn coulomb_norm(&self) -> f64 {
        self.largest_sum(|t| {
            let order: usize = t.iter().sum();
            let growth =
                self.zeta.powi(order as i32) * t.map(odd_factorial).iter().product::<f64>();
            ((FRAC_2_PI * self.zeta).sqrt() * growth / (2 * order + 1) as f64).sqrt()
        })
    }

    /// A bound on the integral of the cloud's magnitude, in any density.
    pub fn mass(&self) -> f64 {
        let along = |n: usize| (1..=n).map(|k| 2.0 * self.zeta * k as f64).product::<f64>().sqrt();
        self.largest_sum(|t| t.map(along).iter().product())
    }

    /// P, from `origin`. It is placed from the nearer atom, so that two core clouds keep the digits of their distance.
    pub(super) fn center_from(&self, origin: [f64; 3]) -> [f64; 3] {
        let [a, b] = self.atoms;
        [0, 1, 2].map(|x| {
            (self.nearer_atom()[x] - origin[x]) + (self.along - self.along.round()) * (b[x] - a[x])
        })
    }

    /// The atom that P is nearer to.
    pub(super) fn nearer_atom(&self) -> [f64; 3] {
        self.atoms[self.along.round() as usize]
    }
}
