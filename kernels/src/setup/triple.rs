//! Integrates the geminals of three electrons, as far as summing their terms early needs.
//!
//! With τ = λ01 λ02 + λ01 λ12 + λ02 λ12, and k the third electron of an edge ij, all terms are positive in
//!
//! det M = ζ0 ζ1 ζ2 + Σ λij ζk (ζi + ζj) + τ Σ ζ,  Wij = (λij ζk + τ) / det M.
//!
//! A Coulomb factor is one more geminal between 0 and 1. At t² = 1 that is infinitely tight, and both are then their
//! derivatives by λ01. A factor exp(ε u·v) gives the weight's logarithm the slope Pu·Pv + 3 Wuv / 2, and each Wij the
//! slope (Wiu Wjv + Wiv Wju) / 2, with the [factors'](super::factors) P and W.
//!
//! The integrals are Eqs. (12) and (13) of Barca and Loos, J. Chem. Phys. 147, 024103 (2017), written out for
//! three electrons.

use std::f64::consts::{FRAC_2_SQRT_PI, SQRT_2};

use gemint_early::Weighting;
use gemint_lanes::special::halved;
use gemint_lanes::{Bundle, Vector};

use super::factors::Factor;
use crate::batch::{Primitive, Terms};

/// The electrons of each edge, and the third.
pub(crate) const EDGES: [[usize; 3]; 3] = [[0, 1, 2], [0, 2, 1], [1, 2, 0]];

/// The part of the set-up that one term from each geminal has in common for all primitives.
#[derive(Clone, Copy)]
pub(crate) struct Combination<T> {
    pub coefficient: T,
    pub lambda: [T; 3],
    pub tau: T,
    /// The factor that the coefficient, a polynomial's factors and the rough exponential bring to a bound.
    pub size: T,
}

impl<V: Vector> Combination<V> {
    #[inline(always)]
    pub fn new(terms: &Terms<V>, factors: &[Factor], weighting: Weighting) -> Self {
        let ([a, b, c, ..], mut square) = (terms.exponents, V::splat(1.0));
        for factor in factors {
            square = square * terms.exponents[factor.edge] * V::splat(factor.share);
        }
        let scale = if weighting == Weighting::Coulomb { FRAC_2_SQRT_PI } else { 1.0 };
        let coefficient = terms.coefficient * V::splat(scale);
        let lengths = square.max(V::splat(f64::MIN_POSITIVE)).sqrt() * V::splat(SQRT_2);
        Self {
            coefficient,
            lambda: [a, b, c],
            tau: (a * b).plus(c, a + b),
            size: coefficient.abs() * lengths,
        }
    }

    #[inline(always)]
    pub fn bundle<const N: usize>(all: [&Self; N]) -> Combination<Bundle<V, N>> {
        Combination {
            coefficient: Bundle::of(all, |terms| terms.coefficient),
            lambda: [
                Bundle::of(all, |terms| terms.lambda[0]),
                Bundle::of(all, |terms| terms.lambda[1]),
                Bundle::of(all, |terms| terms.lambda[2]),
            ],
            tau: Bundle::of(all, |terms| terms.tau),
            size: Bundle::of(all, |terms| terms.size),
        }
    }
}

/// The part of the set-up that one primitive tuplet has in common for all terms.
#[derive(Clone, Copy)]
pub(crate) struct Triple<V> {
    pub zeta: [V; 3],
    /// Zi - Zj of each edge.
    pub apart: [[V; 3]; 3],
    pub weight: V,
    bound: V,
    /// Π ζ and Σ ζ.
    product: V,
    sum: V,
    /// For each edge ζi ζj |Zi - Zj|², and ζk (ζi + ζj).
    squares: [V; 3],
    cofactors: [V; 3],
}

/// A triple with some combinations of terms.
pub(crate) struct Integrated<T> {
    /// 1 / det M, and 1 over its derivative by λ01.
    pub inverse: T,
    pub other: T,
    /// Wij of each edge.
    pub w: [T; 3],
    pub y0: T,
    pub height: T,
    pub bound: T,
}

#[inline(always)]
fn dot<V: Vector>(a: [V; 3], b: [V; 3]) -> V {
    (a[0] * b[0]).plus(a[1], b[1]).plus(a[2], b[2])
}

impl<V: Vector> Triple<V> {
    #[inline(always)]
    pub fn new([a, b, c]: [&Primitive<V>; 3], anchors: &[[V; 3]; 3]) -> Self {
        let (zeta, offsets, zeros) =
            ([a.zeta, b.zeta, c.zeta], [a.offset, b.offset, c.offset], [V::zero(); 3]);
        let mut triple = Self {
            zeta,
            apart: [zeros; 3],
            weight: a.weight * b.weight * c.weight,
            bound: a.bound * b.bound * c.bound,
            product: a.zeta * b.zeta * c.zeta,
            sum: a.zeta + b.zeta + c.zeta,
            squares: zeros,
            cofactors: zeros,
        };
        for edge in 0..3 {
            let [i, j, k] = EDGES[edge];
            for x in 0..3 {
                triple.apart[edge][x] = anchors[edge][x] + (offsets[i][x] - offsets[j][x]);
            }
            triple.squares[edge] =
                dot(triple.apart[edge], triple.apart[edge]) * (zeta[i] * zeta[j]);
            triple.cofactors[edge] = zeta[k] * (zeta[i] + zeta[j]);
        }
        triple
    }

    #[inline(always)]
    pub fn exponent<const N: usize>(&self, w: [Bundle<V, N>; 3]) -> Bundle<V, N> {
        let [a, b, c] = self.squares;
        (w[0] * Bundle::all(a)).plus(w[1], Bundle::all(b)).plus(w[2], Bundle::all(c))
    }

    /// det M, and its derivative by λ01.
    #[inline(always)]
    fn determinant<const N: usize>(
        &self,
        &Combination { lambda, tau, .. }: &Combination<Bundle<V, N>>,
    ) -> [Bundle<V, N>; 2] {
        let (all, [a, b, c]) = (Bundle::all, self.cofactors);
        let first = all(self.product).plus(lambda[0], all(a)).plus(lambda[1], all(b));
        let determinant = first.plus(lambda[2], all(c)).plus(tau, all(self.sum));
        [determinant, all(a).plus(lambda[1] + lambda[2], all(self.sum))]
    }

    /// The one square root that a combination takes.
    #[inline(always)]
    pub fn root<const N: usize>(
        &self,
        terms: &Combination<Bundle<V, N>>,
        is_coulomb: bool,
    ) -> Bundle<V, N> {
        let [determinant, derivative] = self.determinant(terms);
        (if is_coulomb { derivative * determinant * determinant } else { determinant }).rsqrt()
    }

    /// Integrates some combinations of terms, given their [`root`](Self::root). `decay` is the least 1 - σ of
    /// the envelopes, over ln 2.
    #[inline(always)]
    pub fn integrate<const N: usize>(
        &self,
        terms: &Combination<Bundle<V, N>>,
        root: Bundle<V, N>,
        is_coulomb: bool,
        decay: V,
    ) -> Integrated<Bundle<V, N>> {
        let (all, [a, b, c], &Combination { lambda, tau, size, .. }) =
            (Bundle::all, self.zeta, terms);
        let (height, inverse, other) = if is_coulomb {
            let [determinant, derivative] = self.determinant(terms);
            let both = root * determinant * root;
            (root, both * derivative, both * determinant)
        } else {
            (root * (root * root), root * root, root)
        };
        let w = [
            tau.plus(lambda[0], all(c)) * inverse,
            tau.plus(lambda[1], all(b)) * inverse,
            tau.plus(lambda[2], all(a)) * inverse,
        ];
        let y0 = self.exponent(w);
        let bound = all(self.bound) * size * height * halved(y0 * all(decay));
        Integrated { inverse, other, w, y0, height, bound }
    }

    /// The factors of the products w0 w1, w0 w2, w1 w2 and w2² in Pu·Pv.
    #[inline(always)]
    pub fn products_of_means(&self) -> [V; 4] {
        let ([a, b, c], [x, y, z], both) = (self.zeta, self.apart, self.zeta[1] * self.zeta[2]);
        let products =
            Bundle([a * a * dot(x, y), a * b * dot(x, z), -a * c * dot(y, z), -self.squares[2]]);
        (products * Bundle::all(both)).0
    }

    /// The slopes by ε of the weight's logarithm, and of each edge's W.
    #[inline(always)]
    pub fn derivatives<const N: usize>(
        &self,
        means: &[V; 4],
        [w0, w1, w2]: [Bundle<V, N>; 3],
    ) -> (Bundle<V, N>, [Bundle<V, N>; 3]) {
        let all = Bundle::all;
        let [a, b, c] = [all(self.zeta[0]), all(self.zeta[1]), all(self.zeta[2])];
        let rest = (Bundle::splat(1.5) * b * c).plus(w1, all(means[2])).plus(w2, all(means[3]));
        let weight = (w0 * (w1 * all(means[0])).plus(w2, all(means[1]))).plus(w2, rest);
        // W of u and of v with each electron. That with its own leaf has the other sign.
        let (u, v) =
            ([b * w0, (a * w0).plus(c, w2), b * w2], [c * w1, c * w2, (a * w1).plus(b, w2)]);
        let half = Bundle::splat(0.5);
        let slopes = [
            half * (u[0] * v[1]).minus(u[1], v[0]),
            half * (u[2] * v[0]).minus(u[0], v[2]),
            half * (u[1] * v[2]).plus(u[2], v[1]),
        ];
        (weight, slopes)
    }
}
