//! The vertical recurrence for each axis alone, for classes too large to unroll.
//!
//! A geminal integral is Ix · Iy · Iz, with I(a + 1i) = Pi I(a) + Σ_j (aj/2) Wij I(a - 1j). A
//! Coulomb factor makes it a sum over Rys roots t², with Pi - t² ρ wi R and Wij - t² ρ wi wj. One
//! root of one point is a *sheet*. Several sheets are built together and summed in one pass.

mod gradient;
mod plan;

use plan::Offsets;
pub use plan::{AxisPlan, Center};

use crate::source::SLOTS;
use crate::special::RysRule;
use crate::{MAX_ELECTRONS, Point, Source, Vector};

/// The sheets of one pass. Their Iy · Iz stay in registers.
const SHEETS: usize = 8;
const MAX_CENTERS: usize = 2 * MAX_ELECTRONS;

/// Work space of [`AxisPlan::run`].
pub struct AxisScratch<V> {
    /// For each centre, the pair's anchor as seen from it. Sources carry P from the anchor.
    pub shifts: [[V; 3]; MAX_CENTERS],
    weights: [V; SHEETS],
    /// P by centre and axis.
    means: [[[V; SHEETS]; 3]; MAX_CENTERS],
    /// W by [`plan::coupling_index`].
    couplings: [[V; SHEETS]; SLOTS * (SLOTS + 1) / 2],
    nodes: [V; RysRule::BUFFER],
    tables: Vec<V>,
    unsorted: Vec<V>,
}

impl<V: Vector> Default for AxisScratch<V> {
    fn default() -> Self {
        let sheets = [V::zero(); SHEETS];
        Self {
            shifts: [[V::zero(); 3]; MAX_CENTERS],
            weights: sheets,
            means: [[sheets; 3]; MAX_CENTERS],
            couplings: [sheets; _],
            nodes: [V::zero(); RysRule::BUFFER],
            tables: Vec::new(),
            unsorted: Vec::new(),
        }
    }
}

impl AxisPlan {
    /// The vectors of work space for tables of `entries`, the product of each centre's highest + 1.
    pub fn table_size(entries: usize) -> usize {
        entries * 3 * SHEETS
    }

    /// Does what a [`Kernel`](crate::Kernel) does, but leaves the sums in the order in which it
    /// makes them, so that it streams through them. [`AxisPlan::sort`] puts them in order.
    pub fn run<V: Vector>(
        &self,
        sources: &[Source<V>],
        points: &[Point<V>],
        scratch: &mut AxisScratch<V>,
        sums: &mut [V],
    ) {
        let size = Self::table_size(self.steps.len() + 1);
        if scratch.tables.len() < size {
            scratch.tables.resize(size, V::zero());
        }
        V::vectorize(
            #[inline(always)]
            || {
                let (mut filled, capacity) =
                    (0, if self.gradient { gradient::SHEETS } else { SHEETS });
                for (k, point) in points.iter().enumerate() {
                    let sides = [&sources[point.first], &sources[point.second]];
                    let roots = self.rule.map_or(1, RysRule::roots);
                    if let Some(rule) = self.rule {
                        rule.evaluate(point.t, &mut scratch.nodes);
                    }
                    let is_last = points.get(k + 1).is_none_or(|next| next.target != point.target);
                    let mut done = 0;
                    while done < roots {
                        let count = (roots - done).min(capacity - filled);
                        self.fill(sides, point, done..done + count, filled, scratch);
                        (done, filled) = (done + count, filled + count);
                        if filled == capacity || (is_last && done == roots) {
                            self.flush(filled, scratch, &mut sums[point.target..]);
                            filled = 0;
                        }
                    }
                }
            },
        );
    }

    /// Sets the coefficients of the sheets from `first_sheet` on, one for each of `roots`.
    #[inline(always)]
    fn fill<V: Vector>(
        &self,
        sides: [&Source<V>; 2],
        point: &Point<V>,
        roots: std::ops::Range<usize>,
        first_sheet: usize,
        scratch: &mut AxisScratch<V>,
    ) {
        let nodes = &scratch.nodes.as_chunks::<2>().0[roots];
        let coulomb = self.rule.is_some();
        let mut pulls = [V::zero(); SLOTS];
        for (i, &(side, slot)) in self.electrons.iter().enumerate() {
            pulls[i] = if side == 0 { sides[0].pull[slot] } else { -sides[1].pull[slot] };
            for (j, &(other_side, other_slot)) in self.electrons[..=i].iter().enumerate() {
                let w =
                    if side == other_side { sides[side].w(other_slot, slot) } else { V::zero() };
                let sheets = &mut scratch.couplings[plan::coupling_index(i, j)][first_sheet..];
                spread(sheets, coulomb, w, point.rho * pulls[i] * pulls[j], nodes);
            }
        }
        for (center, &electron) in self.center_electrons.iter().enumerate() {
            let (side, slot) = self.electrons[electron];
            for x in 0..3 {
                let p = sides[side].p[slot][x] + scratch.shifts[center][x];
                let sheets = &mut scratch.means[center][x][first_sheet..];
                spread(sheets, coulomb, p, point.rho * pulls[electron] * point.r[x], nodes);
            }
        }
        for (sheet, &[_, weight]) in scratch.weights[first_sheet..].iter_mut().zip(nodes) {
            *sheet = if coulomb { point.scale * weight } else { point.fundamentals[0] };
        }
    }

    #[inline(never)]
    fn flush<V: Vector>(&self, sheets: usize, scratch: &mut AxisScratch<V>, sums: &mut [V]) {
        match sheets {
            1 => self.pass::<V, 1>(scratch, sums),
            2 => self.pass::<V, 2>(scratch, sums),
            3 => self.pass::<V, 3>(scratch, sums),
            4 => self.pass::<V, 4>(scratch, sums),
            5 => self.pass::<V, 5>(scratch, sums),
            6 => self.pass::<V, 6>(scratch, sums),
            7 => self.pass::<V, 7>(scratch, sums),
            _ => self.pass::<V, SHEETS>(scratch, sums),
        }
    }

    /// Builds the three tables for `R` sheets and adds their products to the sums.
    fn pass<V: Vector, const R: usize>(&self, scratch: &mut AxisScratch<V>, sums: &mut [V]) {
        V::vectorize(
            #[inline(always)]
            || {
                let entries = self.steps.len() + 1;
                let tables = &mut scratch.tables.as_chunks_mut::<R>().0[..3 * entries];
                for (axis, table) in tables.chunks_exact_mut(entries).enumerate() {
                    for r in 0..R {
                        table[0][r] = if axis == 2 { scratch.weights[r] } else { V::splat(1.0) };
                    }
                    for (k, step) in self.steps.iter().enumerate() {
                        let (source, mean) = (
                            &table[step.source as usize],
                            &scratch.means[usize::from(step.center)][axis],
                        );
                        let mut entry = [V::zero(); R];
                        for r in 0..R {
                            entry[r] = source[r] * mean[r];
                        }
                        for term in &self.terms[step.terms.start as usize..step.terms.end as usize]
                        {
                            let (lower, w) = (
                                &table[term.source as usize],
                                &scratch.couplings[usize::from(term.coupling)],
                            );
                            for r in 0..R {
                                entry[r] = entry[r].plus(w[r] * V::splat(term.scale), lower[r]);
                            }
                        }
                        for (slot, value) in table[k + 1].iter_mut().zip(&entry) {
                            *slot = *value;
                        }
                    }
                }
                for (outer, sums) in
                    self.outer.iter().zip(sums.chunks_exact_mut(self.positions.len()))
                {
                    let xs = &tables[outer.entries[0] as usize..entries];
                    let ys = &tables[entries + outer.entries[1] as usize..2 * entries];
                    let zs = &tables[2 * entries + outer.entries[2] as usize..];
                    if R <= gradient::SHEETS && self.gradient {
                        self.multiply_gradients([xs, ys, zs], entries / 3 * 2, sums);
                    } else {
                        self.multiply(xs, ys, zs, sums);
                    }
                }
            },
        );
    }

    /// Makes any number of sets of sums row-major over the centres.
    pub fn sort<V: Vector>(&self, scratch: &mut AxisScratch<V>, sums: &mut [V]) {
        V::vectorize(
            #[inline(always)]
            || {
                for sums in sums.chunks_exact_mut(self.positions.len()) {
                    scratch.unsorted.clear();
                    scratch.unsorted.extend_from_slice(sums);
                    for (&position, &sum) in self.positions.iter().zip(&scratch.unsorted) {
                        sums[position as usize] = sum;
                    }
                }
            },
        );
    }

    #[inline(always)]
    fn multiply<V: Vector, const R: usize>(
        &self,
        xs: &[[V; R]],
        ys: &[[V; R]],
        zs: &[[V; R]],
        mut sums: &mut [V],
    ) {
        for group in &self.groups {
            let own;
            (own, sums) = sums.split_at_mut(group.yz.len() * group.x.len());
            // With 32 registers, two products share each load of Ix.
            let paired = if V::LANES == 8 { group.yz.len() / 2 * 2 } else { 0 };
            let mut row = 0;
            for yz in group.yz[..paired].as_chunks::<2>().0 {
                multiply_rows(yz, &group.x, [xs, ys, zs], &mut own[row..]);
                row += 2 * group.x.len();
            }
            for yz in group.yz[paired..].as_chunks::<1>().0 {
                multiply_rows(yz, &group.x, [xs, ys, zs], &mut own[row..]);
                row += group.x.len();
            }
        }
    }
}

/// Adds Σ_sheets Ix · Iy · Iz to the sums, for `N` of the products Iy · Iz and every Ix.
#[inline(always)]
fn multiply_rows<V: Vector, const R: usize, const N: usize>(
    yz: &[Offsets; N],
    all_x: &[Offsets],
    [xs, ys, zs]: [&[[V; R]]; 3],
    sums: &mut [V],
) {
    let mut products = [[V::zero(); R]; N];
    for n in 0..N {
        let (y, z) = (&ys[yz[n].entries[1] as usize], &zs[yz[n].entries[2] as usize]);
        for r in 0..R {
            products[n][r] = y[r] * z[r];
        }
    }
    for (k, x) in all_x.iter().enumerate() {
        let factor = &xs[x.entries[0] as usize];
        let mut totals = [V::zero(); N];
        for n in 0..N {
            totals[n] = products[n][0] * factor[0];
        }
        for r in 1..R {
            for n in 0..N {
                totals[n] = totals[n].plus(products[n][r], factor[r]);
            }
        }
        // The sum comes last, so that a miss in the cache does not hold up the products.
        for n in 0..N {
            sums[n * all_x.len() + k] += totals[n];
        }
    }
}

/// Sets each sheet to `value - t² slope`, or the first to `value` without a Coulomb factor.
#[inline(always)]
fn spread<V: Vector>(sheets: &mut [V], coulomb: bool, value: V, slope: V, nodes: &[[V; 2]]) {
    if coulomb {
        for (sheet, &[root, _]) in sheets.iter_mut().zip(nodes) {
            *sheet = value.minus(root, slope);
        }
    } else {
        sheets[0] = value;
    }
}
