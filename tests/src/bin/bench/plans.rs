//! The generator's choice against the alternatives: other paths, and the other scheme.

use gemint::instrument::{PLAN, Plan};
use gemint_kernels::TRIALS;

use crate::kernels::time_per_point;
use crate::table::{Table, Target};

pub fn run(table: &mut Table) {
    for &(name, class, trials) in TRIALS {
        let plans: Vec<Plan> =
            [Plan::Chosen, Plan::PerAxis].into_iter().chain((0..trials).map(Plan::Trial)).collect();
        let mut times = vec![f64::INFINITY; plans.len()];
        // Rounds in turn spread the machine's noise over all plans.
        for (k, &plan) in plans.iter().enumerate().cycle().take(12 * plans.len()) {
            *PLAN.lock().unwrap() = plan;
            times[k] = times[k].min(time_per_point(name, class, 0.02));
        }
        *PLAN.lock().unwrap() = Plan::Chosen;
        let fastest = times.iter().copied().fold(f64::INFINITY, f64::min);
        let label = format!("plan {name} ({class}): chosen over best of {}", trials + 1);
        table.row(label, times[0] / fastest, "x", Target::AtMost(1.1));
    }
}
