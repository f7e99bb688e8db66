//! Sums Ix · Iy · Iz over the roots of a pass, for every Cartesian component of a class.
//!
//! Components with the same y + z on each centre form a group, in which each product Iy · Iz meets
//! every Ix. The sums are left in that order, so that a pass streams through them.

use gemint_algebra::{Monomials, Powers, cartesian_index, components};
use gemint_lanes::{Vector, vectorize};

use crate::center::Center;
use crate::coefficients::ROOTS;

/// Trailing centres are listed in full while they have at most this many components together, which
/// keeps the lists in the second-level cache.
const LISTED_COMPONENTS: usize = 1 << 16;
/// The parts of a polynomial that are summed together. Each takes a register for each root.
const PARTS: usize = 2;

/// Offsets into the three tables and into the sums. Those of different centres add up.
#[derive(Clone, Copy, Default)]
struct Offsets {
    entries: [u32; 3],
    position: usize,
}

/// The sum of each offset of `left` with each of `right`.
fn combine(left: &[Offsets], right: &[Offsets]) -> Vec<Offsets> {
    let sum = |a: &Offsets, b: &Offsets| Offsets {
        entries: std::array::from_fn(|x| a.entries[x] + b.entries[x]),
        position: a.position + b.position,
    };
    left.iter().flat_map(|a| right.iter().map(move |b| sum(a, b))).collect()
}

/// Every `yz` goes with every `x`.
struct Group {
    yz: Vec<Offsets>,
    x: Vec<Offsets>,
}

/// The monomials of a polynomial that read the same layer of Ix. All are offsets of layers.
#[derive(Default)]
struct Part {
    x: usize,
    yz: Vec<[usize; 2]>,
}

/// The three tables, each from some entry on.
type Axes<'a, V, const R: usize> = [&'a [[V; R]]; 3];

pub(crate) struct Products {
    /// The components of the leading centres of a large class.
    outer: Vec<Offsets>,
    groups: Vec<Group>,
    /// Empty where the polynomial is 1.
    parts: Vec<Part>,
    /// The row-major position of each product of the groups.
    pub positions: Vec<u32>,
}

impl Products {
    /// The powers of each centre are its stride apart in a table, whose layers have `layer` entries.
    pub fn new(centers: &[Center], strides: &[usize], monomials: Monomials, layer: usize) -> Self {
        let mut products = Self {
            outer: vec![Offsets::default()],
            groups: vec![Group { yz: vec![Offsets::default()], x: vec![Offsets::default()] }],
            parts: Vec::new(),
            positions: Vec::new(),
        };
        for (c, center) in centers.iter().enumerate() {
            let spacing: usize = centers[c + 1..].iter().map(Center::components).product();
            products.add_center(center, strides[c], spacing);
        }
        let all = products.groups.iter().flat_map(|group| combine(&group.yz, &group.x));
        products.positions = all.map(|product| product.position as u32).collect();
        for layers in monomials.layers().filter(|_| monomials != Monomials::One) {
            let [x, y, z] = layers.map(|own| own * layer);
            match products.parts.iter_mut().find(|part| part.x == x) {
                Some(part) => part.yz.push([y, z]),
                None => products.parts.push(Part { x, yz: vec![[y, z]] }),
            }
        }
        products.parts.resize_with(products.parts.len().next_multiple_of(PARTS), Part::default);
        products
    }

    /// Adds one centre, whose components are `spacing` apart in the sums.
    fn add_center(&mut self, center: &Center, stride: usize, spacing: usize) {
        let offsets = |powers: Powers, position: usize| Offsets {
            entries: powers.map(|power| (power * stride) as u32),
            position: position * spacing,
        };
        if spacing * center.components() > LISTED_COMPONENTS {
            let all = (center.lowest..=center.highest).flat_map(components).enumerate();
            let own: Vec<Offsets> = all.map(|(k, powers)| offsets(powers, k)).collect();
            self.outer = combine(&self.outer, &own);
            return;
        }
        let group = |sum: usize| Group {
            yz: (0..=sum)
                .map(|z| [0, sum - z, z])
                .map(|powers| offsets(powers, cartesian_index(powers)))
                .collect(),
            x: (center.lowest.max(sum)..=center.highest)
                .map(|degree| offsets([degree - sum, 0, 0], center.first_of_degree(degree)))
                .collect(),
        };
        let own: Vec<Group> = (0..=center.highest).map(group).collect();
        let join =
            |a: &Group, b: &Group| Group { yz: combine(&a.yz, &b.yz), x: combine(&a.x, &b.x) };
        self.groups =
            self.groups.iter().flat_map(|a| own.iter().map(move |b| join(a, b))).collect();
    }

    /// The most roots of a pass.
    #[inline]
    pub fn roots(&self) -> usize {
        if self.parts.is_empty() { ROOTS } else { ROOTS / PARTS }
    }

    /// Adds the products of three tables to the sums.
    pub fn multiply<V: Vector, const R: usize>(&self, tables: &[[V; R]], sums: &mut [V]) {
        let entries = tables.len() / 3;
        vectorize!(V, {
            for (outer, sums) in self.outer.iter().zip(sums.chunks_exact_mut(self.positions.len()))
            {
                let xs = &tables[outer.entries[0] as usize..entries];
                let ys = &tables[entries + outer.entries[1] as usize..2 * entries];
                let zs = &tables[2 * entries + outer.entries[2] as usize..];
                if const { R * PARTS <= ROOTS } && !self.parts.is_empty() {
                    for parts in self.parts.as_chunks().0 {
                        self.multiply_parts(parts, [xs, ys, zs], sums);
                    }
                } else {
                    self.multiply_plain([xs, ys, zs], sums);
                }
            }
        });
    }

    #[inline(always)]
    fn multiply_plain<V: Vector, const R: usize>(&self, axes: Axes<'_, V, R>, mut sums: &mut [V]) {
        for group in &self.groups {
            let own;
            (own, sums) = sums.split_at_mut(group.yz.len() * group.x.len());
            // With the 32 registers of eight lanes, two products share each load of Ix.
            let paired = if const { V::LANES == 8 } { group.yz.len() / 2 * 2 } else { 0 };
            let mut row = 0;
            for yz in group.yz[..paired].as_chunks::<2>().0 {
                multiply_rows(yz, &group.x, axes, &mut own[row..]);
                row += 2 * group.x.len();
            }
            for yz in group.yz[paired..].as_chunks::<1>().0 {
                multiply_rows(yz, &group.x, axes, &mut own[row..]);
                row += group.x.len();
            }
        }
    }

    #[inline(always)]
    fn multiply_parts<V: Vector, const R: usize>(
        &self,
        parts: &[Part; PARTS],
        [xs, ys, zs]: Axes<'_, V, R>,
        sums: &mut [V],
    ) {
        let mut sums = sums.iter_mut();
        for group in &self.groups {
            for yz in &group.yz {
                let mut products = [[V::zero(); R]; PARTS];
                for part in 0..PARTS {
                    for [y, z] in &parts[part].yz {
                        let (y, z) =
                            (&ys[y + yz.entries[1] as usize], &zs[z + yz.entries[2] as usize]);
                        for r in 0..R {
                            products[part][r] = products[part][r].plus(y[r], z[r]);
                        }
                    }
                }
                for (x, sum) in group.x.iter().zip(&mut sums) {
                    let mut total = *sum;
                    for part in 0..PARTS {
                        let factor = &xs[parts[part].x + x.entries[0] as usize];
                        let mut own = products[part][0] * factor[0];
                        for r in 1..R {
                            own = own.plus(products[part][r], factor[r]);
                        }
                        total += own;
                    }
                    *sum = total;
                }
            }
        }
    }
}

/// Adds Σ_roots Ix · Iy · Iz to the sums, for `N` of the products Iy · Iz and every Ix.
#[inline(always)]
fn multiply_rows<V: Vector, const R: usize, const N: usize>(
    yz: &[Offsets; N],
    all_x: &[Offsets],
    [xs, ys, zs]: Axes<'_, V, R>,
    sums: &mut [V],
) {
    let mut products = [[V::zero(); R]; N];
    for n in 0..N {
        let (y, z) = (&ys[yz[n].entries[1] as usize], &zs[yz[n].entries[2] as usize]);
        for r in 0..R {
            products[n][r] = y[r] * z[r];
        }
    }
    for (k, x) in all_x.iter().enumerate() {
        let factor = &xs[x.entries[0] as usize];
        let mut totals = [V::zero(); N];
        for n in 0..N {
            totals[n] = products[n][0] * factor[0];
        }
        for r in 1..R {
            for n in 0..N {
                totals[n] = totals[n].plus(products[n][r], factor[r]);
            }
        }
        // The sum comes last, so that a miss in the cache does not hold up the products.
        for n in 0..N {
            sums[n * all_x.len() + k] += totals[n];
        }
    }
}
