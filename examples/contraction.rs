//! Orbital integrals, an expectation value and a Fock-like matrix of water, each from one call.
//!
//! `cargo run --release --example contraction`

use gemint::{Engine, Fold, Geminal, Operator, Threshold};
use gemint_formats::{Molden, Text};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let orbitals =
        Molden::parse(&Text::new("water.molden", include_str!("water.molden")))?.orbitals;
    let operator = Operator::parse("C12G13", Geminal::slater(1.0)?)?;
    let engine = Engine::new(orbitals.basis(), &operator, Threshold::new(1e-10)?)?;

    // ⟨ijk| C12 G13 |lmn⟩ over the occupied orbitals.
    let (occupied, count) =
        (orbitals.coefficients(&orbitals.occupied()), orbitals.occupied().len());
    let tensor = engine.contract(&[Fold::Orbitals { bra: &occupied, ket: &occupied }; 3])?;
    println!("orbital integrals: shape {:?}, <000|000> = {:.10}", tensor.shape(), tensor[[0; 6]]);

    // C12 G13 between three copies of the electron density, D = 2 C Cᵀ.
    let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(x, y)| x * y).sum::<f64>();
    let density: Vec<f64> = occupied
        .chunks(count)
        .flat_map(|a| occupied.chunks(count).map(move |b| 2.0 * dot(a, b)))
        .collect();
    let value = engine.contract(&[Fold::Densities(&density); 3])?[[0; 3]];
    println!("expectation value: {value:.8}");

    // The field that electron 1 feels from the other two. Its trace with D is that value again.
    let matrix =
        engine.contract(&[Fold::Atomic, Fold::Densities(&density), Fold::Densities(&density)])?;
    let trace = dot(matrix.values(), &density);
    println!("Fock-like matrix: shape {:?}, trace with the density {trace:.8}", matrix.shape());
    assert!((trace - value).abs() < 1e-8);
    Ok(())
}
