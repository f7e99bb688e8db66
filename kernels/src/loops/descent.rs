//! The loop over one electron's primitives, which every nest of loops shares: those of blocks and of potentials.
//!
//! The loop is the sum over primitive pairs in Eq. (6) of Barca and Loos, J. Chem. Phys. 147, 024103 (2017).
//! The nests differ in what they compute for each primitive.

use std::ops::Range;

use gemint_lanes::Vector;

use super::sums::{Held, add_primitives, clear, end_run};
use crate::batch::PackedPairs;

/// The loop over the primitives of one depth.
pub(crate) struct PrimitiveLoop<'a, V> {
    /// The number of primitives that are needed. The others, which follow them, are skipped.
    pub count: usize,
    /// How the primitives' sums wait to be added up.
    pub held: Held,
    /// For each primitive, a coefficient for each pair of contractions, if there is more than one.
    pub coefficients: &'a [V],
}

impl<'a, V> PrimitiveLoop<'a, V> {
    /// The loop over all primitives of one depth's `pairs`.
    #[inline(always)]
    pub fn whole(pairs: &'a PackedPairs<V>, held: Held) -> Self {
        Self { count: pairs.primitives.len(), held, coefficients: &pairs.coefficients }
    }
}

/// Nested loops over the primitives of each electron.
pub(crate) trait Descent<'a, V: Vector> {
    /// The loop of `depth`, for the current primitives of the loops around it.
    fn primitive_loop(&self, depth: usize) -> PrimitiveLoop<'a, V>;

    /// Adds what is below each of `primitives` to `sums`, each `stride` after the one before.
    fn visit(
        &mut self,
        depth: usize,
        primitives: Range<usize>,
        stride: usize,
        sums: &mut [V],
        waiting: &mut [V],
    );

    /// Adds the integrals over the contracted shells from `depth` on to `sums`. `waiting` is work space.
    fn descend(&mut self, depth: usize, sums: &mut [V], waiting: &mut [V]) {
        let PrimitiveLoop { count, held, coefficients } = self.primitive_loop(depth);
        let Held { primitives, size, products, run } = held;
        if run > 0 {
            let (part, waiting) = waiting.split_at_mut(size);
            clear(part);
            for start in (0..count).step_by(run) {
                self.visit(depth, start..count.min(start + run), 0, part, waiting);
                end_run(part, sums);
            }
            return;
        } else if primitives == 0 {
            return self.visit(depth, 0..count, 0, sums, waiting);
        }
        let (held, waiting) = waiting.split_at_mut(primitives * size);
        for start in (0..count).step_by(primitives) {
            let end = count.min(start + primitives);
            let held = &mut held[..(end - start) * size];
            clear(held);
            self.visit(depth, start..end, size, held, waiting);
            add_primitives(held, &coefficients[start * products..end * products], size, sums);
        }
    }
}
