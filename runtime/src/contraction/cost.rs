//! The time that a contraction spends on its blocks after they are computed.

use std::time::Instant;

use super::chunk::CAPACITY;
use super::gemm::{Rows, add_product};
use super::plan::Plan;
use super::reduce::TILE;
use crate::engine::Sample;

/// What moving data costs, in multiply-adds of a matrix product: listing and sorting a block,
/// copying or packing a number, working out an element of a map, and unpacking one of the result.
const PER_BLOCK: f64 = 3000.0;
const PER_MOVE: f64 = 25.0;
const PER_ELEMENT: f64 = 40.0;
const PER_RESULT: f64 = 280.0;

/// The seconds of one multiply-add in a matrix product on this machine.
fn multiply_add_seconds() -> f64 {
    const SIDE: usize = 96;
    let (ones, mut out) = (vec![1.0; SIDE * SIDE], vec![0.0; SIDE * SIDE]);
    let time = |_| {
        let start = Instant::now();
        add_product(SIDE, Rows::dense(&ones, SIDE), Rows::dense(&ones, SIDE), &mut out);
        start.elapsed().as_secs_f64()
    };
    (0..3).map(time).fold(f64::INFINITY, f64::min) / SIDE.pow(3) as f64
}

impl Plan<'_> {
    /// The seconds on one thread for folding the blocks that `sample` stands for.
    pub(super) fn fold_seconds(&self, sample: &Sample) -> f64 {
        let (n, images) = (self.order.len(), self.images.len() as f64);
        let (blocks, values) = (images * sample.blocks(), images * sample.integrals());
        if blocks == 0.0 {
            return 0.0;
        }
        let mut work = PER_BLOCK * blocks + PER_MOVE * values;
        for (depth, &e) in self.order.iter().enumerate() {
            // The tree is taken to branch alike at every depth. Each chunk has a path to its root.
            let up_to = |total: f64, depth: usize| total.powf(depth as f64 / n as f64);
            let per_branch = up_to(values / blocks, depth);
            let rows = up_to(values, depth + 1)
                .max(values / CAPACITY as f64 * up_to(values / blocks, depth + 1));
            let (own, rest) = (self.outputs[depth] as f64, self.below[depth + 1] as f64);
            work += PER_MOVE * rows * rest;
            if self.maps[e].is_atomic() {
                continue;
            }
            let terms = self.junctions[depth].as_ref().map_or(1.0, |own| own.terms as f64);
            // A step takes as many of a branch's rows at once as fit in a tile, and passes over its
            // whole output.
            let (map, of_pair) = (&self.maps[e], up_to(values / blocks, 1));
            let at_once = (rows / up_to(values, depth)).min((TILE as f64 / rest).max(of_pair));
            let square = map.functions().map(|count| count as f64).iter().product::<f64>();
            let step = map
                .work_by_index(at_once)
                .filter(|_| self.junctions[depth].is_none())
                .map_or(at_once * own * (rest / terms + PER_ELEMENT / per_branch), |work| {
                    rest * (work + 2.0 * PER_MOVE * square)
                });
            work += rows / at_once * (step + PER_MOVE * self.below[depth] as f64);
        }
        let lengths = super::result::axes(&self.maps).map(|(_, _, length)| length as f64);
        work += PER_RESULT * (1 + self.keeping.len()) as f64 * lengths.product::<f64>();
        work * multiply_add_seconds()
    }
}
