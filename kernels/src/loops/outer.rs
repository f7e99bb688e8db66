//! Builds the momentum of a Coulomb factor's outer side once, on sums over all of the inner side.
//!
//! The factor sees the outer side only through u, the distance of its end from that electron's mean. Given u, the
//! side's electrons have the means Pi + fi u and the covariances Wij - fi wj, where fi = wi / Wuu. None of those
//! depends on the inner side or on a Rys root. So only the moments of u go through the loops.

use std::cmp::Reverse;
use std::sync::Arc;

use gemint_algebra::early::{Center, Monomial, Sum, Symbol};
use gemint_algebra::{KernelOrder, components};
use gemint_axis::rule;
use gemint_early::{Programs, Steps};
use gemint_lanes::{CorrelatedGaussian, Vector, vectorize};

use super::summed::symbols;
use crate::batch::{BuiltShell, Class, PackedPairs, Sides};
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

/// The outer side of a Coulomb factor, which is built on sums over the inner side. A *column* is one
/// component of the inner side, for one product of its contractions.
pub(crate) struct OuterSide<V> {
    /// The highest degree of a moment.
    pub degree: usize,
    /// The sums of the moments of u: row-major over the inner side's contractions, the moments, and the inner
    /// side's components.
    pub moments: Vec<V>,
    sum: Sum,
    members: Vec<Member>,
    centers: Vec<Center>,
    /// The program's inputs, each with its position in a column of the moments.
    inputs: Vec<(Monomial, usize)>,
    /// Where each column starts in the moments, and in the sums.
    columns: [Vec<usize>; 2],
    /// How far apart a column's components are in the sums.
    stride: usize,
    program: Arc<Steps<V>>,
    programs: Programs<V>,
    coefficients: Vec<V>,
    slots: Vec<V>,
}

impl<V: Vector> OuterSide<V> {
    pub fn new(sides: &Sides) -> Self {
        // The edges after the first two are those that avoid the end.
        let linked =
            sides.terms.outer.iter().any(|terms| terms.exponents[2..].iter().any(|&x| x != 0.0));
        Self {
            degree: 0,
            moments: Vec::new(),
            sum: Sum::InnerSide { linked },
            members: Vec::new(),
            centers: Vec::new(),
            inputs: Vec::new(),
            columns: Default::default(),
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
        class: &Class,
        order: &KernelOrder,
        outer: usize,
    ) -> Result<usize, Fault> {
        self.members.clear();
        let mut outer_components = 1;
        for built in class.built_shells(order).rev().filter(|built| built.depth < outer) {
            let (_, slot) = order.place(built.depth).expect("the order lists it");
            self.members.push(Member { built, slot, stride: outer_components });
            outer_components *= built.components();
        }
        // The end has the most moments to carry when it is built first, and the fewest terms.
        self.members.sort_unstable_by_key(|member| (member.built.depth > 0, Reverse(member.stride)));
        self.centers.clear();
        self.centers.extend(self.members.iter().map(|&Member { built, stride, .. }| Center {
            electron: built.depth,
            degrees: built.degrees,
            stride,
        }));
        self.degree = self.centers.iter().map(|center| center.degrees[1]).sum();

        let inner = &class.electrons[outer..];
        let width: usize = inner.iter().map(|electron| electron.built()).product();
        let monomial =
            |[x, y, z]: [usize; 3]| Monomial::default().times(0, x).times(1, y).times(2, z);
        self.inputs.clear();
        self.inputs
            .extend((0..=self.degree).flat_map(components).map(monomial).zip((0..).step_by(width)));
        self.inputs.sort_unstable();
        let (size, products) =
            (self.inputs.len() * width, inner.iter().map(|electron| electron.kind.products()).product());
        let spacing;
        (self.stride, spacing) = if order.inner_first { (1, outer_components) } else { (width, 1) };
        for (starts, [apart, spacing]) in
            self.columns.iter_mut().zip([[size, 1], [outer_components * width, spacing]])
        {
            starts.clear();
            starts.extend(
                (0..products).flat_map(|k| (0..width).map(move |c| k * apart + c * spacing)),
            );
        }

        let inputs = || self.inputs.iter().map(|input| input.0).collect();
        self.program = self.programs.get(self.sum, &self.centers, &inputs);
        self.coefficients.resize(self.program.coefficients().len(), V::zero());
        room(&mut self.slots, self.program.slots() * COLUMNS, V::zero())?;
        room(&mut self.moments, products * size, V::zero())?;
        instrument::reach("early::inner");
        Ok(size)
    }

    /// Takes the program's coefficients from a Gaussian of the side, and leaves u in its first slot.
    #[inline(always)]
    pub fn reduce(&mut self, gaussian: &mut CorrelatedGaussian<V>, pairs: &[PackedPairs<V>]) {
        let (variance, zero) = (gaussian.inverse_rho, V::zero());
        let root = variance.rsqrt();
        let slope = |member: Member| gaussian.w[member.slot] * (root * root);
        for (value, coefficient) in self.coefficients.iter_mut().zip(self.program.coefficients()) {
            *value = match coefficient.symbol {
                Symbol::One => V::splat(1.0),
                Symbol::Mean { center, .. } if coefficient.unknown.is_some() => slope(self.members[center]),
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
        (gaussian.p[0], gaussian.w[0], gaussian.w_matrix[0]) = ([zero; 3], variance, variance);
    }

    /// Adds the integrals that the moments give to the sums.
    pub fn build(&mut self, sums: &mut [V]) {
        enter(Stage::Recurrence);
        let count = self.columns[0].len();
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
        let [from, to] = self.columns.each_ref().map(|starts| &starts[first..starts.len().min(first + W)]);
        let (slots, mut offsets) = (self.slots.as_chunks_mut::<W>().0, [0; W]);
        offsets[..to.len()].copy_from_slice(to);
        vectorize!(V, {
            for (slot, &(_, position)) in slots.iter_mut().zip(&self.inputs) {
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
