//! An operator over a basis.

use std::ops::ControlFlow;
use std::sync::Mutex;

use gemint::{Fold, Geminals, Monitor, Operator, PointCharge, Shard, Threshold, Workspace};
use numpy::IntoPyArray;
use pyo3::prelude::*;

use crate::basis::Basis;
use crate::geminal::Geminal;
use crate::run::{Array, Input, Options, Task, exception, owned, run, send};

#[pyclass(frozen, module = "gemint._native")]
pub struct Engine {
    /// Over the caller's shells.
    by_shell: gemint::Engine,
    /// Over the same functions in the fastest shells.
    whole: gemint::Engine,
    idle: Mutex<Option<(Workspace, Monitor)>>,
}

#[derive(FromPyObject)]
enum GeminalChoice<'py> {
    Every(PyRef<'py, Geminal>),
    ByEdge(Vec<([usize; 2], PyRef<'py, Geminal>)>),
}

/// Shells, bras and then kets, with their multiplicity and values where they were computed.
type Item = (Vec<usize>, usize, Vec<f64>);
/// Each level's name, total and survivors; the blocks; whether that is an estimate; integrals; seconds.
type CensusTuple = (Vec<(&'static str, u128, u128)>, u128, bool, f64, f64);

#[pyclass(frozen, module = "gemint._native")]
pub struct Stream(Task<Item>);

#[pymethods]
impl Stream {
    fn __iter__(stream: PyRef<'_, Self>) -> PyRef<'_, Self> {
        stream
    }

    fn __next__<'py>(&self, py: Python<'py>) -> PyResult<Option<(Vec<usize>, usize, Array<'py>)>> {
        Ok(self
            .0
            .next(py)?
            .map(|(shells, multiplicity, values)| (shells, multiplicity, values.into_pyarray(py))))
    }
}

/// No array stays in the basis, one is a stack of densities, and two are orbitals.
fn fold(arrays: &[Vec<f64>]) -> Fold<'_> {
    match arrays {
        [] => Fold::Atomic,
        [densities] => Fold::Densities(densities),
        [bra, ket, ..] => Fold::Orbitals { bra, ket },
    }
}

#[pymethods]
impl Engine {
    #[new]
    fn new(
        basis: &Basis,
        name: &str,
        geminals: GeminalChoice<'_>,
        charges: Option<Vec<(f64, [f64; 3])>>,
        threshold: f64,
    ) -> PyResult<Self> {
        let geminals = match geminals {
            GeminalChoice::Every(geminal) => geminal.0.clone().into(),
            GeminalChoice::ByEdge(edges) => {
                Geminals::by_edge(edges.iter().map(|(edge, geminal)| (*edge, geminal.0.clone())))
            }
        };
        let charges: Option<Vec<_>> = charges.map(|all| {
            all.into_iter().map(|(charge, center)| PointCharge { charge, center }).collect()
        });
        let build = || {
            let operator = Operator::parse_with_charges(
                name,
                geminals,
                charges.as_ref().unwrap_or(&basis.charges),
            )?;
            // The caller's functions may be larger than gemint's, and their errors with them.
            let threshold = Threshold::new(
                Threshold::new(threshold)?.value()
                    / basis.largest_scale().powi(2 * operator.electrons() as i32),
            )?;
            let engine = |shells| gemint::Engine::new(shells, &operator, threshold);
            Ok(Self {
                by_shell: engine(&basis.shells)?,
                whole: engine(&basis.shells.regrouped())?,
                idle: Mutex::new(None),
            })
        };
        build().map_err(exception)
    }

    #[getter]
    fn electrons(&self) -> usize {
        self.whole.operator().electrons()
    }

    /// The dense tensor if every fold is empty, and the hash of how the job was dealt.
    fn contract<'py>(
        &self,
        py: Python<'py>,
        folds: Vec<Vec<Input<'py>>>,
        shard: (usize, usize),
        options: Options,
    ) -> PyResult<(Array<'py>, u64)> {
        let folds: Vec<Vec<Vec<f64>>> =
            folds.iter().map(|arrays| arrays.iter().map(owned).collect()).collect();
        let engine =
            self.whole.clone().with_shard(Shard::new(shard.0, shard.1).map_err(exception)?);
        let (values, plan) = run(py, options, move |monitor| {
            let engine = engine.with_monitor(monitor);
            let values = match folds.iter().all(Vec::is_empty) {
                true => engine.dense(),
                false => engine
                    .contract(&folds.iter().map(|arrays| fold(arrays)).collect::<Vec<_>>())
                    .map(gemint::Tensor::into_values),
            };
            Ok((values.map_err(exception)?, monitor.plan()))
        })?;
        Ok((values.into_pyarray(py), plan))
    }

    fn block<'py>(
        &self,
        py: Python<'py>,
        bra: Vec<usize>,
        ket: Vec<usize>,
    ) -> PyResult<Array<'py>> {
        let fresh = |monitor| (self.by_shell.clone().with_monitor(&monitor).workspace(), monitor);
        let (mut workspace, monitor) = self
            .idle
            .lock()
            .ok()
            .and_then(|mut idle| idle.take())
            .unwrap_or_else(|| fresh(Monitor::new()));
        let task = Task::spawn(monitor.clone(), move |sender| {
            let values = workspace.block(&bra, &ket).map_err(exception)?.values().to_vec();
            send(sender, (values, workspace)).map_err(exception)
        });
        let (values, workspace) = task?.finish(py)?;
        if let Ok(mut idle) = self.idle.lock() {
            *idle = Some((workspace, monitor));
        }
        Ok(values.into_pyarray(py))
    }

    fn bound(&self, bra: Vec<usize>, ket: Vec<usize>) -> PyResult<f64> {
        self.by_shell.bound(&bra, &ket).map_err(exception)
    }

    fn blocks(&self, with_values: bool, options: Options) -> PyResult<Stream> {
        let engine = self.by_shell.clone();
        let task = Task::parallel(options, move |monitor, sender| {
            let engine = engine.with_monitor(monitor);
            if with_values {
                let item = |block: &gemint::Block<'_>| {
                    (block.shells().to_vec(), block.multiplicity(), block.values().to_vec())
                };
                return engine
                    .try_for_each_block_in_order(|block| send(sender, item(block)))
                    .map_err(exception);
            }
            engine.for_each_significant(|bra, ket| {
                match send(sender, ([bra, ket].concat(), 0, Vec::new())) {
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
