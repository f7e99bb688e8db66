//! Fits a function of distance with Gaussians, by least squares over 0 ≤ r ≤ range.
//!
//! For given exponents the coefficients are a linear problem. Levenberg-Marquardt then moves only
//! the logarithms of the exponents (variable projection, with Kaufman's Jacobian).

use gemint::{Error, Geminal, Term};
use nalgebra::{DMatrix, DVector};

const MAX_TERMS: usize = 24;
const POINTS: usize = 400;
/// The Slater function is fitted out to where it has fallen to exp(-this).
const SLATER_RANGE: f64 = 16.0;

/// A geminal, and how far it is from the function that it stands for.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Fit {
    /// The fitted terms.
    pub geminal: Geminal,
    /// The largest error over the range.
    pub max_error: f64,
    /// The root mean square of the error over the range.
    pub rms_error: f64,
}

/// The function on a grid of r / range, which is dense near 0, where a cusp is.
struct Samples {
    squares: Vec<f64>,
    /// The roots of the quadrature weights.
    weights: Vec<f64>,
    weighted_values: DVector<f64>,
}

/// The best coefficients for some exponents.
struct Trial {
    logarithms: DVector<f64>,
    coefficients: DVector<f64>,
    /// An orthonormal basis of the weighted Gaussians.
    span: DMatrix<f64>,
    residual: DVector<f64>,
    cost: f64,
}

impl Samples {
    fn gaussian(&self, point: usize, logarithm: f64) -> f64 {
        self.weights[point] * (-logarithm.exp() * self.squares[point]).exp()
    }

    fn solve(&self, logarithms: DVector<f64>) -> Option<Trial> {
        // A small ridge keeps near-equal exponents from cancelling with huge coefficients.
        const RIDGE: f64 = 1e-9;
        let n = logarithms.len();
        let entry = |row: usize, k: usize| {
            if row < POINTS {
                self.gaussian(row, logarithms[k])
            } else if row - POINTS == k {
                RIDGE
            } else {
                0.0
            }
        };
        let (span, triangle) = DMatrix::from_fn(POINTS + n, n, entry).qr().unpack();
        let values = self.weighted_values.clone().resize_vertically(POINTS + n, 0.0);
        let projection = span.tr_mul(&values);
        let (coefficients, residual) =
            (triangle.solve_upper_triangular(&projection)?, values - &span * projection);
        let cost = residual.norm_squared();
        (cost.is_finite() && logarithms.amax() < 28.0).then_some(Trial {
            logarithms,
            coefficients,
            span,
            residual,
            cost,
        })
    }

    fn improve(&self, mut best: Trial) -> Trial {
        let (n, mut damping) = (best.logarithms.len(), 1e-2);
        for _ in 0..400 {
            let slope = |row: usize, k: usize| match self.squares.get(row) {
                Some(square) => {
                    -best.coefficients[k]
                        * best.logarithms[k].exp()
                        * square
                        * self.gaussian(row, best.logarithms[k])
                }
                None => 0.0,
            };
            let slopes = DMatrix::from_fn(POINTS + n, n, slope);
            let jacobian = &slopes - &best.span * best.span.tr_mul(&slopes);
            let normal =
                jacobian.tr_mul(&jacobian) + DMatrix::identity(n, n) * (damping * best.cost);
            let step =
                normal.cholesky().map(|normal| normal.solve(&jacobian.tr_mul(&best.residual)));
            match step.and_then(|step| self.solve(&best.logarithms + step)) {
                Some(trial) if trial.cost < best.cost * (1.0 - 1e-9) => {
                    (best, damping) = (trial, damping / 3.0)
                }
                _ if damping > 1e6 => break,
                _ => damping *= 5.0,
            }
        }
        best
    }
}

impl Fit {
    /// Fits `terms` Gaussians to exp(-γ r), out to r = 16/γ.
    pub fn slater(gamma: f64, terms: usize) -> Result<Self, Error> {
        Geminal::slater(gamma)?;
        Self::function(|r| (-gamma * r).exp(), SLATER_RANGE / gamma, terms)
    }

    /// Fits `terms` Gaussians to a function of r, between 0 and `range` bohr.
    pub fn function(
        mut function: impl FnMut(f64) -> f64,
        range: f64,
        terms: usize,
    ) -> Result<Self, Error> {
        if !(1..=MAX_TERMS).contains(&terms) {
            return Err(Error::Argument(format!(
                "a fit has between 1 and {MAX_TERMS} terms, not {terms}"
            )));
        } else if !(range.is_finite() && range > 0.0) {
            return Err(Error::Argument(format!(
                "the range of a fit is {range}, not a positive finite number"
            )));
        }
        let mut sample = |x: f64| match function(range * x) {
            value if value.is_finite() => Ok(value),
            value => Err(Error::Argument(format!("the function is {value} at r = {}", range * x))),
        };
        // x = t⁴ at the midpoints of equal steps in t.
        let steps = (0..POINTS).map(|k| (k as f64 + 0.5) / POINTS as f64);
        let weights: Vec<f64> =
            steps.clone().map(|t| (4.0 * t.powi(3) / POINTS as f64).sqrt()).collect();
        let values = steps
            .clone()
            .zip(&weights)
            .map(|(t, weight)| Ok(weight * sample(t.powi(4))?))
            .collect::<Result<Vec<_>, Error>>()?;
        let samples = Samples {
            squares: steps.map(|t| t.powi(8)).collect(),
            weights,
            weighted_values: values.into(),
        };
        let even_tempered = |(first, step): (f64, f64)| {
            samples.solve(DVector::from_fn(terms, |k, _| first + step * k as f64))
        };
        let starts =
            [(1.0, 0.7), (2.5, 1.5), (3.5, 1.0), (2.5, 0.8)].into_iter().filter_map(even_tempered);
        let best = starts
            .map(|start| samples.improve(start))
            .min_by(|a, b| a.cost.total_cmp(&b.cost))
            .ok_or(Error::Overflow)?;
        let term = |(&coefficient, logarithm): (&f64, &f64)| Term {
            coefficient,
            exponent: logarithm.exp() / (range * range),
        };
        let geminal = Geminal::new(best.coefficients.iter().zip(best.logarithms.iter()).map(term))?;
        // The error is measured on a finer grid than the fit saw, with both ends.
        let (mut max_error, mut square, fine) = (0.0_f64, 0.0, 5 * POINTS);
        for t in (0..=fine).map(|k| k as f64 / fine as f64) {
            let error = geminal.value(range * t.powi(4)) - sample(t.powi(4))?;
            (max_error, square) = (
                max_error.max(error.abs()),
                square + error * error * 4.0 * t.powi(3) / fine as f64,
            );
        }
        Ok(Self { geminal, max_error, rms_error: square.sqrt() })
    }
}
