//! The order and normalisation of functions in other programs.

use std::f64::consts::PI;

use gemint::{Basis, Form};
use gemint_algebra::{cartesian_index, components};

use crate::Error;

/// Molden's Cartesian components above p.
const MOLDEN_CARTESIANS: [&str; 3] = [
    "xx yy zz xy xz yz",
    "xxx yyy zzz xyy xxy xxz xzz yzz yyz xyz",
    "xxxx yyyy zzzz xxxy xxxz xyyy yyyz xzzz yzzz xxyy xxzz yyzz xxyz xyyz xyzz",
];

/// How a program orders and normalises the functions of a shell. `docs/conventions.md` has the table.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Convention {
    /// gemint's own.
    #[default]
    Gemint,
    /// PySCF and libcint.
    Pyscf,
    /// libint, with spherical p shells as y, z, x.
    Libint,
    /// libint as its basis reader sets it up, with p shells always as x, y, z.
    LibintCartesianP,
    /// Psi4.
    Psi4,
    /// Molden files.
    Molden,
}

/// One of another program's functions: `scale` times gemint's function `index`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Function {
    /// gemint's number for the function.
    pub index: usize,
    /// The function's norm over the norm of gemint's function.
    pub scale: f64,
}

/// The norm² of a Cartesian component where xˡ has 1.
pub(crate) fn cartesian_norm_squared(l: usize, index: usize) -> f64 {
    let odd_factorial = |n: usize| (0..n).map(|k| (2 * k + 1) as f64).product::<f64>();
    let powers = components(l).nth(index).unwrap_or([l, 0, 0]);
    powers.into_iter().map(odd_factorial).product::<f64>() / odd_factorial(l)
}

impl Convention {
    /// The functions of one contraction, in this convention's order.
    pub(crate) fn shell(self, l: usize, form: Form) -> Result<Vec<Function>, Error> {
        let by_rising_m = |k: usize| if k % 2 == 1 { l + k.div_ceil(2) } else { l - k / 2 };
        let indices: Vec<usize> = match (self, form, l) {
            (Self::Libint, Form::Spherical, 1) => vec![1, 2, 0],
            (Self::Psi4, Form::Spherical, 1) => vec![2, 0, 1],
            (Self::Psi4 | Self::Molden, Form::Spherical, 2..) => {
                (0..=2 * l).map(by_rising_m).collect()
            }
            (Self::Molden, Form::Cartesian, 2..) => {
                let names = MOLDEN_CARTESIANS.get(l - 2).ok_or_else(|| {
                    Error::new("Molden has no order for Cartesian shells above g")
                })?;
                let index =
                    |name: &str| cartesian_index(['x', 'y', 'z'].map(|x| name.matches(x).count()));
                names.split(' ').map(index).collect()
            }
            _ => (0..form.components(l)).collect(),
        };
        let scale = |index: usize| match (self, form, l) {
            (Self::Pyscf, Form::Cartesian, 2..) => (4.0 * PI / (2 * l + 1) as f64).sqrt(),
            (Self::Molden, Form::Cartesian, _) => cartesian_norm_squared(l, index).sqrt().recip(),
            _ => 1.0,
        };
        Ok(indices.into_iter().map(|index| Function { index, scale: scale(index) }).collect())
    }

    /// Every function of `basis` in this convention. Shells and contractions keep their places.
    pub fn functions(self, basis: &Basis) -> Result<Vec<Function>, Error> {
        let mut functions = Vec::new();
        for shell in basis.shells() {
            let shell_functions = self.shell(shell.l(), basis.form())?;
            for _ in shell.contractions() {
                let start = functions.len();
                functions.extend(
                    shell_functions
                        .iter()
                        .map(|function| Function { index: start + function.index, ..*function }),
                );
            }
        }
        Ok(functions)
    }
}

/// The norm of each contraction that `coefficients` gave a shell, before the shell scaled it to 1.
pub(crate) fn contraction_norms<'a>(
    shell: &'a gemint::Shell,
    coefficients: &'a [f64],
) -> impl Iterator<Item = f64> + 'a {
    let size = |values: &[f64]| values.iter().map(|value| value.abs()).sum::<f64>();
    coefficients
        .chunks(shell.exponents().len())
        .zip(shell.contractions())
        .map(move |(given, normalised)| size(given) / size(normalised))
}
