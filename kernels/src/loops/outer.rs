//! Builds the momentum of a Coulomb factor's outer side once, on sums over all of the inner side.
//!
//! The factor sees the outer side only through u, the distance of its end from that electron's mean. Given u, the
//! side's electrons have the means Pi + fi u and the covariances Wij - fi wj, where fi = wi / Wuu. None of those
//! depends on the inner side or on a Rys root. So only the moments of u go through the loops.

use std::cmp::Reverse;
use std::sync::Arc;

use gemint_algebra::early::{Center, EarlySum, Monomial, Symbol};
use gemint_algebra::{KernelOrder, components};
use gemint_axis::rule;
use gemint_early::{Programs, Steps};
use gemint_lanes::{CorrelatedGaussian, Vector, vectorize};

use super::summed::symbols;
use crate::batch::{BuiltShell, Class, PackedPairs};
use crate::fault::{Fault, room};
use crate::instrument::{self, Stage, enter};

/// The most columns that take a step together. Their sums stay in registers.
pub(crate) const COLUMNS: usize = 9;

/// A shell of the outer side.
#[derive(Clone, Copy)]
struct Member {
    built: BuiltShell,
    /// The slot of the shell's electron in the Gaussian.
    slot: usize,
    /// How far apart the shell's components are among the components of the outer side.
    stride: usize,
}

/// A moment of u that the program reads.
#[derive(Clone, Copy)]
struct Input {
    monomial: Monomial,
    /// The moment's position within a column of the moments.
    position: usize,
}

/// The outer side of a Coulomb factor, which is built on sums over the inner side. A *column* is one
/// component of the inner side, for one product of its contractions.
pub(crate) struct OuterSide<V> {
    /// The highest degree of a moment.
    pub degree: usize,
    /// The sums of the moments of u: row-major over the inner side's contractions, the moments, and the inner
    /// side's components.
    pub moments: Vec<V>,
    members: Vec<Member>,
    centers: Vec<Center>,
    /// The program's inputs, in order.
    inputs: Vec<Input>,
    /// Where each column starts in the moments.
    moment_starts: Vec<usize>,
    /// Where each column starts in the sums.
    sum_starts: Vec<usize>,
    /// How far apart a column's components are in the sums.
    stride: usize,
    program: Arc<Steps<V>>,
    programs: Programs<V>,
    coefficients: Vec<V>,
    slots: Vec<V>,
}

impl<V: Vector> OuterSide<V> {
    pub fn new() -> Self {
        Self {
            degree: 0,
            moments: Vec::new(),

            members: Vec::new(),
            centers: Vec::new(),
            inputs: Vec::new(),
            moment_starts: Vec::new(),
            sum_starts: Vec::new(),
            stride: 0,
            program: Arc::default(),
            programs: Programs::default(),
            coefficients: Vec::new(),
            slots: Vec::new(),
        }
    }

    /// Prepares for batches of `class`, which has so many depths on its `outer` side. Returns the number of moments
    /// for one product of contractions.
    pub fn assign(
        &mut self,
        early: EarlySum,
        class: &Class,
        order: &KernelOrder,
        outer: usize,
    ) -> Result<usize, Fault> {
        self.members.clear();
        let mut outer_components = 1;
        for built in class.built_shells(order).rev().filter(|built| built.depth < outer) {
            let slot = order.place(built.depth).expect("the order lists it").slot;
            self.members.push(Member { built, slot, stride: outer_components });
            outer_components *= built.components();
        }
        // The end has the most moments to carry when it is built first, and the fewest terms.
        self.members
            .sort_unstable_by_key(|member| (member.built.depth > 0, Reverse(member.stride)));
        self.centers.clear();
        self.centers.extend(self.members.iter().map(|&Member { built, stride, .. }| Center {
            electron: built.depth,
            lowest: built.lowest,
            highest: built.highest,
            stride,
        }));
        self.degree = self.centers.iter().map(|center| center.highest).sum();

        let inner = &class.electrons[outer..];
        let width: usize = inner.iter().map(|electron| electron.built()).product();
        let monomial =
            |[x, y, z]: [usize; 3]| Monomial::default().times(0, x).times(1, y).times(2, z);
        self.inputs.clear();
        let monomials = (0..=self.degree).flat_map(components).map(monomial);
        self.inputs.extend(
            monomials.enumerate().map(|(k, monomial)| Input { monomial, position: k * width }),
        );
        self.inputs.sort_unstable_by_key(|input| input.monomial);
        let (size, products) = (
            self.inputs.len() * width,
            inner.iter().map(|electron| electron.kind.products()).product(),
        );
        // The side that the kernel takes first is the slower index of the sums.
        self.stride = if order.inner_first { 1 } else { width };
        let inner_stride = if order.inner_first { outer_components } else { 1 };
        self.moment_starts.clear();
        self.sum_starts.clear();
        for product in 0..products {
            for component in 0..width {
                self.moment_starts.push(product * size + component);
                self.sum_starts.push(product * outer_components * width + component * inner_stride);
            }
        }

        let inputs = || self.inputs.iter().map(|input| input.monomial).collect();
        self.program = self.programs.get(early, &self.centers, &inputs);
        self.coefficients.resize(self.program.coefficients().len(), V::zero());
        room(&mut self.slots, self.program.slots() * COLUMNS, V::zero())?;
        room(&mut self.moments, products * size, V::zero())?;
        instrument::reach("early::inner");
        Ok(size)
    }

    /// Takes the program's coefficients from a Gaussian of the side.
    #[inline(always)]
    pub fn set_coefficients(&mut self, gaussian: &CorrelatedGaussian<V>, pairs: &[PackedPairs<V>]) {
        let (root, zero) = (gaussian.inverse_rho.rsqrt(), V::zero());
        let slope = |member: Member| gaussian.w[member.slot] * (root * root);
        for (value, coefficient) in self.coefficients.iter_mut().zip(self.program.coefficients()) {
            *value = match coefficient.symbol {
                Symbol::One => V::splat(1.0),
                Symbol::Mean { center, .. } if coefficient.unknown.is_some() => {
                    slope(self.members[center])
                }
                Symbol::Mean { center, axis } => {
                    let Member { built, slot, .. } = self.members[center];
                    let shift = pairs[built.depth].shifts[built.shell][axis];
                    rule::mean(symbols(gaussian.p[slot][axis] + shift, zero)).value
                }
                Symbol::Covariance { centers: [i, j], power } => {
                    let (i, j) = (self.members[i], self.members[j]);
                    let left = symbols(
                        zero,
                        gaussian.w_ij(i.slot, j.slot).minus(slope(i), gaussian.w[j.slot]),
                    );
                    let covariance = if i.slot == j.slot {
                        rule::variance(left)
                    } else {
                        rule::covariance(left)
                    };
                    covariance.value * V::splat(power as f64)
                }
            };
        }
    }

    /// Adds the integrals that the moments give to the sums.
    pub fn build(&mut self, sums: &mut [V]) {
        enter(Stage::Recurrence);
        let count = self.sum_starts.len();
        for first in (0..count).step_by(COLUMNS) {
            match count - first {
                ..=3 => self.build_columns::<3>(first, sums),
                4..=6 => self.build_columns::<6>(first, sums),
                _ => self.build_columns::<COLUMNS>(first, sums),
            }
        }
        enter(Stage::Setup);
    }

    fn build_columns<const W: usize>(&mut self, first: usize, sums: &mut [V]) {
        let columns = first..self.sum_starts.len().min(first + W);
        let (from, to) = (&self.moment_starts[columns.clone()], &self.sum_starts[columns]);
        let (slots, mut offsets) = (self.slots.as_chunks_mut::<W>().0, [0; W]);
        offsets[..to.len()].copy_from_slice(to);
        vectorize!(V, {
            for (slot, &Input { position, .. }) in slots.iter_mut().zip(&self.inputs) {
                // A spare column adds zeros.
                for k in 0..W {
                    slot[k] =
                        if k < from.len() { self.moments[from[k] + position] } else { V::zero() };
                }
            }
        });
        self.program.run_columns(&self.coefficients, slots, self.stride, &offsets, sums);
    }
}

/// Makes `end` the Gaussian of u alone, which meets the inner side in place of a Gaussian of the whole `side`.
/// It has that side's weight and shares of ρ and R, and one variable, whose mean is zero.
#[inline(always)]
pub(super) fn place_end<V: Vector>(side: &CorrelatedGaussian<V>, end: &mut CorrelatedGaussian<V>) {
    (end.weight, end.bound) = (side.weight, side.bound);
    (end.inverse_rho, end.r) = (side.inverse_rho, side.r);
    let w_uu = side.inverse_rho;
    (end.p[0], end.w[0], end.w_matrix[0]) = ([V::zero(); 3], w_uu, w_uu);
}
