//! The loops of the [three-distance scheme](gemint_algebra::distances), for two or three electrons that each have a single
//! spherical shell. Two electrons get a third, which no factor touches.

use std::collections::HashMap;
use std::ops::Range;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use gemint_algebra::distances::{Arrangement, Plan};
use gemint_algebra::{Coulomb, MAX_ELECTRONS, Side, edge_index};
use gemint_distances::{AngularPart, Combination, Factor, Primitives, Samples, Triangle};
use gemint_lanes::{Vector, vectorize};

use super::descent::{Descent, PrimitiveLoop};
use super::sums::{Held, clear};
use crate::batch::{Class, Packed, Sides, Split};
use crate::fault::{Fault, room};
use crate::instrument::{self, Stage, enter};
use crate::setup::{SOFTENING, factor_share};

/// What the scheme keeps from batch to batch.
pub(crate) struct Singles<V> {
    /// The depth of each of the scheme's electrons. A missing third has the depth 2.
    depths: [usize; 3],
    plans: Vec<Plan>,
    known: HashMap<([usize; 3], Arrangement), usize>,
    /// The position of the latest batch's plan.
    latest: usize,
    /// The latest batch's degrees and centres, which the batches of one block of stacks share.
    placed: Option<([usize; 3], Triangle<V>)>,
    samples: Samples<V>,
    /// The split of the lanes that the samples' combinations are for.
    split: Split,
    angular: AngularPart<V>,
    moments: Vec<V>,
    waiting: Vec<V>,
}

impl<V: Vector> Singles<V> {
    pub fn new(sides: &Sides) -> Self {
        let factor = match sides.coulomb {
            Coulomb::Absent if sides.polynomial.factors.is_empty() => Factor::None,
            Coulomb::Absent => Factor::Gradients,
            _ => Factor::Coulomb,
        };
        Self {
            // The Coulomb factor's ends lead their sides.
            depths: if sides.outer == 2 { [0, 2, 1] } else { [0, 1, 2] },
            plans: Vec::new(),
            known: HashMap::new(),
            latest: 0,
            placed: None,
            samples: Samples::new(factor),
            split: Split::default(),
            angular: AngularPart::default(),
            moments: Vec::new(),
            waiting: Vec::new(),
        }
    }

    /// The depths over whose functions the latest blocks are row-major.
    pub fn order(&self) -> [usize; 3] {
        self.plans[self.latest].order.map(|electron| self.depths[electron])
    }

    /// Writes the batch's blocks, one for each product of contractions. Returns the largest sum of the magnitudes of the
    /// terms of an integral.
    pub fn compute(
        &mut self,
        sides: &Sides,
        class: &Class,
        packed: &Packed<V>,
        allowance: V,
        cancelled: &AtomicBool,
        blocks: &mut [V],
    ) -> Result<V, Fault> {
        let anchor =
            |depth: usize| &packed.pairs[if depth < sides.electrons() { depth } else { 0 }].anchor;
        let triangle = vectorize!(V, Triangle::new(self.depths.map(anchor)));
        let degrees = self.depths.map(|depth| class.electrons[depth].kind.class.total());
        let is_placed = |(known, centers): &([usize; 3], Triangle<V>)| {
            *known == degrees && vectorize!(V, centers.is_same(&triangle))
        };
        if !self.placed.as_ref().is_some_and(is_placed) {
            self.place(degrees, triangle);
        }
        if std::mem::replace(&mut self.split, packed.split) != packed.split {
            self.combine(sides, packed);
        }
        let plan = &self.plans[self.latest];
        if plan.monomials.count == 0 {
            clear(blocks);
            return Ok(V::zero());
        }
        let mut held = Held::of_sums(class, plan.monomials.count);
        let counts = |depth: usize| packed.pairs[depth].primitives.len();
        let work_space = Held::cut_into_runs(
            &mut held[..sides.electrons()],
            counts,
            self.samples.combinations.len(),
        );
        let waiting = room(&mut self.waiting, work_space, V::zero())?;
        let moments = room(&mut self.moments, held[0].size * held[0].products, V::zero())?;
        clear(moments);
        let (zeta, one) = ([V::splat(1.0); 3], V::splat(1.0));
        let start = Primitives { zeta, weight: one, bound: one, decay: 1.0 - SOFTENING, allowance };
        let (samples, depths, last) = (&mut self.samples, self.depths, sides.electrons() - 1);
        Loops {
            packed,
            held,
            plan,
            triangle: &triangle,
            samples,
            depths,
            last,
            cancelled,
            around: [start; _],
        }
        .descend(0, moments, waiting);

        enter(Stage::Recurrence);
        let (size, mut largest) = (plan.degrees.iter().map(|l| 2 * l + 1).product(), V::zero());
        for (moments, block) in
            moments.chunks_exact(plan.monomials.count).zip(blocks.chunks_exact_mut(size))
        {
            let magnitude = self.angular.build(plan, moments, block);
            largest = vectorize!(V, largest.max(magnitude));
        }
        Ok(largest)
    }

    /// Finds the plan of a class on these centres, and prepares its angular part.
    fn place(&mut self, degrees: [usize; 3], triangle: Triangle<V>) {
        let arrangement = triangle.arrangement();
        if self
            .plans
            .get(self.latest)
            .is_none_or(|plan| (plan.degrees, plan.arrangement) != (degrees, arrangement))
        {
            self.latest = *self.known.entry((degrees, arrangement)).or_insert_with(|| {
                self.plans.push(Plan::new(degrees, arrangement));
                self.plans.len() - 1
            });
            instrument::reach("distances");
        }
        self.angular.assign(&self.plans[self.latest], &triangle);
        self.placed = Some((degrees, triangle));
    }

    /// Takes the combinations of terms from the lanes. Only one side has any geminal.
    fn combine(&mut self, sides: &Sides, packed: &Packed<V>) {
        let (side, other) =
            if sides.outer == 2 { (Side::Outer, Side::Inner) } else { (Side::Inner, Side::Outer) };
        let edges = match side {
            Side::Outer => [None, Some(edge_index(0, 1)), None],
            Side::Inner => [edge_index(1, 2), edge_index(0, 2), edge_index(0, 1)].map(Some),
        };
        let (has_gradients, combinations) =
            (!sides.polynomial.factors.is_empty(), &mut self.samples.combinations);
        combinations.clear();
        vectorize!(V, {
            for terms in &packed.terms[side] {
                let mut exponents = [V::zero(); 3];
                for (exponent, edge) in exponents.iter_mut().zip(edges) {
                    *exponent = edge.map_or(*exponent, |edge| terms.exponents[edge]);
                }
                let coefficient = terms.coefficient * packed.terms[other][0].coefficient;
                let mut height = coefficient.abs();
                if has_gradients {
                    let product = (exponents[1] * exponents[2]).max(V::splat(f64::MIN_POSITIVE));
                    height = height * product.sqrt() * V::splat(factor_share(1));
                }
                combinations.push(Combination { coefficient, height, exponents });
            }
        });
    }
}

/// The loops over the primitives of one batch.
struct Loops<'a, V> {
    packed: &'a Packed<V>,
    held: [Held; MAX_ELECTRONS],
    plan: &'a Plan,
    triangle: &'a Triangle<V>,
    samples: &'a mut Samples<V>,
    depths: [usize; 3],
    /// The innermost depth.
    last: usize,
    cancelled: &'a AtomicBool,
    /// The primitives of the loops around each depth, and then of all loops.
    around: [Primitives<V>; 4],
}

impl<'a, V: Vector> Descent<'a, V> for Loops<'a, V> {
    fn primitive_loop(&self, depth: usize) -> PrimitiveLoop<'a, V> {
        PrimitiveLoop::whole(&self.packed.pairs[depth], self.held[depth])
    }

    fn visit(
        &mut self,
        depth: usize,
        primitives: Range<usize>,
        stride: usize,
        sums: &mut [V],
        waiting: &mut [V],
    ) {
        // Exchanging two numbers is its own inverse, so this is the electron at the depth.
        let electron = self.depths[depth];
        for (k, primitive) in self.packed.pairs[depth].primitives[primitives].iter().enumerate() {
            if self.cancelled.load(Relaxed) {
                return;
            }
            vectorize!(V, {
                let mut chosen = self.around[depth];
                (chosen.zeta[electron], chosen.bound) =
                    (primitive.zeta, chosen.bound * primitive.bound);
                chosen.weight = chosen.weight * primitive.weight;
                for _ in 0..self.plan.degrees[electron] {
                    chosen.weight = chosen.weight * (primitive.root * primitive.root);
                }
                self.around[depth + 1] = chosen;
            });
            let sums = &mut sums[k * stride..];
            if depth == self.last {
                let degree = self.plan.degrees.iter().sum();
                self.samples.add(
                    &self.around[depth + 1],
                    self.triangle,
                    &self.plan.monomials,
                    degree,
                    sums,
                );
            } else {
                self.descend(depth + 1, sums, waiting);
            }
        }
    }
}
