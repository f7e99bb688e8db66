//! `gemint fit`: a terms file for a Slater function.

use std::io::Write;

use anyhow::Result;
use gemint_methods::Fit;

use crate::report::complain;

#[derive(clap::Args)]
pub struct Arguments {
    /// Fit exp(-GAMMA r)
    #[arg(long, value_name = "GAMMA", allow_hyphen_values = true)]
    slater: f64,
    /// The number of Gaussians
    #[arg(long, value_name = "N")]
    terms: usize,
}

pub fn run(arguments: &Arguments) -> Result<()> {
    let fit = Fit::slater(arguments.slater, arguments.terms)?;
    let line = |term: &gemint::Term| {
        format!(
            "  {}",
            serde_json::json!({"coefficient": term.coefficient, "exponent": term.exponent})
        )
    };
    writeln!(
        std::io::stdout(),
        "[\n{}\n]",
        fit.geminal.terms().iter().map(line).collect::<Vec<_>>().join(",\n")
    )?;
    complain(
        "fit",
        format_args!("largest error {:.2e}, root mean square {:.2e}", fit.max_error, fit.rms_error),
    );
    Ok(())
}
