//! Pairs the Gaussians of the two sides, and hands their fundamentals to the scheme a few at a time.

use std::ops::Range;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use gemint_lanes::{CorrelatedGaussian, Fundamental, Vector, vectorize};

use crate::instrument::{self, Stage, enter};
use crate::scheme::Scheme;
use crate::setup::{QUEUE, couple};

/// Memory that queues reuse.
pub(crate) struct QueueScratch<V> {
    gaussians: Vec<CorrelatedGaussian<V>>,
    fundamentals: [Fundamental<V>; QUEUE],
    probe: [CorrelatedGaussian<V>; 1],
}

impl<V: Vector> QueueScratch<V> {
    pub fn new() -> Self {
        Self {
            gaussians: Vec::new(),
            fundamentals: [Fundamental::default(); QUEUE],
            probe: [CorrelatedGaussian::unit()],
        }
    }

    /// An empty queue, with room for so many Gaussians of the outer and of the inner side.
    pub fn queue<'a>(
        &'a mut self,
        outer: usize,
        inner: usize,
        scheme: Scheme<'a, V>,
        allowance: V,
        cancelled: &'a AtomicBool,
    ) -> Queue<'a, V> {
        let Self { gaussians, fundamentals, probe } = self;
        let spare = outer + inner.max(QUEUE);
        if gaussians.len() <= spare {
            gaussians.resize(spare + 1, CorrelatedGaussian::unit());
        }
        Queue {
            gaussians,
            outer,
            spare,
            paired: 0..outer,
            probe,
            fundamentals,
            length: 0,
            scheme,
            allowance,
            cancelled,
        }
    }
}

pub(crate) struct Queue<'a, V> {
    /// The Gaussians of the outer side, and then the Gaussians of the inner.
    pub(super) gaussians: &'a mut [CorrelatedGaussian<V>],
    /// The number of the outer side's Gaussians.
    pub(super) outer: usize,
    /// The position of a spare Gaussian after both sides', which may stand for the outer side.
    pub(super) spare: usize,
    /// The positions of the Gaussians that each inner one is queued with.
    pub(super) paired: Range<usize>,
    /// Room for the Gaussian of a side's envelope of terms.
    pub(super) probe: &'a mut [CorrelatedGaussian<V>; 1],
    fundamentals: &'a mut [Fundamental<V>; QUEUE],
    length: usize,
    scheme: Scheme<'a, V>,
    allowance: V,
    cancelled: &'a AtomicBool,
}

impl<V: Vector> Queue<'_, V> {
    #[inline(always)]
    pub(super) fn is_cancelled(&self) -> bool {
        self.cancelled.load(Relaxed)
    }

    /// Queues one of the inner Gaussians with the paired outer ones, where their fundamental is needed.
    #[inline(always)]
    pub(super) fn push(&mut self, inner: usize, target: usize, sums: &mut [V]) {
        let (inner, mut done) = (self.outer + inner, self.paired.start);
        while done < self.paired.end {
            // Locals stay in registers, where fields would be stored and read again each time.
            let (gaussians, fundamentals) = (&*self.gaussians, &mut *self.fundamentals);
            let (mut length, inner_first) = (self.length, self.scheme.inner_first);
            let (bound, allowance) = (gaussians[inner].bound, self.allowance);
            let end = self.paired.end.min(done + QUEUE - length);
            for (outer, gaussian) in (done..end).zip(&gaussians[done..end]) {
                let fundamental = &mut fundamentals[length];
                (fundamental.first, fundamental.second) =
                    if inner_first { (inner, outer) } else { (outer, inner) };
                fundamental.target = target;
                length += usize::from(!(bound * gaussian.bound).all_less(allowance));
            }
            (self.length, done) = (length, end);
            if length == QUEUE {
                self.flush(sums);
            }
        }
    }

    /// Queues one of the outer Gaussians with some inner ones, whose targets are `stride` apart.
    #[inline(always)]
    pub(super) fn push_outer(
        &mut self,
        outer: usize,
        inner: Range<usize>,
        mut target: usize,
        stride: usize,
        sums: &mut [V],
    ) {
        let (bound, allowance) = (self.gaussians[outer].bound, self.allowance);
        let (mut length, inner_first) = (self.length, self.scheme.inner_first);
        for inner in self.outer + inner.start..self.outer + inner.end {
            let fundamental = &mut self.fundamentals[length];
            (fundamental.first, fundamental.second) =
                if inner_first { (inner, outer) } else { (outer, inner) };
            (fundamental.target, target) = (target, target + stride);
            length += usize::from(!(bound * self.gaussians[inner].bound).all_less(allowance));
            if length == QUEUE {
                self.length = std::mem::take(&mut length);
                self.flush(sums);
            }
        }
        self.length = length;
    }

    /// Adds the integrals of all that is queued to the sums.
    pub(super) fn flush(&mut self, sums: &mut [V]) {
        if instrument::is_watching() {
            self.count_useful_lanes();
        }
        let length = std::mem::take(&mut self.length);
        if length == 0 || self.is_cancelled() {
            return;
        }
        let fundamentals = &mut self.fundamentals[..length];
        couple(self.gaussians, fundamentals, self.scheme.start, self.allowance);
        enter(Stage::Recurrence);
        self.scheme.run(self.gaussians, fundamentals, sums);
        enter(Stage::Setup);
    }

    /// Puts the sums in the kernel's order, once all have been flushed.
    pub(super) fn finish(&mut self, sums: &mut [V]) {
        self.scheme.sort(sums);
    }

    #[cold]
    fn count_useful_lanes(&self) {
        vectorize!(V, {
            let (mut useful, one) = (V::zero(), V::splat(1.0));
            for fundamental in &self.fundamentals[..self.length] {
                let (a, b) =
                    (&self.gaussians[fundamental.first], &self.gaussians[fundamental.second]);
                let filled = V::zero().if_less((a.weight * b.weight).abs(), one, V::zero());
                useful += (a.bound * b.bound).if_less(self.allowance, V::zero(), filled);
            }
            instrument::count_queue(V::LANES * self.length, useful.lanes().iter().sum());
        });
    }
}
