//! The loops over primitives and geminal terms. Contraction is late, and one electron at a time:
//! a few primitives of one depth are held apart, and then added to each of its contraction pairs.

use std::ops::Range;

use gemint_kernels::{
    AxisPlan, AxisScratch, Coulomb, Fundamentals, Kernel, MAX_ELECTRONS, Point, Primitive, Side,
    Source, Terms, Vector, couple,
};

use super::layout::{Class, MAX_RANK};
use super::pack::Packed;
use super::skip::Skip;
use crate::Monitor;
use crate::instrument::{Stage, enter};

/// The points that go to a kernel together.
pub(super) const QUEUE: usize = 24;

/// A side with this many combinations of terms first tries to skip them all at once.
const PROBED_TERMS: usize = 5;

/// The code that builds angular momentum for a class.
#[derive(Clone, Copy)]
pub(super) enum Scheme<'a, V> {
    Unrolled(Kernel<V>),
    PerAxis(&'a AxisPlan),
}

/// Memory that the loops reuse.
pub(super) struct LoopScratch<V> {
    /// The outer side's sources, and then the inner side's.
    sources: Vec<Source<V>>,
    /// The source of a side's envelope of terms.
    probe: [Source<V>; 1],
    points: [Point<V>; QUEUE],
    pub axis: AxisScratch<V>,
    /// The points that went to a kernel while the benchmark watched, and their lanes that counted.
    #[cfg(feature = "instrument")]
    pub tally: (usize, usize),
}

impl<V: Vector> LoopScratch<V> {
    pub fn new() -> Self {
        Self {
            sources: Vec::new(),
            probe: [Source::unit()],
            points: [Point::default(); QUEUE],
            axis: AxisScratch::default(),
            #[cfg(feature = "instrument")]
            tally: (0, 0),
        }
    }
}

/// One run over a batch.
pub(super) struct Loops<'a, V> {
    pub class: &'a Class,
    pub packed: &'a Packed<V>,
    pub skip: &'a Skip<V>,
    pub monitor: &'a Monitor,
    /// The outer and the inner side.
    pub sides: [Side<V>; 2],
    /// The first depth of the inner side, and the number of depths.
    pub depths: [usize; 2],
    /// For each depth, how many primitives are held apart, and the sums of each.
    pub held: [(usize, usize); MAX_ELECTRONS],
    pub inner_first: bool,
    pub fundamentals: Fundamentals,
    pub scheme: Scheme<'a, V>,
    pub scratch: &'a mut LoopScratch<V>,
    /// The current primitive of each depth.
    pub chosen: [usize; MAX_ELECTRONS],
    /// The largest bound of a point from the loops around each depth.
    pub above: [V; MAX_ELECTRONS],
    pub queued: usize,
}

impl<'a, V: Vector> Loops<'a, V> {
    /// Adds the batch's contracted integrals to `sums`.
    pub fn run(&mut self, sums: &mut [V], waiting: &mut [V]) {
        let (outer, last) = (self.packed.terms[0].len(), self.depths[1] - 1);
        let lone = &self.packed.pairs[last].primitives;
        let sources = &mut self.scratch.sources;
        if sources.len() < outer + QUEUE.max(lone.len()) {
            sources.resize(outer + QUEUE.max(lone.len()), Source::unit());
        }
        if self.sides[0].coulomb == Coulomb::Charges {
            for (source, &Terms { coefficient, exponents: [x, y, z, ..] }) in
                sources.iter_mut().zip(&self.packed.terms[0])
            {
                source.set_charge(coefficient, [x, y, z], self.sides[0].origin);
            }
            self.above[0] = self.skip.envelopes[0].coefficient;
        }
        if self.depths[0] == last {
            // A lone inner electron has the same sources for every outer primitive.
            for (primitive, source) in lone.iter().zip(sources[outer..].chunks_mut(1)) {
                self.sides[1].sources(&[primitive], &self.packed.terms[1], source);
            }
        }
        self.descend(0, sums, waiting);
    }

    fn descend(&mut self, depth: usize, sums: &mut [V], waiting: &mut [V]) {
        let pairs = &self.packed.pairs[depth];
        let count = match self.skip.active {
            true => V::vectorize(
                #[inline(always)]
                || self.skip.needed(depth, self.above[depth]),
            ),
            false => pairs.primitives.len(),
        };
        let products = self.class.electrons[depth].kind.products();
        if products == 1 {
            return self.visit(depth, 0..count, 0, sums, waiting);
        }
        let (rank, size) = self.held[depth];
        let (held, waiting) = waiting.split_at_mut(rank * size);
        for start in (0..count).step_by(rank) {
            let end = count.min(start + rank);
            let held = &mut held[..(end - start) * size];
            clear(held);
            self.visit(depth, start..end, size, held, waiting);
            enter(Stage::Contraction);
            contract(held, &pairs.coefficients[start * products..end * products], size, sums);
            enter(Stage::Setup);
        }
    }

    /// Adds what is below each of `primitives` to `sums`, each `stride` after the one before.
    fn visit(
        &mut self,
        depth: usize,
        primitives: Range<usize>,
        stride: usize,
        sums: &mut [V],
        waiting: &mut [V],
    ) {
        if self.monitor.is_cancelled() {
            return;
        } else if depth + 1 == self.depths[1] {
            return self.innermost(primitives, stride, sums);
        }
        V::vectorize(
            #[inline(always)]
            || {
                for (k, primitive) in primitives.enumerate() {
                    self.chosen[depth] = primitive;
                    if depth + 1 == self.depths[0] {
                        if !self.enter_inner_side() {
                            continue;
                        }
                    } else if self.skip.active {
                        self.above[depth + 1] =
                            self.above[depth] * self.skip.depths[depth].own[primitive];
                    }
                    self.descend(depth + 1, &mut sums[k * stride..], waiting);
                }
            },
        );
    }

    /// Makes the outer side's sources, unless all can be skipped.
    #[inline(always)]
    fn enter_inner_side(&mut self) -> bool {
        let (inner, terms) = (self.depths[0], self.packed.terms[0].len());
        if let Some(bound) = self.probe(0)
            && self.skip.skips_all(inner, bound)
        {
            return false;
        }
        self.make_sources(0, 0..terms, 0);
        if self.skip.active {
            let mut largest = V::zero();
            for source in &self.scratch.sources[..terms] {
                largest = largest.max(source.bound);
            }
            self.above[inner] = largest;
        }
        true
    }

    /// The chosen primitives of a side, and how many they are.
    #[inline(always)]
    fn primitives(&self, side: usize) -> ([&'a Primitive<V>; MAX_ELECTRONS], usize) {
        let (first, end) =
            if side == 0 { (0, self.depths[0]) } else { (self.depths[0], self.depths[1]) };
        let primitive = |depth: usize| &self.packed.pairs[depth].primitives[self.chosen[depth]];
        let mut primitives = [primitive(first); MAX_ELECTRONS];
        for depth in first + 1..end {
            primitives[depth - first] = primitive(depth);
        }
        (primitives, end - first)
    }

    /// A bound on each of a side's sources, where that may save making them.
    #[inline(always)]
    fn probe(&mut self, side: usize) -> Option<V> {
        // The softest geminal lies above the others, but its gradient does not.
        if !self.skip.active
            || self.packed.terms[side].len() < PROBED_TERMS
            || self.sides[side].gradient
        {
            return None;
        }
        let (primitives, count) = self.primitives(side);
        self.sides[side].sources(
            &primitives[..count],
            &self.skip.envelopes[side..=side],
            &mut self.scratch.probe,
        );
        Some(self.scratch.probe[0].bound)
    }

    /// Makes a side's sources for the chosen primitives and some of its terms.
    #[inline(always)]
    fn make_sources(&mut self, side: usize, terms: Range<usize>, position: usize) {
        let (primitives, count) = self.primitives(side);
        self.sides[side].sources(
            &primitives[..count],
            &self.packed.terms[side][terms],
            &mut self.scratch.sources[position..],
        );
    }

    fn innermost(&mut self, primitives: Range<usize>, stride: usize, sums: &mut [V]) {
        let (outer, terms) = (self.packed.terms[0].len(), self.packed.terms[1].len());
        let last = self.depths[1] - 1;
        V::vectorize(
            #[inline(always)]
            || {
                let mut made = 0;
                for (k, primitive) in primitives.enumerate() {
                    if self.depths[0] == last {
                        self.enqueue(outer + primitive, k * stride, sums);
                        continue;
                    }
                    self.chosen[last] = primitive;
                    if let Some(bound) = self.probe(1)
                        && (bound * self.above[self.depths[0]]).all_less(self.skip.allowance)
                    {
                        continue;
                    }
                    let mut done = 0;
                    while done < terms {
                        if made == QUEUE {
                            self.flush(sums);
                            made = 0;
                        }
                        let count = (terms - done).min(QUEUE - made);
                        self.make_sources(1, done..done + count, outer + made);
                        for inner in outer + made..outer + made + count {
                            self.enqueue(inner, k * stride, sums);
                        }
                        (done, made) = (done + count, made + count);
                    }
                }
            },
        );
        self.flush(sums);
    }

    /// Queues one inner source with each outer one, where their point is needed.
    #[inline(always)]
    fn enqueue(&mut self, inner: usize, target: usize, sums: &mut [V]) {
        let (terms, mut done) = (self.packed.terms[0].len(), 0);
        while done < terms {
            // Locals stay in registers, where fields would be stored and read again for each point.
            let (LoopScratch { sources, points, .. }, mut queued) =
                (&mut *self.scratch, self.queued);
            let (bound, allowance, end) =
                (sources[inner].bound, self.skip.allowance, terms.min(done + QUEUE - queued));
            for (outer, source) in (done..end).zip(&sources[done..end]) {
                let point = &mut points[queued];
                (point.first, point.second) =
                    if self.inner_first { (inner, outer) } else { (outer, inner) };
                point.target = target;
                queued += usize::from(!(bound * source.bound).all_less(allowance));
            }
            (self.queued, done) = (queued, end);
            if queued == QUEUE {
                self.flush(sums);
            }
        }
    }

    #[cfg(feature = "instrument")]
    fn count_useful_lanes(&mut self) {
        let LoopScratch { sources, points, tally, .. } = &mut *self.scratch;
        V::vectorize(
            #[inline(always)]
            || {
                let (mut useful, one) = (V::zero(), V::splat(1.0));
                for point in &points[..self.queued] {
                    let (a, b) = (&sources[point.first], &sources[point.second]);
                    let filled = V::zero().if_less((a.weight * b.weight).abs(), one, V::zero());
                    useful += (a.bound * b.bound).if_less(self.skip.allowance, V::zero(), filled);
                }
                tally.0 += self.queued;
                tally.1 += useful.lanes().iter().sum::<f64>() as usize;
            },
        );
    }

    fn flush(&mut self, sums: &mut [V]) {
        #[cfg(feature = "instrument")]
        if crate::instrument::WATCHING.load(std::sync::atomic::Ordering::Relaxed) {
            self.count_useful_lanes();
        }
        let LoopScratch { sources, points, axis, .. } = &mut *self.scratch;
        let points = &mut points[..std::mem::take(&mut self.queued)];
        if points.is_empty() || self.monitor.is_cancelled() {
            return;
        }
        couple(sources, points, self.fundamentals, self.skip.allowance);
        enter(Stage::Recurrence);
        match self.scheme {
            Scheme::Unrolled(kernel) => kernel(sources, points, sums),
            Scheme::PerAxis(plan) => plan.run(sources, points, axis, sums),
        }
        enter(Stage::Setup);
    }
}

pub(super) fn clear<V: Vector>(values: &mut [V]) {
    V::vectorize(
        #[inline(always)]
        || values.fill(V::zero()),
    );
}

/// sums\[product\] += Σ coefficients\[primitive\]\[product\] · held\[primitive\], for rows of `size`.
fn contract<V: Vector>(held: &[V], coefficients: &[V], size: usize, sums: &mut [V]) {
    match held.len() / size {
        1 => contract_rank::<V, 1>(held, coefficients, sums),
        2 => contract_rank::<V, 2>(held, coefficients, sums),
        3 => contract_rank::<V, 3>(held, coefficients, sums),
        4 => contract_rank::<V, 4>(held, coefficients, sums),
        5 => contract_rank::<V, 5>(held, coefficients, sums),
        6 => contract_rank::<V, 6>(held, coefficients, sums),
        7 => contract_rank::<V, 7>(held, coefficients, sums),
        _ => contract_rank::<V, MAX_RANK>(held, coefficients, sums),
    }
}

fn contract_rank<V: Vector, const RANK: usize>(held: &[V], coefficients: &[V], sums: &mut [V]) {
    let (size, products) = (held.len() / RANK, coefficients.len() / RANK);
    V::vectorize(
        #[inline(always)]
        || {
            let rows: [&[V]; RANK] = std::array::from_fn(|k| &held[k * size..][..size]);
            for product in 0..products {
                let mut factors = [V::zero(); RANK];
                for k in 0..RANK {
                    factors[k] = coefficients[k * products + product];
                }
                for (i, sum) in sums[product * size..][..size].iter_mut().enumerate() {
                    let mut total = *sum;
                    for k in 0..RANK {
                        total = total.plus(factors[k], rows[k][i]);
                    }
                    *sum = total;
                }
            }
        },
    );
}
