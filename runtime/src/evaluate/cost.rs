//! A model of the time that a block takes, for estimates and for balancing work.

use gemint_kernels::{Coulomb, MAX_ELECTRONS};

use super::Sides;
use super::layout::Class;
use crate::Form;
use crate::pair::ShellPair;

/// The time of one vector operation on the processor that the model was fitted to.
const SECONDS_PER_OPERATION: f64 = 0.3e-9;

/// The size of one block's work.
pub(crate) struct Cost {
    pub integrals: f64,
    /// Operations on one lane.
    pub operations: f64,
}

impl Cost {
    pub fn seconds(&self, lanes: usize) -> f64 {
        self.operations * SECONDS_PER_OPERATION / lanes as f64 * (lanes as f64 / 4.0).max(1.0) / 2.0
    }
}

impl Sides {
    /// The primitive tuplets of a block, times its combinations of terms.
    pub(super) fn points(&self, pairs: [&ShellPair; MAX_ELECTRONS]) -> f64 {
        let lengths = self
            .order
            .iter()
            .map(|&e| pairs[e].primitives())
            .chain(self.terms.iter().map(Vec::len));
        lengths.map(|length| length as f64).product()
    }

    /// The operations of one point of a class.
    pub(super) fn point_cost(&self, class: &Class) -> f64 {
        let built: f64 = class.electrons.iter().map(|electron| electron.built() as f64).product();
        let total: usize =
            class.electrons.iter().flat_map(|electron| electron.kind.momenta()).sum();
        let roots = if self.coulomb == Coulomb::Absent { 1 } else { total / 2 + 1 };
        let setup =
            if self.coulomb == Coulomb::Across { 100.0 } else { 80.0 * self.electrons() as f64 };
        setup + built * (4.0 + 1.5 * roots as f64)
    }

    /// The cost of the block of these pairs, whose bound is `excess` times the cutoff.
    pub fn cost(&self, pairs: [&ShellPair; MAX_ELECTRONS], form: Form, excess: f64) -> Cost {
        let class = Class::new(self, pairs.map(|pair| pair.kind), [false; MAX_ELECTRONS]);
        let points = self.points(pairs);
        let integrals: f64 =
            class.electrons.iter().map(|e| (e.kind.products() * e.finished(form)) as f64).product();
        // The closer a block is to the cutoff, the more of its points are skipped.
        let share = (0.3 + excess.log10() / 12.0).min(1.0);
        Cost {
            integrals,
            operations: 3000.0 + share * points * self.point_cost(&class) + 30.0 * integrals,
        }
    }
}
