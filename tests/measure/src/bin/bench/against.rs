//! `--against REVISION`: builds that revision aside, and times the same jobs with both, in turn.

use std::fs;
use std::io::{BufRead, BufReader, Write};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::time::Instant;

use gemint::{Basis, Shell};
use gemint_tests::systems::{WATER, benzene};
use gemint_tests::{basis, repository};
use serde_json::{Value, json};

use crate::contractions::{GRID_THRESHOLD, occupied_orbitals, turned_water};
use crate::fitted::{densities, stored_basis};
use crate::jobs::whole_jobs;
use crate::kernels::{TARGETS, shells_of_class};
use crate::table::{Table, Target};
use crate::timer::Timing;

/// Makes the program a [timer](crate::timer).
pub const TIMER_FLAG: &str = "--timer";

/// The revisions take turns at a job for at least this long.
const LEAST_SECONDS: f64 = 3.0;
/// No further round of a job starts after this long.
const MOST_SECONDS: f64 = 20.0;
/// The fewest rounds of a job, if they start within [`MOST_SECONDS`].
const ROUNDS: usize = 3;
/// The seconds for which a single block is repeated in one round.
const BLOCK_SECONDS: f64 = 0.03;
/// The speed that any job should keep, and the most that its sum of squares may differ.
const LEAST_SPEED: f64 = 1.0 / 1.05;
const DIFFERENT: f64 = 1e-9;
/// The most that a flat shell in place of the unit function, and screening at [`FIT_THRESHOLD`], change a sum of squares.
const DIFFERENT_IF_FITTED: f64 = 1e-7;
const FIT_THRESHOLD: f64 = 1e-8;
const FIRST_RELEASE: &str = "d3e85f6";
const SECOND_RELEASE: &str = "31c4fcb";
const NEON: &str = "Ne 0 0 0";

/// A crate in the other revision's `toolkit`, all of whose folders belong to its workspace.
const MANIFEST: &str = r#"[package]
name = "timer"
edition.workspace = true

[dependencies]
gemint.workspace = true
rayon.workspace = true
serde_json.workspace = true
"#;

/// The [`Singles`](crate::timer::Singles) of a revision with the unit function.
const WITH_UNIT: &str = "|basis, operator, threshold| {
    let (n, unit) = (operator.electrons(), Basis::unit());
    (Engine::mixed(&[vec![basis; n], vec![&unit; n]].concat(), operator, threshold).unwrap(), 1.0)
}";
/// The `Singles` of a revision with a basis for each index, where a flat s function stands for the unit function.
const WITH_FLAT_SHELL: &str = "|basis, operator, threshold| {
    let (n, flat) = (operator.electrons(), Shell::new(0, [0.0; 3], &[1e-10], &[1.0]).unwrap());
    let flat = Basis::new(vec![flat], Form::Spherical).unwrap();
    let engine = Engine::mixed(&[vec![basis; n], vec![&flat; n]].concat(), operator, threshold);
    (engine.unwrap(), (std::f64::consts::PI / 2e-10).powf(0.75))
}";

fn output(command: &mut Command) -> Result<String, String> {
    let output = command
        .stderr(Stdio::inherit())
        .output()
        .map_err(|cause| format!("{command:?}: {cause}"))?;
    match output.status.success() {
        true => Ok(String::from_utf8_lossy(&output.stdout).trim().to_owned()),
        false => Err(format!("{command:?} failed")),
    }
}

/// Another revision's timer.
pub struct Revision {
    name: String,
    program: PathBuf,
    /// Whether the revision can put a single function on an electron.
    has_singles: bool,
}

impl Revision {
    /// Builds the revision's timer beside this program, where it stays for the next time.
    pub fn build(name: &str) -> Result<Self, String> {
        let git = |arguments: &[&str]| {
            let mut git = Command::new("git");
            git.current_dir(repository("")).args(arguments);
            git
        };
        let commit = format!("{name}^{{commit}}");
        let commit =
            output(&mut git(&["rev-parse", "--quiet", "--verify", "--end-of-options", &commit]))
                .map_err(|_| format!("git knows no revision `{name}`"))?;
        let folder = std::env::current_exe().unwrap().with_file_name("against").join(&commit);
        let (timer, io) =
            (folder.join("toolkit/timer"), |cause| format!("{}: {cause}", folder.display()));
        if !timer.exists() {
            fs::create_dir_all(&folder).map_err(io)?;
            output(git(&["archive", &commit, "--output"]).arg(folder.join("source.tar")))?;
            output(Command::new("tar").args(["-xf", "source.tar"]).current_dir(&folder))?;
            fs::create_dir_all(timer.join("src")).map_err(io)?;
        }
        let manual = fs::read_to_string(folder.join("docs/bases.md")).unwrap_or_default();
        let known = [("Basis::unit", WITH_UNIT), ("Engine::mixed", WITH_FLAT_SHELL)];
        let singles =
            known.into_iter().find(|(call, _)| manual.contains(call)).map(|(_, source)| source);
        let source = singles.unwrap_or("|_, _, _| unreachable!()");
        let main = format!("{}\nfn main() {{ serve({source}) }}\n", include_str!("timer.rs"));
        fs::write(timer.join("Cargo.toml"), MANIFEST).map_err(io)?;
        fs::write(timer.join("src/main.rs"), main).map_err(io)?;
        let mut cargo = Command::new(std::env::var_os("CARGO").unwrap_or("cargo".into()));
        output(
            cargo
                .args(["build", "--quiet", "--release", "--target-dir", "../../target"])
                .current_dir(&timer),
        )?;
        Ok(Self {
            name: name.into(),
            program: folder.join("target/release/timer"),
            has_singles: singles.is_some(),
        })
    }
}

/// A running timer, which ends with its input.
struct Timer(Child);

impl Timer {
    fn start(program: &Path) -> Result<Self, String> {
        let child = Command::new(program)
            .arg(TIMER_FLAG)
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .spawn();
        child.map(Self).map_err(|cause| format!("{}: {cause}", program.display()))
    }

    /// Runs one job, and gives nothing if the timer fails.
    fn time(&mut self, job: &Value) -> Option<Timing> {
        writeln!(self.0.stdin.as_mut()?, "{job}").ok()?;
        let line = BufReader::new(self.0.stdout.as_mut()?).lines().next()?.ok()?;
        let [seconds, sum_of_squares]: [f64; 2] = serde_json::from_str(&line).ok()?;
        Some(Timing { seconds, sum_of_squares })
    }
}

fn job(basis: &Basis, operator: &str, threshold: f64) -> Value {
    let shell = |shell: &Shell| {
        json!([
            shell.l(),
            shell.center(),
            shell.exponents(),
            Vec::from_iter(shell.contractions().flatten())
        ])
    };
    json!({"shells": Vec::from_iter(basis.shells().iter().map(shell)), "operator": operator, "threshold": threshold})
}

/// A job for a timer.
struct Job {
    label: String,
    input: Value,
    /// A release, and the speed that the job should have over it.
    gain: (&'static str, f64),
}

fn jobs() -> Vec<Job> {
    let mut jobs = Vec::new();
    for (name, class, _) in TARGETS {
        let mut kernel_job = job(&shells_of_class(class), name, 0.0);
        kernel_job["repeat_block"] = BLOCK_SECONDS.into();
        jobs.push(Job {
            label: format!("kernel {name} ({class})"),
            input: kernel_job,
            gain: (FIRST_RELEASE, 1.5),
        });
    }
    let more = [
        ("water", WATER.into(), "cc-pVDZ", "D12D13"),
        ("water", WATER.into(), "cc-pVTZ", "N1G12"),
        ("water", WATER.into(), "cc-pVQZ", "C12"),
        ("benzene", benzene(), "6-31G", "C12"),
        ("neon", NEON.into(), "cc-pVTZ", "C12G13G23"),
    ];
    for (label, atoms, name, operator) in whole_jobs().into_iter().chain(more) {
        let gain = match (label, operator) {
            ("neon", _) => 10.0,
            ("water", "G13G23" | "C12G13G23" | "D12D13") => 2.0,
            _ => LEAST_SPEED,
        };
        jobs.push(Job {
            label: format!("{label} {name} {operator}"),
            input: job(&basis(&atoms, name), operator, 1e-12),
            gain: (FIRST_RELEASE, gain),
        });
    }
    for (label, name, operator, gain) in [
        ("water", "cc-pVDZ", "C12G13", 1.5),
        ("water", "cc-pVTZ", "C12G13", 2.5),
        ("neon", "cc-pVDZ", "C12G14G23", 10.0),
    ] {
        let (basis, occupied) = occupied_orbitals(label, name);
        let mut contraction_job = job(&basis, operator, GRID_THRESHOLD);
        contraction_job["orbitals"] = occupied.into();
        let label = format!("{label} {name} {operator} occupied");
        jobs.push(Job { label, input: contraction_job, gain: (FIRST_RELEASE, gain) });
    }
    let (turned, occupied) = turned_water();
    let mut input = job(&turned, "C12G13", GRID_THRESHOLD);
    input["orbitals"] = occupied.into();
    jobs.push(Job {
        label: "turned water cc-pVTZ C12G13 occupied".into(),
        input,
        gain: (SECOND_RELEASE, 2.0),
    });
    let dimer = fs::read_to_string(repository("tests/data/water-dimer.xyz")).unwrap();
    for (molecule, atoms) in [("water", WATER), ("water dimer", &dimer)] {
        let fit = stored_basis(atoms, "water-fit.nw");
        for (operator, gain) in [("C12G13G23", 5.0), ("G13G23", 3.0), ("D12D13", 3.0)] {
            let mut input = job(&fit, operator, FIT_THRESHOLD);
            input["densities"] = densities(&fit).into();
            jobs.push(Job {
                label: format!("fitted {molecule} {operator}"),
                input,
                gain: (SECOND_RELEASE, gain),
            });
        }
    }
    jobs
}

pub fn run(table: &mut Table, other: &Revision, only: &str) -> Result<(), String> {
    let mut timers =
        [Timer::start(&std::env::current_exe().unwrap())?, Timer::start(&other.program)?];
    for Job { label, input: job, gain: (release, gain) } in jobs() {
        let is_fitted = !job["densities"].is_null();
        if !label.contains(only) || (is_fitted && !other.has_singles) {
            continue;
        }
        let (start, mut ratios) = (Instant::now(), Vec::new());
        let limit = |rounds: usize| if rounds < ROUNDS { MOST_SECONDS } else { LEAST_SECONDS };
        while start.elapsed().as_secs_f64() < limit(ratios.len()) {
            let mut time = |k: usize| timers[k].time(&job).ok_or_else(|| format!("{label} failed"));
            let (current, baseline) = (time(0)?, time(1)?);
            let (sum, baseline_sum) = (current.sum_of_squares, baseline.sum_of_squares);
            if (sum / baseline_sum - 1.0).abs()
                > if is_fitted { DIFFERENT_IF_FITTED } else { DIFFERENT }
            {
                return Err(format!(
                    "{label}: the sum of squares is {sum:e}, and was {baseline_sum:e}"
                ));
            }
            ratios.push(baseline.seconds / current.seconds);
        }
        // Neighbours in time share the machine's speed, which two best times need not.
        ratios.sort_by(f64::total_cmp);
        let label = format!("{label}: speed over {}", other.name);
        let least = if other.name.starts_with(release) { gain } else { LEAST_SPEED };
        table.row(label, ratios[ratios.len() / 2], "x", Target::AtLeast(least));
    }
    Ok(())
}
