//! `cargo xtask`: generates the kernels, shows recurrence paths, and runs the checks.

use std::io::{ErrorKind, Write};
use std::path::{Path, PathBuf};
use std::process::{Command, ExitCode};

use anyhow::{Context, Result, ensure};
use clap::{Args, Parser};
use gemint_generator::class::Class;
use gemint_generator::plan::Unrolling;
use gemint_generator::report::Survey;
use gemint_generator::spec::Specs;

/// gemint's development commands.
#[derive(Parser)]
#[command(bin_name = "cargo xtask")]
enum Task {
    /// Rewrite the generated kernels and path tables
    Gen(Gen),
    /// Show the candidate recurrence paths for one operator and class
    Paths(Paths),
    /// Rewrite the C header
    Header {
        /// Write nothing, and fail if it is stale
        #[arg(long)]
        check: bool,
    },
    /// Measure speed against the targets; also --peers, --against REVISION and --json
    #[command(disable_help_flag = true)]
    Bench(Forwarded),
    /// Repeat one of the measurements that the docs report
    #[command(disable_help_flag = true)]
    Study(Forwarded),
    /// Check formatting, lints, documentation and that the generated files are fresh
    Ci,
}

#[derive(Args)]
struct Input {
    /// The folder of specs [default: recurrence-specs]
    #[arg(long, value_name = "FOLDER")]
    specs: Option<PathBuf>,
    /// Unroll classes of up to this many operations, or a fraction of it for the rarest
    #[arg(long, value_name = "OPERATIONS", default_value_t = Unrolling::DEFAULT.operations)]
    unroll: usize,
}

#[derive(Args)]
struct Gen {
    #[command(flatten)]
    input: Input,
    /// Write nothing, and fail if a generated file is stale
    #[arg(long)]
    check: bool,
    /// Only these operators, separated by commas [default: all]
    #[arg(long, value_delimiter = ',', value_name = "NAMES")]
    operators: Vec<String>,
    /// The folder of the kernels [default: kernels]
    #[arg(long, value_name = "FOLDER")]
    output: Option<PathBuf>,
}

#[derive(Args)]
struct Paths {
    /// An operator with a spec, such as C12G23
    operator: String,
    /// A shell for each electron (ppp), or a pair of shells for each (pp,ps,ds)
    #[arg(long)]
    class: String,
    /// Print the path graph for Graphviz, with the chosen path marked
    #[arg(long, conflicts_with = "json")]
    dot: bool,
    /// Print the candidates as JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    input: Input,
}

#[derive(Args)]
struct Forwarded {
    #[arg(allow_hyphen_values = true)]
    arguments: Vec<String>,
}

fn cargo() -> Command {
    let mut cargo = Command::new(std::env::var_os("CARGO").unwrap_or("cargo".into()));
    cargo.current_dir(workspace());
    cargo
}

/// The command that runs the benchmark or a study. Those link the kernels, which this one must
/// build without.
fn measuring(program: &str, task: &Forwarded) -> Command {
    let mut cargo = cargo();
    cargo.args([
        "run",
        "--quiet",
        "--release",
        "--package",
        "gemint-measure",
        "--bin",
        program,
        "--",
    ]);
    cargo.args(&task.arguments);
    cargo
}

fn run(program: &str, command: &mut Command) -> Result<String> {
    ensure!(command.status().context("cannot start cargo")?.success(), "{program} failed");
    Ok(String::new())
}

fn bench(task: &Forwarded) -> Result<String> {
    let mut command = measuring("bench", task);
    if task.arguments.iter().any(|word| word == "plans") {
        let source = gemint_generator::rivals(&Specs::load(&workspace().join("recurrence-specs"))?);
        let path = std::env::current_exe()?.with_file_name("rivals.rs");
        // A file that is left alone needs no new build.
        if !std::fs::read_to_string(&path).is_ok_and(|found| found == source) {
            std::fs::write(&path, source).with_context(|| path.display().to_string())?;
        }
        command.env("GEMINT_RIVALS", path);
    }
    run("bench", &mut command)
}

fn header(check: bool) -> Result<String> {
    let arguments = ["run", "--quiet", "--package", "xtask-header", "--"];
    run("header", cargo().args(arguments).args(check.then_some("--check")))
}

fn workspace() -> PathBuf {
    // Cargo's run-time value stays right when a checkout is copied along with its build.
    let xtask = std::env::var_os("CARGO_MANIFEST_DIR").unwrap_or(env!("CARGO_MANIFEST_DIR").into());
    Path::new(&xtask).parent().expect("xtask is inside the workspace").to_owned()
}

impl Input {
    fn load(&self) -> Result<(Specs, Unrolling)> {
        let folder = self.specs.clone().unwrap_or_else(|| workspace().join("recurrence-specs"));
        Ok((Specs::load(&folder)?, Unrolling { operations: self.unroll }))
    }
}

fn generate(task: Gen) -> Result<String> {
    let (mut specs, unrolling) = task.input.load()?;
    if !task.operators.is_empty() {
        for name in &task.operators {
            specs.operator(name)?;
        }
        specs.operators.retain(|operator| task.operators.contains(&operator.name));
    }
    let output = gemint_generator::generate(&specs, unrolling);
    let root = task.output.unwrap_or_else(|| workspace().join("kernels"));
    if task.check {
        output.check(&root)?;
        return Ok("The generated files are up to date.\n".into());
    }
    Ok(format!("{} generated files changed.\n", output.write(&root)?))
}

fn paths(task: Paths) -> Result<String> {
    let (specs, unrolling) = task.input.load()?;
    let operator = specs.operator(&task.operator)?;
    let class = Class::parse(&task.class, operator.graph.electrons)?;
    let survey = Survey::new(operator, class, &specs.relations, unrolling);
    Ok(match (task.dot, task.json) {
        (true, _) => survey.dot(),
        (_, true) => survey.json(),
        _ => survey.text(),
    })
}

fn ci() -> Result<String> {
    for arguments in [
        "fmt --all --check",
        "clippy --workspace --all-targets --all-features --locked -- -D warnings",
        "clippy --locked -- -D warnings",
        "doc --workspace --no-deps --locked",
        "xtask gen --check",
        "xtask header --check",
    ] {
        let status = cargo().args(arguments.split(' ')).env("RUSTDOCFLAGS", "-D warnings").status();
        ensure!(status.context("cannot start cargo")?.success(), "`cargo {arguments}` failed");
    }
    Ok("All checks passed.\n".into())
}

fn main() -> ExitCode {
    let text = match Task::parse() {
        Task::Gen(task) => generate(task),
        Task::Paths(task) => paths(task),
        Task::Header { check } => header(check),
        Task::Bench(task) => bench(&task),
        Task::Study(task) => run("study", &mut measuring("study", &task)),
        Task::Ci => ci(),
    };
    let printed = text.and_then(|text| match std::io::stdout().write_all(text.as_bytes()) {
        Err(error) if error.kind() != ErrorKind::BrokenPipe => Err(error.into()),
        _ => Ok(()),
    });
    printed.map_or_else(
        |error| {
            eprintln!("error: {error:#}");
            ExitCode::FAILURE
        },
        |()| ExitCode::SUCCESS,
    )
}
