//! The loops for three electrons whose geminals' terms are summed early. They queue no fundamentals, since
//! [`Summed`] builds the momentum of each primitive tuplet itself.

use std::ops::Range;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use gemint_algebra::MAX_ELECTRONS;
use gemint_lanes::{Vector, vectorize};

use super::descent::{Descent, PrimitiveLoop};
use super::skip::Skip;
use super::summed::Summed;
use super::sums::Held;
use crate::batch::Packed;

/// The depth of the last of the three electrons.
const INNERMOST: usize = 2;

pub(crate) struct Triples<'a, V> {
    packed: &'a Packed<V>,
    skip: &'a Skip<V>,
    held: &'a [Held; MAX_ELECTRONS],
    summed: &'a mut Summed<V>,
    cancelled: &'a AtomicBool,
    /// The current primitive of each depth around the innermost.
    primitives: [usize; INNERMOST],
    /// The largest bound of a fundamental from the loops around each depth.
    above: [V; INNERMOST + 1],
}

impl<'a, V: Vector> Triples<'a, V> {
    #[inline]
    pub fn new(
        packed: &'a Packed<V>,
        skip: &'a Skip<V>,
        held: &'a [Held; MAX_ELECTRONS],
        summed: &'a mut Summed<V>,
        cancelled: &'a AtomicBool,
    ) -> Self {
        Self {
            packed,
            skip,
            held,
            summed,
            cancelled,
            primitives: [0; _],
            above: [V::splat(1.0); _],
        }
    }

    /// Adds the batch's integrals over contracted shells to `sums`. `waiting` is work space.
    pub fn run(&mut self, sums: &mut [V], waiting: &mut [V]) {
        self.descend(0, sums, waiting);
    }
}

impl<'a, V: Vector> Descent<'a, V> for Triples<'a, V> {
    #[inline(always)]
    fn primitive_loop(&self, depth: usize) -> PrimitiveLoop<'a, V> {
        self.skip.primitive_loop(self.packed, self.held, depth, &self.above[depth])
    }

    fn visit(
        &mut self,
        depth: usize,
        primitives: Range<usize>,
        stride: usize,
        sums: &mut [V],
        waiting: &mut [V],
    ) {
        let pairs = &self.packed.pairs;
        if self.cancelled.load(Relaxed) {
            return;
        } else if depth == INNERMOST {
            let around = [0, 1].map(|depth| &pairs[depth].primitives[self.primitives[depth]]);
            let last = &pairs[INNERMOST].primitives[primitives];
            return self.summed.add(around, last, self.skip.allowance, stride, sums);
        }
        vectorize!(V, {
            for (k, primitive) in primitives.enumerate() {
                self.primitives[depth] = primitive;
                if self.skip.active {
                    self.above[depth + 1] = self.above[depth] * self.skip.mass(depth, primitive);
                }
                self.descend(depth + 1, &mut sums[k * stride..], waiting);
            }
        });
    }
}
