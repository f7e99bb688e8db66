//! What each kind of fit samples, and how its error is measured.

use gemint::{Error, Geminal, Term};

use super::jastrow::{Jastrow, ValueAndSlope};
use super::least_squares::{Sample, closest};

const MAX_TERMS: usize = 24;
const POINTS: usize = 400;
/// A Jastrow factor is smooth, and has two samples at each point.
const JASTROW_POINTS: usize = 160;
/// The error is measured on a finer grid than the fit saw.
const FINE: usize = 5 * POINTS;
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
    /// If the slope was fitted too, the norm of its error in space, as a share of its own.
    pub slope_error: Option<f64>,
}

/// The midpoints x = t⁴ of equal steps in t, with their widths. They are dense near 0, where a cusp is.
fn grid(points: usize) -> impl Iterator<Item = (f64, f64)> {
    let steps = (0..points).map(move |k| (k as f64 + 0.5) / points as f64);
    steps.map(move |t| (t.powi(4), 4.0 * t.powi(3) / points as f64))
}

fn check_terms(terms: usize) -> Result<(), Error> {
    match (1..=MAX_TERMS).contains(&terms) {
        true => Ok(()),
        false => {
            Err(Error::Argument(format!("a fit has between 1 and {MAX_TERMS} terms, not {terms}")))
        }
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
        check_terms(terms)?;
        if !(range.is_finite() && range > 0.0) {
            return Err(Error::Argument(format!(
                "the range of a fit is {range}, not a positive finite number"
            )));
        }
        let mut at = |r: f64| match function(r) {
            value if value.is_finite() => Ok(value),
            value => Err(Error::Argument(format!("the function is {value} at r = {r}"))),
        };
        let sample = |(x, width): (f64, f64)| {
            Ok(Sample { x, is_slope: false, target: at(range * x)?, weight: width.sqrt() })
        };
        let samples = grid(POINTS).map(sample).collect::<Result<Vec<_>, Error>>()?;
        let even_tempered = [(1.0, 0.7), (2.5, 1.5), (3.5, 1.0), (2.5, 0.8)]
            .map(|(first, step)| Vec::from_iter((0..terms).map(|k| first + step * k as f64)));
        Self::measured(closest(&samples, &even_tempered, range)?, &mut at, range)
    }

    /// Fits `terms` Gaussians to a Jastrow factor and its slope, with the weight r² that integrals
    /// give them. [`Jastrow::TERMS`] is a good number.
    pub fn jastrow(jastrow: Jastrow, terms: usize) -> Result<Self, Error> {
        check_terms(terms)?;
        let (rate, reach) = (jastrow.rate()?, jastrow.reach());
        let both = |(x, width): (f64, f64)| {
            let (ValueAndSlope { value, slope }, weight) =
                (jastrow.unit(reach * x), reach * x * width.sqrt());
            [
                Sample { x, is_slope: false, target: value, weight },
                Sample { x, is_slope: true, target: slope * reach, weight: weight / reach },
            ]
        };
        let samples = Vec::from_iter(grid(JASTROW_POINTS).flat_map(both));
        // The best exponents lie ever further apart, and their logarithms span about 3.7 √terms.
        let spread = |first: f64| {
            let shares = (0..terms).map(|k| k as f64 / (terms - 1).max(1) as f64);
            let span = 3.7 * (terms as f64 - 1.0).sqrt();
            Vec::from_iter(shares.map(|share| first + span * share * (1.0 + share) / 2.0))
        };
        let geminal =
            closest(&samples, &[spread(3.0), spread(3.8)], reach / rate)?.scaled(1.0 / rate)?;
        let (mut squares, mut errors) = (0.0, 0.0);
        for (x, width) in grid(FINE) {
            let (r, slope) = (x * reach / rate, jastrow.unit(reach * x).slope);
            let slope_of_term = |&Term { coefficient, exponent }: &Term| {
                -2.0 * coefficient * exponent * r * (-exponent * r * r).exp()
            };
            let error = geminal.terms().iter().map(slope_of_term).sum::<f64>() - slope;
            squares += width * (x * slope).powi(2);
            errors += width * (x * error).powi(2);
        }
        let fit = Self::measured(
            geminal,
            &mut |r| Ok(jastrow.unit(rate * r).value / rate),
            reach / rate,
        )?;
        Ok(Self { slope_error: Some((errors / squares).sqrt()), ..fit })
    }

    /// The fit that a `geminal` is of a `function`, with its errors over the range, both ends included.
    fn measured(
        geminal: Geminal,
        function: &mut dyn FnMut(f64) -> Result<f64, Error>,
        range: f64,
    ) -> Result<Self, Error> {
        let (mut max_error, mut square) = (0.0_f64, 0.0);
        for t in (0..=FINE).map(|k| k as f64 / FINE as f64) {
            let error = geminal.value(range * t.powi(4)) - function(range * t.powi(4))?;
            max_error = max_error.max(error.abs());
            square += error * error * 4.0 * t.powi(3) / FINE as f64;
        }
        Ok(Self { geminal, max_error, rms_error: square.sqrt(), slope_error: None })
    }
}
