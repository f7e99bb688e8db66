//! Decides which primitives and geminal terms of a kept block are skipped.
//!
//! Each point is allowed an equal share of its block's budget, and counts as zero if its bound is
//! below that. So a block's value does not depend on the blocks in the other lanes. The loops save
//! the work wherever the largest bound of a range is below the share in every lane.

use std::f64::consts::FRAC_2_PI;

use gemint_kernels::{MAX_ELECTRONS, Terms, Vector};

use super::pack::Packed;
use super::{Batch, Sides};
use crate::screen::model::Weight;

/// How far a source's bound can pass the product of masses: by its rough exponential, and again
/// by the wider geminals that lie above gradients.
const ROUGHNESS: [f64; 2] = [1.42, 2.8];

/// The bounds of one depth's primitives, which ignore the distances between electrons.
pub(super) struct Strengths<V> {
    /// Each primitive's mass, with its Coulomb weight.
    pub own: Vec<V>,
    /// The largest from each primitive on, times the largest of all deeper loops.
    tails: Vec<V>,
}

pub(super) struct Skip<V> {
    /// Whether anything may be skipped.
    pub active: bool,
    /// The share of one point.
    pub allowance: V,
    pub depths: [Strengths<V>; MAX_ELECTRONS],
    /// For each side, one combination of terms that lies above each of the others.
    pub envelopes: [Terms<V>; 2],
}

impl<V: Vector> Skip<V> {
    pub fn new(sides: &Sides) -> Self {
        // Terms are sorted, so the first combination has the least exponent on every edge.
        let envelope = |side: usize| Terms {
            coefficient: V::splat(
                sides.terms[side].iter().map(|row| row[0].abs()).fold(0.0, f64::max)
                    * (1.0 + 1e-12),
            ),
            exponents: std::array::from_fn(|edge| V::splat(sides.terms[side][0][1 + edge])),
        };
        let depths = std::array::from_fn(|_| Strengths { own: Vec::new(), tails: Vec::new() });
        Self { active: false, allowance: V::zero(), depths, envelopes: [0, 1].map(envelope) }
    }

    pub fn assign(&mut self, sides: &Sides, packed: &Packed<V>, batch: &Batch<'_>) {
        for (k, lanes) in self.allowance.lanes_mut().chunks_mut(packed.split.lanes()).enumerate() {
            lanes.fill(if k < packed.blocks {
                batch.budgets[k].skipped_points() / sides.points(batch.tuplets[k])
            } else {
                f64::INFINITY
            });
        }
        self.active = batch.budgets[0].skipped_points() > 0.0;
        if !self.active {
            return;
        }
        V::vectorize(
            #[inline(always)]
            || {
                let mut deeper = V::splat(1.0);
                for side in [1, 0] {
                    deeper = deeper
                        * V::splat(sides.heights[side] * ROUGHNESS[usize::from(sides.gradient)]);
                    for depth in sides.depths(side).rev() {
                        let (Strengths { own, tails }, Weight { ends, offset }) =
                            (&mut self.depths[depth], sides.weights[depth]);
                        own.clear();
                        for primitive in &packed.pairs[depth].primitives {
                            let root = primitive.zeta.rsqrt();
                            let mut mass = primitive.bound * root * (root * root);
                            for _ in 0..ends {
                                mass = mass
                                    * ((primitive.zeta + V::splat(offset)) * V::splat(FRAC_2_PI))
                                        .rsqrt()
                                        .rsqrt();
                            }
                            own.push(mass);
                        }
                        tails.resize(own.len(), V::zero());
                        let mut largest = V::zero();
                        for (tail, &mass) in tails.iter_mut().zip(&*own).rev() {
                            largest = largest.max(mass);
                            *tail = largest * deeper;
                        }
                        deeper = tails[0];
                    }
                }
            },
        );
    }

    /// How many primitives of `depth` are needed, below loops whose bounds multiply to `above`.
    #[inline(always)]
    pub fn needed(&self, depth: usize, above: V) -> usize {
        let mut count = self.depths[depth].tails.len();
        while count > 0 && (above * self.depths[depth].tails[count - 1]).all_less(self.allowance) {
            count -= 1;
        }
        count
    }

    /// Whether nothing of `depth` is needed.
    #[inline(always)]
    pub fn skips_all(&self, depth: usize, above: V) -> bool {
        (above * self.depths[depth].tails[0]).all_less(self.allowance)
    }
}
