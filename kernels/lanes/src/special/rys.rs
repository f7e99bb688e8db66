//! The Rys rules. One of n points has Σ weight · root^m = F_m(t) for m < 2n.

use super::piece::nearest;
use crate::generated::rys::{COEFFICIENTS, MAX_RYS_ROOTS, RULES, WIDTH};
use crate::simd::{MAX_LANES, Vector};
use crate::tabulated::Piecewise;

/// Roots and weights, alternating. Beyond its table it is a Gauss-Hermite rule, whose roots are
/// divided by t and whose weights by √t.
#[derive(Clone, Copy)]
pub struct RysRule(&'static Piecewise);

impl RysRule {
    /// Room for the output of [`RysRule::evaluate`].
    pub const BUFFER: usize = 2 * MAX_RYS_ROOTS + MAX_LANES;

    /// The smallest rule with at least `roots` points, up to [`MAX_RYS_ROOTS`].
    pub fn with_roots(roots: usize) -> Option<Self> {
        RULES.iter().map(Self).find(|rule| rule.roots() >= roots)
    }

    /// The number of points.
    #[inline]
    pub fn roots(self) -> usize {
        self.0.limits.len() / 2
    }

    /// The argument at which the rule turns to the large-t form.
    pub fn branch_point(self) -> f64 {
        self.0.far
    }

    /// Writes roots and weights, alternating, to the start of `nodes`. For t ≥ 0.
    #[inline(always)]
    pub fn evaluate<V: Vector>(self, t: V, nodes: &mut [V; Self::BUFFER]) {
        let far = V::splat(self.0.far);
        let near = t.less(far);
        if near != 0 {
            self.near(t.min(far), nodes);
        }
        if near != (1 << V::LANES) - 1 {
            let root = t.max(far).rsqrt();
            // A Newton step, since high moments multiply the error of a root.
            let rough = root * root;
            let inverse = rough.plus(rough, V::splat(1.0).minus(rough, t));
            for (k, (node, &limit)) in nodes.iter_mut().zip(self.0.limits).enumerate() {
                let scale = if k % 2 == 0 { inverse } else { root };
                *node = t.if_less(far, *node, scale * V::splat(limit));
            }
        }
    }

    /// Evaluates the rule from its table. Each lane may need another piece. So the polynomials run across
    /// roots, one lane at a time, and only the results are transposed.
    #[inline(always)]
    fn near<V: Vector>(self, t: V, nodes: &mut [V; Self::BUFFER]) {
        // A row of coefficients fills whole cache lines.
        let width = self.0.limits.len().next_multiple_of(MAX_LANES);
        let (piece, indices) = nearest(t * V::splat(1.0 / WIDTH));
        let offset = t.minus(piece, V::splat(WIDTH));
        for start in (0..self.0.limits.len()).step_by(V::LANES) {
            let mut values = [V::zero(); MAX_LANES];
            let (mut offsets, mut tables) = (values, [&[][..]; MAX_LANES]);
            for lane in 0..V::LANES {
                let first = indices[lane] * COEFFICIENTS * width + start;
                tables[lane] = &self.0.pieces[first..][..(COEFFICIENTS - 1) * width + V::LANES];
                offsets[lane] = V::splat(offset.lanes()[lane]);
            }
            for power in 0..COEFFICIENTS {
                for lane in 0..V::LANES {
                    values[lane] =
                        V::load(&tables[lane][power * width..]).plus(values[lane], offsets[lane]);
                }
            }
            V::transpose(&mut values);
            nodes[start..start + V::LANES].copy_from_slice(&values[..V::LANES]);
        }
    }
}
