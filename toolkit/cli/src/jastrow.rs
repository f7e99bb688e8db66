//! The pair Jastrow factor of `fcidump` and `tcdump`.

use std::path::PathBuf;

use anyhow::Result;
use gemint::Geminal;
use gemint_methods::{Fit, Jastrow};

use crate::options::single_geminal;

pub const HELP: &str = "Fit a Jastrow factor: r-exp=ALPHA, mu=MU or slater=GAMMA";

#[derive(clap::Args)]
#[group(required = true, multiple = false)]
struct Source {
    /// The terms of the pair Jastrow factor u
    #[arg(long, value_name = "TERMS.json")]
    geminal: Option<PathBuf>,
    #[arg(long, value_name = "NAME=VALUE", help = HELP)]
    jastrow: Option<Jastrow>,
}

#[derive(clap::Args)]
pub struct JastrowChoice {
    #[command(flatten)]
    source: Source,
    /// The number of Gaussians in that fit [default: 15]
    #[arg(long, value_name = "N", conflicts_with = "geminal")]
    terms: Option<usize>,
}

impl JastrowChoice {
    /// u, and the fit that it is from.
    pub fn load(&self) -> Result<(Geminal, Option<Fit>)> {
        Ok(match (self.source.jastrow, &self.source.geminal) {
            (Some(jastrow), _) => {
                let fit = Fit::jastrow(jastrow, self.terms.unwrap_or(Jastrow::TERMS))?;
                (fit.geminal.clone(), Some(fit))
            }
            (_, path) => {
                (single_geminal(path.as_ref().expect("clap requires one of the two"))?, None)
            }
        })
    }
}

/// The errors of a fit, in words.
pub fn errors(fit: &Fit) -> String {
    let slope = fit.slope_error.map(|error| format!("; relative error of the slope {error:.2e}"));
    format!(
        "largest error {:.2e}, root mean square {:.2e}{}",
        fit.max_error,
        fit.rms_error,
        slope.unwrap_or_default()
    )
}

/// The row of a summary that gives a fit's number of terms and its errors.
pub fn row(fit: &Fit) -> (&'static str, String) {
    ("fit", format!("{} terms, {}", fit.geminal.terms().len(), errors(fit)))
}
