//! The whole tensor (P|ab) of benzene, beside libcint and libint2. All fill memory that is mapped already.

use std::process::Command;

use gemint::{Basis, Engine, Geminal, Operator, Threshold};
use gemint_tests::systems::benzene;
use gemint_tests::{basis, difference};

use crate::driver::{call, describe, describe_shells, python, words};
use crate::fitted::stored_basis;
use crate::measure::{TURNS, best_seconds};
use crate::peers::build_libint_driver;
use crate::table::{Table, Target};

const SAMPLES: usize = 3000;
/// The threshold that libint2's driver has too.
const THRESHOLD: f64 = 1e-14;

/// Runs the jobs whose names contain `only`.
pub fn run(table: &mut Table, only: &str) -> Result<(), String> {
    let (orbital, fitting) =
        (basis(&benzene(), "cc-pVTZ"), stored_basis(&benzene(), "cc-pvtz-rifit.nw"));
    let (unit, n, mut rng) = (Basis::unit(), orbital.functions(), fastrand::Rng::with_seed(1));
    let elements = Vec::from_iter(
        (0..SAMPLES).map(|_| [fitting.functions(), n, n].map(|length| rng.usize(..length))),
    );
    let job = describe(&orbital)
        + &describe_shells(&fitting)
        + &words([SAMPLES])
        + &words(elements.as_flattened());
    for (name, peer, target) in
        [("C12", "int3c2e", 2.0), ("G12", "libint2", 5.0), ("C12G12", "libint2", 5.0)]
    {
        let label = format!("peers benzene cc-pVTZ three-index {name}");
        if !label.contains(only) {
            continue;
        }
        let mut driver = python("three_index.py");
        if peer == "libint2" {
            driver = Command::new(build_libint_driver()?);
            driver.args(["three-index", name]);
        }
        let operator = Operator::parse(name, Geminal::slater(1.0).unwrap()).unwrap();
        let mut tensor = vec![1.0; fitting.functions() * n * n];
        // The driver of libcint has a second time, for the half with a ≥ b.
        let (mut seconds, mut peer_seconds, mut largest_difference) =
            (f64::INFINITY, [f64::INFINITY; 2], 0.0);
        for _ in 0..TURNS {
            seconds = seconds.min(best_seconds(1.0, || {
                let engine = Engine::mixed(
                    &[&fitting, &orbital, &unit, &orbital],
                    &operator,
                    Threshold::new(THRESHOLD).unwrap(),
                );
                engine.unwrap().fill_dense(&mut tensor).unwrap();
            }));
            let output = call(&mut driver, &job)?;
            let first_value = output.len().checked_sub(SAMPLES).filter(|&times| times > 0);
            let (times, expected) = output
                .split_at(first_value.ok_or(format!("the {peer} driver printed too few numbers"))?);
            peer_seconds.iter_mut().zip(times).for_each(|(best, &time)| *best = time.min(*best));
            let found =
                Vec::from_iter(elements.iter().map(|[p, a, b]| tensor[(p * n + a) * n + b]));
            largest_difference = difference(&found, expected);
        }
        table.row(format!("{label}: gemint"), seconds, "s", Target::None);
        table.row(format!("  {peer}"), peer_seconds[0], "s", Target::None);
        if peer_seconds[1].is_finite() {
            table.row(
                format!("  {peer}, for the half with a >= b"),
                peer_seconds[1],
                "s",
                Target::None,
            );
        }
        table.row(
            format!("  speed over {peer}"),
            peer_seconds[0] / seconds,
            "x",
            Target::AtLeast(target),
        );
        table.row(
            format!("  largest difference from {peer}"),
            largest_difference,
            "",
            Target::AtMost(1e-11),
        );
    }
    Ok(())
}
