//! The sum behind a screening key: norms of Gaussians over the envelope of a pair of shells.

use gemint_lanes::special::exp_minus;
use gemint_lanes::{InstructionSet, MAX_LANES, Task, Vector, vectorize};

/// The largest x for which exp(-x) is followed, so that no bound underflows.
pub const DEEPEST: f64 = 600.0;

/// mass · (ζ/π)^(3/2) · exp(-ζ |r - center|²), which lies above the products of two primitives.
#[derive(Clone, Copy, Debug)]
pub struct Envelope {
    /// The envelope's integral.
    pub mass: f64,
    /// The envelope's exponent ζ.
    pub zeta: f64,
    /// The envelope's centre.
    pub center: [f64; 3],
}

/// The first, second or third root.
#[inline]
pub fn nth_root(x: f64, degree: usize) -> f64 {
    match degree {
        1 => x,
        2 => x.sqrt(),
        _ => x.cbrt(),
    }
}

#[derive(Clone, Copy, Default)]
struct Row {
    heights: [f64; MAX_LANES],
    exponents: [f64; MAX_LANES],
    centers: [[f64; MAX_LANES]; 3],
}

/// Gaussians height · exp(-exponent |r - center|²): each term of a geminal, convolved with each
/// envelope of a pair.
#[derive(Clone, Default)]
pub struct Convolutions {
    rows: Vec<Row>,
    count: usize,
}

impl Convolutions {
    /// An empty list, with room for `count` Gaussians.
    pub fn with_capacity(count: usize) -> Self {
        Self { rows: Vec::with_capacity(count.div_ceil(MAX_LANES)), count: 0 }
    }

    /// Adds one Gaussian.
    #[inline]
    pub fn push(&mut self, height: f64, exponent: f64, center: [f64; 3]) {
        self.rows.resize_with(self.count / MAX_LANES + 1, Row::default);
        let (row, lane) = (&mut self.rows[self.count / MAX_LANES], self.count % MAX_LANES);
        (row.heights[lane], row.exponents[lane]) = (height, exponent);
        (0..3).for_each(|x| row.centers[x][lane] = center[x]);
        self.count += 1;
    }

    /// The sum of the Gaussians' norms of this degree, with the sum of `envelopes` as the measure.
    pub fn norm(&self, envelopes: &[Envelope], degree: usize, set: InstructionSet) -> f64 {
        set.dispatch(Norm { rows: &self.rows, envelopes, degree })
    }
}

struct Norm<'a> {
    rows: &'a [Row],
    envelopes: &'a [Envelope],
    degree: usize,
}

impl Task for Norm<'_> {
    type Output = f64;

    fn run<V: Vector>(self) -> f64 {
        vectorize!(V, {
            let mut norm = 0.0;
            for row in self.rows {
                for start in (0..MAX_LANES).step_by(V::LANES) {
                    let exponent = V::load(&row.exponents[start..]) * V::splat(self.degree as f64);
                    let mut mean = V::zero();
                    for envelope in self.envelopes {
                        let mut square = V::zero();
                        for x in 0..3 {
                            let apart =
                                V::load(&row.centers[x][start..]) - V::splat(envelope.center[x]);
                            square = square.plus(apart, apart);
                        }
                        let root =
                            V::splat(1.0).plus(exponent, V::splat(1.0 / envelope.zeta)).rsqrt();
                        let decay =
                            exp_minus((exponent * square * root * root).min(V::splat(DEEPEST)));
                        mean = mean.plus(root * root * root * V::splat(envelope.mass), decay);
                    }
                    for lane in 0..V::LANES {
                        norm +=
                            row.heights[start + lane] * nth_root(mean.lanes()[lane], self.degree);
                    }
                }
            }
            norm
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_norm_of_degree_two_is_the_root_of_a_mean_square() {
        let (envelope, mut all) =
            (Envelope { mass: 1.0, zeta: 0.8, center: [0.0; 3] }, Convolutions::default());
        let center = [0.3, -0.4, 1.0];
        (0..11).for_each(|_| all.push(0.5, 0.6, center));
        let along = |c: f64| {
            let density = |x: f64| (-0.8 * x * x - 1.2 * (x - c) * (x - c)).exp() * 0.1;
            (-100..=100).map(|k| density(0.1 * f64::from(k))).sum::<f64>()
                * (0.8 / std::f64::consts::PI).sqrt()
        };
        let expected = 11.0 * 0.5 * center.map(along).iter().product::<f64>().sqrt();
        for set in InstructionSet::available() {
            assert!((all.norm(&[envelope], 2, set) / expected - 1.0).abs() < 1e-13);
        }
    }
}
