//! A list of shells, and the numbering of their functions.

use std::collections::{HashMap, HashSet};
use std::ops::Range;

use super::derivative::Derivative;
use super::form::Form;
use super::part::Part;
use super::shell::{Shell, ShellInternals, used_exponents};
use crate::error::Error;
use crate::limits::MAX_COEFFICIENTS;

/// The shells of a basis, in order. Functions are numbered by shell, by contraction, by component.
#[derive(Clone, Debug, PartialEq)]
pub struct ShellList {
    shells: Vec<Shell>,
    form: Form,
    /// The first function of each shell, and then the total.
    starts: Vec<usize>,
    parts: Vec<Vec<Part>>,
}

impl ShellList {
    /// A basis of exactly these shells.
    pub fn new(shells: Vec<Shell>, form: Form) -> Result<Self, Error> {
        if shells.is_empty() {
            return Err(Error::Basis("a basis needs at least one shell".into()));
        } else if shells.len() > 1 && shells.iter().any(Shell::is_unit) {
            return Err(Error::Basis(
                "the unit function cannot share a basis with other shells".into(),
            ));
        }
        Ok(Self::number(shells, form))
    }

    fn number(shells: Vec<Shell>, form: Form) -> Self {
        let mut starts = vec![0];
        for (k, shell) in shells.iter().enumerate() {
            starts.push(starts[k] + shell.contractions().len() * form.components(shell.l()));
        }
        Self { parts: Part::of_shells(&shells, form), shells, form, starts }
    }

    /// The [derivative](Shell::derivative) of every function, as a basis like any other.
    pub fn derivative(&self, derivative: Derivative) -> Result<Self, Error> {
        let shells = self.shells.iter().map(|shell| shell.derivative(derivative));
        Ok(Self::number(shells.collect::<Result<_, _>>()?, self.form))
    }

    /// These shells, each computed one contraction at a time. The basis must share its electron with the unit function.
    #[must_use]
    pub fn stacked(mut self) -> Self {
        let plain = self.parts.iter_mut().filter(|parts| parts[0].expansion.is_none());
        plain.for_each(|parts| *parts = parts[0].unstacked());
        self
    }

    /// The shells that the kernels compute in place of one shell of this list.
    pub(crate) fn parts(&self, shell: usize) -> &[Part] {
        &self.parts[shell]
    }

    /// These functions in their order, with contractions joined into one shell where they share primitives.
    #[must_use]
    pub fn regrouped(&self) -> Self {
        let mut shells = Vec::new();
        let is_alike = |a: &Shell, b: &Shell| {
            (a.l(), a.center(), a.derivatives()) == (b.l(), b.center(), b.derivatives())
        };
        for alike in self.shells.chunk_by(is_alike) {
            let all = alike.iter().flat_map(|shell| shell.contractions().map(move |c| (shell, c)));
            let all = Vec::from_iter(all);
            let exponents = |k: usize| used_exponents(all[k]).map(f64::to_bits);
            let last_user: HashMap<u64, usize> =
                (0..all.len()).flat_map(|k| exponents(k).map(move |bits| (bits, k))).collect();
            let (mut start, mut end) = (0, 0);
            for k in 0..all.len() {
                end = exponents(k).map(|bits| last_user[&bits]).fold(end, usize::max);
                if k == end {
                    let primitives =
                        (start..=end).flat_map(exponents).collect::<HashSet<_>>().len();
                    let most = (MAX_COEFFICIENTS / primitives).max(1);
                    shells.extend(all[start..=end].chunks(most).map(Shell::merged));
                    (start, end) = (k + 1, k + 1);
                }
            }
        }
        Self::number(shells, self.form)
    }

    /// The shells.
    pub fn shells(&self) -> &[Shell] {
        &self.shells
    }

    /// Whether the basis is the function 1.
    pub fn is_unit(&self) -> bool {
        self.shells[0].is_unit()
    }

    /// Whether the functions are spherical or Cartesian.
    pub fn form(&self) -> Form {
        self.form
    }

    /// The number of functions.
    pub fn functions(&self) -> usize {
        self.starts[self.shells.len()]
    }

    /// The numbers of a shell's functions.
    ///
    /// # Panics
    /// If there is no such shell.
    pub fn functions_of(&self, shell: usize) -> Range<usize> {
        self.starts[shell]..self.starts[shell + 1]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn regrouping_joins_contractions_that_share_primitives_and_parts_the_others() {
        let shell = |exponents: &[f64], c: &[f64]| Shell::new(1, [0.0; 3], exponents, c).unwrap();
        let shells =
            vec![shell(&[4.0, 1.0], &[0.3, 0.8]), shell(&[1.0, 0.2], &[1.0, 0.0, 0.0, 1.0])];
        let regrouped = ShellList::new(shells, Form::Spherical).unwrap().regrouped();
        let exponents: Vec<&[f64]> = regrouped.shells().iter().map(Shell::exponents).collect();
        assert_eq!(exponents, [&[4.0, 1.0][..], &[0.2]]);
        assert_eq!([0, 1].map(|shell| regrouped.functions_of(shell)), [0..6, 6..9]);
    }
}
