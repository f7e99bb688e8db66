//! `cargo xtask bench`: one table of figures and targets, all from one run.

mod contractions;
mod estimates;
mod jobs;
mod kernels;
mod measure;
mod peers;
mod plans;
mod table;

use std::process::ExitCode;

use table::Table;

const USAGE: &str = "usage: cargo xtask bench [--json] [--peers] [kernels] [plans] [jobs] [contractions] [estimates] [master]";

fn main() -> ExitCode {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    if let [flag, basis, atoms, operator] = &arguments[..]
        && flag == jobs::CHILD_FLAG
    {
        jobs::child(basis, atoms, operator);
        return ExitCode::SUCCESS;
    }
    let sections = ["kernels", "plans", "jobs", "contractions", "estimates", "master"];
    if arguments
        .iter()
        .any(|word| !sections.contains(&&word[..]) && word != "--json" && word != "--peers")
    {
        eprintln!("{USAGE}");
        return ExitCode::FAILURE;
    }
    let has = |word: &str| arguments.iter().any(|given| given == word);
    let wants = |section: &str| has(section) || !sections.into_iter().any(has);
    let mut table = Table::new(has("--json"));
    let result = measure::on_threads(1, || {
        if wants("kernels") {
            kernels::run(&mut table);
        }
        if wants("plans") {
            plans::run(&mut table);
        }
        if wants("jobs") {
            jobs::run(&mut table);
        }
        if wants("contractions") {
            contractions::run(&mut table);
        }
        if wants("estimates") {
            estimates::run(&mut table);
        }
        if has("estimates") {
            // This one takes minutes.
            estimates::water_orbitals(&mut table, "cc-pVTZ");
        }
        if has("master") {
            jobs::master(&mut table);
        }
        if has("--peers") { peers::run(&mut table) } else { Ok(()) }
    });
    table.finish();
    if let Err(cause) = &result {
        eprintln!("error: {cause}");
    }
    ExitCode::from(u8::from(result.is_err()))
}
