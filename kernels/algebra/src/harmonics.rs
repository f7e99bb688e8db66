//! Real solid harmonics as sums of Cartesian components, scaled to the norm of xˡ.

use crate::cartesian::{cartesian_index, cartesians};

/// The angular part of a shell's functions.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Angular {
    /// Real solid harmonics: x, y, z for p, and m = -l..l above.
    #[default]
    Spherical,
    /// The Cartesian components themselves.
    Cartesian,
}

impl Angular {
    /// The number of functions of angular momentum `l`.
    #[inline]
    pub fn functions(self, l: usize) -> usize {
        match self {
            Self::Spherical => 2 * l + 1,
            Self::Cartesian => cartesians(l),
        }
    }

    /// For each function, its Cartesian components and their coefficients.
    pub fn expansion(self, l: usize) -> Vec<Vec<(usize, f64)>> {
        if self == Self::Cartesian || l < 2 {
            return (0..cartesians(l)).map(|k| vec![(k, 1.0)]).collect();
        }
        let sines = (1..=l).rev().map(|m| harmonic(l, m, true));
        sines.chain((0..=l).map(|m| harmonic(l, m, false))).collect()
    }
}

/// The binomial coefficient, n over k.
pub fn binomial(n: usize, k: usize) -> f64 {
    (0..k).fold(1.0, |product, i| product * (n - i) as f64 / (i + 1) as f64)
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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::cartesian::{Powers, components};

    /// The mean of a product of two components over a sphere, up to a factor that the degree sets.
    fn overlap(a: Powers, b: Powers) -> f64 {
        let moment = |n: usize| match n % 2 {
            0 => (1..n).step_by(2).product::<usize>() as f64,
            _ => 0.0,
        };
        (0..3).map(|x| moment(a[x] + b[x])).product()
    }

    #[test]
    fn harmonics_are_orthogonal_and_have_the_norm_of_x_to_the_l() {
        for l in 0..=6 {
            let (all, powers) = (Angular::Spherical.expansion(l), Vec::from_iter(components(l)));
            assert_eq!(all.len(), Angular::Spherical.functions(l));
            for (f, g) in all.iter().flat_map(|f| all.iter().map(move |g| (f, g))) {
                let terms = f.iter().flat_map(|a| g.iter().map(move |b| (a, b)));
                let sum: f64 =
                    terms.map(|(a, b)| a.1 * b.1 * overlap(powers[a.0], powers[b.0])).sum();
                let expected = if f == g { 1.0 } else { 0.0 };
                assert!((sum / overlap(powers[0], powers[0]) - expected).abs() < 1e-13, "l = {l}");
            }
        }
    }
}
