//! How the estimate of a contraction's rounding error compares with the error.

use gemint_tests::rounding::{
    Outcome, long_contraction, random_contraction, random_potential, random_unit_contraction,
};
use rayon::prelude::*;

/// Prints the spread of the estimate over the error, for so many `jobs` of one `kind`.
fn summarise(kind: &str, jobs: u64, job: impl Fn(u64) -> Outcome + Sync + Send) {
    let outcomes = (0..jobs).into_par_iter().map(job);
    let mut ratios: Vec<_> = outcomes.map(|job| (job.estimate / job.error, job.name)).collect();
    ratios.sort_by(|a, b| a.0.total_cmp(&b.0));
    println!("the estimate over the error, in {jobs} {kind}");
    for percent in [0.0, 1.0, 10.0, 50.0, 90.0, 99.0, 100.0] {
        let (ratio, name) = &ratios[((ratios.len() - 1) as f64 * percent / 100.0) as usize];
        println!("{percent:>5}% {ratio:>9.1}  {name}");
    }
}

pub fn run() {
    summarise("potentials with large coefficients", 500, |seed| random_potential(seed, 0));
    summarise("contractions of single functions", 480, random_unit_contraction);
    summarise("contractions with long sums over primitives", 480, long_contraction);
    summarise("contractions with large coefficients", 920, |seed| random_contraction(seed, 0));
}
