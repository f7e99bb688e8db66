//! A kernel between two radii, by l: k(|a - b|) = Σ_l k_l(a, b) (2l + 1) P_l(cos γ).

use gemint_formulas::Kernel;

/// A Gaussian is zero from this exponent on.
const NEGLIGIBLE: f64 = 40.0;

/// Adds `scale` exp(-x) i_l(x) to each of `sums`, where i are the modified spherical Bessel functions.
fn add_bessel(x: f64, scale: f64, sums: &mut [f64], ratios: &mut [f64]) {
    let (count, falling) = (sums.len(), (-2.0 * x).exp_m1());
    let mut value = if x > 0.0 { -scale * falling / (2.0 * x) } else { scale };
    // The recurrence upward magnifies errors by exp(l²/x).
    if 4.0 * x > (count * count) as f64 && x > 1.0 {
        let mut earlier = scale * (2.0 + falling) / (2.0 * x);
        for (l, sum) in sums.iter_mut().enumerate() {
            *sum += value;
            (value, earlier) = (earlier - (2 * l + 1) as f64 / x * value, value);
        }
        return;
    }
    let mut ratio = 0.0;
    for l in (1..=((count * count) as f64 + NEGLIGIBLE * x).sqrt() as usize + 6).rev() {
        ratio = x / ((2 * l + 1) as f64 + x * ratio);
        if l <= count {
            ratios[l - 1] = ratio;
        }
    }
    for (sum, ratio) in sums.iter_mut().zip(ratios) {
        (*sum, value) = (*sum + value, value * *ratio);
    }
}

/// Writes k_l for each l, unless all are zero. `scratch` is as long as `values`.
pub(super) fn fill(
    kernel: &Kernel,
    a: f64,
    b: f64,
    values: &mut [f64],
    scratch: &mut [f64],
) -> bool {
    let Kernel::Geminal(geminal) = kernel else {
        let (ratio, mut power) = (a.min(b) / a.max(b), a.max(b).recip());
        for (l, value) in values.iter_mut().enumerate() {
            (*value, power) = (power / (2 * l + 1) as f64, power * ratio);
        }
        return true;
    };
    let square = (a - b) * (a - b);
    let terms = geminal.terms().iter().take_while(|term| term.exponent * square < NEGLIGIBLE);
    values.fill(0.0);
    for term in terms.clone() {
        add_bessel(
            2.0 * term.exponent * a * b,
            term.coefficient * (-term.exponent * square).exp(),
            values,
            scratch,
        );
    }
    terms.count() > 0
}

/// The shortest length on which a kernel changes, but for a kink.
pub(super) fn narrowest(kernel: &Kernel) -> f64 {
    match kernel {
        Kernel::Coulomb => f64::INFINITY,
        Kernel::Geminal(geminal) => geminal
            .terms()
            .iter()
            .map(|term| term.exponent.sqrt().recip())
            .fold(f64::INFINITY, f64::min),
    }
}

#[cfg(test)]
mod tests {
    use gemint::Geminal;

    use super::*;

    #[test]
    fn the_series_is_the_kernel_in_the_same_and_the_opposite_direction() {
        let gaussian = Kernel::Geminal(Geminal::gaussian(1.5).unwrap());
        for (kernel, a, b) in [
            (&Kernel::Coulomb, 0.5, 1.4),
            (&gaussian, 1e-9, 0.3),
            (&gaussian, 2.0, 2.5),
            (&gaussian, 6.0, 5.8),
        ] {
            let (mut values, mut scratch) = ([0.0; 100], [0.0; 100]);
            assert!(fill(kernel, a, b, &mut values, &mut scratch));
            for sign in [1.0_f64, -1.0] {
                let sum: f64 =
                    (0..100).map(|l| values[l] * (2 * l + 1) as f64 * sign.powi(l as i32)).sum();
                let apart: f64 = a - sign * b;
                let expected = if kernel == &gaussian {
                    (-1.5 * apart * apart).exp()
                } else {
                    apart.abs().recip()
                };
                assert!((sum - expected).abs() < 1e-13, "{a} {b}");
            }
            // A short series comes from the other recurrence.
            let mut few = [0.0; 7];
            fill(kernel, a, b, &mut few, &mut scratch[..7]);
            assert!((0..7).all(|l| (few[l] - values[l]).abs() < 1e-14));
        }
    }
}
