//! What the tests across crates share: an independent evaluation, and seeded random inputs.

pub mod paper;
pub mod promise;
pub mod quadrature;
pub mod random;
pub mod rounding;
pub mod systems;

use std::path::{Path, PathBuf};

use gemint::{Basis, Engine, Fold, Form, Operator, Shell, Simd, Threshold};
use gemint_formats::{BasisSet, Molecule, Text, XyzOptions};

/// The operators with a spec.
pub const OPERATORS: [&str; 11] = [
    "G12",
    "C12",
    "C12G12",
    "G13G23",
    "C12G13",
    "C12G23",
    "C12G13G23",
    "C12G14G23",
    "C12G13G34",
    "C12G13G14",
    "C12G13G14G23G34",
];

/// A path from the root of the repository.
pub fn repository(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("..").join(path)
}

/// A built-in basis set on atoms given as XYZ lines.
pub fn basis(atoms: &str, name: &str) -> Basis {
    let molecule = Molecule::from_xyz(&Text::new("atoms", atoms), XyzOptions::default()).unwrap();
    BasisSet::named(name).unwrap().basis(&molecule, Form::Spherical).unwrap()
}

/// An engine that screens nothing.
pub fn exact_engine(basis: &Basis, operator: &Operator) -> Engine {
    Engine::new(basis, operator, Threshold::ZERO).unwrap()
}

/// A block that owns its values.
#[derive(Clone, Debug)]
pub struct Tensor {
    /// The length of each index.
    pub shape: Vec<usize>,
    /// Row-major values.
    pub values: Vec<f64>,
}

impl Tensor {
    /// The unscreened block over `shells`, the bras and then the kets.
    pub fn block(operator: &Operator, shells: &[Shell], form: Form, simd: Simd) -> Self {
        let engine =
            exact_engine(&Basis::new(shells.to_vec(), form).unwrap(), operator).with_simd(simd);
        let numbers: Vec<usize> = (0..shells.len()).collect();
        let (bra, ket) = numbers.split_at(operator.electrons());
        let mut workspace = engine.workspace();
        let block = workspace.block(bra, ket).unwrap();
        Self { shape: block.shape().to_vec(), values: block.values().to_vec() }
    }

    /// The indices of a row-major position.
    pub fn indices(&self, mut position: usize) -> Vec<usize> {
        let mut indices = self.shape.clone();
        for index in indices.iter_mut().rev() {
            (*index, position) = (position % *index, position / *index);
        }
        indices
    }

    /// The value at `indices`.
    pub fn at(&self, indices: &[usize]) -> f64 {
        self.values[indices
            .iter()
            .zip(&self.shape)
            .fold(0, |position, (index, length)| position * length + index)]
    }
}

/// Folds a dense tensor over `functions` by plain loops, one electron at a time.
pub fn fold_dense(dense: &[f64], functions: usize, folds: &[Fold<'_>]) -> Tensor {
    let (n, square) = (folds.len(), functions * functions);
    let physicists = Tensor { shape: vec![functions; 2 * n], values: dense.to_vec() };
    let by_electron = |position: usize| {
        let indices = physicists.indices(position);
        physicists.at(&[0, 1]
            .into_iter()
            .flat_map(|half| indices.iter().copied().skip(half).step_by(2))
            .collect::<Vec<_>>())
    };
    let (mut values, mut lengths): (Vec<f64>, Vec<Vec<usize>>) =
        ((0..dense.len()).map(by_electron).collect(), Vec::new());
    let outer = |bra: &[f64], ket: &[f64], p: usize, q: usize| -> Vec<f64> {
        (0..square)
            .map(|ab| {
                bra[ab / functions * (bra.len() / functions) + p]
                    * ket[ab % functions * (ket.len() / functions) + q]
            })
            .collect()
    };
    for fold in folds.iter().rev() {
        let (own, matrices): (_, Vec<Vec<f64>>) = match *fold {
            Fold::Densities(all) => {
                (vec![all.len() / square], all.chunks(square).map(<[f64]>::to_vec).collect())
            }
            Fold::Orbitals { bra, ket } => {
                let (ps, qs) = (bra.len() / functions, ket.len() / functions);
                (vec![ps, qs], (0..ps * qs).map(|k| outer(bra, ket, k / qs, k % qs)).collect())
            }
            Fold::OrbitalPairs(both) => {
                let all: Vec<_> = (0..both.len() / functions)
                    .flat_map(|p| (0..=p).map(move |q| outer(both, both, p, q)))
                    .collect();
                (vec![all.len()], all)
            }
            _ => (
                vec![functions; 2],
                (0..square)
                    .map(|k| (0..square).map(|ab| f64::from(u8::from(ab == k))).collect())
                    .collect(),
            ),
        };
        // Contracts the last pair of indices, and puts the new ones first.
        values = matrices
            .iter()
            .flat_map(|matrix| {
                values
                    .chunks(square)
                    .map(move |row| row.iter().zip(matrix).map(|(x, y)| x * y).sum())
            })
            .collect();
        lengths.insert(0, own);
    }
    let grouped = Tensor { shape: lengths.concat(), values };
    let mut result = Tensor {
        shape: [0, 1]
            .into_iter()
            .flat_map(|half| lengths.iter().filter_map(move |own| own.get(half).copied()))
            .collect(),
        values: Vec::new(),
    };
    for position in 0..grouped.values.len() {
        let indices = result.indices(position);
        let mut kets = indices[n..].iter().copied();
        let own: Vec<usize> = (0..n)
            .flat_map(|e| {
                [Some(indices[e]), if lengths[e].len() == 2 { kets.next() } else { None }]
            })
            .flatten()
            .collect();
        result.values.push(grouped.at(&own));
    }
    result
}

/// The largest magnitude.
pub fn largest(values: &[f64]) -> f64 {
    values.iter().fold(0.0, |largest, value| value.abs().max(largest))
}

/// Asserts that no value is further than `tolerance` from the expected one.
#[track_caller]
pub fn assert_within(
    found: &[f64],
    expected: &[f64],
    tolerance: f64,
    what: impl std::fmt::Display,
) {
    assert_eq!(found.len(), expected.len(), "{what}");
    for (k, (a, b)) in found.iter().zip(expected).enumerate() {
        assert!(
            (a - b).abs() <= tolerance,
            "{what}: value {k} is {a:e}, not {b:e} within {tolerance:.1e}"
        );
    }
}

/// Asserts agreement to 12 digits of the largest expected value, which must not be zero.
#[track_caller]
pub fn assert_close(found: &[f64], expected: &[f64], what: impl std::fmt::Display) {
    assert!(largest(expected) > 0.0, "{what}: nothing to compare with");
    assert_within(found, expected, 1e-12 * largest(expected), what);
}

/// The time that `work` takes.
pub fn seconds(work: impl FnOnce()) -> f64 {
    let start = std::time::Instant::now();
    work();
    start.elapsed().as_secs_f64()
}
