//! Keeps programs, and runs them.

use std::collections::HashMap;
use std::sync::Arc;

use gemint_algebra::Monomials;
use gemint_algebra::early::{Center, Monomial, Program, Sum};
use gemint_lanes::{Vector, vectorize};

/// The terms that one thread keeps: about 100 MB.
const KEPT_TERMS: usize = 1 << 23;

/// The programs of one operator so far.
#[derive(Default)]
pub struct Programs {
    known: HashMap<Vec<Center>, Arc<Program>>,
    terms: usize,
}

impl Programs {
    /// What [`Program::new`] gives. All calls must have one `sum` and one `polynomial`.
    pub fn get(
        &mut self,
        sum: Sum,
        centers: &[Center],
        polynomial: Monomials,
        inputs: &dyn Fn() -> Vec<Monomial>,
    ) -> Arc<Program> {
        if let Some(program) = self.known.get(centers) {
            return Arc::clone(program);
        } else if self.terms > KEPT_TERMS {
            *self = Self::default();
        }
        let program = Arc::new(Program::new(sum, centers, polynomial, &inputs()));
        self.terms += program.terms.len();
        self.known.insert(centers.to_vec(), Arc::clone(&program));
        program
    }
}

/// Adds a class's components to `sums`. The first of the `slots` have the program's inputs.
#[inline(never)]
pub fn run<V: Vector>(program: &Program, coefficients: &[V], slots: &mut [V], sums: &mut [V]) {
    vectorize!(V, {
        let mut terms = &program.terms[..];
        for step in &program.steps {
            let (own, mut total);
            ((own, terms), total) = (terms.split_at(step.terms as usize), V::zero());
            for &[coefficient, slot] in own {
                total = total.plus(coefficients[coefficient as usize], slots[slot as usize]);
            }
            slots[step.slot as usize] = total;
            if let Some(sum) = sums.get_mut(step.output as usize) {
                *sum += total;
            }
        }
    });
}
