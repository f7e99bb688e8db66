//! Sums each Z_m of one [line](super::lines) over its clouds, with its derivatives by s and z.
//!
//! Two unit charges repel with 2 √(ρ/π) F_0(ρ R²), whose n-th derivative by R² has (-ρ)ⁿ F_n. Every loop here runs over
//! several clouds of one degree, so that no step waits for the one before.

use std::f64::consts::FRAC_2_SQRT_PI;

use gemint_algebra::triangle;
use gemint_lanes::special::{MAX_BOYS_ORDER, RysRule, boys_highest, exp_minus};
use gemint_lanes::{Vector, vectorize};

use super::lines::{COLUMNS, Members, Part};

/// The most clouds that take each step together.
const TOGETHER: usize = 16;
/// The derivatives that are summed together. With [`COLUMNS`] densities each, their sums stay in registers.
const TILE: usize = 3;

/// One quantity for each of the clouds that are together.
type Strip<V> = [V; TOGETHER];

/// The position of the a-th derivative by s of the b-th by z, among those of rising order.
#[inline(always)]
pub(super) fn entry(a: usize, b: usize) -> usize {
    triangle(a + b) + b
}

/// The Gaussian of each lane, as one line sees it.
#[derive(Clone, Copy)]
pub(super) struct Seen<V> {
    /// The inverse of the exponent.
    pub width: V,
    /// The line's x, y and z of the centre.
    pub place: [V; 3],
    /// x² + y².
    pub s: V,
    /// The highest order of the derivatives that are wanted.
    pub degree: usize,
}

/// One thread's memory for the sums.
pub(super) struct Along<V> {
    /// For each m and each [`entry`], a row like those of [`Members::parts`].
    pub sums: Vec<Vec<V>>,
    /// The entries of the clouds' s Gaussians, and then those of each Laplacian across the line for one m.
    tables: Vec<Vec<Strip<V>>>,
    /// The a and b of each entry.
    orders: Vec<[usize; 2]>,
    nodes: [V; RysRule::BUFFER],
}

/// The first `length` vectors of a buffer, as zeros.
#[inline(always)]
pub(super) fn zeroed<V: Vector>(buffer: &mut Vec<V>, length: usize) -> &mut [V] {
    buffer.clear();
    buffer.resize(length, V::zero());
    buffer
}

/// A number in every lane. Signed numbers convert faster.
#[inline(always)]
pub(super) fn number<V: Vector>(n: usize) -> V {
    V::splat(f64::from(n as i32))
}

impl<V: Vector> Along<V> {
    pub fn new() -> Self {
        Self { sums: Vec::new(), tables: Vec::new(), orders: Vec::new(), nodes: [V::zero(); _] }
    }

    /// Sums the `members` of each degree whose ranks are below `clouds`.
    #[inline(never)]
    pub fn sum(&mut self, members: &[Members], clouds: usize, columns: usize, seen: &Seen<V>) {
        self.make_room(members.len() - 1, seen.degree);
        vectorize!(V, {
            for (m, sums) in self.sums[..members.len()].iter_mut().enumerate() {
                zeroed(sums, (triangle(seen.degree + 1) * columns) << m.min(1));
            }
        });
        for (degree, members) in members.iter().enumerate() {
            let (count, order) =
                (members.ranks.partition_point(|&rank| rank < clouds), degree + seen.degree);
            for first in (0..count).step_by(TOGETHER) {
                let places = &members.places[first..count.min(first + TOGETHER)];
                self.tabulate(places, order, seen);
                for parts in members.parts.chunk_by(|a, b| a.0.m == b.0.m) {
                    let Part { m, j: laplacians, .. } = parts[parts.len() - 1].0;
                    (1..=laplacians)
                        .for_each(|j| self.laplacian([m, j], order, places.len(), &seen.s));
                    self.multiply(parts, first..first + places.len(), triangle(seen.degree + 1));
                }
            }
        }
    }

    fn make_room(&mut self, inner_degree: usize, outer_degree: usize) {
        let entries = triangle(inner_degree + outer_degree + 1);
        self.sums.resize(self.sums.len().max(inner_degree + 1), Vec::new());
        self.tables.resize(self.tables.len().max(inner_degree / 2 + 1), Vec::new());
        self.tables
            .iter_mut()
            .for_each(|table| table.resize(table.len().max(entries), [V::zero(); _]));
        if self.orders.len() < entries {
            self.orders = (0..=inner_degree + outer_degree)
                .flat_map(|order| (0..=order).map(move |b| [order - b, b]))
                .collect();
        }
    }

    /// Fills the first table up to an `order`, for the clouds at these `places`.
    #[inline(never)]
    fn tabulate(&mut self, places: &[[f64; 2]], order: usize, seen: &Seen<V>) {
        let (table, count) =
            (&mut self.tables[0][..triangle(order + 1)], places.len().min(TOGETHER));
        vectorize!(V, {
            let [mut roots, mut arguments, mut heights] = [[V::zero(); TOGETHER]; 3];
            for (k, &[width, z]) in places[..count].iter().enumerate() {
                let (root, height) =
                    ((seen.width + V::splat(width)).rsqrt(), seen.place[2] - V::splat(z));
                (roots[k], arguments[k], heights[k]) =
                    (root, root * root * seen.s.plus(height, height), height);
            }
            if order <= MAX_BOYS_ORDER {
                boys_by_table(&arguments[..count], order, table);
            } else {
                boys_by_rule(&arguments[..count], order, &mut self.nodes, table);
            }
            for k in 0..count {
                let (mut power, rho) =
                    (roots[k] * V::splat(FRAC_2_SQRT_PI), -(roots[k] * roots[k]));
                for a in 0..=order {
                    let value = &mut table[entry(a, 0)][k];
                    (*value, power) = (*value * power, power * rho);
                }
            }
            // A derivative by z of a function of s + z² is 2z times one by s.
            for (position, &[a, b]) in
                self.orders[..table.len()].iter().enumerate().filter(|(_, [_, b])| *b > 0)
            {
                let (lower, higher) = table.split_at_mut(position);
                let (last, before) = (&lower[position - 1], &lower[entry(a + 1, b.max(2) - 2)]);
                for k in 0..count {
                    let half = (heights[k] * last[k]).plus(number(b - 1), before[k]);
                    higher[0][k] = half + half;
                }
            }
        });
    }

    /// Fills the table of the j-th Laplacian across the line from that of the one before. The Laplacian of wᵐ h(s) is
    /// wᵐ (4 s h″ + 4 (m + 1) h′).
    #[inline(never)]
    fn laplacian(&mut self, [m, j]: [usize; 2], order: usize, count: usize, s: &V) {
        let ([from, to], shift) = (
            self.tables.get_disjoint_mut([j - 1, j]).expect("the tables differ"),
            if j == 1 { m } else { 0 },
        );
        vectorize!(V, {
            let four_s = number::<V>(4) * *s;
            for (values, &[a, b]) in
                to.iter_mut().zip(&self.orders[..triangle(order - m - 2 * j + 1)])
            {
                let (first, second) =
                    (&from[entry(a + shift + 1, b)], &from[entry(a + shift + 2, b)]);
                for k in 0..count.min(TOGETHER) {
                    values[k] = (four_s * second[k]).plus(number(4 * (m + 1 + a)), first[k]);
                }
            }
        });
    }

    /// Adds so many `entries` of the `parts` of one m, times the coefficients of these `clouds`, to the sums.
    #[inline(never)]
    fn multiply(
        &mut self,
        parts: &[(Part, Vec<f64>)],
        clouds: std::ops::Range<usize>,
        entries: usize,
    ) {
        let sums = self.sums[parts[0].0.m].as_chunks_mut::<COLUMNS>().0;
        let product = Product { tables: &self.tables, parts, groups: sums.len() / entries, clouds };
        let (tiles, rest) = self.orders[..entries].as_chunks::<TILE>();
        vectorize!(V, {
            for (k, tile) in tiles.iter().enumerate() {
                product.add(tile, &mut sums[k * TILE * product.groups..]);
            }
            // A triangular number is a multiple of three, or one more.
            if let &[last] = rest {
                product.add(&[last], &mut sums[(entries - 1) * product.groups..]);
            }
        });
    }
}

/// The product of the tables with the coefficients of some clouds.
struct Product<'a, V> {
    tables: &'a [Vec<Strip<V>>],
    parts: &'a [(Part, Vec<f64>)],
    /// The length of a row, over [`COLUMNS`].
    groups: usize,
    clouds: std::ops::Range<usize>,
}

impl<V: Vector> Product<'_, V> {
    /// Adds the rows of the entries with these a and b to `sums`.
    #[inline(always)]
    fn add<const N: usize>(&self, orders: &[[usize; 2]; N], sums: &mut [[V; COLUMNS]]) {
        for group in 0..self.groups {
            let mut totals = [[V::zero(); COLUMNS]; N];
            for i in 0..N {
                totals[i] = sums[i * self.groups + group];
            }
            for &(Part { m, j, v }, ref rows) in self.parts {
                let (table, shift) = (&self.tables[j], if j == 0 { m } else { 0 });
                let mut strips = [&table[0]; N];
                for i in 0..N {
                    strips[i] = &table[entry(orders[i][0] + shift, orders[i][1] + v)];
                }
                let rows =
                    &rows.as_chunks::<COLUMNS>().0[self.clouds.start * self.groups + group..];
                for k in 0..self.clouds.len().min(TOGETHER) {
                    let factors = &rows[k * self.groups];
                    for column in 0..COLUMNS {
                        for i in 0..N {
                            totals[i][column] =
                                totals[i][column].plus(strips[i][k], V::splat(factors[column]));
                        }
                    }
                }
            }
            for i in 0..N {
                sums[i * self.groups + group] = totals[i];
            }
        }
    }
}

/// Puts F_a of each of the `arguments` at the entries with b = 0, by the downward recurrence.
#[inline(always)]
fn boys_by_table<V: Vector>(arguments: &[V], order: usize, table: &mut [Strip<V>]) {
    for (value, &t) in table[entry(order, 0)].iter_mut().zip(arguments) {
        *value = boys_highest(t, order);
    }
    for (k, &t) in arguments.iter().enumerate().take(if order > 0 { TOGETHER } else { 0 }) {
        let (decay, mut value) = (exp_minus(t), table[entry(order, 0)][k]);
        for a in (0..order).rev() {
            value = decay.plus(t + t, value) * V::splat(1.0 / f64::from(2 * a as i32 + 1));
            table[entry(a, 0)][k] = value;
        }
    }
}

/// Does what [`boys_by_table`] does above the tables' orders, as the moments of a Rys rule.
#[inline(always)]
fn boys_by_rule<V: Vector>(
    arguments: &[V],
    order: usize,
    nodes: &mut [V; RysRule::BUFFER],
    table: &mut [Strip<V>],
) {
    let rule =
        RysRule::with_roots(order / 2 + 1).expect("there is a rule for three pairs of i shells");
    for (k, &t) in arguments.iter().enumerate() {
        rule.evaluate(t, nodes);
        for a in 0..=order {
            let mut sum = V::zero();
            for [root, weight] in &mut nodes.as_chunks_mut::<2>().0[..rule.roots()] {
                (sum, *weight) = (sum + *weight, *weight * *root);
            }
            table[entry(a, 0)][k] = sum;
        }
    }
}
