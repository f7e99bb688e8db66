//! Takes one block at a batch of points through every stage, and keeps the plans and the memory.
//!
//! To the stages that blocks and potentials share, the vectors of points are the contractions of one
//! more electron with two s shells.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use gemint_algebra::{Family, KernelOrder, MAX_ELECTRONS, PairClass};
use gemint_lanes::{InstructionSet, Task, Vector, vectorize};

use super::batch::Points;
use super::linear::{Coordinate, Frame, NO_ELECTRON, Variable};
use super::merged::can_merge;
use super::nest::{Nest, Scratch};
use super::operator::PointOperator;
use crate::batch::{Class, PackedPairs, PairKind, PairRows};
use crate::fault::{Fault, room};
use crate::finish::{Strides, Transforms, largest_hrr_term};
use crate::loops::{Held, clear};
use crate::scheme::{Schemes, has_kernel};
use crate::setup::factor_share;

/// The depths of a vector's factor and of the points.
const FACTOR: usize = 2;
const POINTS: usize = MAX_ELECTRONS - 1;
/// A pass takes as many vectors of points as have this many components together.
const COMPONENTS_IN_PASS: usize = 1024;

/// The potentials of one pair of shells for each free electron.
#[derive(Clone, Copy)]
pub struct PointBlock<'a> {
    /// The pairs.
    pub pairs: &'a [&'a PairRows],
    /// The points at which the potentials are wanted.
    pub points: &'a Points,
    /// The most that skipped primitives may add up to.
    pub allowance: f64,
    /// Whether momentum is built on both centres of a pair, in place of the HRR.
    pub avoids_hrr: bool,
    /// A flag that ends the work early once it is true.
    pub cancelled: &'a AtomicBool,
}

/// The magnitudes by which the HRR's loss in a block is judged.
#[derive(Clone, Copy, Debug, Default)]
pub struct Magnitudes {
    /// The block's largest value.
    pub largest: f64,
    /// The largest term that the HRR added up.
    pub hrr_term: f64,
}

/// One thread's means to compute potentials of one operator.
pub struct PointWorker(Box<dyn AnyStages>);

impl PointWorker {
    /// A worker with the vectors of one instruction set.
    pub fn new(set: InstructionSet, operator: Arc<PointOperator>) -> Self {
        struct New(Arc<PointOperator>);
        impl Task for New {
            type Output = Box<dyn AnyStages>;
            fn run<V: Vector>(self) -> Self::Output {
                Box::new(Stages::<V>::new(self.0))
            }
        }
        Self(set.dispatch(New(operator)))
    }

    /// Fills `values`, row-major over the bra and ket of each electron in the operator's order, then
    /// over the potential's components, and then over the points.
    pub fn compute(
        &mut self,
        block: &PointBlock<'_>,
        values: &mut [f64],
    ) -> Result<Magnitudes, Fault> {
        self.0.compute(block, values)
    }
}

/// [`Stages`] of any vector type.
trait AnyStages: Send {
    fn compute(&mut self, block: &PointBlock<'_>, values: &mut [f64]) -> Result<Magnitudes, Fault>;
}

/// The plans that follow from a class alone.
#[derive(Default)]
struct Prepared {
    class: Class,
    /// Whether the terms may be merged, and whether a kernel is there for that.
    may_merge: bool,
    is_merged: bool,
    order: KernelOrder,
    held: [Held; MAX_ELECTRONS],
    variables: Vec<Variable>,
    /// Where the finished sums have each row of the block, and how far apart its vectors are.
    positions: Vec<usize>,
    spacing: usize,
}

struct Stages<V> {
    operator: Arc<PointOperator>,
    factor_shares: f64,
    prepared: Prepared,
    packed: [PackedPairs<V>; MAX_ELECTRONS],
    scratch: Scratch<V>,
    schemes: Schemes<V>,
    buffers: [Vec<V>; 2],
    transforms: Transforms<V>,
}

impl<V: Vector> AnyStages for Stages<V> {
    fn compute(&mut self, block: &PointBlock<'_>, values: &mut [f64]) -> Result<Magnitudes, Fault> {
        let (width, class) = (block.points.width(), self.class(block));
        let may_merge = !block.avoids_hrr && can_merge(&self.operator, block.pairs);
        if (self.prepared.class, self.prepared.may_merge) != (class, may_merge) {
            self.prepare(&class, may_merge)?;
        }
        self.packed.iter_mut().zip(block.pairs).for_each(|(packed, pair)| packed.repeat(pair));
        let work_space = Held::cut_into_runs(
            &mut self.prepared.held[..block.pairs.len()],
            |depth| block.pairs[depth].primitives(),
            self.operator.combinations(),
        );
        room(&mut self.buffers[1], work_space, V::zero())?;
        let Prepared { order, held, variables, positions, spacing, .. } = &self.prepared;
        let of_pairs = |read: &dyn Fn(&PairRows) -> [f64; 3]| {
            [0, 1].map(|e| block.pairs.get(e).map_or([0.0; 3], |pair| read(pair)))
        };
        let is_unrolled = self.schemes.is_unrolled();
        let primitives: usize = block.pairs.iter().map(|pair| pair.primitives()).product();
        let frame = Frame {
            operator: &self.operator,
            variables,
            factor_shares: self.factor_shares,
            is_merged: self.prepared.is_merged,
            anchors: of_pairs(&|pair| pair.anchor()),
            shifts: of_pairs(&|pair| match is_unrolled {
                true => [0, 1, 2].map(|x| pair.anchor()[x] - pair.centers()[0][x]),
                false => [0.0; 3],
            }),
            allowance: block.allowance / (primitives as f64 * self.operator.combinations() as f64),
        };
        let (mut found, at_once) = (Magnitudes::default(), held[POINTS].products);
        for first in (0..width / V::LANES).step_by(at_once) {
            let [sums, spare] = &mut self.buffers;
            let sums = &mut sums[..held[0].size * held[0].products];
            clear(sums);
            let mut nest = Nest {
                frame: &frame,
                pairs: block.pairs,
                packed: &self.packed,
                held,
                points: block.points,
                vectors: first..first + at_once,
                spacing: held[POINTS].size,
                scheme: self.schemes.scheme(&self.packed),
                scratch: &mut self.scratch,
                cancelled: block.cancelled,
                current: [NO_ELECTRON; 2],
            };
            nest.run(sums, spare);
            let hrr_terms = largest_hrr_term(&class, order, &self.packed, sums, spare);
            let finished = self.transforms.apply(&self.packed, &mut self.buffers);
            let (largest, poison) = vectorize!(V, {
                let (mut largest, mut poison) = (V::zero(), V::zero());
                for (&position, row) in positions.iter().zip(values.chunks_exact_mut(width)) {
                    let (row, mut row_sum) =
                        (&mut row[first * V::LANES..][..at_once * V::LANES], V::zero());
                    for (k, lanes) in row.chunks_exact_mut(V::LANES).enumerate() {
                        let value = finished[position + k * spacing];
                        lanes.copy_from_slice(value.lanes());
                        (largest, row_sum) = (largest.max(value.abs()), row_sum + value);
                    }
                    // Zero, unless a value is infinite or NaN.
                    poison = poison.plus(row_sum, V::zero());
                }
                (largest, poison)
            });
            if poison.lanes().iter().any(|lane| lane.is_nan()) {
                return Err(Fault::Overflow);
            }
            found.largest = largest.lanes().iter().copied().fold(found.largest, f64::max);
            found.hrr_term = hrr_terms.lanes().iter().copied().fold(found.hrr_term, f64::max);
        }
        if block.cancelled.load(Relaxed) { Err(Fault::Cancelled) } else { Ok(found) }
    }
}

impl<V: Vector> Stages<V> {
    fn new(operator: Arc<PointOperator>) -> Self {
        let degree = |link| operator.factors.iter().filter(|&factor| factor == link).count();
        Self {
            factor_shares: operator.factors.iter().map(|link| factor_share(degree(link))).product(),
            operator,
            prepared: Prepared::default(),
            packed: std::array::from_fn(|_| PackedPairs::new()),
            scratch: Scratch::new(),
            schemes: Schemes::new(),
            buffers: [Vec::new(), Vec::new()],
            transforms: Transforms::new(),
        }
    }

    fn class(&self, block: &PointBlock<'_>) -> Class {
        let mut kinds = std::array::from_fn(|depth| Some(block.pairs.get(depth)?.kind()));
        if self.operator.axes() > 1 {
            kinds[FACTOR] = Some(PairKind {
                class: PairClass::PS,
                contractions: [1; 2],
                ..PairKind::default()
            });
        }
        let mut class = Class::by_depth(kinds);
        if block.avoids_hrr {
            class = (0..block.pairs.len()).fold(class, Class::on_both_centers);
        }
        let fitting = (COMPONENTS_IN_PASS / class.size_below(POINTS)).max(1);
        let vectors = (1 << fitting.ilog2()).min(block.points.width() / V::LANES);
        class.electrons[POINTS].kind.contractions[0] = vectors as u32;
        class
    }

    fn prepare(&mut self, class: &Class, may_merge: bool) -> Result<(), Fault> {
        let (prepared, operator) = (&mut self.prepared, &*self.operator);
        prepared.class = Class::default();
        for (buffer, length) in self.buffers.iter_mut().zip(class.buffers()) {
            room(buffer, length as usize, V::zero())?;
        }
        // A gradient's factor is then on the other side of the Coulomb kernel.
        let merged = class.kernel_order(Family { coulomb: true, ..Family::default() }, FACTOR);
        (prepared.may_merge, prepared.is_merged) =
            (may_merge, may_merge && has_kernel::<V>(&merged.shape));
        let order = if prepared.is_merged {
            merged
        } else {
            class.kernel_order(operator.family(), operator.outer())
        };
        (prepared.order, prepared.held) = (order, Held::all(class));
        prepared.variables.clear();
        prepared.variables.extend(order.electrons().iter().map(|&depth| {
            let place = order.place(depth).expect("the order lists it");
            let coordinate = match depth {
                FACTOR => Coordinate::Factor(operator.factors[0]),
                _ => Coordinate::Electron(depth),
            };
            Variable { coordinate, side: place.side, slot: place.slot }
        }));
        let factors = &operator.factors[..operator.family().monomials.factors()];
        prepared.variables.extend(
            factors.iter().zip(order.electrons().len()..).map(|(&link, slot)| Variable {
                coordinate: Coordinate::Factor(link),
                side: 0,
                slot,
            }),
        );
        self.schemes.assign(class, &order);
        self.transforms.assign(class, &order, prepared.held[0].size * prepared.held[0].products);
        let strides = Strides::new(class, order.electrons());
        prepared.positions.clear();
        prepared.positions.push(0);
        strides.prepend(&mut prepared.positions, FACTOR, 0);
        for &depth in operator.order.iter().rev() {
            [1, 0]
                .into_iter()
                .for_each(|half| strides.prepend(&mut prepared.positions, depth, half));
        }
        (prepared.spacing, prepared.class) = (strides.contractions[POINTS], *class);
        Ok(())
    }
}
