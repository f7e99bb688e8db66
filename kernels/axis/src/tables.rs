//! Builds the three tables of a pass: by straight code where there is some, and else step by step.
//!
//! The tables are stored by axis, then by entry, then by root.

use std::ops::Range;

use gemint_algebra::table::Step;
use gemint_algebra::{Table, packed};
use gemint_lanes::{Named, Vector, vectorize};

use crate::coefficients::{Coefficients, Straight};

mod straight {
    gemint_lanes::catalogue!([usize] => crate::coefficients::Straight<V>, crate::generated::find);
}

/// A [`Step`] in little memory.
struct Listed {
    entry: u32,
    source: u32,
    center: u8,
    terms: Range<u32>,
}

/// One term of a step: `power` · covariance · entry `source`.
struct CovarianceTerm {
    power: f64,
    source: u32,
    covariance: u8,
}

pub(crate) struct Tables<V> {
    /// The entries along one axis.
    pub entries: usize,
    straight: Option<Named<Straight<V>>>,
    /// The steps that the straight code leaves.
    steps: Vec<Listed>,
    terms: Vec<CovarianceTerm>,
}

impl<V: Vector> Tables<V> {
    /// Plans the steps of a table. `degrees` has the table's centres, and `variables` a number for the
    /// variable of each centre and factor. They are numbered as they first occur.
    pub fn new(table: &Table, degrees: &[usize], variables: &[usize]) -> Self {
        let has_distinct_variables = variables.iter().copied().eq(0..variables.len());
        let straight = straight::find(degrees).filter(|_| has_distinct_variables);
        let (mut steps, mut terms) = (Vec::new(), Vec::new());
        let plain = table.plain_steps().take_while(|_| straight.is_none());
        for Step { entry, raised, source, lowered } in plain.chain(table.factor_steps()) {
            let first = terms.len() as u32;
            terms.extend(lowered.iter().map(|term| CovarianceTerm {
                power: term.power as f64,
                source: term.source as u32,
                covariance: packed(variables[raised], variables[term.center]) as u8,
            }));
            steps.push(Listed {
                entry: entry as u32,
                source: source as u32,
                center: raised as u8,
                terms: first..terms.len() as u32,
            });
        }
        Self { entries: table.entries(), straight, steps, terms }
    }

    /// The name that the path tables give to this table's code.
    pub fn name(&self) -> &'static str {
        self.straight.map_or("axis::rule", |code| code.name)
    }

    /// Fills `tables`, which has three times the entries.
    #[inline(always)]
    pub fn build<const R: usize>(&self, coefficients: &Coefficients<V>, tables: &mut [[V; R]]) {
        if let Some(straight) = self.straight {
            (straight.run)(coefficients, R, tables.as_flattened_mut());
        }
        if self.straight.is_none() || !self.steps.is_empty() {
            self.by_rule(coefficients, tables);
        }
    }

    fn by_rule<const R: usize>(&self, coefficients: &Coefficients<V>, tables: &mut [[V; R]]) {
        vectorize!(V, {
            for (axis, table) in tables.chunks_exact_mut(self.entries).enumerate() {
                table[0].copy_from_slice(&coefficients.starts[axis][..R]);
                for step in &self.steps {
                    let source = &table[step.source as usize];
                    let mean = &coefficients.means[usize::from(step.center)][axis];
                    let mut entry = [V::zero(); R];
                    for r in 0..R {
                        entry[r] = source[r] * mean[r];
                    }
                    for term in &self.terms[step.terms.start as usize..step.terms.end as usize] {
                        let lower = &table[term.source as usize];
                        let covariance = &coefficients.covariances[usize::from(term.covariance)];
                        for r in 0..R {
                            entry[r] =
                                entry[r].plus(covariance[r] * V::splat(term.power), lower[r]);
                        }
                    }
                    for (slot, value) in table[step.entry as usize].iter_mut().zip(&entry) {
                        *slot = *value;
                    }
                }
            }
        });
    }
}
