//! Computes one block at a batch of points: part by part, and again without the HRR where need be.

use std::sync::Arc;

use gemint_kernels::PairRows;
use gemint_kernels::points::{PointBlock, PointOperator, PointWorker, Points};

use super::loss;
use super::parts::{Expander, Index, choices};
use super::simd::Simd;
use crate::control::{Budget, Progress};
use crate::error::Error;
use crate::memory::room;
use crate::pairs::ShellPair;

/// One thread's means to compute potentials.
pub struct PointEvaluator {
    operator: Arc<PointOperator>,
    worker: PointWorker,
    progress: Progress,
    expander: Expander,
    part: Vec<f64>,
}

impl PointEvaluator {
    /// An evaluator for the potentials of `operator`.
    pub fn new(operator: &Arc<PointOperator>, simd: Simd, progress: &Progress) -> Self {
        let (expander, part) = Default::default();
        let worker = PointWorker::new(simd.into(), Arc::clone(operator));
        Self { operator: Arc::clone(operator), worker, progress: progress.clone(), expander, part }
    }

    /// Fills `values` as [`PointWorker::compute`] does, for the pair of each free electron.
    pub fn evaluate(
        &mut self,
        pairs: &[&ShellPair],
        points: &Points,
        budget: Budget,
        values: &mut [f64],
    ) -> Result<(), Error> {
        let (n, budget) = (pairs.len(), Budget(budget.0 / choices(pairs).len() as f64));
        let mut compute = |choice: &[usize], values: &mut [f64]| {
            let rows: [&PairRows; 2] = [0, n - 1].map(|e| &pairs[e].parts[choice[e]].rows);
            let mut block = PointBlock {
                pairs: &rows[..n],
                points,
                allowance: budget.skipped_tuplets(),
                avoids_hrr: false,
                cancelled: self.progress.cancellation_flag(),
            };
            let found = self.worker.compute(&block, values).map_err(Error::of_kernel)?;
            let error =
                found.hrr_term * loss::error_per_term(rows[..n].iter().map(|row| row.kind().class));
            block.avoids_hrr = loss::excess(error, found.largest, budget.rounding()) > 1.0;
            if block.avoids_hrr {
                self.worker.compute(&block, values).map_err(Error::of_kernel)?;
            }
            Ok(())
        };
        if !pairs.iter().any(|pair| pair.has_derivatives()) {
            return compute(&[0; 2], values);
        }
        let columns = values.len() / pairs.iter().map(|pair| pair.size()).product::<usize>();
        values.fill(0.0);
        for choice in choices(pairs) {
            let parts = self.operator.order.iter().map(|&e| &pairs[e].parts[choice[e]]);
            let indices =
                Vec::from_iter(parts.flat_map(|part| [0, 1].map(|half| Index::new(part, half))));
            let rows: usize = indices.iter().map(|index| index.length).product();
            let part = room(&mut self.part, rows * columns)?;
            compute(&choice, part)?;
            let terms = self.expander.expand(&indices, part);
            values.iter_mut().zip(terms).for_each(|(sum, term)| *sum += term);
        }
        if values.iter().all(|value| value.is_finite()) { Ok(()) } else { Err(Error::Overflow) }
    }
}
