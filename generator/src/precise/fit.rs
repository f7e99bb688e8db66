//! Near-minimax polynomials, by interpolation at Chebyshev nodes.

use super::double::Double;

/// Interpolation on `[-half_width, half_width]` with a fixed number of coefficients.
pub(super) struct Interpolation {
    /// The points at which the function must be sampled.
    pub nodes: Vec<f64>,
}

impl Interpolation {
    pub fn new(coefficients: usize, half_width: f64) -> Self {
        // Rounding the nodes hides the last digits of the platform's cosine.
        const GRID: f64 = 65536.0;
        let angle = |k: usize| std::f64::consts::PI * (k as f64 + 0.5) / coefficients as f64;
        Self {
            nodes: (0..coefficients)
                .map(|k| (angle(k).cos() * GRID).round() / GRID * half_width)
                .collect(),
        }
    }

    /// The polynomial through `values` at the nodes, highest power first.
    pub fn polynomial(&self, values: impl Iterator<Item = Double>) -> Vec<f64> {
        let mut c: Vec<Double> = values.collect();
        let n = c.len();
        // Newton's divided differences, and then his form multiplied out.
        for order in 1..n {
            for k in (order..n).rev() {
                c[k] = (c[k] - c[k - 1]) / (Double::from(self.nodes[k]) - self.nodes[k - order]);
            }
        }
        for order in (0..n - 1).rev() {
            for k in order..n - 1 {
                c[k] = c[k] - c[k + 1] * self.nodes[order];
            }
        }
        c.iter().rev().map(|coefficient| coefficient.value()).collect()
    }
}
