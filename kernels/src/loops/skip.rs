//! Decides which primitives and geminal terms of a kept block are skipped.
//!
//! Each fundamental has an equal share of its block's allowance, and counts as zero if its bound is
//! below that. So a block's value does not depend on the blocks in the other lanes. The loops save
//! the work wherever the largest bound of a range is below the share in every lane.

use gemint_algebra::{BySide, MAX_ELECTRONS, Side};
use gemint_lanes::{Vector, vectorize};

use super::descent::PrimitiveLoop;
use super::sums::Held;
use crate::batch::{Batch, Packed, Sides, Terms};
use crate::setup::roughness;

/// A factor that keeps an envelope above what it bounds, whatever the rounding.
const MARGIN: f64 = 1.0 + 1e-12;

/// The bounds of one depth's primitives, which ignore the distances between electrons.
struct Masses<V> {
    /// Each primitive's mass, with its Coulomb weight.
    masses: Vec<V>,
    /// The largest mass from each primitive on, times the largest of all deeper loops.
    tails: Vec<V>,
}

pub(crate) struct Skip<V> {
    /// Whether anything may be skipped.
    pub active: bool,
    /// One fundamental's share of its block's allowance.
    pub allowance: V,
    /// For each side, one combination of terms that lies above each of the others.
    pub envelopes: BySide<Terms<V>>,
    pub(super) largest_charge: V,
    /// The most that each side's geminals add to a Gaussian's bound.
    heights: BySide<f64>,
    depths: [Masses<V>; MAX_ELECTRONS],
}

fn largest<V: Vector>(values: impl Iterator<Item = f64>) -> V {
    V::splat(values.map(f64::abs).fold(0.0, f64::max) * MARGIN)
}

impl<V: Vector> Skip<V> {
    pub fn new(sides: &Sides) -> Self {
        let envelope = |side: Side| Terms {
            coefficient: largest(sides.terms[side].iter().map(|terms| terms.coefficient)),
            exponents: sides.terms[side][0].exponents.map(V::splat),
        };
        let roughness = roughness(sides.polynomial.factors.len());
        Self {
            active: false,
            allowance: V::zero(),
            envelopes: BySide::from_fn(envelope),
            largest_charge: largest(sides.charges.iter().map(|point| point.charge)),
            heights: BySide::from_fn(|side| sides.heights[side] * roughness),
            depths: std::array::from_fn(|_| Masses { masses: Vec::new(), tails: Vec::new() }),
        }
    }

    pub fn assign(&mut self, sides: &Sides, packed: &Packed<V>, batch: &Batch<'_>) {
        let (ways, mut shares) = (packed.split.lanes(), self.allowance.lanes_mut().iter_mut());
        for (&tuplet, block_allowance) in batch.tuplets.iter().zip(&batch.allowances) {
            let share = block_allowance / sides.fundamentals(tuplet);
            shares.by_ref().take(ways).for_each(|lane| *lane = share);
        }
        shares.for_each(|lane| *lane = f64::INFINITY);
        self.active = batch.allowances[0] > 0.0;
    }

    /// Finds the masses of the batch's primitives, from a depth on.
    pub fn weigh(&mut self, sides: &Sides, packed: &Packed<V>, first: usize) {
        if !self.active {
            return;
        }
        vectorize!(V, {
            let mut deeper = V::splat(1.0);
            for side in [Side::Inner, Side::Outer] {
                deeper = deeper * V::splat(self.heights[side]);
                for depth in sides.depths(side).rev().take_while(|&depth| depth >= first) {
                    let (Masses { masses, tails }, weight) =
                        (&mut self.depths[depth], sides.weights[depth]);
                    masses.clear();
                    for primitive in &packed.pairs[depth].primitives {
                        let root = primitive.root;
                        masses.push(
                            weight.times(primitive.bound * root * (root * root), primitive.zeta),
                        );
                    }
                    tails.resize(masses.len(), V::zero());
                    let mut largest = V::zero();
                    for (tail, &mass) in tails.iter_mut().zip(&*masses).rev() {
                        largest = largest.max(mass);
                        *tail = largest * deeper;
                    }
                    deeper = tails[0];
                }
            }
        });
    }

    #[inline(always)]
    pub(super) fn mass(&self, depth: usize, primitive: usize) -> V {
        self.depths[depth].masses[primitive]
    }

    /// How many primitives of `depth` are needed, below loops whose bounds multiply to `above`.
    #[inline(always)]
    pub(super) fn needed(&self, depth: usize, above: V) -> usize {
        let mut count = self.depths[depth].tails.len();
        while count > 0 && (above * self.depths[depth].tails[count - 1]).all_less(self.allowance) {
            count -= 1;
        }
        count
    }

    /// The loop over the [needed](Self::needed) primitives of `depth`.
    #[inline(always)]
    pub(super) fn primitive_loop<'a>(
        &self,
        packed: &'a Packed<V>,
        held: &[Held; MAX_ELECTRONS],
        depth: usize,
        above: &V,
    ) -> PrimitiveLoop<'a, V> {
        let pairs = &packed.pairs[depth];
        let count = match self.active {
            true => vectorize!(V, self.needed(depth, *above)),
            false => pairs.primitives.len(),
        };
        PrimitiveLoop { count, held: held[depth], coefficients: &pairs.coefficients }
    }

    /// Whether nothing of `depth` is needed.
    #[inline(always)]
    pub(super) fn skips_all(&self, depth: usize, above: V) -> bool {
        (above * self.depths[depth].tails[0]).all_less(self.allowance)
    }
}
