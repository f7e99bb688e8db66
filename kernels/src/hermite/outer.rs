//! The end's s Gaussian times the potential of a leaf's through one term of the geminal, with a leaf in each lane.
//!
//! That potential is a Gaussian with the exponent μ = ζ3 λ / (ζ3 + λ). So the product is K(D) times a unit charge with the
//! exponent q = ζ1 + μ at Q = (ζ1 P1 + μ P3) / q, where D = P1 - P3 and K falls as exp(-ν D²) with ν = ζ1 μ / q. A derivative
//! by P1 is ∂D + (ζ1/q) ∂Q, and one by P3 is -∂D + (μ/q) ∂Q.

use std::f64::consts::FRAC_2_PI;

use gemint_algebra::{Powers, cartesian_index, cartesians_below};
use gemint_lanes::special::exp_minus;
use gemint_lanes::{Vector, vectorize};

use super::along::{number, zeroed};
use super::cloud::{Cloud, derivatives};
use super::lines::COLUMNS;

/// Some leaves of one degree, a lane each. Spare lanes have no heights.
pub(super) struct Leaves<V> {
    pub degree: usize,
    zeta: V,
    /// The centres, from the end's nearer atom.
    center: [V; 3],
    /// The largest coefficient of each derivative.
    heights: Vec<V>,
    /// 1 in the lanes that have a leaf, and else 0.
    presence: V,
}

/// The product for one term.
pub(super) struct Outer<V> {
    /// The degrees of the end and of the leaves.
    degrees: [usize; 2],
    weight: V,
    /// 1/q.
    pub width: V,
    /// Q, from the end's nearer atom.
    pub center: [V; 3],
    /// Along each axis, the factor of each derivative by Q in each derivative by P1 and P3.
    factors: [Vec<V>; 3],
    /// Along each axis, a bound on what each derivative by P1 and P3 multiplies the Coulomb norm by.
    growths: [Vec<V>; 3],
}

impl<V: Vector> Leaves<V> {
    pub fn new() -> Self {
        let zero = V::zero();
        Self { degree: 0, zeta: zero, center: [zero; 3], heights: Vec::new(), presence: zero }
    }

    pub fn assign(&mut self, leaves: &[Cloud], origin: [f64; 3]) {
        (self.degree, self.zeta, self.presence) = (leaves[0].degree, V::splat(1.0), V::zero());
        zeroed(&mut self.heights, cartesians_below(self.degree + 1));
        for (lane, leaf) in leaves.iter().enumerate() {
            (self.zeta.lanes_mut()[lane], self.presence.lanes_mut()[lane]) = (leaf.zeta, 1.0);
            self.center
                .iter_mut()
                .zip(leaf.center_from(origin))
                .for_each(|(all, x)| all.lanes_mut()[lane] = x);
            self.heights
                .iter_mut()
                .zip(leaf.heights())
                .for_each(|(all, height)| all.lanes_mut()[lane] = height);
        }
    }
}

impl<V: Vector> Outer<V> {
    pub fn new() -> Self {
        let (zero, (factors, growths)) = (V::zero(), Default::default());
        Self { degrees: [0; 2], weight: zero, width: zero, center: [zero; 3], factors, growths }
    }

    /// The position of the derivatives by P1 and P3 along one axis.
    #[inline(always)]
    fn position(&self, of_end: usize, of_leaf: usize) -> usize {
        of_end * (self.degrees[1] + 1) + of_leaf
    }

    /// Becomes the product for the term `coefficient` · exp(-`lambda` r²). Returns a bound on its Coulomb norm in any two
    /// densities. `heights` are the largest coefficients of the end's derivatives.
    pub fn assign(
        &mut self,
        end: &Cloud,
        heights: &[f64],
        leaves: &Leaves<V>,
        [coefficient, lambda]: [f64; 2],
    ) -> V {
        self.degrees = [end.degree, leaves.degree];
        let (count, length) = (self.position(end.degree + 1, 0), end.degree + leaves.degree + 1);
        vectorize!(V, {
            let (zeta, lambda) = (V::splat(end.zeta), V::splat(lambda));
            let root = (leaves.zeta + lambda).rsqrt();
            let share = leaves.zeta * (root * root);
            let (mu, q) = (share * lambda, zeta.plus(share, lambda));
            let root = q.rsqrt();
            self.width = root * root;
            let [of_end, of_leaf] = [zeta * self.width, mu * self.width];
            let (twice_nu, place, mut square) =
                (of_end * (mu + mu), end.center_from(end.nearer_atom()), V::zero());
            for x in 0..3 {
                let apart = V::splat(place[x]) - leaves.center[x];
                (self.center[x], square) =
                    (V::splat(place[x]).minus(of_leaf, apart), square.plus(apart, apart));
                let factors = zeroed(&mut self.factors[x], count * length);
                factors[0] = V::splat(1.0);
                for i in 0..=end.degree {
                    for j in usize::from(i == 0)..=leaves.degree {
                        let at = |i: usize, j: usize| (i * (leaves.degree + 1) + j) * length;
                        let ([k, l], moved, decay) = if j > 0 {
                            ([i, j - 1], of_leaf, twice_nu)
                        } else {
                            ([i - 1, j], of_end, -twice_nu)
                        };
                        for order in 0..=i + j {
                            let slope = (apart * factors[at(k, l) + order])
                                .plus(number(k), factors[at(k.saturating_sub(1), l) + order])
                                .minus(number(l), factors[at(k, l.saturating_sub(1)) + order]);
                            let raised = if order > 0 {
                                moved * factors[at(k, l) + order - 1]
                            } else {
                                V::zero()
                            };
                            factors[at(i, j) + order] = raised.plus(decay, slope);
                        }
                    }
                }
                // The n-th derivative multiplies a Coulomb norm by at most √((2n - 1)!! qⁿ).
                let (growths, mut growth) = (zeroed(&mut self.growths[x], count), V::splat(1.0));
                for order in 0..length {
                    for (position, sum) in growths.iter_mut().enumerate() {
                        *sum = sum.plus(factors[position * length + order].abs(), growth);
                    }
                    growth = growth * (q * root) * V::splat(((2 * order + 1) as f64).sqrt());
                }
            }
            let volume = share * of_end;
            self.weight = leaves.presence
                * V::splat(coefficient)
                * volume
                * volume.sqrt()
                * exp_minus(of_end * mu * square);
            let mut total = V::zero();
            for (t, &height) in derivatives(end.degree).zip(heights) {
                for (u, &leaf_height) in derivatives(leaves.degree).zip(&leaves.heights) {
                    let growth = |x: usize| self.growths[x][self.position(t[x], u[x])];
                    total = total
                        .plus(growth(0) * growth(1) * growth(2), leaf_height * V::splat(height));
                }
            }
            total * self.weight.abs() * (q * V::splat(FRAC_2_PI)).sqrt().sqrt()
        })
    }

    /// Adds the product's repulsion with the inner densities to `sums`, which have a row of `columns` for each derivative
    /// of the end and of the leaves. `potential` has a row for each derivative by Q.
    pub fn repel(&self, potential: &[V], columns: usize, sums: &mut [V]) {
        let (potential, groups) = (potential.as_chunks::<COLUMNS>().0, columns / COLUMNS);
        let (length, mut rows) = (
            self.degrees[0] + self.degrees[1] + 1,
            sums.as_chunks_mut::<COLUMNS>().0.chunks_exact_mut(groups),
        );
        let row_of = |powers: Powers| {
            cartesians_below(powers[0] + powers[1] + powers[2]) + cartesian_index(powers)
        };
        vectorize!(V, {
            for t in derivatives(self.degrees[0]) {
                for (u, row) in derivatives(self.degrees[1]).zip(&mut rows) {
                    let along = |x: usize| {
                        self.factors[x][self.position(t[x], u[x]) * length..][..=t[x] + u[x]]
                            .iter()
                            .enumerate()
                    };
                    for (x, &of_x) in along(0) {
                        for (y, &of_y) in along(1) {
                            for (z, &of_z) in along(2) {
                                let factor = self.weight * of_x * of_y * of_z;
                                for (sums, values) in
                                    row.iter_mut().zip(&potential[row_of([x, y, z]) * groups..])
                                {
                                    for k in 0..COLUMNS {
                                        sums[k] = sums[k].plus(factor, values[k]);
                                    }
                                }
                            }
                        }
                    }
                }
            }
        });
    }
}
