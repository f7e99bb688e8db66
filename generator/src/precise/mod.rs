//! Special functions to about 30 digits, from which the kernels' tables are fitted.
//!
//! Only +, -, ×, ÷ and fused multiply-add enter a result, so every platform emits the same tables.

mod double;
mod fit;
mod gauss;

pub use double::Double;
pub(crate) use fit::Interpolation;
pub use gauss::{Node, Rys};

/// F_m(t) = ∫₀¹ u^2m exp(-t u²) du, from its series of positive terms. For t up to 600.
pub fn boys(m: usize, t: Double) -> Double {
    let mut denominator = (2 * m + 1) as f64;
    let mut term = Double::from(1.0) / denominator;
    let mut sum = term;
    while term.value().abs() > 1e-34 * sum.value() {
        denominator += 2.0;
        term = term * t * 2.0 / denominator;
        sum = sum + term;
    }
    sum * (-t).exp()
}

/// The limit of F_m(t) t^(m + 1/2) for large t, which is Γ(m + 1/2) / 2.
pub fn boys_limit(m: usize) -> Double {
    (0..m).fold(Double::PI.sqrt() * 0.5, |product, k| product * (k as f64 + 0.5))
}
