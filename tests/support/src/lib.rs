//! What the tests across crates share: an independent evaluation, and seeded random inputs.

pub mod fold;
pub mod on_grid;
pub mod paper;
pub mod promise;
pub mod quadrature;
pub mod random;
pub mod rounding;
pub mod systems;
mod tensor;

use std::path::{Path, PathBuf};

pub use fold::fold_dense;
use gemint::{Basis, Engine, Form, Operator, Threshold};
use gemint_formats::{BasisSet, Molecule, Text, XyzOptions};
pub use tensor::Tensor;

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
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../..").join(path)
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

/// An engine that screens nothing, and has no memory to spare for avoiding the HRR.
pub fn cramped_engine(basis: &Basis, operator: &Operator) -> Engine {
    let mut blocks = exact_engine(basis, operator).as_ref().clone();
    blocks.spare_memory = 0;
    blocks.into()
}

/// The largest magnitude.
pub fn largest(values: &[f64]) -> f64 {
    values.iter().fold(0.0, |largest, value| value.abs().max(largest))
}

/// The largest difference of two lists of one length.
pub fn difference(a: &[f64], b: &[f64]) -> f64 {
    assert_eq!(a.len(), b.len());
    a.iter().zip(b).map(|(a, b)| (a - b).abs()).max_by(f64::total_cmp).unwrap_or(0.0)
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
