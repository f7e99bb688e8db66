//! Sorts the inner electron's clouds by the line between two atoms that they lie on.
//!
//! With z along a line, w = x + iy and s = x² + y², the potential of its clouds is Re Σ_m wᵐ Z_m(s, z). So the sums over
//! clouds need derivatives by only two coordinates. A derivative across the line is a sum of (∂x + i ∂y)ᵐ (∂x² + ∂y²)ʲ, and the
//! first of those factors takes a function of s to (2w)ᵐ times its m-th derivative.

use std::collections::BTreeMap;

use gemint_algebra::{binomial, cartesian_index, cartesians, cartesians_below, components};

use super::cloud::Cloud;

/// The densities that are summed together. Rows of coefficients are padded to a multiple of this.
pub(super) const COLUMNS: usize = 4;

/// The derivative (∂x + i ∂y)ᵐ (∂x² + ∂y²)ʲ ∂zᵛ.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Part {
    pub m: usize,
    pub j: usize,
    pub v: usize,
}

/// The clouds of one degree on a line.
#[derive(Default)]
pub(super) struct Members {
    /// The position of each cloud among those of all lines. Screening keeps the first ones.
    pub ranks: Vec<usize>,
    /// The inverse of each cloud's exponent, and its z.
    pub places: Vec<[f64; 2]>,
    /// The parts that any of the clouds has, in order, with a row for each cloud. A row has the real part of each
    /// density's coefficient, and for m > 0 then minus the imaginary parts.
    pub parts: Vec<(Part, Vec<f64>)>,
}

/// The clouds between two atoms, or on one.
pub(super) struct Line {
    pub origin: [f64; 3],
    /// The directions of the line's x, y and z.
    pub axes: [[f64; 3]; 3],
    /// For each order, a row for each derivative by the molecule's coordinates, over those by the line's.
    pub rotations: Vec<Vec<f64>>,
    /// The clouds of each degree.
    pub members: Vec<Members>,
}

/// All clouds of the inner electron.
pub struct Lines {
    pub(super) lines: Vec<Line>,
    /// The number of densities, padded.
    pub(super) columns: usize,
    /// For each rank, the sum of the Coulomb norms of the clouds from there on, and then 0.
    pub(super) tails: Vec<f64>,
    /// For each rank, the number of rows of densities in the clouds before it, and then in all.
    pub(super) rows_before: Vec<usize>,
}

/// Three directions at right angles, of which the last goes from `a` to `b`, and the distance of those.
fn frame([a, b]: [[f64; 3]; 2]) -> ([[f64; 3]; 3], f64) {
    let length = |vector: [f64; 3]| vector.into_iter().fold(0.0, f64::hypot);
    let cross = |u: [f64; 3], v: [f64; 3]| {
        [0, 1, 2].map(|x| u[(x + 1) % 3] * v[(x + 2) % 3] - u[(x + 2) % 3] * v[(x + 1) % 3])
    };
    let apart = [0, 1, 2].map(|x| b[x] - a[x]);
    let z = if a == b { [0.0, 0.0, 1.0] } else { apart.map(|x| x / length(apart)) };
    let across = cross(z, if z[0].abs() < 0.5 { [1.0, 0.0, 0.0] } else { [0.0, 1.0, 0.0] });
    let y = across.map(|x| x / length(across));
    ([cross(y, z), y, z], length(apart))
}

/// The [rotations](Line::rotations) up to an order.
fn rotations(axes: &[[f64; 3]; 3], degree: usize) -> Vec<Vec<f64>> {
    let mut all = vec![vec![1.0]];
    for order in 1..=degree {
        let mut matrix = vec![0.0; cartesians(order).pow(2)];
        for (row, mut powers) in matrix.chunks_exact_mut(cartesians(order)).zip(components(order)) {
            let x = powers.iter().position(|&power| power > 0).expect("the order is not 0");
            powers[x] -= 1;
            let lower = &all[order - 1][cartesian_index(powers) * cartesians(order - 1)..];
            for (turned, &factor) in components(order - 1).zip(lower) {
                for axis in 0..3 {
                    let mut raised = turned;
                    raised[axis] += 1;
                    row[cartesian_index(raised)] += factor * axes[axis][x];
                }
            }
        }
        all.push(matrix);
    }
    all
}

impl Line {
    /// The row of each of a cloud's parts. The derivatives are by the point at which the potential is taken.
    fn rows(&self, cloud: &Cloud, columns: usize) -> BTreeMap<Part, Vec<f64>> {
        let (densities, mut rows) = (cloud.densities(), BTreeMap::new());
        for order in 0..=cloud.degree {
            let given = &cloud.coefficients[cartesians_below(order) * densities..];
            for (position, [x, y, v]) in components(order).enumerate() {
                let mut turned = vec![0.0; densities];
                let factors = self.rotations[order][position..].iter().step_by(cartesians(order));
                for (factor, row) in factors.zip(given.chunks_exact(densities)) {
                    turned
                        .iter_mut()
                        .zip(row)
                        .for_each(|(sum, coefficient)| *sum += factor * coefficient);
                }
                // With ∂± = ∂x ± i ∂y, ∂x is (∂+ + ∂-) / 2 and ∂y is (∂+ - ∂-) / 2i. The powers with more ∂- are conjugates.
                for j in 0..=(x + y) / 2 {
                    let (m, sign) =
                        (
                            x + y - 2 * j,
                            |power: usize| if power.is_multiple_of(2) { 1.0 } else { -1.0 },
                        );
                    let ways = (j.saturating_sub(x)..=j.min(y))
                        .map(|of_y| sign(of_y) * binomial(y, of_y) * binomial(x, j - of_y));
                    let factor =
                        ways.sum::<f64>() * sign(order + y / 2) * if m == 0 { 1.0 } else { 2.0 }
                            / 4_f64.powi(j as i32);
                    let row = rows
                        .entry(Part { m, j, v })
                        .or_insert_with(|| vec![0.0; columns << m.min(1)]);
                    row.iter_mut()
                        .skip(y % 2 * columns)
                        .zip(&turned)
                        .for_each(|(sum, coefficient)| *sum += factor * coefficient);
                }
            }
        }
        rows
    }
}

fn is_used(coefficients: &[f64]) -> bool {
    coefficients.iter().any(|&coefficient| coefficient != 0.0)
}

impl Lines {
    /// The lines of these clouds, whose potential is wanted with derivatives up to `degree`.
    pub fn new(clouds: &[Cloud], degree: usize) -> Self {
        // The clouds that cost most for their size are the first to be left out.
        let mut ranked = Vec::from_iter(clouds.iter().map(|cloud| (cloud.coulomb_norm(), cloud)));
        let worth =
            |(norm, cloud): &(f64, &Cloud)| norm / (2 + cartesians_below(cloud.degree + 1)) as f64;
        ranked.sort_by(|a, b| worth(b).total_cmp(&worth(a)));
        let columns = clouds.first().map_or(0, Cloud::densities).next_multiple_of(COLUMNS);
        let highest = clouds.iter().map(|cloud| cloud.degree).fold(degree, usize::max);
        let (mut lines, mut rows_before) = (BTreeMap::new(), vec![0]);
        for (rank, &(_, cloud)) in ranked.iter().enumerate() {
            let (axes, length) = frame(cloud.atoms);
            let new = || Line {
                origin: cloud.atoms[0],
                axes,
                rotations: rotations(&axes, highest),
                members: Vec::new(),
            };
            let line =
                lines.entry(cloud.atoms.map(|atom| atom.map(f64::to_bits))).or_insert_with(new);
            let rows = line.rows(cloud, columns);
            let used = rows.values().filter(|row| is_used(row)).map(|row| row.len() / columns);
            rows_before.push(rows_before[rank] + used.sum::<usize>());
            line.members.resize_with(line.members.len().max(cloud.degree + 1), Members::default);
            let members = &mut line.members[cloud.degree];
            if members.ranks.is_empty() {
                members.parts = rows.keys().map(|&part| (part, Vec::new())).collect();
            }
            members.parts.iter_mut().for_each(|(part, all)| all.extend(&rows[part]));
            members.ranks.push(rank);
            members.places.push([cloud.zeta.recip(), cloud.along * length]);
        }
        // On one atom, half of the parts vanish.
        let all_members = lines.values_mut().flat_map(|line| &mut line.members);
        all_members.for_each(|members| members.parts.retain(|(_, rows)| is_used(rows)));
        let mut tails = vec![0.0; ranked.len() + 1];
        (0..ranked.len()).rev().for_each(|rank| tails[rank] = tails[rank + 1] + ranked[rank].0);
        Self { lines: lines.into_values().collect(), columns, tails, rows_before }
    }

    /// How many clouds must be kept, so that the Coulomb norms of the others add up to no more than `allowed`.
    pub(super) fn needed(&self, allowed: f64) -> usize {
        self.tails.partition_point(|&tail| tail > allowed)
    }
}
