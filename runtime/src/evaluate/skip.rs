//! Decides which primitives and geminal terms of a kept block are skipped.
//!
//! Each point of a lane is allowed an equal share of its block's budget. A range of points is
//! skipped if the mean of their bounds is below that share in every lane.

use std::f64::consts::FRAC_2_PI;

use gemint_kernels::{MAX_ELECTRONS, Terms, Vector};

use super::pack::Packed;
use super::{Batch, Sides};

/// The bounds of one depth's primitives, which ignore the distances between electrons.
pub(super) struct Strengths<V> {
    /// Each primitive's mass, with its Coulomb weight.
    pub own: Vec<V>,
    /// The mean over the primitives from each on, times the means of all deeper loops.
    tails: Vec<V>,
}

pub(super) struct Skip<V> {
    /// Whether anything may be skipped.
    pub active: bool,
    /// The share of one point.
    pub allowance: V,
    pub depths: [Strengths<V>; MAX_ELECTRONS],
    /// For each side, one combination of terms that lies above the mean of all.
    pub envelopes: [Terms<V>; 2],
}

impl<V: Vector> Skip<V> {
    pub fn new(sides: &Sides) -> Self {
        // Terms are sorted, so the first combination has the least exponent on every edge.
        let envelope = |side: usize| Terms {
            coefficient: V::zero(),
            exponents: std::array::from_fn(|edge| V::splat(sides.terms[side][0][1 + edge])),
        };
        let depths = std::array::from_fn(|_| Strengths { own: Vec::new(), tails: Vec::new() });
        Self { active: false, allowance: V::zero(), depths, envelopes: [0, 1].map(envelope) }
    }

    pub fn assign(&mut self, sides: &Sides, packed: &Packed<V>, batch: &Batch<'_>) {
        let (pairs, ways) = (&packed.pairs[..sides.electrons()], packed.split.lanes());
        let share = 1.0 / (ways as f64 * packed.steps(sides));
        for (block, lanes) in self.allowance.lanes_mut().chunks_mut(ways).enumerate() {
            lanes.fill(if block < packed.blocks {
                batch.budgets[block].skipped_points() * share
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
                    let steps = packed.terms[side].len() as f64;
                    let mut magnitude = V::zero();
                    for terms in &packed.terms[side] {
                        magnitude += terms.coefficient.abs();
                    }
                    self.envelopes[side].coefficient = magnitude * V::splat(1.0 / steps);
                    deeper = deeper * V::splat(sides.heights[side] / steps);
                    for depth in sides.depths(side).rev() {
                        let Strengths { own, tails } = &mut self.depths[depth];
                        own.clear();
                        for primitive in &pairs[depth].primitives {
                            let root = primitive.zeta.rsqrt();
                            let mut mass = primitive.bound * root * (root * root);
                            if let Some(offset) = sides.weights[depth].offset {
                                mass = mass
                                    * ((primitive.zeta + V::splat(offset)) * V::splat(FRAC_2_PI))
                                        .rsqrt()
                                        .rsqrt();
                            }
                            own.push(mass);
                        }
                        tails.resize(own.len(), V::zero());
                        let mut sum = V::zero();
                        for (count, (tail, &mass)) in tails.iter_mut().zip(&*own).rev().enumerate()
                        {
                            sum += mass;
                            *tail = sum * deeper * V::splat(1.0 / (count + 1) as f64);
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
