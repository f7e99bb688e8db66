//! Integrates the geminals of three electrons, as far as summing their terms early needs.
//!
//! With τ = λ01 λ02 + λ01 λ12 + λ02 λ12, and k the third electron of an edge ij, all terms are positive in
//!
//! det M = ζ0 ζ1 ζ2 + Σ λij ζk (ζi + ζj) + τ Σ ζ,  Wij = (λij ζk + τ) / det M.
//!
//! A Coulomb factor is one more geminal between 0 and 1. At t² = 1 that is infinitely tight, and both are then their
//! derivatives by λ01.

use std::f64::consts::FRAC_2_SQRT_PI;

use gemint_early::Sample;
use gemint_lanes::special::{exp_minus, exp_minus_bound};
use gemint_lanes::{Vector, vectorize};

use super::factors::Factor;
use crate::batch::{Primitive, Terms};

/// The electrons of each edge, and the third.
pub(crate) const EDGES: [[usize; 3]; 3] = [[0, 1, 2], [0, 2, 1], [1, 2, 0]];

/// What one term from each geminal has for all primitives.
#[derive(Clone, Copy)]
pub(crate) struct Combination<V> {
    coefficient: V,
    lambda: [V; 3],
    tau: V,
    /// What the coefficient and a polynomial's factors multiply a bound by.
    size: V,
}

impl<V: Vector> Combination<V> {
    #[inline(always)]
    pub fn new(terms: &Terms<V>, factors: &[Factor], is_coulomb: bool) -> Self {
        let ([a, b, c, ..], mut square) = (terms.exponents, V::splat(1.0));
        for factor in factors {
            square = square * terms.exponents[factor.edge] * V::splat(factor.share);
        }
        let coefficient =
            terms.coefficient * V::splat(if is_coulomb { FRAC_2_SQRT_PI } else { 1.0 });
        let lengths = if factors.is_empty() {
            square
        } else {
            square.max(V::splat(f64::MIN_POSITIVE)).sqrt()
        };
        Self {
            coefficient,
            lambda: [a, b, c],
            tau: (a * b).plus(c, a + b),
            size: coefficient.abs() * lengths,
        }
    }
}

/// What one primitive tuplet has for all terms.
#[derive(Clone, Copy)]
pub(crate) struct Triple<V> {
    pub zeta: [V; 3],
    /// Zi - Zj of each edge.
    pub apart: [[V; 3]; 3],
    weight: V,
    bound: V,
    /// For each edge ζi ζj |Zi - Zj|², and ζk (ζi + ζj).
    squares: [V; 3],
    cofactors: [V; 3],
}

/// When a fundamental counts as zero.
#[derive(Clone, Copy)]
pub(crate) struct Limit<V> {
    pub allowance: V,
    /// The least 1 - σ of the envelopes.
    pub decay: f64,
}

impl<V: Vector> Triple<V> {
    #[inline(always)]
    pub fn new([a, b, c]: [&Primitive<V>; 3], anchors: &[[V; 3]]) -> Self {
        let (zeta, offsets, zeros) =
            ([a.zeta, b.zeta, c.zeta], [a.offset, b.offset, c.offset], [V::zero(); 3]);
        let (weight, bound) = (a.weight * b.weight * c.weight, a.bound * b.bound * c.bound);
        let mut own =
            Self { zeta, apart: [zeros; 3], weight, bound, squares: zeros, cofactors: zeros };
        for edge in 0..3 {
            let [i, j, k] = EDGES[edge];
            for x in 0..3 {
                own.apart[edge][x] =
                    (anchors[i][x] - anchors[j][x]) + (offsets[i][x] - offsets[j][x]);
            }
            let [x, y, z] = own.apart[edge];
            own.squares[edge] = (x * x).plus(y, y).plus(z, z) * (zeta[i] * zeta[j]);
            own.cofactors[edge] = zeta[k] * (zeta[i] + zeta[j]);
        }
        own
    }

    /// det M, and each edge's W times that.
    #[inline(always)]
    fn invert(&self, &Combination { lambda, tau, .. }: &Combination<V>) -> (V, [V; 3]) {
        let [a, b, c] = self.zeta;
        let determinant =
            (a * b * c).plus(lambda[0], self.cofactors[0]).plus(lambda[1], self.cofactors[1])
                + (lambda[2] * self.cofactors[2]).plus(tau, a + b + c);
        (determinant, [tau.plus(lambda[0], c), tau.plus(lambda[1], b), tau.plus(lambda[2], a)])
    }

    #[inline(always)]
    fn exponent(&self, w: [V; 3]) -> V {
        (w[0] * self.squares[0]).plus(w[1], self.squares[1]).plus(w[2], self.squares[2])
    }

    /// Fills the first of `samples` with the combinations that matter in any lane, and returns how many those are.
    /// Their unknowns are measured from those of the `softest`, and multiplied by the larger ζ of their edge. That
    /// keeps them below 1, and their powers in range.
    #[inline(never)]
    pub fn sample<const IS_COULOMB: bool>(
        &self,
        combinations: &[Combination<V>],
        softest: &Combination<V>,
        Limit { allowance, decay }: Limit<V>,
        samples: &mut [Sample<V>],
    ) -> usize {
        vectorize!(V, {
            // Copies stay in registers, where what is behind a reference is read again after each store.
            let (triple, allowance, decay) = (*self, allowance, V::splat(decay));
            let ((determinant, numerators), mut count) = (triple.invert(softest), 0);
            let (root, [a, b, c]) = (determinant.rsqrt(), triple.zeta);
            let units = [a.max(b), a.max(c), b.max(c)];
            let origin = times(scaled(numerators, -(root * root)), units);
            // Short loops, where one long one would wait on its own square root and exponential.
            for (own, sample) in combinations.iter().zip(samples.iter_mut()) {
                let determinant = triple.invert(own).0;
                if IS_COULOMB {
                    let derivative =
                        triple.cofactors[0].plus(own.lambda[1] + own.lambda[2], a + b + c);
                    let height = (derivative * determinant * determinant).rsqrt();
                    let both = height * determinant * height;
                    (sample.weight, sample.spare, sample.t) =
                        (height, both * derivative, both * determinant);
                } else {
                    let root = determinant.rsqrt();
                    (sample.weight, sample.spare) = (root * (root * root), root * root);
                }
            }
            for (k, own) in combinations.iter().enumerate() {
                // So far these are 1 over the determinant and over its derivative.
                let Sample { weight: height, spare: inverse, t: other, .. } = samples[k];
                let (w, sample) = (scaled(triple.invert(own).1, inverse), &mut samples[count]);
                if IS_COULOMB {
                    let sum = own.lambda[1] + own.lambda[2];
                    let tight = scaled([c + sum, sum, sum], other);
                    let slopes = [tight[0] - w[0], tight[1] - w[1], tight[2] - w[2]];
                    (sample.slopes, sample.t) =
                        (times(slopes, units), triple.exponent(slopes).max(V::zero()));
                }
                let y = triple.exponent(w);
                let bound = triple.bound * own.size * height * exp_minus_bound(y * decay);
                for edge in 0..3 {
                    sample.values[edge] = origin[edge].plus(w[edge], units[edge]);
                }
                sample.weight =
                    bound.if_less(allowance, V::zero(), triple.weight * own.coefficient * height);
                sample.spare = y;
                // A branch, so that the next sample need not wait to know its place.
                if bound.all_less(allowance) {
                    skipped();
                } else {
                    count += 1;
                }
            }
            for sample in &mut samples[..count] {
                sample.weight = sample.weight * exp_minus(sample.spare);
            }
            count
        })
    }
}

#[inline(always)]
fn scaled<V: Vector>([a, b, c]: [V; 3], factor: V) -> [V; 3] {
    [a * factor, b * factor, c * factor]
}

#[inline(always)]
fn times<V: Vector>(a: [V; 3], b: [V; 3]) -> [V; 3] {
    [a[0] * b[0], a[1] * b[1], a[2] * b[2]]
}

#[cold]
#[inline(always)]
fn skipped() {}
