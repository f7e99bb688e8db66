//! The correlation factor f, and whether it has the cusp that fixed amplitudes take for granted.

use gemint::{Error, Geminal, Term};

use crate::fit::Fit;

/// A sum of Gaussians is flat at 0, so its cusp is its steepest slope within this many bohr.
const CUSP_REACH: f64 = 0.5;
/// The slopes that pass for 1. A fit of two terms reaches about the first, and a Jastrow factor has 1/2.
const CUSP_SLOPES: std::ops::RangeInclusive<f64> = 0.6..=1.25;

/// The usual correlation factor of F12, f = -exp(-γ r) / γ, which rises from r = 0 with slope 1.
///
/// The factor is a [fit](Fit::slater) of so many `terms`, or else Tew and Klopper's [fit of six](Geminal::slater).
pub fn f12_factor(gamma: f64, terms: Option<usize>) -> Result<Geminal, Error> {
    let slater = match terms {
        Some(terms) => Fit::slater(gamma, terms)?.geminal,
        None => Geminal::slater(gamma)?,
    };
    slater.scaled(-1.0 / gamma)
}

/// The slope of largest magnitude between 0 and `reach`, with its sign.
fn steepest_slope(geminal: &Geminal, reach: f64) -> f64 {
    const STEP: f64 = 1.02;
    let slope = |r: f64| -> f64 {
        let of_term = |&Term { coefficient, exponent }: &Term| {
            -2.0 * coefficient * exponent * r * (-exponent * r * r).exp()
        };
        geminal.terms().iter().map(of_term).sum()
    };
    let tightest = geminal.terms().last().map_or(1.0, |term| term.exponent);
    let distances = std::iter::successors(Some(reach), |r| Some(r / STEP));
    let slopes = distances.take_while(|&r| r == reach || r * r * tightest > 0.1).map(slope);
    slopes.max_by(|a, b| a.abs().total_cmp(&b.abs())).unwrap_or(0.0)
}

/// The number that f must be divided by to rise with slope 1 where it is steepest. It is 1 if f is flat.
pub(super) fn scale(geminal: &Geminal) -> f64 {
    let slope = steepest_slope(geminal, geminal.terms()[0].exponent.sqrt().recip());
    if slope.is_normal() { slope } else { 1.0 }
}

/// A warning if f is not one that fixed amplitudes are right for.
pub(super) fn check_cusp(geminal: &Geminal) -> Option<String> {
    let slope = steepest_slope(geminal, CUSP_REACH);
    let cause = if slope < 0.0 {
        "f has the wrong sign: it falls from r = 0, as exp(-γr) does".into()
    } else if !CUSP_SLOPES.contains(&slope) {
        format!("f lacks the cusp: its steepest slope near r = 0 is {slope:.2}")
    } else if geminal.terms().len() == 1 {
        "f lacks the cusp: it is a single Gaussian".into()
    } else {
        return None;
    };
    Some(format!(
        "{cause}, but fixed amplitudes need f to rise with slope 1, so the F12 correction is wrong. Use \
         f = -exp(-γr)/γ, which --slater with --terms and `Geminal.f12` give, or optimised amplitudes"
    ))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fit::Jastrow;

    #[test]
    fn every_fit_of_the_usual_factor_has_the_cusp_and_its_neighbours_do_not() {
        for (gamma, terms) in
            [(0.2, None), (1.0, None), (8.0, None), (1.0, Some(3)), (1.4, Some(12))]
        {
            assert_eq!(check_cusp(&f12_factor(gamma, terms).unwrap()), None, "{gamma} {terms:?}");
        }
        let slater = |gamma, factor| Geminal::slater(gamma).unwrap().scaled(factor).unwrap();
        for (geminal, cause) in [
            (slater(1.0, 1.0), "wrong sign"),
            (slater(1.5, -1.0), "lacks the cusp"),
            (slater(1.0, 0.0), "lacks the cusp"),
            (Fit::jastrow(Jastrow::Slater(1.0), 6).unwrap().geminal, "lacks the cusp"),
            (Geminal::gaussian(1.0).unwrap().scaled(-1.0).unwrap(), "single Gaussian"),
        ] {
            assert!(check_cusp(&geminal).unwrap().contains(cause), "{geminal:?}");
        }
    }
}
