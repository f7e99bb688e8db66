//! How much of a function a geminal to a point sees, for the estimate of a potential's rounding.
//!
//! A bound on a potential takes such a geminal at its height. But exp(-μ r²) sees only the share (ζ / (ζ + μ))^(3/2)
//! of a density exp(-ζ r²), even at its centre. For a geminal that stands for a delta function, that is a billionth.

use gemint_kernels::points::{Link, PointCoulomb, PointOperator, PointTerms};
use gemint_runtime::basis::Shell;

/// What narrows one free electron of a potential.
pub(super) struct Narrowing<'a> {
    operator: &'a PointOperator,
    electron: usize,
    /// The largest ζ that the other free electron can have.
    other_zeta: f64,
}

impl<'a> Narrowing<'a> {
    /// `tightest` is the largest exponent in any basis.
    pub fn new(operator: &'a PointOperator, electron: usize, tightest: f64) -> Self {
        Self { operator, electron, other_zeta: 2.0 * tightest }
    }

    /// The share of a density with exponent `zeta` that the geminal to the point sees, over all its terms.
    fn share_of_gaussian(&self, zeta: f64) -> f64 {
        let Self { operator, electron, other_zeta } = *self;
        let factors = |link: Link| operator.factors.iter().filter(|&&other| other == link).count();
        // A Coulomb factor weighs the narrow part more, and a lone gradient less.
        let is_weighted = operator.coulomb != PointCoulomb::Absent;
        let gradients = factors(Link::Point(electron));
        let power = if is_weighted { 1.0 } else { 1.5 } + if gradients == 1 { 0.5 } else { 0.0 };
        let (mut seen, mut all) = (0.0, 0.0);
        for &PointTerms { coefficient, to_point, between } in &operator.terms {
            // A geminal between the electrons ties this one to the other, which the first to be narrowed has made narrow.
            let other = other_zeta + if electron == 1 { to_point[0] } else { 0.0 };
            let (tied, mu) = (zeta + between * other / (between + other), to_point[electron]);
            let weight = coefficient.abs() * mu.sqrt().powi(gradients as i32);
            seen += weight * (tied / (tied + mu)).powf(power);
            all += weight;
        }
        if all > 0.0 { seen / all } else { 1.0 }
    }

    /// The share that the geminal sees of the square of one `contraction` of a shell. Its primitives add up as at their
    /// centre. A single function, whose partner is 1, is the whole of its electron's density and not a root of it.
    pub fn share(&self, shell: &Shell, contraction: &[f64], is_single: bool) -> f64 {
        let root = |alpha: f64| match is_single {
            true => self.share_of_gaussian(alpha),
            false => self.share_of_gaussian(2.0 * alpha).sqrt(),
        };
        let seen: f64 = contraction
            .iter()
            .zip(shell.exponents())
            .map(|(c, &alpha)| c.abs() * root(alpha))
            .sum();
        (seen / contraction.iter().map(|c| c.abs()).sum::<f64>()).powi(2)
    }
}
