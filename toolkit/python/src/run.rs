//! Runs long work on other threads, so that Python stays free to take Ctrl-C and show progress.

use std::sync::Mutex;
use std::sync::mpsc::{Receiver, RecvTimeoutError, SyncSender, sync_channel};
use std::time::Duration;

use gemint::{Accuracy, Error, Monitor};
use gemint_context::{Announcer, format_duration};
use numpy::{PyArray1, PyReadonlyArray1};
use pyo3::exceptions::{PyMemoryError, PyOverflowError, PyRuntimeError, PyValueError};
use pyo3::prelude::*;

/// How often signals are looked at.
const POLL: Duration = Duration::from_millis(100);

pub type Array<'py> = Bound<'py, PyArray1<f64>>;
pub type Input<'py> = PyReadonlyArray1<'py, f64>;

/// The estimate of an error, and the points of any grid.
pub type Estimate = (f64, usize);

pub fn estimate(accuracy: &Accuracy) -> Estimate {
    (accuracy.error(), accuracy.points)
}

/// A copy that other threads can keep.
pub fn owned(input: &Input<'_>) -> Vec<f64> {
    input.as_array().to_vec()
}

pub fn exception(error: Error) -> PyErr {
    match error {
        Error::OutOfMemory(_) | Error::BlockTooLarge(_) => memory_error(error),
        Error::Overflow => PyOverflowError::new_err(error.to_string()),
        _ => value_error(error),
    }
}

pub fn value_error(error: impl ToString) -> PyErr {
    PyValueError::new_err(error.to_string())
}

pub fn memory_error(error: impl ToString) -> PyErr {
    PyMemoryError::new_err(error.to_string())
}

/// Raises `MemoryError` unless a tensor fits.
#[pyfunction]
pub fn check_memory(shape: Vec<usize>) -> PyResult<()> {
    gemint_formats::check_memory(&shape, 1).map_err(memory_error)
}

/// How a call is run.
#[derive(Default, FromPyObject)]
pub struct Options {
    threads: Option<usize>,
    /// Takes the blocks done, their total, and the time left if it is known.
    progress: Option<Py<PyAny>>,
    /// Takes the lines that say how long a long job will take, and give its early results.
    announce: Option<Py<PyAny>>,
}

impl Options {
    /// A monitor that knows no more than is asked.
    pub fn monitor(&self) -> Monitor {
        match (&self.progress, &self.announce) {
            (Some(_), _) => Monitor::counting(),
            (None, Some(_)) => Monitor::timing(),
            (None, None) => Monitor::new(),
        }
    }
}

/// Work on another thread. Dropping this cancels it, and does not wait for it.
pub struct Task<T> {
    monitor: Monitor,
    results: Option<Mutex<Receiver<PyResult<T>>>>,
    options: Options,
    announcer: Mutex<Announcer>,
    /// The process whose threads do the work.
    process: u32,
    has_ended: bool,
}

impl<T: Send + 'static> Task<T> {
    /// Starts `work` alone on a thread. It may send several results.
    pub fn spawn(
        monitor: Monitor,
        options: Options,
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
        Ok(Self {
            monitor,
            results: Some(Mutex::new(results)),
            options,
            announcer: Mutex::default(),
            process: std::process::id(),
            has_ended: false,
        })
    }

    /// Starts `work` in a pool of its own. A shared pool would not survive a fork.
    pub fn parallel(
        options: Options,
        work: impl FnOnce(&Monitor, &SyncSender<PyResult<T>>) -> PyResult<()> + Send + 'static,
    ) -> PyResult<Self> {
        let (monitor, threads) = (options.monitor(), options.threads);
        Self::spawn(monitor.clone(), options, move |sender| {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads.unwrap_or(0)).build();
            pool.map_err(|error| PyRuntimeError::new_err(error.to_string()))?
                .install(|| work(&monitor, sender))
        })
    }

    fn report(&self, py: Python<'_>, total: u64) -> PyResult<()> {
        let Some(progress) = &self.options.progress else { return Ok(()) };
        let left = self.monitor.seconds_left().map(|left| format_duration(left.max(2.0)));
        progress.call1(py, (self.monitor.done(), total, left)).map(drop)
    }

    fn announce(&self, py: Python<'_>) -> PyResult<()> {
        let line = self
            .announcer
            .lock()
            .ok()
            .and_then(|mut announcer| announcer.poll_briefly(&self.monitor));
        let Some((announce, line)) = self.options.announce.as_ref().zip(line) else {
            return Ok(());
        };
        announce.call1(py, (line,)).map(drop)
    }

    /// The next result, or `None` once the work has ended.
    pub fn next(&self, py: Python<'_>) -> PyResult<Option<T>> {
        let results = self.results.as_ref().filter(|_| self.process == std::process::id());
        let results = results.ok_or_else(|| {
            PyRuntimeError::new_err(
                "this iterator was started before a fork, and its threads stayed in the parent \
                 process; start a new one here",
            )
        })?;
        loop {
            self.announce(py)?;
            match py.detach(|| {
                results.lock().map_or(Err(RecvTimeoutError::Disconnected), |results| {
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

    /// Gives the last report, once the last result has come.
    pub fn end(mut self, py: Python<'_>) -> PyResult<()> {
        self.has_ended = true;
        self.report(py, self.monitor.done())
    }

    /// The only result.
    pub fn finish(self, py: Python<'_>) -> PyResult<T> {
        let result = self
            .next(py)?
            .ok_or_else(|| PyRuntimeError::new_err("the work ended without a result"))?;
        self.end(py).map(|()| result)
    }
}

impl<T> Drop for Task<T> {
    fn drop(&mut self) {
        if self.process != std::process::id() {
            // A thread of the parent may have held the channel's lock at the fork.
            std::mem::forget(self.results.take());
        } else if !self.has_ended {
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
