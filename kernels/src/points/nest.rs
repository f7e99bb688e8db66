//! The loops over the primitives and geminal terms of one block, and within them over the points.
//!
//! The primitives are summed by the [`Descent`] that blocks use. Below it nothing is shared: a block's lanes differ
//! in their primitives, and its fundamentals pair the Gaussians of two sides, where here the lanes differ only in
//! their points, and each fundamental is evaluated from a [`Setup`] in plain numbers.

use std::ops::Range;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use gemint_algebra::packed;
use gemint_lanes::special::{boys_highest, exp_minus};
use gemint_lanes::{CorrelatedGaussian, Fundamental, Vector, vectorize};

use super::batch::Points;
use super::linear::{Frame, Linear, Setup, Variable};
use super::merged;
use super::orders::fill_orders;
use crate::batch::{PackedPairs, PairRows, Primitive};
use crate::loops::{Descent, Held, PrimitiveLoop};
use crate::scheme::Scheme;
use crate::setup::{QUEUE, Start};

/// The most setups that go through the points together. They stay in the first-level cache, and each
/// can have a Gaussian of its own.
const SETUPS: usize = QUEUE;

/// Memory that the loops reuse.
pub(super) struct Scratch<V> {
    setups: Vec<Setup>,
    terms: Vec<merged::MergedTerm>,
    fundamentals: [Fundamental<V>; QUEUE],
    /// The Gaussians, two for each fundamental.
    gaussians: Vec<CorrelatedGaussian<V>>,
}

impl<V: Vector> Scratch<V> {
    pub fn new() -> Self {
        Self {
            setups: Vec::with_capacity(SETUPS),
            terms: Vec::new(),
            fundamentals: [Fundamental::default(); QUEUE],
            gaussians: vec![CorrelatedGaussian::unit(); 2 * QUEUE],
        }
    }
}

pub(super) struct Nest<'a, V> {
    pub frame: &'a Frame<'a>,
    pub pairs: &'a [&'a PairRows],
    pub packed: &'a [PackedPairs<V>],
    pub held: &'a [Held],
    pub points: &'a Points,
    /// The vectors of points in this pass, and how far apart their sums are.
    pub vectors: Range<usize>,
    pub spacing: usize,
    pub scheme: Scheme<'a, V>,
    pub scratch: &'a mut Scratch<V>,
    pub cancelled: &'a AtomicBool,
    /// The current primitive of each electron.
    pub current: [Primitive<f64>; 2],
}

/// Evaluates a vector that is linear in the point, where `from` has the point's distances from `N` electrons'
/// Z.
#[inline(always)]
fn evaluate<V: Vector, const N: usize>(linear: &Linear, from: &[[V; 3]; N]) -> [V; 3] {
    let mut value = [V::zero(); 3];
    for x in 0..3 {
        value[x] = V::splat(linear.constant[x]);
        for j in 0..N {
            value[x] = value[x].plus(V::splat(linear.slopes[j]), from[j][x]);
        }
    }
    value
}

#[inline(always)]
fn splat<V: Vector>([x, y, z]: [f64; 3]) -> [V; 3] {
    [V::splat(x), V::splat(y), V::splat(z)]
}

#[inline(always)]
fn minus<V: Vector>(a: [V; 3], b: [V; 3]) -> [V; 3] {
    [a[0] - b[0], a[1] - b[1], a[2] - b[2]]
}

#[inline(always)]
fn square<V: Vector>([x, y, z]: [V; 3]) -> V {
    (x * x).plus(y, y).plus(z, z)
}

impl<V: Vector> Nest<'_, V> {
    /// Adds the block's integrals over contracted shells to `sums`. `waiting` is work space.
    pub fn run(&mut self, sums: &mut [V], waiting: &mut [V]) {
        self.descend(0, sums, waiting);
        self.scheme.sort(sums);
    }

    /// Adds the integrals of the waiting setups at every point.
    fn flush(&mut self, sums: &mut [V]) {
        let terms = self.frame.operator.terms[0];
        let has_geminals = terms.between > 0.0 || terms.to_point != [0.0; 2];
        match self.pairs.len() {
            _ if self.scratch.setups.is_empty() => {}
            1 if !has_geminals && self.scheme.start != Start::Geminal => self.coulomb_alone(sums),
            1 => self.at_points::<1>(sums),
            _ => self.at_points::<2>(sums),
        }
        self.scratch.setups.clear();
    }

    /// Adds the waiting setups of an operator without a geminal. A setup's Gaussian is then the same at all
    /// points, and only R differs.
    fn coulomb_alone(&mut self, sums: &mut [V]) {
        let (frame, points, spacing) = (self.frame, self.points, self.spacing);
        let Scratch { setups, fundamentals, gaussians, .. } = &mut *self.scratch;
        vectorize!(V, {
            let (mut length, anchor) = (0, splat::<V>(frame.anchors[0]));
            for (number, setup) in setups.iter().enumerate() {
                place(frame.variables, setup, &[[V::zero(); 3]], &mut gaussians[number..]);
                let (rho, scale) = (V::splat(setup.rho), V::splat(setup.weight));
                let (offset, linear) = (splat::<V>(setup.offsets[0]), setup.r);
                let places = points.vectors::<V>(self.vectors.clone());
                if frame.variables.is_empty() {
                    // Two s shells need no recurrence.
                    for (point, sum) in places.zip(sums[setup.target..].iter_mut().step_by(spacing))
                    {
                        let r = evaluate(&linear, &[minus(minus(point, anchor), offset)]);
                        *sum = sum.plus(scale, boys_highest(rho * square(r), 0));
                    }
                    continue;
                }
                for (k, point) in places.enumerate() {
                    let r = evaluate(&linear, &[minus(minus(point, anchor), offset)]);
                    let fundamental = &mut fundamentals[length];
                    (fundamental.first, fundamental.second, fundamental.target) =
                        (number, QUEUE + number, setup.target + k * spacing);
                    (fundamental.rho, fundamental.r, fundamental.t, fundamental.scale) =
                        (rho, r, rho * square(r), scale);
                    length += 1;
                    if length == QUEUE {
                        build(&mut self.scheme, gaussians, fundamentals, sums);
                        length = 0;
                    }
                }
            }
            if length > 0 {
                build(&mut self.scheme, gaussians, &mut fundamentals[..length], sums);
            }
        });
    }

    /// Adds the current primitive with all terms of its geminal.
    fn merged(&mut self, sums: &mut [V]) {
        let primitive = &self.current[0];
        let (frame, Start::Boys(order)) = (self.frame, self.scheme.start) else { unreachable!() };
        let Scratch { terms, fundamentals, gaussians, .. } = &mut *self.scratch;
        let reach = merged::list_terms(frame, primitive, terms);
        vectorize!(V, {
            merged::place(frame, primitive, gaussians);
            let (anchor, offset) = (splat::<V>(frame.anchors[0]), splat::<V>(primitive.offset));
            let (mut length, last) = (0, self.vectors.len() - 1);
            for (k, point) in self.points.vectors::<V>(self.vectors.clone()).enumerate() {
                let (r, fundamental) =
                    (minus(offset, minus(point, anchor)), &mut fundamentals[length]);
                (fundamental.first, fundamental.second, fundamental.target) =
                    (0, QUEUE, k * self.spacing);
                (fundamental.rho, fundamental.r, fundamental.t) =
                    (V::splat(primitive.zeta), r, square(r));
                length += usize::from(fundamental.t.less(V::splat(reach)) != 0);
                if length == QUEUE || (k == last && length > 0) {
                    merged::fill_orders(terms, &mut fundamentals[..length], order);
                    self.scheme.run(gaussians, &fundamentals[..length], sums);
                    length = 0;
                }
            }
        });
    }

    fn at_points<const N: usize>(&mut self, sums: &mut [V]) {
        let (frame, start) = (self.frame, self.scheme.start);
        let Scratch { setups, fundamentals, gaussians, .. } = &mut *self.scratch;
        vectorize!(V, {
            let mut length = 0;
            for (k, point) in self.points.vectors::<V>(self.vectors.clone()).enumerate() {
                let mut from_anchors = [point; N];
                for j in 0..N {
                    from_anchors[j] = minus(point, splat(frame.anchors[j]));
                }
                for setup in setups.iter() {
                    let (mut from, mut y) = (from_anchors, V::splat(setup.y0));
                    for j in 0..N {
                        from[j] = minus(from[j], splat(setup.offsets[j]));
                        y = y.plus(V::splat(setup.decays[j]), square(from[j]));
                    }
                    let limit = V::splat(setup.limit);
                    if y.less(limit) == 0 {
                        continue;
                    }
                    let weight = y.if_less(limit, V::splat(setup.weight) * exp_minus(y), V::zero());
                    let fundamental = &mut fundamentals[length];
                    (fundamental.first, fundamental.second, fundamental.target) =
                        (length, QUEUE + length, setup.target + k * self.spacing);
                    if start == Start::Geminal {
                        fundamental.orders[0] = weight;
                    } else {
                        let (rho, r) = (V::splat(setup.rho), evaluate(&setup.r, &from));
                        (fundamental.rho, fundamental.r, fundamental.t, fundamental.scale) =
                            (rho, r, rho * square(r), weight);
                    }
                    place(frame.variables, setup, &from, &mut gaussians[length..]);
                    length += 1;
                    if length == QUEUE {
                        build(&mut self.scheme, gaussians, fundamentals, sums);
                        length = 0;
                    }
                }
            }
            build(&mut self.scheme, gaussians, &mut fundamentals[..length], sums);
        });
    }
}

impl<'a, V: Vector> Descent<'a, V> for Nest<'a, V> {
    #[inline(always)]
    fn primitive_loop(&self, depth: usize) -> PrimitiveLoop<'a, V> {
        PrimitiveLoop {
            count: self.pairs[depth].primitives(),
            held: self.held[depth],
            coefficients: &self.packed[depth].coefficients,
        }
    }

    fn visit(
        &mut self,
        depth: usize,

        primitives: Range<usize>,
        stride: usize,
        sums: &mut [V],
        waiting: &mut [V],
    ) {
        let operator = self.frame.operator;
        for (k, primitive) in primitives.enumerate() {
            self.current[depth] = self.pairs[depth].primitive(primitive);
            if depth + 1 < self.pairs.len() {
                self.descend(depth + 1, &mut sums[k * stride..], waiting);
                continue;
            } else if self.frame.is_merged {
                self.merged(&mut sums[k * stride..]);
                continue;
            }
            for &terms in &operator.terms {
                if self.cancelled.load(Relaxed) {
                    return self.scratch.setups.clear();
                }
                for charge in operator.charges() {
                    let setup = Setup::new(self.frame, self.current.each_ref(), terms, charge);
                    self.scratch
                        .setups
                        .extend(setup.map(|setup| Setup { target: k * stride, ..setup }));
                    if self.scratch.setups.len() == SETUPS {
                        self.flush(sums);
                    }
                }
            }
        }
        self.flush(sums);
    }
}

/// Writes the means and covariances of a fundamental, whose first Gaussian leads `gaussians`.
#[inline(always)]
fn place<V: Vector, const N: usize>(
    variables: &[Variable],
    setup: &Setup,
    from: &[[V; 3]; N],
    gaussians: &mut [CorrelatedGaussian<V>],
) {
    for (v, &Variable { side, slot, .. }) in variables.iter().enumerate() {
        let gaussian = &mut gaussians[side * QUEUE];
        gaussian.p[slot] = evaluate(&setup.means[v], from);
        // A kernel moves its second side the other way.
        gaussian.w[slot] = V::splat(if side == 0 { setup.w[v] } else { -setup.w[v] });
        for (u, other) in variables[..v + 1].iter().enumerate() {
            if other.side == side {
                gaussian.w_matrix[packed(slot, other.slot)] =
                    V::splat(setup.covariances[packed(v, u)]);
            }
        }
    }
}

#[inline(never)]
fn build<V: Vector>(
    scheme: &mut Scheme<'_, V>,
    gaussians: &[CorrelatedGaussian<V>],
    fundamentals: &mut [Fundamental<V>],
    sums: &mut [V],
) {
    if let Start::Boys(order) = scheme.start {
        fill_orders(fundamentals, order);
    }
    scheme.run(gaussians, fundamentals, sums);
}
