//! The per-axis sum for a product of two geminals' gradients.
//!
//! With u = λij (ri - rj) and v = λik (ri - rk), the operator is 4 u·v times the geminals. Each axis
//! has a second table J, with ux vx under the integral, and the result is Jx Iy Iz + Ix Jy Iz + Ix Iy Jz.
//! u and v are linear in the coordinates, so they obey the recurrence as two more centres do.

use super::AxisPlan;
use super::plan::{Center, Step, Term, coupling_index};
use crate::Vector;
use crate::source::GRADIENT_SLOTS;

/// The sheets of a pass: each takes two registers.
pub(super) const SHEETS: usize = 4;

impl AxisPlan {
    /// Plans a class of the operator `DijDik`.
    pub fn for_gradients(centers: &[Center]) -> Self {
        let mut plan = Self::new(centers, false);
        let entries = plan.steps.len() + 1;
        let strides = super::plan::strides(centers);
        for (k, slot) in GRADIENT_SLOTS.into_iter().enumerate() {
            let (center, electron) = (plan.center_electrons.len(), plan.electrons.len());
            plan.center_electrons.push(electron);
            plan.electrons.push((0, slot));
            for entry in 0..entries {
                let (source, first) = (k * entries + entry, plan.terms.len() as u32);
                plan.list_terms(centers, &strides, electron, source);
                if k == 1 {
                    plan.terms.push(Term {
                        scale: 0.5,
                        source: entry as u32,
                        coupling: coupling_index(electron - 1, electron) as u8,
                    });
                }
                plan.steps.push(Step {
                    source: source as u32,
                    center: center as u8,
                    terms: first..plan.terms.len() as u32,
                });
            }
        }
        plan.gradient = true;
        plan
    }

    /// Like `multiply`, for tables whose J starts `shift` entries after their I.
    #[inline(always)]
    pub(super) fn multiply_gradients<V: Vector, const R: usize>(
        &self,
        [xs, ys, zs]: [&[[V; R]]; 3],
        shift: usize,
        sums: &mut [V],
    ) {
        let mut sums = sums.iter_mut();
        for group in &self.groups {
            for yz in &group.yz {
                let (y, z) = (yz.entries[1] as usize, yz.entries[2] as usize);
                let (mut plain, mut marked) = ([V::zero(); R], [V::zero(); R]);
                for r in 0..R {
                    plain[r] = ys[y][r] * zs[z][r];
                    marked[r] = (ys[y + shift][r] * zs[z][r]).plus(ys[y][r], zs[z + shift][r]);
                }
                for (x, sum) in group.x.iter().zip(&mut sums) {
                    let (i, j) = (&xs[x.entries[0] as usize], &xs[x.entries[0] as usize + shift]);
                    let mut totals = [plain[0] * j[0], marked[0] * i[0]];
                    for r in 1..R {
                        totals = [totals[0].plus(plain[r], j[r]), totals[1].plus(marked[r], i[r])];
                    }
                    *sum += totals[0] + totals[1];
                }
            }
        }
    }
}
