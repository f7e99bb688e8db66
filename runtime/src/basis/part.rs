//! Shells as the kernels compute them: a plain shell is one part, a derivative is the sum of several, and a *stack* has
//! one for each contraction.

use std::collections::HashMap;
use std::sync::Arc;

use gemint_algebra::Angular;

use super::expansion::Expansion;
use super::form::Form;
use super::shell::{Shell, ShellInternals};

/// Gaussians of one angular momentum, with their shell's centre and exponents.
#[derive(Clone, Debug, PartialEq)]
pub struct Part {
    pub l: usize,
    pub angular: Angular,
    /// What maps this part's functions to their share of the shell's, if they differ.
    pub expansion: Option<Arc<Expansion>>,
    primitives: usize,
    coefficients: Vec<f64>,
}

impl Part {
    /// The parts of each shell, by rising angular momentum.
    pub(super) fn of_shells(shells: &[Shell], form: Form) -> Vec<Vec<Self>> {
        let mut known: HashMap<_, Vec<Arc<Expansion>>> = HashMap::new();
        let mut parts = Vec::with_capacity(shells.len());
        for shell in shells {
            let (l, derivatives) = (shell.l(), shell.derivatives());
            let (primitives, coefficients) = (shell.exponents().len(), shell.bare_coefficients());
            if derivatives.is_empty() {
                let angular = form.angular();
                parts.push(vec![Self { l, angular, expansion: None, primitives, coefficients }]);
                continue;
            }
            let part = |expansion: &Arc<Expansion>| {
                let scaled = |(c, alpha): (&f64, &f64)| {
                    c * expansion.scale * alpha.powi(expansion.power as i32)
                };
                let all = coefficients.iter().zip(shell.exponents().iter().cycle());
                Self {
                    l: expansion.l,
                    angular: Angular::Cartesian,
                    expansion: Some(Arc::clone(expansion)),
                    primitives,
                    coefficients: all.map(scaled).collect(),
                }
            };
            let expand =
                || Expansion::all(l, form, derivatives).into_iter().map(Arc::new).collect();
            parts.push(
                known.entry((l, derivatives)).or_insert_with(expand).iter().map(part).collect(),
            );
        }
        parts
    }

    /// A part for each contraction of this one.
    pub(super) fn unstacked(&self) -> Vec<Self> {
        self.contractions().map(|c| Self { coefficients: c.to_vec(), ..self.clone() }).collect()
    }

    /// Each contraction's coefficients of the bare primitives.
    pub fn contractions(&self) -> std::slice::ChunksExact<'_, f64> {
        self.coefficients.chunks_exact(self.primitives)
    }
}
