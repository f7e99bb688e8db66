//! One primitive tuplet with one term of each geminal, as a function of the point C.
//!
//! A geminal μ to the point adds to its electron's diagonal of M. With dj = C - Zj and si = Σ_j Wij μj,
//!
//! mean ri = Zi + Wij ζj (Zj - Zi) + si di,  mean ri - C = -Σ_j Wij ζj dj,
//!
//! Y = ζ0 W01 ζ1 |Z0 - Z1|² + Σ_i ζi si |di|².
//!
//! No difference of exponents occurs, so tight geminals and core functions cost no digits.
//!
//! The integrals are Eqs. (12) and (13) of Barca and Loos, J. Chem. Phys. 147, 024103 (2017), in the limit of
//! one electron fixed at C.

use std::f64::consts::{FRAC_2_SQRT_PI, LN_2};

use gemint_algebra::{packed, triangle};

use super::operator::{Link, PointCoulomb, PointOperator, PointTerms};
use crate::batch::{Charge, Primitive};
use crate::setup::SOFTENING;

/// The most variables of a potential: two electrons and two factors.
pub(super) const MAX_VARIABLES: usize = 4;

/// The primitive that stands in for the second electron of an operator that has only one.
pub(super) const NO_ELECTRON: Primitive<f64> =
    Primitive { zeta: 1.0, root: 1.0, weight: 1.0, offset: [0.0; 3], bound: 1.0 };

/// An electron or a polynomial's factor, on which the recurrence builds momentum.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Coordinate {
    Electron(usize),
    Factor(Link),
}

/// A [`Coordinate`] and its place in the kernel.
#[derive(Clone, Copy, Debug)]
pub(super) struct Variable {
    pub coordinate: Coordinate,
    pub side: usize,
    pub slot: usize,
}

/// A vector that is linear in the point: constant + Σ_j slopes\[j\] dj.
#[derive(Clone, Copy, Default)]
pub(super) struct Linear {
    pub constant: [f64; 3],
    pub slopes: [f64; 2],
}

impl Linear {
    fn times(self, factor: f64) -> Self {
        Self {
            constant: self.constant.map(|x| x * factor),
            slopes: self.slopes.map(|x| x * factor),
        }
    }
}

/// What all tuplets of a block share.
pub(super) struct Frame<'a> {
    pub operator: &'a PointOperator,
    pub variables: &'a [Variable],
    /// The product of the factors' [shares](crate::setup::factor_share) of a bound.
    pub factor_shares: f64,
    /// The centre that each electron's primitives are measured from.
    pub anchors: [[f64; 3]; 2],
    /// Each anchor, from the centre that P is measured from.
    pub shifts: [[f64; 3]; 2],
    /// Whether the geminal's terms are [merged](super::merged).
    pub is_merged: bool,
    /// The most that one skipped fundamental may be.
    pub allowance: f64,
}

/// The fundamental at any point.
#[derive(Clone, Copy, Default)]
pub(super) struct Setup {
    /// Zj from its anchor.
    pub offsets: [[f64; 3]; 2],
    /// Y is `y0` + Σ_j decays\[j\] |dj|².
    pub y0: f64,
    pub decays: [f64; 2],
    /// The Y from which the fundamental counts as zero.
    pub limit: f64,
    /// The factor that multiplies exp(-Y), and the Boys function if there is one.
    pub weight: f64,
    pub rho: f64,
    pub r: Linear,
    /// By variable: P, w, and the lower triangle of W.
    pub means: [Linear; MAX_VARIABLES],
    pub w: [f64; MAX_VARIABLES],
    pub covariances: [f64; triangle(MAX_VARIABLES)],
    /// The position in the sums at which the fundamental's integrals are added.
    pub target: usize,
}

/// A number above ln x, from the exponent of x alone.
fn logarithm_above(x: f64) -> f64 {
    let exponent = |x: f64| (x.to_bits() >> (f64::MANTISSA_DIGITS - 1)) as f64;
    (exponent(x.abs()) - exponent(0.5)) * LN_2
}

impl Frame<'_> {
    /// The Y from which a fundamental counts as zero, given its `bound` and the product of its factors' exponents.
    #[inline]
    pub fn limit(&self, bound: f64, exponents: f64) -> f64 {
        let bound = if self.operator.factors.is_empty() {
            bound
        } else {
            bound * (exponents * self.factor_shares).sqrt()
        };
        // Softening every exponent by 1 - σ shrinks Y by no more than that factor.
        match self.allowance > 0.0 {
            true => logarithm_above(bound / self.allowance) / (1.0 - SOFTENING),
            false => f64::INFINITY,
        }
    }
}

impl Setup {
    /// Sets up a fundamental, or returns `None` if it is negligible at every point.
    #[inline]
    pub fn new(
        frame: &Frame<'_>,
        [a, b]: [&Primitive<f64>; 2],
        mut terms: PointTerms,
        charge: &Charge<f64>,
    ) -> Option<Self> {
        let (zeta, mu, lambda) = ([a.zeta, b.zeta], terms.to_point, terms.between);
        let (k, offsets) = ([zeta[0] + mu[0], zeta[1] + mu[1]], [a.offset, b.offset]);
        let inverse = 1.0 / (k[0] * k[1] + lambda * (k[0] + k[1]));
        let matrix =
            [[k[1] + lambda, lambda], [lambda, k[0] + lambda]].map(|row| row.map(|x| x * inverse));
        // W0j - W1j.
        let difference = [k[1] * inverse, -k[0] * inverse];
        let apart = [0, 1, 2]
            .map(|x| (frame.anchors[0][x] - frame.anchors[1][x]) + (a.offset[x] - b.offset[x]));
        let pulls = [0, 1].map(|i| matrix[i][0] * mu[0] + matrix[i][1] * mu[1]);
        // Each electron's mean from its anchor, and from the point; and that of r0 - r1.
        let from_anchor = |i: usize| {
            let along = matrix[0][1] * [-zeta[1], zeta[0]][i];
            let slopes = [0, 1].map(|j| if j == i { pulls[i] } else { 0.0 });
            Linear { constant: [0, 1, 2].map(|x| offsets[i][x] + along * apart[x]), slopes }
        };
        let from_point = |i: usize| Linear {
            slopes: [0, 1].map(|j| -matrix[i][j] * zeta[j]),
            ..Linear::default()
        };
        let between = || {
            let constant = apart.map(|x| x * (zeta[0] * zeta[1]));
            Linear { constant, slopes: [-zeta[0] * mu[1], mu[0] * zeta[1]] }.times(inverse)
        };
        let moved = |mut linear: Linear, shift: [f64; 3]| {
            (0..3).for_each(|x| linear.constant[x] += shift[x]);
            linear
        };

        let mut setup =
            Self { offsets, decays: [zeta[0] * pulls[0], zeta[1] * pulls[1]], ..Self::default() };
        setup.y0 = zeta[0] * matrix[0][1] * zeta[1] * apart.iter().map(|x| x * x).sum::<f64>();
        let (r, inverse_rho, w) = match frame.operator.coulomb {
            PointCoulomb::Absent => (Linear::default(), None, [0.0; 2]),
            PointCoulomb::Point(i) => (from_point(i), Some(matrix[i][i]), matrix[i]),
            PointCoulomb::Charges(i, _) => {
                let anchor = [0, 1, 2].map(|x| frame.anchors[i][x] - charge.center[x]);
                (moved(from_anchor(i), anchor), Some(matrix[i][i]), matrix[i])
            }
            PointCoulomb::Between => (between(), Some(difference[0] - difference[1]), difference),
        };
        (setup.r, setup.rho) = (r, inverse_rho.map_or(0.0, f64::recip));
        let coulomb = if inverse_rho.is_some() { FRAC_2_SQRT_PI * setup.rho.sqrt() } else { 1.0 };
        let common = terms.coefficient * charge.charge * inverse * inverse.sqrt() * coulomb;
        setup.weight = common * a.weight * b.weight;

        let mut exponent = |link: Link| *terms.exponent(link);
        let lengths: f64 = frame.operator.factors.iter().map(|&link| exponent(link)).product();
        setup.limit = frame.limit(common * a.bound * b.bound, lengths);
        if setup.y0 >= setup.limit {
            return None;
        }

        // Each variable's covariance with the two electrons.
        let mut with = [[0.0; 2]; MAX_VARIABLES];
        for (v, variable) in frame.variables.iter().enumerate() {
            (setup.means[v], with[v]) = match variable.coordinate {
                Coordinate::Electron(i) => {
                    setup.w[v] = w[i];
                    (moved(from_anchor(i), frame.shifts[i]), matrix[i])
                }
                Coordinate::Factor(Link::Point(i)) => {
                    (from_point(i).times(mu[i]), matrix[i].map(|x| x * mu[i]))
                }
                Coordinate::Factor(Link::Between) => {
                    (between().times(lambda), difference.map(|x| x * lambda))
                }
            };
            for (u, earlier) in frame.variables[..=v].iter().enumerate() {
                let covariance = |coordinate: Coordinate, with: [f64; 2]| match coordinate {
                    Coordinate::Electron(i) => Some(with[i]),
                    Coordinate::Factor(Link::Point(i)) => Some(mu[i] * with[i]),
                    Coordinate::Factor(Link::Between) => None,
                };
                setup.covariances[packed(v, u)] = covariance(earlier.coordinate, with[v])
                    .or(covariance(variable.coordinate, with[u]))
                    .unwrap_or(lambda * (with[v][0] - with[v][1]));
            }
        }
        Some(setup)
    }
}

#[cfg(test)]
mod tests {
    use super::logarithm_above;

    #[test]
    fn the_rough_logarithm_is_above_the_true_one_by_less_than_one() {
        for x in [1e-250, 0.3, -0.5, 1.0, 7.9, 1e200_f64] {
            assert!((0.0..0.7).contains(&(logarithm_above(x) - x.abs().ln())), "{x}");
        }
    }
}
