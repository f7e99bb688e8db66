//! Applies the maps to a chunk's tree of blocks, from the leaves up.
//!
//! A branch at some depth yields an array over the products of the electrons above it, the nearest
//! slowest, and then over the outputs from the last electron to its own. Its siblings' arrays are
//! the rows of a matrix, so each step is one product: (rest × rows) (rows × outputs). The sums have
//! the atomic electrons first, in the tree's order, and then the others in reverse. With potentials,
//! the points are like the products of one more electron above the root.

use gemint_runtime::screening::Tuplet;
use rayon::prelude::*;

use super::fold::Map;
use super::gemm::{Rows, add_product, multiply};
use super::plan::FoldPlan;

/// The numbers that one step holds at a time, of its rows and of its map.
pub(super) const TILE: usize = 1 << 21;
/// The numbers in the squares that each thread transforms by index.
const SQUARES: usize = TILE / 8;

/// One image of a block.
#[derive(Clone, Copy)]
pub(crate) struct Leaf {
    /// The leaf's pair at each depth of the tree.
    pub pairs: Tuplet,
    /// Where the leaf's values start.
    pub start: usize,
    /// The block's number in the chunk, times the number of images, plus the image's number.
    pub number: usize,
}

/// Adds the contraction of all `leaves` to the sums.
pub(crate) fn add(plan: &FoldPlan<'_>, leaves: &[Leaf], values: &[f64], sums: &mut [f64]) {
    let atomic = plan.order.iter().take_while(|&&e| plan.maps[e].is_atomic()).count();
    let reduction = Reduction { plan, values };
    if atomic == 0 {
        return reduction.branch(0, leaves, sums);
    }
    let branches: Vec<&[Leaf]> =
        leaves.chunk_by(|a, b| a.pairs[..atomic] == b.pairs[..atomic]).collect();
    reduction.in_tiles(atomic, &branches, |branches, mut arrays| {
        for branch in branches {
            let array;
            (array, arrays) = arrays.split_at(reduction.size(atomic, &branch[0]));
            reduction.scatter(&branch[0].pairs[..atomic], array, 0, sums);
        }
    });
}

struct Reduction<'a> {
    plan: &'a FoldPlan<'a>,
    values: &'a [f64],
}

impl Reduction<'_> {
    fn map(&self, depth: usize) -> &Map<'_> {
        &self.plan.maps[self.plan.order[depth]]
    }

    /// The size of the array of a branch in which the electrons from `depth` on are contracted.
    fn size(&self, depth: usize, leaf: &Leaf) -> usize {
        self.plan.size(&leaf.pairs[..depth]) * self.plan.below[depth]
    }

    /// Hands `consume` a few of `branches` at a time, with their arrays one after another.
    fn in_tiles(
        &self,
        depth: usize,
        mut branches: &[&[Leaf]],
        mut consume: impl FnMut(&[&[Leaf]], &[f64]),
    ) {
        let mut buffer = Vec::new();
        while let Some(first) = branches.first() {
            let sizes = branches.iter().scan(0, |total, branch| {
                *total += self.size(depth, &branch[0]);
                Some(*total)
            });
            let (count, total) = (1..)
                .zip(sizes)
                .take_while(|&(count, total)| count == 1 || total <= TILE)
                .last()
                .expect("there is a first");
            let tile;
            (tile, branches) = branches.split_at(count);
            // Lone blocks that lie side by side need no copy.
            let last = &tile[count - 1][0];
            if depth == self.plan.order.len()
                && tile.iter().all(|branch| branch.len() == 1)
                && last.start + self.size(depth, last) == first[0].start + total
            {
                consume(tile, &self.values[first[0].start..][..total]);
                continue;
            }
            buffer.clear();
            buffer.resize(total, 0.0);
            let mut rest = &mut buffer[..];
            let parts: Vec<_> = tile
                .iter()
                .filter_map(|branch| rest.split_off_mut(..self.size(depth, &branch[0])))
                .collect();
            parts
                .into_par_iter()
                .zip(tile)
                .for_each(|(part, branch)| self.branch(depth, branch, part));
            consume(tile, &buffer);
        }
    }

    /// Adds the array of one branch to `out`.
    fn branch(&self, depth: usize, leaves: &[Leaf], out: &mut [f64]) {
        if depth == self.plan.order.len() {
            // Images of a block with equal pairs share a place in the tree.
            for leaf in leaves {
                out.iter_mut()
                    .zip(&self.values[leaf.start..])
                    .for_each(|(sum, value)| *sum += value);
            }
            return;
        }
        let children: Vec<&[Leaf]> =
            leaves.chunk_by(|a, b| a.pairs[depth] == b.pairs[depth]).collect();
        let rest = out.len() / self.plan.below[depth] * self.plan.below[depth + 1];
        self.in_tiles(depth + 1, &children, |children, arrays| {
            let pairs: Vec<u32> = children.iter().map(|child| child[0].pairs[depth]).collect();
            let (map, rows) = (self.map(depth), arrays.len() / rest);
            match map.orbitals() {
                Some(sets)
                    if self.plan.junctions[depth].is_none()
                        && map.work_by_index(rows as f64, rest as f64).is_some() =>
                {
                    self.apply_by_index(depth, sets, &pairs, Rows::dense(arrays, rest), out);
                }
                _ => self.apply_by_pair(depth, &pairs, Rows::dense(arrays, rest), out),
            }
        });
    }

    /// Multiplies by the map's rows for these pairs.
    fn apply_by_pair(
        &self,
        depth: usize,
        mut pairs: &[u32],
        mut arrays: Rows<'_>,
        out: &mut [f64],
    ) {
        let (map, outputs) = (self.map(depth), self.plan.outputs[depth]);
        let (is_packed, mut table) = (map.is_packed(), Vec::new());
        while !pairs.is_empty() {
            table.clear();
            while table.len() < TILE
                && let Some(&pair) = pairs.split_off_first()
            {
                let start = table.len();
                table.resize(start + self.plan.pair(pair).size() * outputs, 0.0);
                map.fill_rows(self.plan.pair(pair), outputs, is_packed, &mut table[start..]);
            }
            let rows = table.len() / outputs;
            match &self.plan.junctions[depth] {
                None => multiply(rows, arrays, Rows::dense(&table, outputs), out),
                Some(junction) => {
                    let (terms, split) = (junction.terms, junction.split_arrays(arrays, rows));
                    let split = Rows::dense(&split, arrays.columns / terms);
                    multiply(
                        rows * terms,
                        split,
                        Rows::dense(&junction.split_map(&table), outputs / terms),
                        out,
                    );
                }
            }
            arrays.values = &arrays.values[rows * arrays.stride..];
        }
    }

    /// Transforms the bra and then the ket, which is cheaper with many orbitals and most pairs there.
    fn apply_by_index(
        &self,
        depth: usize,
        [bra, ket]: [&[f64]; 2],
        pairs: &[u32],
        arrays: Rows<'_>,
        out: &mut [f64],
    ) {
        let (map, outputs) = (self.map(depth), self.plan.outputs[depth]);
        let ([bras, kets], is_packed) = (map.functions(), map.is_packed());
        let (ps, qs, width) =
            (bra.len() / bras, ket.len() / kets, (SQUARES / (bras * kets)).max(1));
        out.par_chunks_mut(width * outputs).enumerate().for_each(|(k, out)| {
            let count = out.len() / outputs;
            let mut square = vec![0.0; bras * kets * count];
            let mut rows = arrays.values[k * width..].chunks(arrays.stride);
            for pair in pairs.iter().map(|&pair| self.plan.pair(pair)) {
                for ((a, b), row) in pair.products().zip(&mut rows) {
                    square[(a * kets + b) * count..][..count].copy_from_slice(&row[..count]);
                    if pair.is_mirrored() {
                        square[(b * kets + a) * count..][..count].copy_from_slice(&row[..count]);
                    }
                }
            }
            // [a][b][rest] → [b][rest][p] → [rest][p][q].
            let (mut half, mut whole) = (vec![0.0; kets * count * ps], vec![0.0; count * ps * qs]);
            add_product(bras, Rows::dense(&square, kets * count), Rows::dense(bra, ps), &mut half);
            add_product(kets, Rows::dense(&half, count * ps), Rows::dense(ket, qs), &mut whole);
            let wanted = whole
                .chunks_exact(qs)
                .enumerate()
                .flat_map(|(row, all)| &all[..if is_packed { row % ps + 1 } else { qs }]);
            out.iter_mut().zip(wanted).for_each(|(sum, value)| *sum += value);
        });
    }

    /// Adds a branch's array to the sums, where `pairs` are those of its atomic electrons that are
    /// still to be placed, and `offset` is the place that the others gave.
    fn scatter(&self, pairs: &[u32], array: &[f64], offset: usize, sums: &mut [f64]) {
        let Some((&pair, above)) = pairs.split_last() else {
            return sums[offset..].iter_mut().zip(array).for_each(|(sum, value)| *sum += value);
        };
        let (pair, map) = (self.plan.pair(pair), self.map(above.len()));
        let stride = self.plan.width * self.plan.below[pairs.len()];
        for (product, part) in pair.products().zip(array.chunks_exact(array.len() / pair.size())) {
            if let Some(output) = map.atomic_output(pair, product) {
                self.scatter(above, part, offset + output * stride, sums);
            }
        }
    }
}
