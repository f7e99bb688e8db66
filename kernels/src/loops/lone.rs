//! The loops for two electrons with just a Coulomb factor. Each primitive has one Gaussian, whatever it meets.

use std::ops::Range;

use gemint_algebra::{BySide, MAX_ELECTRONS};
use gemint_lanes::{Vector, vectorize};

use super::descent::{Descent, PrimitiveLoop};
use super::queue::Queue;
use super::skip::Skip;
use super::sums::{Held, add_primitives, clear};
use crate::batch::Packed;
use crate::setup::Geometry;

/// How far apart the sums of two successive primitives are, on each side.
type Strides = BySide<usize>;

pub(crate) struct Lone<'a, V> {
    pub packed: &'a Packed<V>,
    pub skip: &'a Skip<V>,
    pub held: &'a [Held; MAX_ELECTRONS],
    /// The queue, which has a Gaussian for each outer primitive.
    pub queue: Queue<'a, V>,
}

impl<V: Vector> Lone<'_, V> {
    /// Adds the batch's integrals over contracted shells to `sums`. `waiting` is work space.
    pub fn run(&mut self, geometry: &BySide<Geometry<'_, V>>, sums: &mut [V], waiting: &mut [V]) {
        let (outer, inner) = self.queue.gaussians.split_at_mut(self.queue.outer);
        let pairs = &self.packed.pairs;
        geometry.outer.alone(&pairs[0].primitives, &self.packed.terms.outer[0], outer);
        geometry.inner.alone(&pairs[1].primitives, &self.packed.terms.inner[0], inner);
        self.descend(0, sums, waiting);
        self.queue.finish(sums);
    }

    /// Adds each of `outer` with each of `inner`, at these strides.
    fn meet(&mut self, outer: Range<usize>, inner: Range<usize>, strides: Strides, sums: &mut [V]) {
        vectorize!(V, {
            for (k, primitive) in outer.enumerate() {
                self.queue.push_outer(
                    primitive,
                    inner.clone(),
                    k * strides.outer,
                    strides.inner,
                    sums,
                );
            }
        });
        self.queue.flush(sums);
    }
}

impl<'a, V: Vector> Descent<'a, V> for Lone<'a, V> {
    #[inline(always)]
    fn primitive_loop(&self, depth: usize) -> PrimitiveLoop<'a, V> {
        PrimitiveLoop::whole(&self.packed.pairs[depth], self.held[depth])
    }

    /// Adds what some outer primitives have with all inner ones to `sums`, each `stride` after the one before.
    /// The inner loop is here, and not a second descent, so that several outer primitives can fill one queue.
    fn visit(
        &mut self,
        _depth: usize,
        outer: Range<usize>,
        stride: usize,
        sums: &mut [V],
        waiting: &mut [V],
    ) {
        let (pairs, Held { primitives, size, products, .. }) =
            (&self.packed.pairs[1], self.held[1]);
        if primitives == 0 {
            return self.meet(
                outer,
                0..pairs.primitives.len(),
                Strides { outer: stride, inner: 0 },
                sums,
            );
        }
        // Outer primitives that share their sums wait together.
        let together = if stride == 0 { outer.len() } else { 1 };
        for (k, first) in outer.step_by(together).enumerate() {
            let count = match self.skip.active && stride > 0 {
                true => vectorize!(V, self.skip.needed(1, self.queue.gaussians[first].bound)),
                false => pairs.primitives.len(),
            };
            for start in (0..count).step_by(primitives) {
                let end = count.min(start + primitives);
                let held = &mut waiting[..(end - start) * size];
                clear(held);
                self.meet(
                    first..first + together,
                    start..end,
                    Strides { outer: 0, inner: size },
                    held,
                );
                let coefficients = &pairs.coefficients[start * products..end * products];
                add_primitives(held, coefficients, size, &mut sums[k * stride..]);
            }
        }
    }
}
