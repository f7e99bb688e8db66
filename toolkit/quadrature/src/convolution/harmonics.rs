//! Real spherical harmonics of any degree, by l and then by m. Their mean square is 1.

/// What multiplies the harmonics of the two earlier l in the recurrence.
#[derive(Clone, Copy)]
struct Recurrence {
    /// The factor of l - 1.
    first: f64,
    /// The factor of l - 2.
    second: f64,
}

pub(super) struct Harmonics {
    /// The factors of the recurrence, for each l and each m ≤ l.
    factors: Vec<Vec<Recurrence>>,
}

impl Harmonics {
    pub fn new(highest: usize) -> Self {
        let factor = |l: f64, m: f64| match l - m {
            0.0 if l == 0.0 => Recurrence { first: 1.0, second: 0.0 },
            // This harmonic comes from the m before, and has the √2 that all but m = 0 have.
            0.0 => Recurrence {
                first: ((2.0 * l + 1.0) / if l == 1.0 { 1.0 } else { 2.0 * l }).sqrt(),
                second: 0.0,
            },
            _ => {
                let first = ((4.0 * l * l - 1.0) / (l * l - m * m)).sqrt();
                let ratio = ((l - 1.0).powi(2) - m * m) / (4.0 * (l - 1.0).powi(2) - 1.0);
                Recurrence { first, second: first * ratio.abs().sqrt() }
            }
        };
        Self {
            factors: (0..=highest)
                .map(|l| (0..=l).map(|m| factor(l as f64, m as f64)).collect())
                .collect(),
        }
    }

    /// Writes the first (l + 1)² harmonics at a unit vector.
    pub fn fill(&self, [x, y, z]: [f64; 3], values: &mut [f64]) {
        values[0] = 1.0;
        for l in 1..values.len().isqrt() {
            let (earlier, of_l) = values.split_at_mut(l * l);
            // The places of m = 0 in the two l before.
            let (factors, last, before) =
                (&self.factors[l], l * (l - 1), (l - 1) * l.saturating_sub(2));
            for (m, &Recurrence { first, second }) in factors[..l].iter().enumerate() {
                let [sine, cosine] =
                    if m + 1 < l { [earlier[before - m], earlier[before + m]] } else { [0.0; 2] };
                of_l[l - m] = first * z * earlier[last - m] - second * sine;
                of_l[l + m] = first * z * earlier[last + m] - second * cosine;
            }
            let (cosine, sine) =
                (earlier[last + l - 1], if l > 1 { earlier[last + 1 - l] } else { 0.0 });
            (of_l[2 * l], of_l[0]) = (
                factors[l].first * (x * cosine - y * sine),
                factors[l].first * (x * sine + y * cosine),
            );
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn they_add_up_to_the_legendre_polynomials() {
        let (a, b, cosine) = ([0.6, 0.0, 0.8], [-0.48, 0.8, 0.36], 0.0);
        let [first, second] = [a, b].map(|direction| {
            let mut values = vec![0.0; 61 * 61];
            Harmonics::new(60).fill(direction, &mut values);
            values
        });
        let (mut legendre, mut earlier) = (1.0, 0.0);
        for l in 0..=60 {
            let (n, places) = (l as f64, l * l..(l + 1) * (l + 1));
            let sum: f64 = places.clone().map(|k| first[k] * second[k]).sum();
            let square: f64 = places.map(|k| second[k] * second[k]).sum();
            assert!(
                (sum / (2.0 * n + 1.0) - legendre).abs() < 1e-13
                    && (square - 2.0 * n - 1.0).abs() < 1e-11,
                "{l}"
            );
            (legendre, earlier) =
                (((2.0 * n + 1.0) * cosine * legendre - n * earlier) / (n + 1.0), legendre);
        }
    }
}
