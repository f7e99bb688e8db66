//! The quadrature route's error and time.

use gemint::{Engine, Fold, Geminal, Operator, Threshold};
use gemint_quadrature::{Quadrature, Tolerance};
use gemint_tests::on_grid::{OPERATORS, Outcome, random_job};
use gemint_tests::systems::water_cluster;
use gemint_tests::{basis, seconds};

const JOBS: u64 = 400;

/// The true error, as a share of the tolerance and of the estimate, over random jobs.
pub fn errors() {
    // A branch that is no chain is slow at each point.
    let most = |seed: u64| {
        if OPERATORS[seed as usize % OPERATORS.len()] == "C12G13G23G34" { 2 } else { 7 }
    };
    let job = |seed: u64| {
        random_job(seed, 3.0 + (seed % most(seed)) as f64)
            .inspect_err(|cause| println!("seed {seed}: {cause}"))
    };
    let mut outcomes = Vec::from_iter((0..JOBS).flat_map(job));
    println!("{} random jobs: median, 90%, 99% and most", outcomes.len());
    let mut row = |label: &str, read: fn(&Outcome) -> f64| {
        outcomes.sort_by(|a, b| read(a).total_cmp(&read(b)));
        let at = |percent: usize| &outcomes[(outcomes.len() - 1) * percent / 100];
        let figures = [50, 90, 99, 100].map(|percent| format!("{:.3}", read(at(percent))));
        println!("{label}: {} ({})", figures.join(", "), at(100).name);
    };
    row("error over tolerance", |own| own.error);
    row("error over estimate", |own| own.error / own.estimate);
}

/// One thread's seconds for a Fock-like matrix of water clusters on both routes, as CSV.
pub fn times() {
    const ERROR: f64 = 1e-6;
    /// A longer exact job is only forecast.
    const PATIENCE: f64 = 60.0;
    let pool = rayon::ThreadPoolBuilder::new().num_threads(1).build().unwrap();
    let operator = Operator::parse("C12G13", Geminal::slater(1.0).unwrap()).unwrap();
    println!("molecules,functions,route,seconds");
    for molecules in [1, 2, 3, 4, 6, 8] {
        let basis = basis(&water_cluster(molecules), "cc-pVDZ");
        // The overlap stands for a density. With this factor it holds about the right charge.
        let mut density = basis.overlap().unwrap();
        density.iter_mut().for_each(|value| *value *= 0.2);
        let folds = [Fold::Atomic, Fold::Densities(&density), Fold::Densities(&density)];
        let engine = Engine::new(&basis, &operator, Threshold::new(ERROR).unwrap()).unwrap();
        let row = |route: &str, time: f64| {
            println!("{molecules},{},{route},{time:.3e}", basis.functions())
        };
        pool.install(|| {
            match engine.contracted_seconds(&folds).unwrap() {
                time if time > PATIENCE => row("forecast", time),
                _ => row("exact", seconds(|| drop(engine.contract(&folds).unwrap()))),
            }
            let quadrature = Quadrature::new(Tolerance::new(ERROR).unwrap());
            row("quadrature", seconds(|| drop(quadrature.contract(&engine, &folds).unwrap())));
        });
    }
}
