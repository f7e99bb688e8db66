//! Real solid harmonics as sums of Cartesian components, scaled to the norm of xˡ.

use gemint_kernels::{cartesian_index, cartesians};

use crate::Form;

pub(crate) fn binomial(n: usize, k: usize) -> f64 {
    (0..k).fold(1.0, |product, i| product * (n - i) as f64 / (i + 1) as f64)
}

/// For each function of a shell, its Cartesian components and their coefficients.
pub(crate) fn expansion(l: usize, form: Form) -> Vec<Vec<(usize, f64)>> {
    if form == Form::Cartesian || l < 2 {
        return (0..cartesians(l)).map(|k| vec![(k, 1.0)]).collect();
    }
    let sines = (1..=l).rev().map(|m| harmonic(l, m, true));
    sines.chain((0..=l).map(|m| harmonic(l, m, false))).collect()
}

/// The real or imaginary part of (x + iy)^m, times Σ_t (-1/4)^t C(l,t) C(l-t,m+t) (x² + y²)^t z^(l-m-2t).
fn harmonic(l: usize, m: usize, imaginary: bool) -> Vec<(usize, f64)> {
    let mut sums = vec![0.0; cartesians(l)];
    for t in 0..=(l - m) / 2 {
        let radial = (-0.25_f64).powi(t as i32) * binomial(l, t) * binomial(l - t, m + t);
        for u in 0..=t {
            for k in (usize::from(imaginary)..=m).step_by(2) {
                let sign = if k % 4 < 2 { 1.0 } else { -1.0 };
                let y = 2 * u + k;
                sums[cartesian_index([2 * t + m - y, y, l - m - 2 * t])] +=
                    sign * radial * binomial(t, u) * binomial(m, k);
            }
        }
    }
    let factorials = binomial(l + m, m) / binomial(l, m);
    let norm = if m == 0 { 1.0 } else { (2.0 * factorials).sqrt() / f64::from(1 << m) };
    sums.into_iter().enumerate().filter(|&(_, c)| c != 0.0).map(|(k, c)| (k, c * norm)).collect()
}
