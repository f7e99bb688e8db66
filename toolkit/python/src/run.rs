//! Runs long work on other threads, so that Python stays free to take Ctrl-C and show progress.

use std::sync::Mutex;
use std::sync::mpsc::{Receiver, RecvTimeoutError, SyncSender, sync_channel};
use std::time::Duration;

use gemint::{Error, Monitor};
use numpy::{PyArray1, PyReadonlyArray1};
use pyo3::exceptions::{PyMemoryError, PyOverflowError, PyRuntimeError, PyValueError};
use pyo3::prelude::*;

/// How often signals are looked at.
const POLL: Duration = Duration::from_millis(100);

pub type Array<'py> = Bound<'py, PyArray1<f64>>;
pub type Input<'py> = PyReadonlyArray1<'py, f64>;

/// A copy that other threads can keep.
pub fn owned(input: &Input<'_>) -> Vec<f64> {
    input.as_array().to_vec()
}

pub fn exception(error: Error) -> PyErr {
    match error {
        Error::OutOfMemory(_) | Error::BlockTooLarge(_) => {
            PyMemoryError::new_err(error.to_string())
        }
        Error::Overflow => PyOverflowError::new_err(error.to_string()),
        _ => value_error(error),
    }
}

pub fn value_error(error: impl ToString) -> PyErr {
    PyValueError::new_err(error.to_string())
}

/// Raises `MemoryError` unless a tensor fits.
#[pyfunction]
pub fn check_memory(shape: Vec<usize>) -> PyResult<()> {
    gemint_formats::check_memory(&shape, 1)
        .map_err(|error| PyMemoryError::new_err(error.to_string()))
}

/// The number of threads, and a function to call with the blocks done and their total.
#[derive(Default, FromPyObject)]
pub struct Options(Option<usize>, Option<Py<PyAny>>);

/// Work on another thread. Dropping this cancels it, and does not wait for it.
pub struct Task<T> {
    monitor: Monitor,
    results: Mutex<Receiver<PyResult<T>>>,
    progress: Option<Py<PyAny>>,
    has_ended: bool,
}

impl<T: Send + 'static> Task<T> {
    /// Starts `work` alone on a thread. It may send several results.
    pub fn spawn(
        monitor: Monitor,
        work: impl FnOnce(&SyncSender<PyResult<T>>) -> PyResult<()> + Send + 'static,
    ) -> PyResult<Self> {
        let (sender, results) = sync_channel(256);
        std::thread::Builder::new().spawn(move || {
            let outcome = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| work(&sender)));
            if let Err(error) = outcome
                .unwrap_or_else(|_| Err(PyRuntimeError::new_err("gemint met an internal error")))
            {
                // If no one listens any more, there is no one to tell.
                let _ = sender.send(Err(error));
            }
        })?;
        Ok(Self { monitor, results: Mutex::new(results), progress: None, has_ended: false })
    }

    /// Starts `work` in a pool of its own. A shared pool would not survive a fork.
    pub fn parallel(
        Options(threads, progress): Options,
        work: impl FnOnce(&Monitor, &SyncSender<PyResult<T>>) -> PyResult<()> + Send + 'static,
    ) -> PyResult<Self> {
        let monitor = if progress.is_some() { Monitor::counting() } else { Monitor::new() };
        let mut task = Self::spawn(monitor.clone(), move |sender| {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads.unwrap_or(0)).build();
            pool.map_err(|error| PyRuntimeError::new_err(error.to_string()))?
                .install(|| work(&monitor, sender))
        })?;
        task.progress = progress;
        Ok(task)
    }

    fn report(&self, py: Python<'_>, total: u64) -> PyResult<()> {
        self.progress
            .iter()
            .try_for_each(|progress| progress.call1(py, (self.monitor.done(), total)).map(drop))
    }

    /// The next result, or `None` once the work has ended.
    pub fn next(&self, py: Python<'_>) -> PyResult<Option<T>> {
        loop {
            match py.detach(|| {
                self.results.lock().map_or(Err(RecvTimeoutError::Disconnected), |results| {
                    results.recv_timeout(POLL)
                })
            }) {
                Ok(result) => return result.map(Some),
                Err(RecvTimeoutError::Disconnected) => return Ok(None),
                Err(RecvTimeoutError::Timeout) => py.check_signals()?,
            }
            self.report(py, self.monitor.total().max(self.monitor.done() + 1))?;
        }
    }

    /// The only result.
    pub fn finish(mut self, py: Python<'_>) -> PyResult<T> {
        let result = self
            .next(py)?
            .ok_or_else(|| PyRuntimeError::new_err("the work ended without a result"))?;
        self.has_ended = true;
        self.report(py, self.monitor.done())?;
        Ok(result)
    }
}

impl<T> Drop for Task<T> {
    fn drop(&mut self) {
        if !self.has_ended {
            self.monitor.cancel();
        }
    }
}

/// Sends a result, and fails if no one wants it any more.
pub fn send<T>(sender: &SyncSender<PyResult<T>>, result: T) -> Result<(), Error> {
    sender.send(Ok(result)).map_err(|_| Error::Cancelled)
}

/// Runs `work` to its end.
pub fn run<T: Send + 'static>(
    py: Python<'_>,
    options: Options,
    work: impl FnOnce(&Monitor) -> PyResult<T> + Send + 'static,
) -> PyResult<T> {
    Task::parallel(options, |monitor, sender| send(sender, work(monitor)?).map_err(exception))?
        .finish(py)
}
