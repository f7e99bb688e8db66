//! Sums Ix · Iy · Iz over the roots of a pass, in tiles whose totals stay in registers.

use gemint_lanes::{Vector, vectorize};

use crate::coefficients::ROOTS;

/// The most Ix of a tile, and for each number of those the most products Iy · Iz that meet them. With their
/// totals they fit sixteen registers.
const COLUMNS: usize = 3;
const ROWS: [usize; COLUMNS] = [4, 4, 3];

/// The tiles of one shape.
#[derive(Default)]
struct Shape {
    /// For each tile, the entry of each Ix, and then those of Iy and Iz in each product.
    entries: Vec<u32>,
    /// The position in the class of each total of these tiles.
    positions: Vec<u32>,
}

/// The tiles of a class. The sums are in the order of the shapes, and then of their tiles.
#[derive(Default)]
pub(crate) struct Tiles {
    shapes: [[Shape; COLUMNS]; ROWS[0]],
    /// The entries that each table must have.
    needed: [usize; 3],
}

/// Entries of the three tables, and a position in the class. Those of different centres add up.
#[derive(Clone, Copy, Default)]
pub(crate) struct Offsets {
    pub entries: [u32; 3],
    pub position: usize,
}

/// Cuts `items` into as few pieces of at most `most` as there can be, of even lengths.
fn pieces<T>(items: &[T], most: usize) -> impl Iterator<Item = &[T]> {
    let count = items.len().div_ceil(most);
    (0..count).map(move |k| &items[k * items.len() / count..(k + 1) * items.len() / count])
}

impl Tiles {
    /// Adds each of `yz` with each of `x`.
    pub fn add(&mut self, yz: &[Offsets], x: &[Offsets]) {
        for offsets in yz.iter().chain(x) {
            (0..3)
                .for_each(|k| self.needed[k] = self.needed[k].max(offsets.entries[k] as usize + 1));
        }
        for rows in pieces(yz, ROWS[x.len().div_ceil(x.len().div_ceil(COLUMNS)) - 1]) {
            for columns in pieces(x, COLUMNS) {
                let shape = &mut self.shapes[rows.len() - 1][columns.len() - 1];
                shape.entries.extend(columns.iter().map(|column| column.entries[0]));
                for row in rows {
                    shape.entries.extend(&row.entries[1..]);
                    shape.positions.extend(
                        columns.iter().map(|column| (row.position + column.position) as u32),
                    );
                }
            }
        }
    }

    /// Takes the position of each sum.
    pub fn positions(&mut self) -> Vec<u32> {
        let shapes = self.shapes.as_flattened_mut().iter_mut();
        Vec::from_iter(shapes.map(|shape| std::mem::take(&mut shape.positions))).concat()
    }

    /// Adds the products of three tables, which have so many `roots` in each entry.
    #[inline(never)]
    pub fn multiply<V: Vector>(&self, tables: [&[V]; 3], roots: usize, sums: &mut [V]) {
        // Most passes are full, and those get loops of a known length.
        match roots {
            ROOTS => self.each_shape::<V, true>(tables, roots, sums),
            _ => self.each_shape::<V, false>(tables, roots, sums),
        }
    }

    #[inline(always)]
    fn each_shape<V: Vector, const IS_FULL: bool>(
        &self,
        tables: [&[V]; 3],
        roots: usize,
        mut sums: &mut [V],
    ) {
        assert!(roots > 0 && (0..3).all(|k| self.needed[k] * roots <= tables[k].len()));
        macro_rules! shapes {
            ($($rows:literal $columns:literal),*) => {$(
                let entries = &self.shapes[$rows - 1][$columns - 1].entries;
                if !entries.is_empty() {
                    // SAFETY: no entry is beyond those needed, which the tables have.
                    sums = unsafe { multiply::<V, $rows, $columns, IS_FULL>(entries, &tables, roots, sums) };
                }
            )*};
        }
        shapes!(1 1, 1 2, 1 3, 2 1, 2 2, 2 3, 3 1, 3 2, 3 3, 4 1, 4 2);
        debug_assert!(sums.is_empty());
    }
}

/// Adds tiles of `N` rows and `M` columns, and returns the sums after theirs.
///
/// # Safety
/// The tables must have all the `entries`.
#[inline(always)]
unsafe fn multiply<'a, V: Vector, const N: usize, const M: usize, const IS_FULL: bool>(
    entries: &[u32],
    &[xs, ys, zs]: &[&[V]; 3],
    roots: usize,
    sums: &'a mut [V],
) -> &'a mut [V] {
    let tiles = entries.chunks_exact(M + 2 * N);
    let (tile_sums, rest) = sums.split_at_mut(tiles.len() * N * M);
    vectorize!(V, {
        let roots = if IS_FULL { ROOTS } else { roots };
        let at = |table: &[V], entry: u32| table.as_ptr().wrapping_add(entry as usize * roots);
        for (entries, sums) in tiles.zip(tile_sums.chunks_exact_mut(N * M)) {
            let (mut x, mut y, mut z) = ([xs.as_ptr(); M], [ys.as_ptr(); N], [zs.as_ptr(); N]);
            (0..M).for_each(|j| x[j] = at(xs, entries[j]));
            for i in 0..N {
                (y[i], z[i]) = (at(ys, entries[M + 2 * i]), at(zs, entries[M + 2 * i + 1]));
            }
            let mut totals = [[V::zero(); M]; N];
            for root in 0..roots {
                for i in 0..N {
                    // SAFETY: the caller's.
                    let product = unsafe { *y[i].add(root) * *z[i].add(root) };
                    for j in 0..M {
                        // SAFETY: as above.
                        totals[i][j] = totals[i][j].plus(product, unsafe { *x[j].add(root) });
                    }
                }
            }
            // The sums come last, so that a miss in the cache does not hold up the products.
            for i in 0..N {
                for j in 0..M {
                    sums[i * M + j] += totals[i][j];
                }
            }
        }
    });
    rest
}
