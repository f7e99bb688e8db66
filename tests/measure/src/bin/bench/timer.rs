//! Times jobs for the comparison of two revisions. It is built against each of them, so it uses only
//! what gemint's first release had. What differs between revisions comes in as a [`Singles`].
//!
//! Each line of input is a job as JSON. The answer is a line with its seconds, on one thread, and the
//! sum of the squares of its values.

use std::sync::Mutex;
use std::time::Instant;

use gemint::{Basis, Engine, Fold, Form, Geminal, Operator, PointCharge, Shell, Threshold};
use serde_json::{Value, from_value};

/// Makes an engine with a single function of the basis on each electron, and says what the densities must be multiplied by.
pub type Singles = fn(&Basis, &Operator, Threshold) -> (Engine, f64);

fn engine(job: &Value, singles: Singles) -> (Engine, f64) {
    let shell = |shell: &Value| {
        let (l, center, exponents, coefficients): (_, _, Vec<f64>, Vec<f64>) =
            from_value(shell.clone()).unwrap();
        Shell::new(l, center, &exponents, &coefficients).unwrap()
    };
    let shells: Vec<Shell> = job["shells"].as_array().unwrap().iter().map(shell).collect();
    let mut charges: Vec<_> =
        shells.iter().map(|shell| PointCharge { charge: 1.0, center: shell.center() }).collect();
    charges.dedup();
    let (name, geminal) = (job["operator"].as_str().unwrap(), Geminal::slater(1.0).unwrap());
    let operator = Operator::parse_with_charges(name, geminal, &charges).unwrap();
    let threshold = Threshold::new(job["threshold"].as_f64().unwrap()).unwrap();
    let basis = Basis::new(shells, Form::Spherical).unwrap();
    match job["densities"].is_null() {
        true => (Engine::new(&basis, &operator, threshold).unwrap(), 1.0),
        false => singles(&basis, &operator, threshold),
    }
}

fn squares(values: &[f64]) -> f64 {
    values.iter().map(|value| value * value).sum()
}

/// A timer's answer for one job.
pub struct Timing {
    pub seconds: f64,
    /// A check that both revisions computed equal values.
    pub sum_of_squares: f64,
}

fn time(job: &Value, singles: Singles) -> Timing {
    let ((engine, scale), start) = (engine(job, singles), Instant::now());
    let n = engine.operator().electrons();
    if let Some(mut densities) = from_value::<Option<Vec<f64>>>(job["densities"].clone()).unwrap() {
        densities.iter_mut().for_each(|coefficient| *coefficient *= scale);
        let tensor = engine.contract(&vec![Fold::Densities(&densities); n]).unwrap();
        return Timing {
            seconds: start.elapsed().as_secs_f64(),
            sum_of_squares: squares(tensor.values()),
        };
    }
    if let Some(budget) = job["repeat_block"].as_f64() {
        let (mut workspace, shells) = (engine.workspace(), Vec::from_iter(0..2 * n));
        let (mut best, mut sum) = (f64::INFINITY, 0.0);
        while start.elapsed().as_secs_f64() < budget {
            let block_start = Instant::now();
            let block = workspace.block(&shells[..n], &shells[n..]).unwrap();
            best = best.min(block_start.elapsed().as_secs_f64());
            sum = squares(block.values());
        }
        return Timing { seconds: best, sum_of_squares: sum };
    }
    let sum = match from_value::<Option<Vec<f64>>>(job["orbitals"].clone()).unwrap() {
        Some(orbitals) => squares(
            engine
                .contract(&vec![Fold::Orbitals { bra: &orbitals, ket: &orbitals }; n])
                .unwrap()
                .values(),
        ),
        None => {
            // The first integral of each block is enough to compare, and costs no time.
            let sum = Mutex::new(0.0);
            engine
                .for_each_block(|block| *sum.lock().unwrap() += block.values()[0].powi(2))
                .unwrap();
            sum.into_inner().unwrap()
        }
    };
    Timing { seconds: start.elapsed().as_secs_f64(), sum_of_squares: sum }
}

pub fn serve(singles: Singles) {
    rayon::ThreadPoolBuilder::new().num_threads(1).build_global().unwrap();
    for line in std::io::stdin().lines() {
        let Timing { seconds, sum_of_squares } =
            time(&serde_json::from_str(&line.unwrap()).unwrap(), singles);
        println!("[{seconds:e}, {sum_of_squares:e}]");
    }
}
