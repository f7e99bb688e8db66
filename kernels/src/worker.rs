//! Takes a batch through every stage with one vector type, and keeps the plans and the memory.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use gemint_algebra::early::EarlySum;
use gemint_algebra::{BySide, KernelOrder, MAX_ELECTRONS, Side, edge_index};
use gemint_early::OneCenter;
use gemint_lanes::{InstructionSet, Task, Vector, vectorize};

use crate::batch::{Batch, Class, Extent, Packed, Sides};
use crate::fault::{Fault, room};
use crate::finish::{Blocks, Transforms, Unpacked, largest_hrr_term};
use crate::instrument::{self, Stage, enter};
use crate::loops::{
    Held, Lone, Nest, OuterSide, QueueScratch, Singles, Skip, Summed, Triples, clear,
};
use crate::scheme::{Scheme, Schemes, kernel};
use crate::setup::{Factor, Geometry, SOFTENING, factor_share};
use crate::stage::{Chooser, Summation};

/// One thread's means to compute batches of one operator. It allocates when it meets a new or larger
/// class, and not otherwise.
pub struct Worker(Box<dyn AnyStages>);

impl Worker {
    /// A worker with the vectors of one instruction set.
    pub fn new(set: InstructionSet, sides: Arc<Sides>) -> Self {
        struct New(Arc<Sides>);
        impl Task for New {
            type Output = Box<dyn AnyStages>;
            fn run<V: Vector>(self) -> Self::Output {
                Box::new(Stages::<V>::new(self.0))
            }
        }
        Self(set.dispatch(New(sides)))
    }

    /// Computes a block for each of the batch's tuplets.
    pub fn compute(
        &mut self,
        class: &Class,
        batch: &Batch<'_>,
        extent: Extent,
    ) -> Result<&Blocks, Fault> {
        self.0.compute(class, batch, extent)?;
        Ok(self.blocks())
    }

    /// The blocks of the latest batch.
    pub fn blocks(&self) -> &Blocks {
        self.0.blocks()
    }
}

/// [`Stages`] of any vector type.
trait AnyStages: Send {
    fn compute(&mut self, class: &Class, batch: &Batch<'_>, extent: Extent) -> Result<(), Fault>;
    fn blocks(&self) -> &Blocks;
}

/// The plans that follow from a class alone.
#[derive(Default)]
struct Prepared {
    class: Class,
    order: KernelOrder,
    /// Whether several outer electrons have an unrolled kernel.
    is_unrolled: bool,
    /// The number of the class's sums.
    length: usize,
    held: [Held; MAX_ELECTRONS],
    /// The slot in the kernel of each electron of each side.
    slots: BySide<[Option<u8>; MAX_ELECTRONS]>,
    factors: Vec<Factor>,
    /// The summation of the class's latest batch. Its scheme is set up, and `held` is laid out for it.
    summation: Option<Summation>,
    /// The order of the depths that unpacking is set up for, in a class that runs by its distances.
    single_order: [usize; 3],
}

struct Stages<V> {
    sides: Arc<Sides>,
    /// The latest class, for which the transforms and positions are set up too.
    prepared: Prepared,
    packed: Packed<V>,
    skip: Skip<V>,
    queue: QueueScratch<V>,
    chooser: Chooser,
    schemes: Schemes<V>,
    summed: Summed<V>,
    outer: OuterSide<V>,
    one_center: OneCenter<V>,
    /// The three-distance scheme, once a class has needed it.
    singles: Option<Box<Singles<V>>>,
    /// The sums of monomials on one centre.
    monomials: Vec<V>,
    buffers: [Vec<V>; 2],
    transforms: Transforms<V>,
    unpacked: Unpacked,
}

impl<V: Vector> AnyStages for Stages<V> {
    fn compute(&mut self, class: &Class, batch: &Batch<'_>, extent: Extent) -> Result<(), Fault> {
        enter(Stage::Setup);
        if class.is_by_distances {
            return self.by_distances(class, batch);
        } else if self.prepared.class != *class {
            self.prepare(class)?;
        }
        let summation = self.chooser.choose(
            &self.sides,
            class,
            batch.tuplets,
            extent,
            self.prepared.is_unrolled,
        );
        if self.prepared.summation != Some(summation) {
            self.prepare_scheme(summation)?;
        }
        self.packed.assign(&self.sides, batch.tuplets, summation.building(class));
        if extent == Extent::Probe {
            self.packed.keep_sample(&self.sides);
        }
        self.skip.assign(&self.sides, &self.packed, batch);
        let Packed { pairs, terms, charges, .. } = &self.packed;
        let work_space = Held::cut_into_runs(
            &mut self.prepared.held[..self.sides.electrons()],
            |depth| pairs[depth].primitives.len(),
            terms.outer.len().max(charges.len()) * terms.inner.len(),
        );
        room(&mut self.buffers[1], work_space, V::zero())?;
        if instrument::is_watching() {
            self.count_lanes(batch);
        }
        self.sum(batch, summation);
        if batch.cancelled.load(Relaxed) {
            return Err(Fault::Cancelled);
        }
        enter(Stage::Transforms);
        let (Prepared { order, length, .. }, [sums, spare]) = (&self.prepared, &mut self.buffers);
        let hrr_terms = largest_hrr_term(class, order, &self.packed.pairs, &sums[..*length], spare);

        let hrr_terms = vectorize!(V, hrr_terms * V::splat(self.chooser.roughness));
        let finished = self.transforms.apply(&self.packed.pairs, &mut self.buffers);
        self.unpacked.fill(finished, hrr_terms, self.packed.blocks, self.packed.split.lanes())
    }

    fn blocks(&self) -> &Blocks {
        &self.unpacked.blocks
    }
}

impl<V: Vector> Stages<V> {
    fn new(sides: Arc<Sides>) -> Self {
        Self {
            prepared: Prepared::default(),
            packed: Packed::new(),
            skip: Skip::new(&sides),
            queue: QueueScratch::new(),
            chooser: Chooser::new(&sides),
            schemes: Schemes::new(),
            summed: Summed::new(&sides),
            outer: OuterSide::new(),
            one_center: OneCenter::default(),
            singles: None,
            monomials: Vec::new(),
            buffers: [Vec::new(), Vec::new()],
            transforms: Transforms::new(),
            unpacked: Unpacked::default(),
            sides,
        }
    }

    /// Computes a class that runs by the three-distance scheme, which needs no recurrence and no transform.
    fn by_distances(&mut self, class: &Class, batch: &Batch<'_>) -> Result<(), Fault> {
        let Self { sides, prepared, packed, skip, .. } = self;
        packed.assign(sides, batch.tuplets, 0.0);
        skip.assign(sides, packed, batch);
        let singles = self.singles.get_or_insert_with(|| Box::new(Singles::new(sides)));
        let blocks = room(&mut self.buffers[0], class.integrals() as usize, V::zero())?;
        let terms =
            singles.compute(sides, class, packed, skip.allowance, batch.cancelled, blocks)?;
        if batch.cancelled.load(Relaxed) {
            return Err(Fault::Cancelled);
        }
        enter(Stage::Transforms);
        if (prepared.class, prepared.single_order) != (*class, singles.order()) {
            (prepared.class, prepared.single_order) = (*class, singles.order());
            self.unpacked.assign(sides, class, &prepared.single_order);
        }
        self.unpacked.fill(blocks, terms, packed.blocks, packed.split.lanes())
    }

    fn prepare(&mut self, class: &Class) -> Result<(), Fault> {
        let (prepared, sides) = (&mut self.prepared, &*self.sides);
        prepared.class = Class::default();
        for (buffer, length) in self.buffers.iter_mut().zip(class.buffers()) {
            room(buffer, length as usize, V::zero())?;
        }
        prepared.order = class.kernel_order(sides.family, sides.outer);
        prepared.is_unrolled = sides.outer > 1 && kernel::<V>(class, &prepared.order).is_some();
        (prepared.length, prepared.summation) =
            (class.size_below(0) * class.electrons[0].kind.products(), None);
        prepared.slots = BySide::from_fn(|side| {
            let mut places = sides.depths(side).map(|depth| prepared.order.place(depth));
            std::array::from_fn(|_| places.next()?.map(|place| place.slot as u8))
        });
        let (factors, first) = (&sides.polynomial.factors, prepared.order.electrons().len());
        prepared.factors.clear();
        prepared.factors.extend(factors.iter().enumerate().map(|(k, factor)| {
            let [from, leaf] = [factor.from, factor.leaf].map(|e| sides.depth_of(e) - sides.outer);
            Factor {
                leaf,
                edge: edge_index(from.min(leaf), from.max(leaf)),
                slot: first + k,
                repeats: factors[..k]
                    .iter()
                    .position(|earlier| earlier == factor)
                    .map(|k| first + k),
                share: factor_share(sides.polynomial.degree_on(factor.edge())),
            }
        }));
        self.transforms.assign(class, &prepared.order, prepared.length);
        self.unpacked.assign(sides, class, prepared.order.electrons());
        prepared.class = *class;
        Ok(())
    }

    fn prepare_scheme(&mut self, summation: Summation) -> Result<(), Fault> {
        self.prepared.summation = None;
        let Prepared { class, order, held, .. } = &mut self.prepared;
        *held = Held::all(class);
        match summation {
            Summation::Late | Summation::LoneCoulomb => self.schemes.assign(class, order),
            Summation::Early(EarlySum::Terms) => self.summed.assign(class, order),
            Summation::Early(early @ EarlySum::InnerSide { .. }) => {
                let outer = self.sides.outer;
                let moments = self.outer.assign(early, class, order, outer)?;
                self.schemes.assign_inner_side(class, order, outer, self.outer.degree);
                held[outer..].copy_from_slice(&Held::of_sums(class, moments)[outer..]);
            }
            Summation::Early(EarlySum::OneCenter) => {
                self.one_center.assign(order);
                instrument::reach(self.one_center.name());
                *held = Held::of_sums(class, self.one_center.size());
                room(&mut self.monomials, held[0].size * held[0].products, V::zero())?;
            }
        }
        self.prepared.summation = Some(summation);
        Ok(())
    }

    /// Leaves the integrals over contracted shells and built components in the first buffer.
    fn sum(&mut self, batch: &Batch<'_>, summation: Summation) {
        let Self { sides, prepared, packed, skip, .. } = self;
        let is_late = matches!(summation, Summation::Late | Summation::LoneCoulomb);
        let (zero, is_shifted) = ([V::zero(); 3], is_late && self.schemes.is_unrolled());
        let geometry = &BySide::from_fn(|side| {
            let mut geometry = Geometry {
                coulomb: sides.coulomb,
                factors: if side == Side::Inner { &prepared.factors } else { &[] },
                slots: prepared.slots[side],
                anchors: [&zero; _],
                shifts: [&zero; _],
                origin: &packed.pairs[0].anchor,
                is_on_one_center: summation == Summation::Early(EarlySum::OneCenter),
                decay: None,
            };
            for (k, depth) in sides.depths(side).enumerate() {
                geometry.anchors[k] = &packed.pairs[depth].anchor;
                geometry.shifts[k] =
                    if is_shifted { &packed.pairs[depth].shifts[0] } else { &zero };
            }
            let is_softened = !geometry.factors.is_empty() || geometry.slots != [None; _];
            geometry.decay = skip.active.then_some(if is_softened { 1.0 - SOFTENING } else { 1.0 });
            geometry
        });
        let outer = packed.terms.outer.len().max(packed.charges.len());
        let inner = packed.pairs[sides.electrons() - 1].primitives.len();
        let ([sums, waiting], depths) =
            (&mut self.buffers, BySide::from_fn(|side| sides.depths(side)));
        let (sums, held) = (&mut sums[..prepared.length], &prepared.held);
        clear(sums);
        let mut nest = |skip: &mut Skip<V>,
                        scheme: Scheme<'_, V>,
                        outer_side: Option<&mut OuterSide<V>>,
                        sums: &mut [V]| {
            skip.weigh(sides, packed, 0);
            let queue = self.queue.queue(outer, inner, scheme, skip.allowance, batch.cancelled);
            Nest::new(packed, skip, held, depths.clone(), geometry, queue, outer_side)
                .run(sums, waiting);
        };
        match summation {
            Summation::Late => nest(skip, self.schemes.scheme(&packed.pairs), None, sums),
            Summation::LoneCoulomb => {
                if held[0].primitives > 0 && held[1].primitives > 0 {
                    skip.weigh(sides, packed, 1);
                }
                let (outer, scheme) =
                    (packed.pairs[0].primitives.len(), self.schemes.scheme(&packed.pairs));
                let queue = self.queue.queue(outer, inner, scheme, skip.allowance, batch.cancelled);
                Lone { packed, skip, held, queue }.run(geometry, sums, waiting);
            }
            Summation::Early(EarlySum::InnerSide { .. }) => {
                nest(skip, self.schemes.scheme(&packed.pairs), Some(&mut self.outer), sums);
            }
            Summation::Early(EarlySum::Terms) => {
                skip.weigh(sides, packed, 0);
                let decay = geometry.inner.decay.unwrap_or(1.0);
                self.summed.start(packed, &skip.envelopes.inner, &prepared.factors, decay);
                Triples::new(packed, skip, held, &mut self.summed, batch.cancelled)
                    .run(sums, waiting);
            }
            // An odd class vanishes.
            Summation::Early(EarlySum::OneCenter) if self.one_center.size() == 0 => {}
            Summation::Early(EarlySum::OneCenter) => {
                let monomials = &mut self.monomials[..held[0].size * held[0].products];
                clear(monomials);
                nest(
                    skip,
                    Scheme::on_one_center(&mut self.one_center, &prepared.order),
                    None,
                    monomials,
                );
                enter(Stage::Recurrence);
                self.one_center.build(monomials, sums);
            }
        }
    }

    #[cold]
    fn count_lanes(&self, batch: &Batch<'_>) {
        /// Setting up a fundamental takes about as long as so many of its components.
        const SETUP: usize = 25;
        let filled = batch.tuplets.iter().map(|&tuplet| self.sides.fundamentals(tuplet)).sum();
        let weight = SETUP + self.prepared.held[MAX_ELECTRONS - 1].size;
        instrument::count_batch(weight as f64, V::LANES as f64 * self.packed.split.steps(), filled);
    }
}
