//! A list of shells, and the numbering of their functions.

use std::collections::{HashMap, HashSet};
use std::ops::Range;

use gemint_kernels::cartesians;

use crate::shell::{MAX_COEFFICIENTS, used_exponents};
use crate::{Error, Shell};

/// The angular part of the functions.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Form {
    /// Real solid harmonics of unit norm: x, y, z for p, and m = -l..l above.
    #[default]
    Spherical,
    /// xx, xy, xz, yy, yz, zz and so on, with xˡ of unit norm.
    Cartesian,
}

impl Form {
    /// The number of functions in one contraction of angular momentum `l`.
    pub fn components(self, l: usize) -> usize {
        match self {
            Self::Spherical => 2 * l + 1,
            Self::Cartesian => cartesians(l),
        }
    }

    /// Each function of angular momentum `l` as a sum of Cartesian ones, by position and coefficient.
    pub fn expansion(self, l: usize) -> Result<Vec<Vec<(usize, f64)>>, Error> {
        if l > crate::MAX_L {
            Err(Error::AngularMomentum(l))
        } else {
            Ok(crate::harmonics::expansion(l, self))
        }
    }
}

/// Shells in order. Functions are numbered by shell, by contraction, by component.
#[derive(Clone, Debug, PartialEq)]
pub struct Basis {
    shells: Vec<Shell>,
    form: Form,
    /// The first function of each shell, and then the total.
    starts: Vec<usize>,
}

impl Basis {
    /// A basis of exactly these shells.
    pub fn new(shells: Vec<Shell>, form: Form) -> Result<Self, Error> {
        if shells.is_empty() {
            return Err(Error::Basis("a basis needs at least one shell".into()));
        }
        Ok(Self::number(shells, form))
    }

    fn number(shells: Vec<Shell>, form: Form) -> Self {
        let mut starts = vec![0];
        for (k, shell) in shells.iter().enumerate() {
            starts.push(starts[k] + shell.contractions().len() * form.components(shell.l()));
        }
        Self { shells, form, starts }
    }

    /// The same functions in the same order, in the shells that are fastest to compute.
    ///
    /// Neighbouring contractions of one centre and angular momentum become one shell where they
    /// share primitives, which are then computed once. Those that share none are parted.
    #[must_use]
    pub fn regrouped(&self) -> Self {
        let mut shells = Vec::new();
        for alike in self.shells.chunk_by(|a, b| a.l() == b.l() && a.center() == b.center()) {
            let all: Vec<_> = alike
                .iter()
                .flat_map(|shell| shell.contractions().map(move |c| (shell, c)))
                .collect();
            let exponents = |k: usize| used_exponents(all[k]).map(f64::to_bits);
            let last_user: HashMap<u64, usize> =
                (0..all.len()).flat_map(|k| exponents(k).map(move |bits| (bits, k))).collect();
            let (mut start, mut end) = (0, 0);
            for k in 0..all.len() {
                end = exponents(k).map(|bits| last_user[&bits]).fold(end, usize::max);
                if k == end {
                    let primitives =
                        (start..=end).flat_map(exponents).collect::<HashSet<_>>().len();
                    shells.extend(
                        all[start..=end]
                            .chunks((MAX_COEFFICIENTS / primitives).max(1))
                            .map(Shell::merged),
                    );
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
