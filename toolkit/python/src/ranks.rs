//! Lets a method's thread add up numbers over the ranks, through the Python thread that MPI knows.

use std::sync::Arc;
use std::sync::mpsc::{SyncSender, sync_channel};

use gemint::{Error, Shard, Threshold};
use gemint_methods::{Ranks, Route, Settings, Tolerance};
use numpy::{IntoPyArray, PyArrayMethods};
use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;

use crate::run::{Options, Task, exception, send};

/// This process among the ranks: its number from 1, their count, how many share its machine, and
/// a function that adds up an array in place.
#[derive(FromPyObject)]
pub struct Team(usize, usize, usize, Py<PyAny>);

/// The threshold, the tolerance if the route is quadrature, the options, and any other ranks.
pub type How = (f64, Option<f64>, Options, Option<Team>);

enum Message<T> {
    /// Numbers to add up, and where the sum goes.
    Sum(Vec<f64>, SyncSender<Vec<f64>>),
    Result(T),
}

struct Relay<T> {
    shard: Shard,
    neighbours: usize,
    sender: SyncSender<PyResult<Message<T>>>,
}

impl<T> std::fmt::Debug for Relay<T> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "rank {}", self.shard)
    }
}

impl<T: Send> Ranks for Relay<T> {
    fn shard(&self) -> Shard {
        self.shard
    }

    fn sum(&self, values: &mut [f64]) -> Result<(), Error> {
        let (reply, sums) = sync_channel(1);
        send(&self.sender, Message::Sum(values.to_vec(), reply))?;
        sums.recv().map(|sums| values.copy_from_slice(&sums)).map_err(|_| Error::Cancelled)
    }

    fn neighbours(&self) -> usize {
        self.neighbours
    }
}

/// Runs a method to its end, on all ranks of `team` if there is one.
pub fn run_method<T: Send + 'static>(
    py: Python<'_>,
    (threshold, tolerance, options, team): How,
    work: impl FnOnce(&Settings) -> Result<T, Error> + Send + 'static,
) -> PyResult<T> {
    let place =
        team.as_ref().map(|&Team(number, count, neighbours, _)| (number, count, neighbours));
    let task = Task::parallel(options, move |monitor, sender| {
        let run = || {
            let mut settings = Settings::default();
            (settings.threshold, settings.monitor) = (Threshold::new(threshold)?, monitor.clone());
            settings.route =
                tolerance.map(Tolerance::new).transpose()?.map_or(Route::Exact, Route::Quadrature);
            if let Some((number, count, neighbours)) = place {
                let (shard, sender) = (Shard::new(number, count)?, sender.clone());
                settings.ranks = Some(Arc::new(Relay { shard, neighbours, sender }));
            }
            send(sender, Message::Result(work(&settings)?))
        };
        run().map_err(exception)
    })?;
    loop {
        match (task.next(py)?, &team) {
            (Some(Message::Result(result)), _) => return task.end(py).map(|()| result),
            (Some(Message::Sum(values, reply)), Some(Team(.., add))) => {
                let array = values.into_pyarray(py);
                add.call1(py, (&array,))?;
                // Work that has been cancelled wants no answer.
                let _ = reply.send(array.to_vec()?);
            }
            _ => return Err(PyRuntimeError::new_err("the work ended without a result")),
        }
    }
}
