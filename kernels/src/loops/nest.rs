//! One run of the nested loops over a batch, which make the Gaussians of each side and queue their fundamentals.

use std::ops::Range;

use gemint_algebra::{BySide, MAX_ELECTRONS, Side};
use gemint_lanes::{Vector, vectorize};

use super::descent::{Descent, PrimitiveLoop};
use super::outer::{OuterSide, place_end};
use super::queue::Queue;
use super::skip::Skip;
use super::sums::{Held, clear};
use crate::batch::{Packed, Primitive};
use crate::setup::{Geometry, QUEUE, place_charges};

/// The fewest combinations of terms that are probed. From there on, one more Gaussian to bound them all pays
/// for itself.
const PROBED_TERMS: usize = 5;

/// The number of needed primitive tuplets in a row after which a side is no longer probed.
const PATIENCE: u8 = 2;

/// The current position of the loops.
struct Position<V> {
    /// The current primitive of each depth.
    primitives: [usize; MAX_ELECTRONS],
    /// The largest bound of a fundamental from the loops around each depth.
    above: [V; MAX_ELECTRONS],
    /// How many of each side's latest primitive tuplets were needed.
    needed: BySide<u8>,
}

pub(crate) struct Nest<'a, V> {
    packed: &'a Packed<V>,
    skip: &'a Skip<V>,
    held: &'a [Held; MAX_ELECTRONS],
    depths: BySide<Range<usize>>,
    geometry: &'a BySide<Geometry<'a, V>>,
    queue: Queue<'a, V>,
    /// The outer side, if its momentum is built once on sums over all of the inner side.
    outer_side: Option<&'a mut OuterSide<V>>,
    at: Position<V>,
}

impl<'a, V: Vector> Nest<'a, V> {
    #[inline]
    pub fn new(
        packed: &'a Packed<V>,
        skip: &'a Skip<V>,
        held: &'a [Held; MAX_ELECTRONS],
        depths: BySide<Range<usize>>,
        geometry: &'a BySide<Geometry<'a, V>>,
        queue: Queue<'a, V>,
        outer_side: Option<&'a mut OuterSide<V>>,
    ) -> Self {
        let at =
            Position { primitives: [0; _], above: [V::splat(1.0); _], needed: BySide::default() };
        Self { packed, skip, held, depths, geometry, queue, outer_side, at }
    }

    /// Adds the batch's integrals over contracted shells to `sums`. `waiting` is work space.
    pub fn run(&mut self, sums: &mut [V], waiting: &mut [V]) {
        if !self.packed.charges.is_empty() {
            place_charges(&self.packed.charges, self.geometry.outer.origin, self.queue.gaussians);
            self.at.above[0] = self.skip.largest_charge;
        }
        if self.depths.inner.len() == 1 {
            // A lone inner electron has the same Gaussians for every outer primitive.
            let lone = &self.packed.pairs[self.depths.inner.start].primitives;
            let gaussians = &mut self.queue.gaussians[self.queue.outer..];
            self.geometry.inner.alone(lone, &self.packed.terms.inner[0], gaussians);
        }
        self.descend(0, sums, waiting);
        if self.outer_side.is_none() {
            self.queue.finish(sums);
        }
    }

    /// For each of the outer side's Gaussians, sums the moments of its end over the inner side, and builds on them.
    #[inline(never)]
    fn sum_inner_side(&mut self, sums: &mut [V], waiting: &mut [V]) {
        let outer = self.outer_side.take().expect("the caller has looked");
        let depth = self.depths.inner.start;
        let length = self.held[depth].size * self.held[depth].products;
        let spare = self.queue.spare;
        self.queue.paired = spare..spare + 1;
        vectorize!(V, {
            for term in 0..self.queue.outer {
                let (sides, rest) = self.queue.gaussians.split_at_mut(spare);
                let gaussian = &sides[term];
                if self.skip.active && self.skip.skips_all(depth, gaussian.bound) {
                    continue;
                }
                self.at.above[depth] = gaussian.bound;
                outer.set_coefficients(gaussian, &self.packed.pairs);
                place_end(gaussian, &mut rest[0]);
                let moments = &mut outer.moments[..length];
                clear(moments);
                self.descend(depth, moments, waiting);
                self.queue.finish(moments);
                outer.build(sums);
            }
        });
        self.outer_side = Some(outer);
    }

    /// Makes the outer side's Gaussians, unless all can be skipped.
    #[inline(always)]
    fn enter_inner_side(&mut self) -> bool {
        let (depth, terms) = (self.depths.inner.start, self.queue.outer);
        if let Some(bound) = self.probe(Side::Outer)
            && self.skip.skips_all(depth, bound)
        {
            return false;
        }
        self.integrate(Side::Outer, 0..terms, 0);
        if self.skip.active {
            let mut largest = V::zero();
            for gaussian in &self.queue.gaussians[..terms] {
                largest = largest.max(gaussian.bound);
            }
            self.at.above[depth] = largest;
            self.record(Side::Outer, !self.skip.skips_all(depth, largest));
        }
        true
    }

    #[inline(always)]
    fn record(&mut self, side: Side, is_needed: bool) {
        self.at.needed[side] = if is_needed { self.at.needed[side].saturating_add(1) } else { 0 };
    }

    /// The current primitives of a side, and how many they are.
    #[inline(always)]
    fn primitives(&self, side: Side) -> ([&'a Primitive<V>; MAX_ELECTRONS], usize) {
        let Range { start, end } = self.depths[side];
        let primitive =
            |depth: usize| &self.packed.pairs[depth].primitives[self.at.primitives[depth]];
        let mut primitives = [primitive(start); MAX_ELECTRONS];
        for depth in start + 1..end {
            primitives[depth - start] = primitive(depth);
        }
        (primitives, end - start)
    }

    /// A bound on each of a side's Gaussians, where that may save making them.
    #[inline(always)]
    fn probe(&mut self, side: Side) -> Option<V> {
        // The softest geminal lies above the others, but not once a factor λ r is in front.
        if !self.skip.active
            || self.at.needed[side] >= PATIENCE
            || self.packed.terms[side].len() < PROBED_TERMS
            || !self.geometry[side].factors.is_empty()
        {
            return None;
        }
        let (primitives, count) = self.primitives(side);
        let envelope = std::slice::from_ref(&self.skip.envelopes[side]);
        self.geometry[side].integrate(&primitives[..count], envelope, self.queue.probe);
        Some(self.queue.probe[0].bound)
    }

    /// Makes a side's Gaussians for its current primitives and some of its terms.
    #[inline(always)]
    fn integrate(&mut self, side: Side, terms: Range<usize>, position: usize) {
        let (primitives, count) = self.primitives(side);
        let (terms, gaussians) =
            (&self.packed.terms[side][terms], &mut self.queue.gaussians[position..]);
        self.geometry[side].integrate(&primitives[..count], terms, gaussians);
    }

    fn innermost(&mut self, primitives: Range<usize>, stride: usize, sums: &mut [V]) {
        let terms = self.packed.terms.inner.len();
        let (first, last) = (self.depths.inner.start, self.depths.inner.end - 1);
        vectorize!(V, {
            let mut made = 0;
            for (k, primitive) in primitives.enumerate() {
                if first == last {
                    self.queue.push(primitive, k * stride, sums);
                    continue;
                }
                self.at.primitives[last] = primitive;
                if let Some(bound) = self.probe(Side::Inner)
                    && (bound * self.at.above[first]).all_less(self.skip.allowance)
                {
                    continue;
                }
                let (mut done, mut largest) = (0, V::zero());
                while done < terms {
                    if made == QUEUE {
                        self.queue.flush(sums);
                        made = 0;
                    }
                    let count = (terms - done).min(QUEUE - made);
                    self.integrate(Side::Inner, done..done + count, self.queue.outer + made);
                    for inner in made..made + count {
                        largest = largest.max(self.queue.gaussians[self.queue.outer + inner].bound);
                        self.queue.push(inner, k * stride, sums);
                    }
                    (done, made) = (done + count, made + count);
                }
                self.record(
                    Side::Inner,
                    !(largest * self.at.above[first]).all_less(self.skip.allowance),
                );
            }
        });
        self.queue.flush(sums);
    }
}

impl<'a, V: Vector> Descent<'a, V> for Nest<'a, V> {
    #[inline(always)]
    fn primitive_loop(&self, depth: usize) -> PrimitiveLoop<'a, V> {
        self.skip.primitive_loop(self.packed, self.held, depth, &self.at.above[depth])
    }

    fn visit(
        &mut self,
        depth: usize,
        primitives: Range<usize>,
        stride: usize,
        sums: &mut [V],
        waiting: &mut [V],
    ) {
        if self.queue.is_cancelled() {
            return;
        } else if depth + 1 == self.depths.inner.end {
            return self.innermost(primitives, stride, sums);
        }
        vectorize!(V, {
            for (k, primitive) in primitives.enumerate() {
                self.at.primitives[depth] = primitive;
                if depth + 1 == self.depths.inner.start {
                    if !self.enter_inner_side() {
                        continue;
                    } else if self.outer_side.is_some() {
                        self.sum_inner_side(&mut sums[k * stride..], waiting);
                        continue;
                    }
                } else if self.skip.active {
                    self.at.above[depth + 1] =
                        self.at.above[depth] * self.skip.mass(depth, primitive);
                }
                self.descend(depth + 1, &mut sums[k * stride..], waiting);
            }
        });
    }
}
