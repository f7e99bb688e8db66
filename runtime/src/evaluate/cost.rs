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
    /// The cost of the block of these pairs, whose bound is `excess` times the cutoff.
    pub fn cost(&self, pairs: [&ShellPair; MAX_ELECTRONS], form: Form, excess: f64) -> Cost {
        let class = Class::new(self, pairs.map(|pair| pair.kind), [false; MAX_ELECTRONS]);
        let (mut points, mut built, mut integrals, mut total) =
            ((self.terms[0].len() * self.terms[1].len()) as f64, 1.0, 1.0, 0);
        for (electron, &e) in class.electrons.iter().zip(&self.order) {
            points *= pairs[e].primitives() as f64;
            built *= electron.built() as f64;
            integrals *= (electron.kind.products() * electron.finished(form)) as f64;
            total += electron.kind.momenta().iter().sum::<usize>();
        }
        let roots = if self.coulomb == Coulomb::Absent { 1 } else { total / 2 + 1 };
        let setup =
            if self.coulomb == Coulomb::Across { 100.0 } else { 80.0 * self.electrons() as f64 };
        // The closer a block is to the cutoff, the more of its points are skipped.
        let share = (0.3 + excess.log10() / 12.0).min(1.0);
        let per_point = setup + built * (4.0 + 1.5 * roots as f64);
        Cost { integrals, operations: 3000.0 + share * points * per_point + 30.0 * integrals }
    }
}
