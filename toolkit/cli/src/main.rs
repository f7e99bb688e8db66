//! The `gemint` command.

fn main() -> std::process::ExitCode {
    gemint_cli::run(std::env::args_os()).into()
}
