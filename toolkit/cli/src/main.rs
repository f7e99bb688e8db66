//! The `gemint` command.

mod eval;
mod input;
mod integrals;
mod report;
mod screen;

use std::io::ErrorKind;
use std::process::ExitCode;

use clap::Parser;

/// Exact two-, three- and four-electron integrals over Gaussian geminals.
#[derive(Parser)]
#[command(name = "gemint", version)]
enum Command {
    /// Compute the integrals of a molecule
    Integrals(integrals::Arguments),
    /// Count the integrals that survive screening, and compute none
    Screen(screen::Arguments),
    /// Compute single blocks that a JSON file describes, with no screening
    Eval(eval::Arguments),
}

fn main() -> ExitCode {
    let result = match Command::parse() {
        Command::Integrals(arguments) => integrals::run(&arguments),
        Command::Screen(arguments) => screen::run(&arguments),
        Command::Eval(arguments) => eval::run(&arguments),
    };
    match result {
        Ok(()) => ExitCode::SUCCESS,
        // Whoever read our output has all that they wanted.
        Err(error)
            if error
                .downcast_ref::<std::io::Error>()
                .is_some_and(|e| e.kind() == ErrorKind::BrokenPipe) =>
        {
            ExitCode::SUCCESS
        }
        Err(error) => {
            report::complain("error", format_args!("{error:#}"));
            ExitCode::FAILURE
        }
    }
}
