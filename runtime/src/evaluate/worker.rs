//! Takes a batch through every stage with one vector type, and keeps the plans and the memory.

use std::collections::HashMap;
use std::sync::Arc;

use gemint_kernels::{
    AxisPlan, Center, Coulomb, Fundamentals, Kernel, MAX_ELECTRONS, PairClass, SOFTENING, Side,
    Vector,
};

use super::contract::{LoopScratch, Loops, Scheme, clear};
use super::layout::{Class, KernelOrder};
use super::pack::Packed;
use super::skip::Skip;
use super::transfer::{Register, Transfer};
use super::unpack::Unpacked;
use super::{Batch, Evaluate, Extent, Sides, Values, loss, room};

use crate::instrument::{Stage, enter};
use crate::{Error, Form, Monitor};

pub(super) struct Worker<V> {
    sides: Arc<Sides>,
    form: Form,
    monitor: Monitor,
    /// The latest class, for which `order`, `kernel` and `unpacked` are set up.
    class: Class,
    order: KernelOrder,
    kernel: Option<Kernel<V>>,
    axis_plans: HashMap<Vec<Center>, AxisPlan>,
    transfers: HashMap<(PairClass, [bool; 2]), Transfer>,
    packed: Packed<V>,
    skip: Skip<V>,
    scratch: LoopScratch<V>,
    buffers: [Vec<V>; 2],
    registers: Vec<Register<V>>,
    unpacked: Unpacked,
}

impl<V: Vector> Evaluate for Worker<V> {
    fn evaluate(&mut self, class: &Class, batch: &Batch<'_>, extent: Extent) -> Result<f64, Error> {
        enter(Stage::Setup);
        if self.class != *class {
            self.prepare(class)?;
        }
        self.packed.assign(&self.sides, batch);
        if extent == Extent::Probe {
            self.packed.keep_one_point(&self.sides);
        }
        self.skip.assign(&self.sides, &self.packed, batch);
        let length = self.class.size_below(0) * self.class.electrons[0].kind.products();
        self.integrate(length);
        #[cfg(feature = "instrument")]
        self.count_lanes(batch);
        self.monitor.check()?;
        enter(Stage::Transforms);
        let [sums, spare] = &mut self.buffers;
        let terms = loss::largest_term(class, &self.order, &self.packed, &sums[..length], spare);
        let (buffer, ways) = (self.finish(length)?, self.packed.split.lanes());
        let largest = self.unpacked.fill(&self.buffers[buffer], self.packed.blocks, ways)?;
        let mut worst = 0.0;
        for (k, terms) in terms.lanes().chunks(ways).take(self.packed.blocks).enumerate() {
            let error = loss::error(terms.iter().sum());
            let excess = loss::excess(error, largest[k], batch.budgets[k]);
            self.unpacked.losses[k] = (excess > 1.0).then_some(error);
            worst = excess.max(worst);
        }
        Ok(worst)
    }

    fn values(&self) -> Values<'_> {
        self.unpacked.values()
    }
}

impl<V: Vector> Worker<V> {
    pub fn new(sides: Arc<Sides>, form: Form, monitor: Monitor) -> Self {
        Self {
            monitor,
            skip: Skip::new(&sides),
            sides,
            form,
            class: Class::default(),
            order: KernelOrder::default(),
            kernel: None,
            axis_plans: HashMap::new(),
            transfers: HashMap::new(),
            packed: Packed::new(),
            scratch: LoopScratch::new(),
            buffers: [Vec::new(), Vec::new()],
            registers: Vec::new(),
            unpacked: Unpacked::default(),
        }
    }

    fn prepare(&mut self, class: &Class) -> Result<(), Error> {
        self.class = Class::default();
        for (buffer, length) in self.buffers.iter_mut().zip(class.buffers(self.form)) {
            room(buffer, length as usize, V::zero())?;
        }
        self.order.assign(&self.sides, class);
        self.unpacked.assign(&self.sides, class, &self.order, self.form);
        let coulomb = self.sides.coulomb != Coulomb::Absent;
        let [first, second] = &self.order.classes;
        let kernel = V::unrolled(coulomb, first, second);
        #[cfg(feature = "instrument")]
        let kernel = match *crate::instrument::PLAN.lock().unwrap() {
            crate::instrument::Plan::Chosen => kernel,
            crate::instrument::Plan::PerAxis => None,
            crate::instrument::Plan::Trial(number) => V::trial(coulomb, first, second, number),
        };
        self.kernel = kernel
            .filter(|_| !self.sides.gradient && class.electrons.iter().all(|e| !e.two_centers));
        if self.kernel.is_none() && !self.axis_plans.contains_key(&self.order.centers) {
            let centers = &self.order.centers;
            let plan = if self.sides.gradient {
                AxisPlan::for_gradients(centers)
            } else {
                AxisPlan::new(centers, coulomb)
            };
            self.axis_plans.insert(centers.clone(), plan);
        }
        self.class = *class;
        Ok(())
    }

    #[cfg(feature = "instrument")]
    fn count_lanes(&mut self, batch: &Batch<'_>) {
        if !crate::instrument::WATCHING.load(std::sync::atomic::Ordering::Relaxed) {
            return;
        }
        let filled: f64 = batch.tuplets[..self.packed.blocks]
            .iter()
            .map(|&tuplet| self.sides.points(tuplet))
            .sum();
        let (points, useful) = std::mem::take(&mut self.scratch.tally);
        let (cost, mut lanes) =
            (self.sides.point_cost(&self.class), crate::instrument::LANES.lock().unwrap());
        lanes.dealt += cost * V::LANES as f64 * self.packed.split.steps();
        lanes.filled += cost * filled;
        lanes.computed += cost * (V::LANES * points) as f64;
        lanes.useful += cost * useful as f64;
    }

    fn side(&self, side: usize) -> Side<V> {
        let point = [V::zero(); 3];
        let is_softened = self.sides.gradient
            || self.sides.depths(side).any(|depth| self.class.electrons[depth].has_momentum());
        let mut geometry = Side {
            coulomb: self.sides.coulomb,
            gradient: self.sides.gradient,
            slots: [None; MAX_ELECTRONS],
            anchors: [point; MAX_ELECTRONS],
            shifts: [point; MAX_ELECTRONS],
            origin: self.packed.pairs[0].anchor,
            decay: self.skip.active.then_some(if is_softened { 1.0 - SOFTENING } else { 1.0 }),
        };
        for (k, depth) in self.sides.depths(side).enumerate() {
            geometry.slots[k] = self.order.slot(depth);
            geometry.anchors[k] = self.packed.pairs[depth].anchor;
            if self.kernel.is_some() {
                geometry.shifts[k] = self.packed.pairs[depth].shifts[0];
            }
        }
        geometry
    }

    /// Leaves the contracted integrals over built components at the start of the first buffer.
    fn integrate(&mut self, length: usize) {
        let total = self.class.electrons.iter().flat_map(|e| e.kind.momenta()).sum();
        let (scheme, fundamentals) = match self.kernel {
            Some(kernel) => (Scheme::Unrolled(kernel), Fundamentals::Boys(total)),
            None => {
                let shifts = self.order.iter().flat_map(|depth| {
                    &self.packed.pairs[depth].shifts
                        [..1 + usize::from(self.class.electrons[depth].two_centers)]
                });
                // The gradients follow the centres, and have no shift.
                let none = [[V::zero(); 3]; 2];
                self.scratch
                    .axis
                    .shifts
                    .iter_mut()
                    .zip(shifts.chain(&none))
                    .for_each(|(slot, shift)| *slot = *shift);
                (Scheme::PerAxis(&self.axis_plans[&self.order.centers]), Fundamentals::Rys)
            }
        };
        let sides = [self.side(0), self.side(1)];
        let [sums, waiting] = &mut self.buffers;
        clear(&mut sums[..length]);
        let mut loops = Loops {
            class: &self.class,
            packed: &self.packed,
            skip: &self.skip,
            monitor: &self.monitor,
            above: [V::splat(1.0); MAX_ELECTRONS],
            sides,
            depths: [self.sides.outer, self.sides.electrons()],
            held: std::array::from_fn(|depth| {
                (self.class.rank(depth), self.class.size_below(depth))
            }),
            inner_first: self.order.inner_first,
            fundamentals: if self.sides.coulomb == Coulomb::Absent {
                Fundamentals::Geminal
            } else {
                fundamentals
            },
            scheme,
            scratch: &mut self.scratch,
            chosen: [0; MAX_ELECTRONS],
            queued: 0,
        };
        loops.run(sums, waiting);
        if let Scheme::PerAxis(plan) = scheme {
            plan.sort(&mut self.scratch.axis, &mut sums[..length]);
        }
    }

    /// Applies each electron's HRR and spherical transform. Returns the buffer with the result.
    fn finish(&mut self, mut length: usize) -> Result<usize, Error> {
        let (electrons, form) = (self.class.electrons, self.form);
        let mut sizes = electrons.map(|e| e.built());
        let mut depths: [usize; MAX_ELECTRONS] = std::array::from_fn(|depth| depth);
        depths.sort_unstable_by(|&a, &b| {
            (electrons[a].finished(form) * sizes[b]).cmp(&(electrons[b].finished(form) * sizes[a]))
        });
        let mut current = 0;
        for depth in depths.into_iter().filter(|&depth| electrons[depth].has_momentum()) {
            let electron = electrons[depth];
            let transfer = self
                .transfers
                .entry((electron.kind.class, [electron.kind.concentric, electron.two_centers]));
            let transfer = transfer.or_insert_with(|| Transfer::new(electron, form));
            if transfer.is_identity() {
                continue;
            }
            let inner = self
                .order
                .iter()
                .rev()
                .take_while(|&later| later != depth)
                .map(|later| sizes[later])
                .product();
            let registers = room(&mut self.registers, transfer.registers(), [V::zero(); _])?;
            let [first, second] = &mut self.buffers;
            let (from, to) = if current == 0 { (first, second) } else { (second, first) };
            transfer.apply(
                &self.packed.pairs[depth].separation,
                inner,
                &from[..length],
                to,
                registers,
            );
            length = length / sizes[depth] * electron.finished(form);
            sizes[depth] = electron.finished(form);
            current = 1 - current;
        }
        Ok(current)
    }
}
