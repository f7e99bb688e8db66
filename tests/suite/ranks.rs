//! Ranks within one process.

use std::sync::{Arc, Barrier, Mutex};

use gemint::{Error, Shard};
use gemint_methods::{Ranks, Settings};

/// Threads that stand for processes.
#[derive(Debug)]
struct Threads(Shard, Arc<(Barrier, Mutex<Vec<Vec<f64>>>)>);

impl Ranks for Threads {
    fn shard(&self) -> Shard {
        self.0
    }

    fn sum(&self, values: &mut [f64]) -> Result<(), Error> {
        let (barrier, all) = &*self.1;
        all.lock().unwrap()[self.0.number() - 1] = values.to_vec();
        barrier.wait();
        (0..values.len()).for_each(|k| {
            values[k] = all.lock().unwrap().iter().map(|contribution| contribution[k]).sum()
        });
        barrier.wait();
        Ok(())
    }
}

/// What each of three ranks makes of its number and its settings.
pub fn on_ranks<T: Send>(work: impl Fn(usize, &Settings) -> T + Sync) -> [T; 3] {
    let shared = Arc::new((Barrier::new(3), Mutex::new(vec![Vec::new(); 3])));
    let run = &|rank: usize| {
        let mut settings = Settings::default();
        settings.ranks =
            Some(Arc::new(Threads(Shard::new(rank + 1, 3).unwrap(), Arc::clone(&shared))));
        work(rank, &settings)
    };
    std::thread::scope(|scope| {
        [0, 1, 2].map(|rank| scope.spawn(move || run(rank))).map(|thread| thread.join().unwrap())
    })
}
