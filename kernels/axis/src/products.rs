//! Sums Ix · Iy · Iz over the roots of a pass, for every Cartesian component of a class.
//!
//! Components with the same y + z on each centre form a group, in which each product Iy · Iz meets
//! every Ix. The sums are left in the order in which they are made, so that a pass streams through them.

use gemint_algebra::{Monomials, Powers, cartesian_index, components};
use gemint_lanes::{Vector, vectorize};

use crate::center::Center;
use crate::coefficients::ROOTS;
use crate::tiles::{Offsets, Tiles};

/// The most components that the trailing centres may have together and be listed in full, which keeps the lists
/// in the second-level cache.
const LISTED_COMPONENTS: usize = 1 << 16;
/// The parts of a polynomial that are summed together. Each takes a register for each root.
const PARTS: usize = 2;

/// The sum of each offset of `left` with each of `right`.
fn combine(left: &[Offsets], right: &[Offsets]) -> Vec<Offsets> {
    let sum = |a: &Offsets, b: &Offsets| Offsets {
        entries: std::array::from_fn(|x| a.entries[x] + b.entries[x]),
        position: a.position + b.position,
    };
    left.iter().flat_map(|a| right.iter().map(move |b| sum(a, b))).collect()
}

/// A group of components, in which every `yz` goes with every `x`.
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
    /// The tiles. Where the polynomial is 1, they take the place of the groups, and there are no parts.
    tiles: Tiles,
    groups: Vec<Group>,
    parts: Vec<Part>,
    /// The row-major position of each product of the groups.
    pub positions: Vec<u32>,
}

impl Products {
    /// Plans the products of a class. The powers of each centre are its stride apart in a table, whose layers
    /// have `layer` entries.
    pub fn new(centers: &[Center], strides: &[usize], monomials: Monomials, layer: usize) -> Self {
        let mut products = Self {
            outer: vec![Offsets::default()],
            groups: vec![Group { yz: vec![Offsets::default()], x: vec![Offsets::default()] }],
            tiles: Tiles::default(),
            parts: Vec::new(),
            positions: Vec::new(),
        };
        for (c, center) in centers.iter().enumerate() {
            let spacing: usize = centers[c + 1..].iter().map(Center::components).product();
            products.add_center(center, strides[c], spacing);
        }
        if monomials == Monomials::One {
            std::mem::take(&mut products.groups)
                .iter()
                .for_each(|group| products.tiles.add(&group.yz, &group.x));
            products.positions = products.tiles.positions();
            return products;
        }
        let all = products.groups.iter().flat_map(|group| combine(&group.yz, &group.x));
        products.positions = all.map(|product| product.position as u32).collect();
        for layers in monomials.layers() {
            let [x, y, z] = layers.map(|number| number * layer);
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
            let center_offsets: Vec<Offsets> = all.map(|(k, powers)| offsets(powers, k)).collect();
            self.outer = combine(&self.outer, &center_offsets);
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
        let center_groups: Vec<Group> = (0..=center.highest).map(group).collect();
        let join =
            |a: &Group, b: &Group| Group { yz: combine(&a.yz, &b.yz), x: combine(&a.x, &b.x) };
        self.groups = self
            .groups
            .iter()
            .flat_map(|a| center_groups.iter().map(move |b| join(a, b)))
            .collect();
    }

    /// The most roots of a pass.
    #[inline]
    pub fn roots(&self) -> usize {
        if self.parts.is_empty() { ROOTS } else { ROOTS / PARTS }
    }

    /// Adds the products of three tables to the sums.
    pub fn multiply<V: Vector, const R: usize>(&self, tables: &[[V; R]], sums: &mut [V]) {
        let entries = tables.len() / 3;
        for (outer, sums) in self.outer.iter().zip(sums.chunks_exact_mut(self.positions.len())) {
            let xs = &tables[outer.entries[0] as usize..entries];
            let ys = &tables[entries + outer.entries[1] as usize..2 * entries];
            let zs = &tables[2 * entries + outer.entries[2] as usize..];
            if const { R * PARTS <= ROOTS } && !self.parts.is_empty() {
                for parts in self.parts.as_chunks().0 {
                    vectorize!(V, self.multiply_parts(parts, [xs, ys, zs], sums));
                }
            } else {
                self.tiles.multiply(
                    [xs.as_flattened(), ys.as_flattened(), zs.as_flattened()],
                    R,
                    sums,
                );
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
                        let mut over_roots = products[part][0] * factor[0];
                        for r in 1..R {
                            over_roots = over_roots.plus(products[part][r], factor[r]);
                        }
                        total += over_roots;
                    }
                    *sum = total;
                }
            }
        }
    }
}
