//! The weight and the three Δij of each combination of terms and each Rys root, for one triple of primitives.
//!
//! With the λ of each edge, T = λ0 λ1 + λ0 λ2 + λ1 λ2 and Z = Σ ζ, all are sums of positive numbers:
//!
//! det M = ζ0 ζ1 ζ2 + Σ_k λk ζk (Z - ζk) + T Z,   Wij = (λk ζk + T) / det M,   Y0 = Σ Δij |Ai - Aj|².
//!
//! A Coulomb factor adds to λ2. That moves each Wij linearly in the root t², to where electrons 0 and 1 are one at t² = 1.
//! These are Eqs. (13), (14) and (16) of Barca and Loos, J. Chem. Phys. 147, 024103 (2017).

use std::f64::consts::FRAC_2_SQRT_PI;

use gemint_algebra::distances::{Monomials, next, previous};
use gemint_lanes::special::{RysRule, exp_minus, exp_minus_bound};
use gemint_lanes::{Vector, vectorize};

use crate::moments::Moments;
use crate::triangle::Triangle;

/// The combinations that take each short loop together. One long loop would wait on its own roots and exponential.
const TOGETHER: usize = 12;

/// What the operator has beside its geminals.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Factor {
    /// Nothing.
    None,
    /// A Coulomb factor between electrons 0 and 1.
    Coulomb,
    /// The polynomial λ1 λ2 (r0 - r1)·(r0 - r2).
    Gradients,
}

/// One term from each geminal.
#[derive(Clone, Copy)]
pub struct Combination<V> {
    /// The product of the terms' coefficients.
    pub coefficient: V,
    /// The factor that the combination has in a bound.
    pub height: V,
    /// The λ of each edge, or 0 without a geminal.
    pub exponents: [V; 3],
}

/// One primitive of each electron.
#[derive(Clone, Copy)]
pub struct Primitives<V> {
    /// The exponents ζ.
    pub zeta: [V; 3],
    /// The product of the weights, each over its ζ to the power of its degree.
    pub weight: V,
    /// The product of the envelopes' masses, each times its ζ^(3/2).
    pub bound: V,
    /// The least share of Y0 that the envelopes keep.
    pub decay: f64,
    /// A combination whose bound is below this counts as zero.
    pub allowance: V,
}

/// The Gaussian of one combination.
#[derive(Clone, Copy)]
struct Gaussian<V> {
    weight: V,
    y0: V,
    /// The Δ of each edge at t² = 0.
    deltas: [V; 3],
    /// The slope of each Δ by t².
    slopes: [V; 3],
}

/// Makes the samples of one operator.
pub struct Samples<V> {
    factor: Factor,
    /// The operator's combinations of terms, as the lanes have them.
    pub combinations: Vec<Combination<V>>,
    gaussians: [Gaussian<V>; TOGETHER],
    nodes: [V; RysRule::BUFFER],
    moments: Moments<V>,
}

/// Fills `row` with `first` times the powers of `delta`.
#[inline(always)]
fn powers<V: Vector>(row: &mut [V], mut first: V, delta: V) {
    for power in row {
        (*power, first) = (first, first * delta);
    }
}

/// Fills `row` with `first` times (`value` - `slope` d/dΔ) of the powers of `delta`.
#[inline(always)]
fn differentiated_powers<V: Vector>(row: &mut [V], mut first: V, delta: V, value: V, slope: V) {
    let mut term = first * value;
    for power in row {
        (*power, term, first) = (term, (term * delta).minus(slope, first), first * delta);
    }
}

/// The part of a row that each edge has.
#[inline(always)]
fn edges<'a, V>(row: &'a mut [V], monomials: &Monomials) -> [&'a mut [V]; 3] {
    let (first_two, third) = row[..monomials.starts[3]].split_at_mut(monomials.starts[2]);
    let (first, second) = first_two.split_at_mut(monomials.starts[1]);
    [first, second, third]
}

#[inline(always)]
fn fill_row<V: Vector>(row: &mut [V], monomials: &Monomials, weight: V, deltas: [V; 3]) {
    let [first, second, third] = edges(row, monomials);
    powers(first, weight, deltas[0]);
    powers(second, V::splat(1.0), deltas[1]);
    powers(third, V::splat(1.0), deltas[2]);
}

impl<V: Vector> Samples<V> {
    /// The samples of an operator with this factor, and no combinations yet.
    pub fn new(factor: Factor) -> Self {
        let (zero, moments) = (V::zero(), Moments::default());
        let gaussian = Gaussian { weight: zero, y0: zero, deltas: [zero; 3], slopes: [zero; 3] };
        Self {
            factor,
            combinations: Vec::new(),
            gaussians: [gaussian; _],
            nodes: [zero; _],
            moments,
        }
    }

    /// Adds the monomials of all samples of one triple of primitives to `sums`. `degree` is the class's total.
    pub fn add(
        &mut self,
        primitives: &Primitives<V>,
        triangle: &Triangle<V>,
        monomials: &Monomials,
        degree: usize,
        sums: &mut [V],
    ) {
        let rule = RysRule::with_roots(degree / 2 + 1).expect("there is a rule for three i shells");
        for first in (0..self.combinations.len()).step_by(TOGETHER) {
            let count = match self.factor {
                Factor::Coulomb => self.integrate::<true>(first, primitives, triangle),
                _ => self.integrate::<false>(first, primitives, triangle),
            };
            match self.factor {
                Factor::None => self.add_plain(count, monomials, sums),
                Factor::Coulomb => self.add_roots(count, rule, triangle, monomials, sums),
                Factor::Gradients => self.add_gradients(count, triangle, monomials, sums),
            }
        }
        self.moments.flush(monomials, sums);
    }

    /// Makes the Gaussians of the combinations from `first` on, and returns how many of those any lane needs.
    fn integrate<const COULOMB: bool>(
        &mut self,
        first: usize,
        primitives: &Primitives<V>,
        triangle: &Triangle<V>,
    ) -> usize {
        vectorize!(V, {
            let Primitives { zeta, weight, bound, decay, allowance } = *primitives;
            let (total, product) = (zeta[0] + zeta[1] + zeta[2], zeta[0] * zeta[1] * zeta[2]);
            let (mut ends, mut with_ends) = (zeta, zeta);
            for k in 0..3 {
                ends[k] = zeta[next(k)] * zeta[previous(k)];
                with_ends[k] = zeta[k] * (zeta[next(k)] + zeta[previous(k)]);
            }
            let mut count = 0;
            for &Combination { coefficient, height, exponents: lambda } in
                self.combinations[first..].iter().take(TOGETHER)
            {
                let pairs = (lambda[0] * lambda[1]).plus(lambda[2], lambda[0] + lambda[1]);
                let mut determinant = product.plus(pairs, total);
                for k in 0..3 {
                    determinant = determinant.plus(lambda[k], with_ends[k]);
                }
                // The slope of det M by λ2, which is det M over ρ.
                let merged = with_ends[2].plus(lambda[0] + lambda[1], total);
                let root =
                    if COULOMB { determinant * determinant * merged } else { determinant }.rsqrt();
                let square = root * root;
                let (inverse, mass) = match COULOMB {
                    true => (square * (determinant * merged), root * V::splat(FRAC_2_SQRT_PI)),
                    false => (square, root * square),
                };
                let gaussian = &mut self.gaussians[count];
                let mut y0 = V::zero();
                for k in 0..3 {
                    gaussian.deltas[k] = ends[k] * pairs.plus(lambda[k], zeta[k]) * inverse;
                    y0 = y0.plus(gaussian.deltas[k], triangle.squares[k]);
                }
                if COULOMB {
                    let (inverse, to_last) =
                        (square * (determinant * determinant), lambda[0] + lambda[1]);
                    for k in 0..3 {
                        let limit = if k == 2 { to_last + zeta[2] } else { to_last } * inverse;
                        gaussian.slopes[k] = (-gaussian.deltas[k]).plus(ends[k], limit);
                    }
                }
                let size = bound * height * mass * exp_minus_bound(y0 * V::splat(decay));
                (gaussian.y0, gaussian.weight) =
                    (y0, size.if_less(allowance, V::zero(), weight * coefficient * mass));
                count += usize::from(!size.all_less(allowance));
            }
            for gaussian in &mut self.gaussians[..count] {
                gaussian.weight = gaussian.weight * exp_minus(gaussian.y0);
            }
            count
        })
    }

    fn add_plain(&mut self, count: usize, monomials: &Monomials, sums: &mut [V]) {
        vectorize!(V, {
            for gaussian in &self.gaussians[..count] {
                fill_row(
                    self.moments.rows(1, monomials, sums),
                    monomials,
                    gaussian.weight,
                    gaussian.deltas,
                );
            }
        });
    }

    fn add_roots(
        &mut self,
        count: usize,
        rule: RysRule,
        triangle: &Triangle<V>,
        monomials: &Monomials,
        sums: &mut [V],
    ) {
        vectorize!(V, {
            for &Gaussian { weight, deltas, slopes, .. } in &self.gaussians[..count] {
                // The argument is a difference, whose rounding is no more than that of Y0 in the exponential.
                let [a, b, c] = triangle.squares;
                rule.evaluate(
                    (slopes[0] * a).plus(slopes[1], b).plus(slopes[2], c).max(V::zero()),
                    &mut self.nodes,
                );
                let (nodes, width) =
                    (&self.nodes.as_chunks::<2>().0[..rule.roots()], monomials.starts[3]);
                let mut rows = self.moments.rows(nodes.len(), monomials, sums);
                for &[root, root_weight] in nodes {
                    let moved = [
                        deltas[0].plus(root, slopes[0]),
                        deltas[1].plus(root, slopes[1]),
                        deltas[2].plus(root, slopes[2]),
                    ];
                    fill_row(rows, monomials, weight * root_weight, moved);
                    rows = &mut rows[width..];
                }
            }
        });
    }

    /// The gradients are those by the centres of electrons 1 and 2, which leave a factor q that is linear in the squared
    /// distances. A moment is then (q - Σ_k ∂q/∂|edge k|² d/dΔk) of its monomial, which takes a row for each edge.
    fn add_gradients(
        &mut self,
        count: usize,
        triangle: &Triangle<V>,
        monomials: &Monomials,
        sums: &mut [V],
    ) {
        vectorize!(V, {
            let (corners, half) =
                ([triangle.corner(0), triangle.corner(1), triangle.corner(2)], V::splat(0.5));
            for &Gaussian { weight, deltas: deltas @ [a, b, c], .. } in &self.gaussians[..count] {
                let (bc, ac, ab) = (b * c, a * c, a * b);
                let between_leaves = a * V::splat(1.5).minus(a, triangle.squares[0]);
                let value =
                    between_leaves.plus(bc, corners[0]).minus(ac, corners[1]).minus(ab, corners[2]);
                let slopes = [
                    -(a * a).plus(half, bc + ac + ab),
                    half * (bc + ac - ab),
                    half * (bc - ac + ab),
                ];
                for edge in 0..3 {
                    // Without powers, an edge has no slope.
                    if edge > 0 && monomials.starts[edge + 1] == monomials.starts[edge] + 1 {
                        continue;
                    }
                    let row = edges(self.moments.rows(1, monomials, sums), monomials);
                    for (k, part) in row.into_iter().enumerate() {
                        let (first, value) =
                            if k == 0 { (weight, value) } else { (V::splat(1.0), V::zero()) };
                        if k == edge {
                            differentiated_powers(part, first, deltas[k], value, slopes[k]);
                        } else {
                            powers(part, first, deltas[k]);
                        }
                    }
                }
            }
        });
    }
}
