//! The repulsion of the inner electron's densities with one s Gaussian in each lane, and its derivatives by that
//! Gaussian's centre. Each line's part is summed [along](super::along) it, differentiated across it, and turned to the
//! molecule's axes.

use gemint_algebra::{cartesian_index, cartesians, cartesians_below};
use gemint_lanes::{Vector, vectorize};

use super::along::{Along, Seen, entry, number, zeroed};
use super::lines::{COLUMNS, Line, Lines};

/// One thread's memory for the potential.
pub(super) struct Potential<V> {
    along: Along<V>,
    /// The real and imaginary factor of the a-th derivative by s, in ∂xᵘ ∂yᵛ of wᵐ times a function of s. The list is
    /// row-major over m, u, v and a.
    chain_rule: Vec<[V; 2]>,
    /// For each derivative by one line's coordinates, a few densities.
    on_line: Vec<[V; COLUMNS]>,
    /// A row of densities for each derivative by the molecule's coordinates.
    pub values: Vec<V>,
}

/// Where the chain rule has the factor with a = 0, for derivatives up to `degree`.
#[inline(always)]
fn factor_position(degree: usize, m: usize, [u, v]: [usize; 2]) -> usize {
    let side = degree + 1;
    ((m * side + u) * side + v) * side
}

impl<V: Vector> Potential<V> {
    pub fn new() -> Self {
        Self {
            along: Along::new(),
            chain_rule: Vec::new(),
            on_line: Vec::new(),
            values: Vec::new(),
        }
    }

    /// Fills the [values](Self::values) up to the order `degree`, from the first so many `clouds`. The Gaussians have
    /// the exponent 1 / `width`, and are at `center` from `origin`.
    pub fn compute(
        &mut self,
        lines: &Lines,
        clouds: usize,
        width: V,
        origin: [f64; 3],
        center: &[V; 3],
        degree: usize,
    ) {
        self.on_line.resize(self.on_line.len().max(cartesians_below(degree + 1)), [V::zero(); _]);
        vectorize!(V, {
            zeroed(&mut self.values, cartesians_below(degree + 1) * lines.columns);
            for line in &lines.lines {
                let is_needed = |ranks: &[usize]| ranks.first().is_some_and(|&rank| rank < clouds);
                let Some(highest) =
                    line.members.iter().rposition(|members| is_needed(&members.ranks))
                else {
                    continue;
                };
                let mut place = [V::zero(); 3];
                for x in 0..3 {
                    let apart = center[x] + V::splat(origin[x] - line.origin[x]);
                    for axis in 0..3 {
                        place[axis] = place[axis].plus(apart, V::splat(line.axes[axis][x]));
                    }
                }
                let seen = Seen {
                    width,
                    place,
                    s: (place[0] * place[0]).plus(place[1], place[1]),
                    degree,
                };
                self.along.sum(&line.members[..=highest], clouds, lines.columns, &seen);
                self.fill_chain_rule(highest, &seen);
                for group in 0..lines.columns / COLUMNS {
                    self.differentiate_across(highest, degree, [group, lines.columns / COLUMNS]);
                    self.rotate(line, degree, [group, lines.columns / COLUMNS]);
                }
            }
        });
    }

    /// Fills the chain rule up to m = `highest`.
    #[inline(never)]
    fn fill_chain_rule(&mut self, highest: usize, seen: &Seen<V>) {
        let (Seen { place: [x, y, _], degree, .. }, zero) = (*seen, V::zero());
        let (at, factors) = (
            |m: usize, u: usize, v: usize| factor_position(degree, m, [u, v]),
            &mut self.chain_rule,
        );
        factors.resize(factors.len().max(at(highest + 1, 0, 0)), [zero; 2]);
        vectorize!(V, {
            factors[0] = [V::splat(1.0), zero];
            for u in 0..=degree {
                for v in usize::from(u == 0)..=degree - u {
                    // The recurrence of Hermite's polynomials, along x where that has a derivative.
                    let (along, power, step) =
                        if u > 0 { (x, u, at(0, 1, 0)) } else { (y, v, at(0, 0, 1)) };
                    let start = at(0, u, v);
                    factors[start] = [zero; 2];
                    for a in 1..=u + v {
                        let mut half = along * factors[start - step + a - 1][0];
                        if power > 1 && a < u + v {
                            half =
                                half.plus(number(power - 1), factors[start - 2 * step + a - 1][0]);
                        }
                        factors[start + a] = [half + half, zero];
                    }
                }
            }
            // The product rule for one more factor w. A derivative has no factor above its order.
            for m in 1..=highest {
                for u in 0..=degree {
                    for v in 0..=degree - u {
                        let (same, start) = (at(m - 1, u, v), at(m, u, v));
                        let (by_x, by_y) = (at(m - 1, u.max(1) - 1, v), at(m - 1, u, v.max(1) - 1));
                        for a in 0..=u + v {
                            let [re, im] = factors[same + a];
                            let mut factor = [(x * re).minus(y, im), (x * im).plus(y, re)];
                            if a < u + v {
                                let (by_x, by_y) = (factors[by_x + a], factors[by_y + a]);
                                factor[0] =
                                    factor[0].plus(number(u), by_x[0]).minus(number(v), by_y[1]);
                                factor[1] =
                                    factor[1].plus(number(u), by_x[1]).plus(number(v), by_y[0]);
                            }
                            factors[start + a] = factor;
                        }
                    }
                }
            }
        });
    }

    /// Turns the derivatives of each Z_m by s and z into those of the potential by the line's x, y and z, for one of so
    /// many groups of densities.
    #[inline(never)]
    fn differentiate_across(&mut self, highest: usize, degree: usize, [group, groups]: [usize; 2]) {
        vectorize!(V, {
            for b in 0..=degree {
                for across in 0..=degree - b {
                    for v in 0..=across {
                        let (u, mut totals) = (across - v, [[V::zero(); COLUMNS]; 2]);
                        for (m, sums) in self.along.sums[..=highest].iter().enumerate() {
                            let (sums, imaginary) =
                                (&sums.as_chunks::<COLUMNS>().0[group..], groups * m.min(1));
                            let factors =
                                &self.chain_rule[factor_position(degree, m, [u, v])..][..=across];
                            // Each derivative lowers the power of w, or makes a derivative by s with one more at most.
                            for a in across.saturating_sub(m).div_ceil(2)..across + 1 {
                                let row = entry(a, b) * (groups + imaginary);
                                for (half, row) in [row, row + imaginary].into_iter().enumerate() {
                                    for k in 0..COLUMNS {
                                        totals[half][k] =
                                            totals[half][k].plus(factors[a][half], sums[row][k]);
                                    }
                                }
                            }
                        }
                        let row = &mut self.on_line
                            [cartesians_below(across + b) + cartesian_index([u, v, b])];
                        for k in 0..COLUMNS {
                            row[k] = totals[0][k] + totals[1][k];
                        }
                    }
                }
            }
        });
    }

    /// Adds one line's derivatives to those by the molecule's coordinates, for one of so many groups of densities.
    #[inline(never)]
    fn rotate(&mut self, line: &Line, degree: usize, [group, groups]: [usize; 2]) {
        let mut rows = self.values.as_chunks_mut::<COLUMNS>().0[group..].iter_mut().step_by(groups);
        vectorize!(V, {
            for order in 0..=degree {
                for (factors, row) in
                    line.rotations[order].chunks_exact(cartesians(order)).zip(&mut rows)
                {
                    let mut totals = *row;
                    for (&factor, turned) in
                        factors.iter().zip(&self.on_line[cartesians_below(order)..])
                    {
                        for k in 0..COLUMNS {
                            totals[k] = totals[k].plus(turned[k], V::splat(factor));
                        }
                    }
                    *row = totals;
                }
            }
        });
    }
}
