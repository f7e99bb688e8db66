//! The Gaussians that are closest to samples of a function and of its slope, over 0 ≤ x ≤ 1.
//!
//! For given exponents the coefficients are a linear problem. Levenberg-Marquardt then moves only
//! the logarithms of the exponents (variable projection, with Kaufman's Jacobian).

use gemint::{Error, Geminal, Term};
use nalgebra::{DMatrix, DVector};

/// A small ridge keeps near-equal exponents from cancelling with huge coefficients.
const RIDGE: f64 = 1e-9;
/// Beyond this logarithm, an exponent has left the samples.
const FARTHEST: f64 = 28.0;
const MAX_STEPS: usize = 400;
/// A step must lower the sum of squares by this share, or else it is damped, up to a limit.
const GAIN: f64 = 1e-9;
const MAX_DAMPING: f64 = 1e6;

/// What the fit should be at one place.
pub(super) struct Sample {
    pub x: f64,
    /// Whether `target` is the slope, and not the value.
    pub is_slope: bool,
    pub target: f64,
    /// Multiplies the error.
    pub weight: f64,
}

/// The best coefficients for some exponents.
struct Trial {
    logarithms: DVector<f64>,
    /// The weighted Gaussians, and an orthonormal basis of them.
    gaussians: DMatrix<f64>,
    span: DMatrix<f64>,
    coefficients: DVector<f64>,
    residual: DVector<f64>,
    cost: f64,
}

fn solve(samples: &[Sample], logarithms: DVector<f64>) -> Option<Trial> {
    let (n, exponents) = (logarithms.len(), logarithms.map(f64::exp));
    let entry = |row: usize, k: usize| match samples.get(row) {
        Some(&Sample { x, is_slope, weight, .. }) => {
            let factor = if is_slope { -2.0 * exponents[k] * x } else { 1.0 };
            weight * factor * (-exponents[k] * x * x).exp()
        }
        None if row - samples.len() == k => RIDGE,
        None => 0.0,
    };
    let gaussians = DMatrix::from_fn(samples.len() + n, n, entry);
    let (span, triangle) = gaussians.clone().qr().unpack();
    let target =
        |row: usize, _| samples.get(row).map_or(0.0, |sample| sample.weight * sample.target);
    let values = DVector::from_fn(samples.len() + n, target);
    let projection = span.tr_mul(&values);
    let (coefficients, residual) =
        (triangle.solve_upper_triangular(&projection)?, values - &span * projection);
    let cost = residual.norm_squared();
    let is_sound = cost.is_finite() && logarithms.amax() < FARTHEST;
    is_sound.then_some(Trial { logarithms, gaussians, span, coefficients, residual, cost })
}

fn improve(samples: &[Sample], mut best: Trial) -> Trial {
    let (n, mut damping) = (best.logarithms.len(), 1e-2);
    for _ in 0..MAX_STEPS {
        let exponents = best.logarithms.map(f64::exp);
        let change = |row: usize, k: usize| {
            samples.get(row).map_or(0.0, |&Sample { x, is_slope, .. }| {
                let share = f64::from(u8::from(is_slope)) - exponents[k] * x * x;
                best.coefficients[k] * share * best.gaussians[(row, k)]
            })
        };
        let changes = DMatrix::from_fn(samples.len() + n, n, change);
        let jacobian = &changes - &best.span * best.span.tr_mul(&changes);
        let normal = jacobian.tr_mul(&jacobian) + DMatrix::identity(n, n) * (damping * best.cost);
        let step = normal.cholesky().map(|normal| normal.solve(&jacobian.tr_mul(&best.residual)));
        match step.and_then(|step| solve(samples, &best.logarithms + step)) {
            Some(trial) if trial.cost < best.cost * (1.0 - GAIN) => {
                (best, damping) = (trial, damping / 3.0)
            }
            _ if damping > MAX_DAMPING => break,
            _ => damping *= 5.0,
        }
    }
    best
}

/// The best fit from any of the `starts`, which are logarithms of exponents, with x = 1 at `range`.
pub(super) fn closest(
    samples: &[Sample],
    starts: &[Vec<f64>],
    range: f64,
) -> Result<Geminal, Error> {
    let trials = starts.iter().filter_map(|start| solve(samples, start.clone().into()));
    let best = trials.map(|start| improve(samples, start)).min_by(|a, b| a.cost.total_cmp(&b.cost));
    let Trial { coefficients, logarithms, .. } = best.ok_or(Error::Overflow)?;
    Geminal::new(coefficients.iter().zip(logarithms.iter()).map(|(&coefficient, logarithm)| Term {
        coefficient,
        exponent: logarithm.exp() / (range * range),
    }))
}
