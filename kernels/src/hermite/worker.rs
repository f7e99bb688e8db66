//! Takes one cloud of the end through all leaves, terms and lines.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use gemint_algebra::{cartesians_below, triangle};
use gemint_lanes::{InstructionSet, Task, Vector, vectorize};

use super::along::zeroed;
use super::cloud::Cloud;
use super::lines::{COLUMNS, Lines};
use super::outer::{Leaves, Outer};
use super::potential::Potential;

/// The operations that an inner cloud takes beside its sums, and those of a line for each derivative and density.
const PER_CLOUD: usize = 500;
const PER_LINE: usize = 100;

/// What the clouds of the end meet.
pub struct Chain {
    /// The leaf's clouds, with those of one degree together.
    pub leaves: Vec<Cloud>,
    /// The coefficient and the exponent of each term of the geminal.
    pub terms: Vec<[f64; 2]>,
    /// The inner electron's clouds.
    pub inner: Lines,
    /// The error that one end, leaf and term may leave in any element, for each unit of their [share](Chain::share).
    pub allowance: f64,
}

impl Chain {
    /// The share of the errors that an end and a leaf of this total degree have. It follows their cost.
    pub fn share(degree: usize) -> f64 {
        (PER_CLOUD / PER_LINE + triangle(degree + 1)) as f64
    }
}

/// How much of an end's work is done.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Effort {
    /// The operations are only counted.
    Count,
    /// One of so many batches of leaves is computed.
    OneIn(usize),
}

/// One thread's means to compute a [`Chain`].
pub struct ChainWorker(Box<dyn AnyStages>);

impl ChainWorker {
    /// A worker with the vectors of one instruction set.
    pub fn new(set: InstructionSet) -> Self {
        struct New;
        impl Task for New {
            type Output = Box<dyn AnyStages>;
            fn run<V: Vector>(self) -> Self::Output {
                let (over_terms, over_leaves, coefficients) = Default::default();
                let (leaves, outer, potential) =
                    (Leaves::<V>::new(), Outer::new(), Potential::new());
                Box::new(Stages { leaves, outer, potential, over_terms, over_leaves, coefficients })
            }
        }
        Self(set.dispatch(New))
    }

    /// Adds the integrals of the s Gaussian of `end` to `sums`, which are row-major over that Gaussian's derivatives, the
    /// leaf's densities and the inner ones. Returns the number of operations, counted for each lane.
    pub fn run(
        &mut self,
        chain: &Chain,
        end: &Cloud,
        effort: Effort,
        cancelled: &AtomicBool,
        sums: &mut [f64],
    ) -> f64 {
        self.0.run(chain, end, effort, cancelled, sums)
    }
}

/// [`Stages`] of any vector type.
trait AnyStages: Send {
    fn run(
        &mut self,
        chain: &Chain,
        end: &Cloud,
        effort: Effort,
        cancelled: &AtomicBool,
        sums: &mut [f64],
    ) -> f64;
}

struct Stages<V> {
    leaves: Leaves<V>,
    outer: Outer<V>,
    potential: Potential<V>,
    /// The sums over terms: a row of inner densities for each derivative of the end and of the leaves.
    over_terms: Vec<V>,
    /// The sums over leaves: a row for each derivative of the end and each of the leaf's densities.
    over_leaves: Vec<V>,
    /// The coefficients of the leaves in the lanes.
    coefficients: Vec<V>,
}

impl<V: Vector> AnyStages for Stages<V> {
    fn run(
        &mut self,
        chain: &Chain,
        end: &Cloud,
        effort: Effort,
        cancelled: &AtomicBool,
        sums: &mut [f64],
    ) -> f64 {
        let (inner, origin, heights) =
            (&chain.inner, end.nearer_atom(), Vec::from_iter(end.heights()));
        let (densities, mut operations) = (chain.leaves.first().map_or(0, Cloud::densities), 0);
        let (stride, is_computed) =
            if let Effort::OneIn(stride) = effort { (stride, true) } else { (1, false) };
        zeroed(
            &mut self.over_leaves,
            if is_computed { heights.len() * densities * inner.columns } else { 0 },
        );
        let batches = chain
            .leaves
            .chunk_by(|a, b| a.degree == b.degree)
            .flat_map(|alike| alike.chunks(V::LANES));
        for leaves in
            batches.skip(stride / 2).step_by(stride).take_while(|_| !cancelled.load(Relaxed))
        {
            self.leaves.assign(leaves, origin);
            let (degree, derivatives) = (
                end.degree + leaves[0].degree,
                heights.len() * cartesians_below(leaves[0].degree + 1),
            );
            let mut is_needed = false;
            for &term in &chain.terms {
                let norms = self.outer.assign(end, &heights, &self.leaves, term);
                let largest = norms.lanes().iter().copied().fold(f64::MIN_POSITIVE, f64::max);
                let clouds = inner.needed(chain.allowance * Chain::share(degree) / largest);
                if clouds == 0 {
                    continue;
                }
                let lines = inner.lines.len().min(clouds) * cartesians_below(degree + 1);
                operations += clouds * PER_CLOUD
                    + inner.columns
                        * (inner.rows_before[clouds] * triangle(degree + 1) + PER_LINE * lines);
                if is_computed {
                    if !is_needed {
                        zeroed(&mut self.over_terms, derivatives * inner.columns);
                    }
                    self.potential.compute(
                        inner,
                        clouds,
                        self.outer.width,
                        origin,
                        &self.outer.center,
                        degree,
                    );
                    self.outer.repel(&self.potential.values, inner.columns, &mut self.over_terms);
                }
                is_needed = true;
            }
            operations += usize::from(is_needed) * derivatives * densities * inner.columns;
            if is_needed && is_computed {
                self.fold_leaves(leaves, inner.columns);
            }
        }
        if !self.over_leaves.is_empty() {
            let rows = sums.chunks_exact_mut(sums.len() / (heights.len() * densities));
            for (sums, row) in rows.zip(self.over_leaves.chunks_exact(inner.columns)) {
                sums.iter_mut()
                    .zip(row)
                    .for_each(|(sum, lanes)| *sum += lanes.lanes().iter().sum::<f64>());
            }
        }
        (operations * V::LANES) as f64
    }
}

impl<V: Vector> Stages<V> {
    /// Adds the sums over terms, times the leaves' coefficients, to the sums over leaves.
    fn fold_leaves(&mut self, leaves: &[Cloud], columns: usize) {
        let coefficients = zeroed(&mut self.coefficients, leaves[0].coefficients.len());
        for (lane, leaf) in leaves.iter().enumerate() {
            coefficients
                .iter_mut()
                .zip(&leaf.coefficients)
                .for_each(|(all, &value)| all.lanes_mut()[lane] = value);
        }
        let (densities, groups) = (leaves[0].densities(), columns / COLUMNS);
        let derivatives = coefficients.len() / densities;
        let of_end = self.over_terms.as_chunks::<COLUMNS>().0.chunks_exact(derivatives * groups);
        let mut rows = self.over_leaves.as_chunks_mut::<COLUMNS>().0.iter_mut();
        vectorize!(V, {
            for integrals in of_end {
                for density in 0..densities {
                    for (group, row) in rows.by_ref().take(groups).enumerate() {
                        let mut totals = [V::zero(); COLUMNS];
                        for derivative in 0..derivatives {
                            let (factor, values) = (
                                coefficients[derivative * densities + density],
                                &integrals[derivative * groups + group],
                            );
                            for k in 0..COLUMNS {
                                totals[k] = totals[k].plus(factor, values[k]);
                            }
                        }
                        for k in 0..COLUMNS {
                            row[k] += totals[k];
                        }
                    }
                }
            }
        });
    }
}
