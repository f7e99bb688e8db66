//! Timing, and the processor's peak.

use std::hint::black_box;
use std::time::Instant;

use gemint_lanes::{InstructionSet, Task, Vector, vectorize};
pub use gemint_tests::seconds;

/// How often the sides of a ratio take turns. A shared machine has slow spells that last for seconds,
/// and each side keeps its best time.
pub const TURNS: usize = 3;

/// The shortest time of as many runs as fit in `budget` seconds, and of at least two.
pub fn best_seconds(budget: f64, mut work: impl FnMut()) -> f64 {
    let (start, mut best) = (Instant::now(), seconds(&mut work));
    loop {
        best = best.min(seconds(&mut work));
        if start.elapsed().as_secs_f64() > budget {
            return best;
        }
    }
}

pub fn on_threads<T: Send>(threads: usize, work: impl FnOnce() -> T + Send) -> T {
    rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap().install(work)
}

/// Independent chains of multiply-adds in registers: enough to fill every port.
struct PeakLoop(usize);

const CHAINS: usize = 12;

impl Task for PeakLoop {
    type Output = ();

    fn run<V: Vector>(self) {
        vectorize!(V, {
            let (a, b) = (V::splat(black_box(1e-9)), V::splat(black_box(0.5)));
            let mut chains = black_box([b; CHAINS]);
            for _ in 0..self.0 {
                for chain in &mut chains {
                    *chain = chain.plus(a, b);
                }
            }
            black_box(chains);
        });
    }
}

/// Runs the peak loop on the widest vectors, and returns its number of scalar multiply-adds.
pub fn peak_loop(steps: usize) -> f64 {
    let set = InstructionSet::available()[0];
    set.dispatch(PeakLoop(steps));
    (steps * CHAINS * set.lanes()) as f64
}

/// Scalar multiply-adds in a second, on one core.
pub fn peak() -> f64 {
    let mut count = 0.0;
    let time = best_seconds(0.3, || count = peak_loop(2_000_000));
    count / time
}
