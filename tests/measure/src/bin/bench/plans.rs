//! The generator's choice against the alternatives: other paths, and the other scheme.

use gemint_kernels::instrument::{SchemeChoice, set_plan};

use crate::kernels::time_per_fundamental;
use crate::table::{Table, Target};

#[cfg(rivals)]
mod rivals {
    include!(env!("GEMINT_RIVALS"));
}

#[cfg(not(rivals))]
mod rivals {
    pub const CONTESTED: &[(&str, &str, usize)] = &[];
    pub const RIVALS: &[super::SchemeChoice] = &[];
}

/// Rounds in turn spread the machine's noise over all plans.
const ROUNDS: usize = 12;
const SECONDS_PER_ROUND: f64 = 0.02;

pub fn run(table: &mut Table) -> Result<(), String> {
    for &(name, class, rivals) in rivals::CONTESTED {
        let plans =
            [&[SchemeChoice::Chosen, SchemeChoice::PerAxis], &rivals::RIVALS[..rivals]].concat();
        let mut times = vec![f64::INFINITY; plans.len()];
        for (k, &plan) in plans.iter().enumerate().cycle().take(ROUNDS * plans.len()) {
            set_plan(plan);
            times[k] = times[k].min(time_per_fundamental(name, class, SECONDS_PER_ROUND));
        }
        set_plan(SchemeChoice::Chosen);
        let fastest = times.iter().copied().fold(f64::INFINITY, f64::min);
        let label = format!("plan {name} ({class}): chosen over best of {}", rivals + 1);
        table.row(label, times[0] / fastest, "x", Target::AtMost(1.1));
        table.row("  per axis over chosen", times[1] / times[0], "x", Target::None);
    }
    if cfg!(rivals) {
        Ok(())
    } else {
        Err("only `cargo xtask bench plans` generates the rivals".into())
    }
}
