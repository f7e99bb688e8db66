//! An operator over its bases.

use std::ops::ControlFlow;
use std::sync::Mutex;

use gemint::{Block, Fold, Loss, Monitor, Shard, Workspace};
use gemint_formats::internal::{CallerBases, ImportedFold};
use gemint_formats::{check_contraction_memory, check_memory};
use gemint_quadrature::internal::offer;
use gemint_quadrature::{Quadrature, Tolerance};
use numpy::IntoPyArray;
use pyo3::prelude::*;

use crate::operator::{Given, import_folds};
use crate::ranks::{How, run_method};
use crate::run::{
    Array, Estimate, Input, Options, Task, estimate, exception, memory_error, run, send,
    value_error,
};

#[pyclass(frozen, module = "gemint._native")]
pub struct Engine {
    /// The engine over the caller's shells.
    by_shell: gemint::Engine,
    /// The engine over the caller's functions, regrouped in the fastest shells.
    whole: gemint::Engine,
    idle: Mutex<Option<(Workspace, Monitor)>>,
    /// The threshold as the caller gave it.
    threshold: f64,
    bases: CallerBases,
    #[pyo3(get)]
    warning: Option<String>,
}

/// Shells, bras and then kets; and where they were computed, their multiplicity, their values, and a
/// warning if these have lost digits.
type Item<Values> = (Vec<usize>, usize, Values, Option<String>);
/// The values, the hash of how the job was dealt, an estimate of the error, and a warning about it.
type Contracted<'py> = (Array<'py>, u64, f64, Option<String>);
/// Each level's name, total and survivors; the blocks; whether that is an estimate; integrals; seconds.
type CensusTuple = (Vec<(&'static str, u128, u128)>, u128, bool, f64, f64);

#[pyclass(frozen, module = "gemint._native")]
pub struct Stream(Task<Item<Vec<f64>>>);

#[pymethods]
impl Stream {
    fn __iter__(stream: PyRef<'_, Self>) -> PyRef<'_, Self> {
        stream
    }

    fn __next__<'py>(&self, py: Python<'py>) -> PyResult<Option<Item<Array<'py>>>> {
        Ok(self.0.next(py)?.map(|(shells, count, values, warning)| {
            (shells, count, values.into_pyarray(py), warning)
        }))
    }
}

/// The share of its largest integral that a block is exact to, where nothing else is reported.
const TWELVE_DIGITS: f64 = 1e-12;

/// The warning for a block that has lost digits.
fn loss_warning(block: &Block<'_>) -> Option<String> {
    Some(format!("shells {:?}: {}", block.shells(), Loss::of_block(block.loss()?)))
}

#[pymethods]
impl Engine {
    #[new]
    fn new(given: Given<'_>, threshold: f64) -> PyResult<Self> {
        let (operator, warning) = given.operator()?;
        let bases =
            CallerBases::new(&given.bases(), 2 * operator.electrons(), &operator.to_string());
        let bases = bases.map_err(value_error)?;
        let [by_shell, whole] = bases.engines(&operator, threshold).map_err(exception)?;
        Ok(Self { by_shell, whole, idle: Mutex::new(None), threshold, bases, warning })
    }

    #[getter]
    fn electrons(&self) -> usize {
        self.whole.operator().electrons()
    }

    /// A shard of the tensor, which is the dense one if every fold is empty. So many `processes`
    /// share this machine's memory.
    fn contract<'py>(
        &self,
        py: Python<'py>,
        folds: Vec<Vec<Input<'py>>>,
        shard: (usize, usize),
        processes: usize,
        options: Options,
    ) -> PyResult<Contracted<'py>> {
        let (is_dense, folds) =
            (folds.iter().all(Vec::is_empty), import_folds(&self.bases, &folds));
        let engine =
            self.whole.clone().with_shard(Shard::new(shard.0, shard.1).map_err(exception)?);
        let (bases, threshold) = (self.bases.clone(), self.threshold);
        let (values, plan, error, warning) = run(py, options, move |monitor| {
            let engine = engine.with_monitor(monitor);
            let folds: Vec<Fold<'_>> = folds.iter().map(ImportedFold::fold).collect();
            let shape = engine.contracted_shape(&folds).map_err(exception)?;
            if is_dense {
                check_memory(&shape, processes).map_err(memory_error)?;
                let (mut values, loss) = (engine.dense().map_err(exception)?, monitor.loss());
                let rounding = TWELVE_DIGITS * values.iter().fold(0.0, |most, x| x.abs().max(most));
                let rounding = loss.map_or(rounding, |loss| loss.error.max(rounding));
                let error = threshold + bases.growth(|_| true) * rounding;
                bases.export(&folds, &shape, &mut values);
                return Ok((values, monitor.plan(), error, loss.map(|loss| loss.to_string())));
            }
            check_contraction_memory(&engine, &folds, processes).map_err(memory_error)?;
            let _announcement = offer(&engine, &folds, None).map_err(exception)?;
            let tensor = engine.contract(&folds).map_err(exception)?;
            let accuracy = bases.accuracy(tensor.accuracy(), &folds, threshold);
            let mut values = tensor.into_values();
            bases.export(&folds, &shape, &mut values);
            Ok((values, monitor.plan(), accuracy.error(), accuracy.warning()))
        })?;
        Ok((values.into_pyarray(py), plan, error, warning))
    }

    /// The whole tensor by quadrature.
    fn quadrature<'py>(
        &self,
        py: Python<'py>,
        folds: Vec<Vec<Input<'py>>>,
        how: How,
    ) -> PyResult<(Array<'py>, Estimate)> {
        // The caller's functions may be larger than gemint's.
        let growth = self.bases.growth(|e| folds[e].is_empty());
        let tolerance = how.1.unwrap_or(Tolerance::DEFAULT.value()) / growth;
        let (folds, bases, engine) =
            (import_folds(&self.bases, &folds), self.bases.clone(), self.whole.clone());
        let (values, (error, points)) = run_method(py, how, move |settings| {
            let folds: Vec<Fold<'_>> = folds.iter().map(ImportedFold::fold).collect();
            let quadrature =
                Quadrature::new(Tolerance::new(tolerance)?).with_ranks(settings.ranks.clone());
            let tensor = quadrature.contract(&engine.with_monitor(&settings.monitor), &folds)?;
            let (shape, estimate, mut values) =
                (tensor.shape().to_vec(), estimate(tensor.accuracy()), tensor.into_values());
            bases.export(&folds, &shape, &mut values);
            Ok((values, estimate))
        })?;
        Ok((values.into_pyarray(py), (growth * error, points)))
    }

    /// The values, and a warning if they have lost digits.
    fn block<'py>(
        &self,
        py: Python<'py>,
        bra: Vec<usize>,
        ket: Vec<usize>,
        options: Options,
    ) -> PyResult<(Array<'py>, Option<String>)> {
        let fresh = |monitor| (self.by_shell.clone().with_monitor(&monitor).workspace(), monitor);
        let (mut workspace, monitor) = self
            .idle
            .lock()
            .ok()
            .and_then(|mut idle| idle.take())
            .unwrap_or_else(|| fresh(options.monitor()));
        let shells = [&bra[..], &ket].concat();
        let task = Task::spawn(monitor.clone(), options, move |sender| {
            let block = workspace.block(&bra, &ket).map_err(exception)?;
            let (values, warning) = (block.values().to_vec(), loss_warning(&block));
            send(sender, (values, warning, workspace)).map_err(exception)
        });
        let (mut values, warning, workspace) = task?.finish(py)?;
        self.bases.export_block(&shells, &mut values);
        if let Ok(mut idle) = self.idle.lock() {
            *idle = Some((workspace, monitor));
        }
        Ok((values.into_pyarray(py), warning))
    }

    fn bound(&self, bra: Vec<usize>, ket: Vec<usize>) -> PyResult<f64> {
        let bound = self.by_shell.bound(&bra, &ket).map_err(exception)?;
        Ok(self.bases.bound(&[bra, ket].concat(), bound))
    }

    fn blocks(&self, with_values: bool, options: Options) -> PyResult<Stream> {
        let (engine, bases) = (self.by_shell.clone(), self.bases.clone());
        let task = Task::parallel(options, move |monitor, sender| {
            let engine = engine.with_monitor(monitor);
            if with_values {
                let item = |block: &Block<'_>| {
                    let (shells, mut values) = (block.shells().to_vec(), block.values().to_vec());
                    bases.export_block(&shells, &mut values);
                    (shells, block.multiplicity(), values, loss_warning(block))
                };
                return engine
                    .try_for_each_block_in_order(|block| send(sender, item(block)))
                    .map_err(exception);
            }
            engine.for_each_significant(|bra, ket| {
                match send(sender, ([bra, ket].concat(), 0, Vec::new(), None)) {
                    Ok(()) => ControlFlow::Continue(()),
                    Err(_) => ControlFlow::Break(()),
                }
            });
            Ok(())
        });
        task.map(Stream)
    }

    fn count(&self, py: Python<'_>, options: Options) -> PyResult<u128> {
        let engine = self.by_shell.clone();
        run(py, options, move |monitor| Ok(engine.with_monitor(monitor).count_blocks()))
    }

    fn census(&self, py: Python<'_>, options: Options) -> PyResult<CensusTuple> {
        let engine = self.by_shell.clone();
        let census = run(py, options, move |monitor| Ok(engine.with_monitor(monitor).census()))?;
        let levels =
            census.levels.iter().map(|level| (level.name, level.total, level.kept)).collect();
        Ok((levels, census.blocks, census.is_estimate, census.integrals, census.seconds))
    }
}
