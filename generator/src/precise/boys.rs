//! The Boys function, and its limit for large arguments.

use super::double::Double;

/// A term below this share of the sum is past the last digit.
const LAST_DIGIT: f64 = 1e-34;

/// F_m(t) = ∫₀¹ u^2m exp(-t u²) du, from its series of positive terms. For t up to 600.
pub fn boys(m: usize, t: Double) -> Double {
    let mut denominator = (2 * m + 1) as f64;
    let mut term = Double::from(1.0) / denominator;
    let mut sum = term;
    while term.value().abs() > LAST_DIGIT * sum.value() {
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_series_obeys_the_downward_recursion_and_meets_its_limit_to_29_digits() {
        let t = Double::from(7.3);
        let lower = (boys(4, t) * t * 2.0 + (-t).exp()) / 7.0;
        assert!((lower / boys(3, t) - 1.0).value().abs() < 1e-29);
        let far = Double::from(100.0);
        assert!(
            (boys(2, far) * far.powi(2) * far.sqrt() / boys_limit(2) - 1.0).value().abs() < 1e-29
        );
    }
}
