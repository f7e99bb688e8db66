//! A model of the time that a block takes, for sampling a job and for balancing shards. Its unit is one
//! operation on one lane.

use gemint_kernels::{Coulomb, MAX_ELECTRONS};

use super::Sides;
use super::layout::Class;
use crate::Form;
use crate::pair::{PairKind, ShellPair};

/// The time of an operation with four or more lanes, on the processor that the model was fitted to.
const SECONDS_PER_OPERATION: f64 = 3.5e-11;

pub(crate) fn seconds(operations: f64, lanes: usize) -> f64 {
    operations * SECONDS_PER_OPERATION * (4.0 / lanes as f64).max(1.0)
}

/// What the blocks of one class cost.
#[derive(Clone, Copy, Default)]
pub(crate) struct ClassCost {
    pub integrals: f64,
    per_primitive_tuplet: f64,
}

impl ClassCost {
    /// The cost of a block of so many primitive tuplets, whose bound is `excess` times the cutoff.
    pub fn operations(&self, primitive_tuplets: f64, excess: f64) -> f64 {
        // The closer a block is to the cutoff, the more of its points are skipped.
        let doublings = (excess.to_bits() >> 52).saturating_sub(1023);
        let share = (0.4 + doublings as f64 / 50.0).min(1.0);
        8000.0 + 40.0 * self.integrals + share * primitive_tuplets * self.per_primitive_tuplet
    }
}

impl Sides {
    fn combinations(&self) -> f64 {
        self.terms.iter().map(|terms| terms.len() as f64).product()
    }

    pub fn primitive_tuplets(&self, pairs: [&ShellPair; MAX_ELECTRONS]) -> f64 {
        self.order.iter().map(|&e| pairs[e].primitives() as f64).product()
    }

    /// The primitive tuplets of a block, times its combinations of terms.
    pub(super) fn points(&self, pairs: [&ShellPair; MAX_ELECTRONS]) -> f64 {
        self.primitive_tuplets(pairs) * self.combinations()
    }

    /// The operations of one point of a class.
    pub(super) fn point_cost(&self, class: &Class) -> f64 {
        let built: f64 = class.electrons.iter().map(|electron| electron.built() as f64).product();
        let total: usize =
            class.electrons.iter().flat_map(|electron| electron.kind.momenta()).sum();
        let roots = if self.coulomb == Coulomb::Absent { 1 } else { total / 2 + 1 };
        let setup =
            if self.coulomb == Coulomb::Across { 150.0 } else { 80.0 * self.electrons() as f64 };
        (setup + built * (4.0 + 2.0 * roots as f64)) * if self.gradient { 3.0 } else { 1.0 }
    }

    /// The operations of a batch outside its loops.
    pub(super) fn batch_cost(&self, class: &Class) -> f64 {
        let sums: f64 = class
            .electrons
            .iter()
            .map(|electron| (electron.kind.products() * electron.built()) as f64)
            .product();
        4000.0 + 12.0 * sums
    }

    pub fn class_cost(&self, kinds: [PairKind; MAX_ELECTRONS], form: Form) -> ClassCost {
        let class = Class::new(self, kinds, [false; MAX_ELECTRONS]);
        let integrals =
            class.electrons.iter().map(|e| (e.kind.products() * e.finished(form)) as f64).product();
        ClassCost { integrals, per_primitive_tuplet: self.combinations() * self.point_cost(&class) }
    }
}
