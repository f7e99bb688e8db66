//! How the estimate of a contraction's rounding error compares with the error.

use gemint_tests::rounding::random_contraction;
use rayon::prelude::*;

const JOBS: u64 = 920;

pub fn run() {
    let outcomes = (0..JOBS).into_par_iter().map(|seed| random_contraction(seed, 0));
    let mut ratios: Vec<_> = outcomes.map(|job| (job.estimate / job.error, job.name)).collect();
    ratios.sort_by(|a, b| a.0.total_cmp(&b.0));
    println!("the estimate over the error, in {JOBS} contractions");
    for percent in [0.0, 1.0, 10.0, 50.0, 90.0, 99.0, 100.0] {
        let (ratio, name) = &ratios[((ratios.len() - 1) as f64 * percent / 100.0) as usize];
        println!("{percent:>5}% {ratio:>9.1}  {name}");
    }
}
