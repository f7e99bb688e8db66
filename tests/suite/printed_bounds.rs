//! The paper's bounds as they are printed, on the examples that break them.
//!
//! Each pair is the square of a normalised function. For s functions on one centre,
//! the paper's σ is 0, so that h = (2α/π)^(3/2), ζ = 2α and Y = 0.

use std::f64::consts::{E, PI};

use gemint::{Basis, Form, Geminal, Geminals, Operator, Shell};
use gemint_tests::paper::{self, PairBound};
use gemint_tests::promise::check_job;
use gemint_tests::{exact_engine, largest};
use nalgebra::Matrix3;

fn height(alpha: f64) -> f64 {
    (2.0 * alpha / PI).powf(1.5)
}

/// ⟨1⟩ with a geminal of this exponent.
fn plain(alpha: f64, lambda: f64) -> f64 {
    height(alpha) * (PI / (2.0 * alpha + lambda)).powf(1.5)
}

/// ⟨1⟩ with that and the Coulomb factor.
fn coulomb(alpha: f64, lambda: f64) -> f64 {
    height(alpha) * 2.0 * PI / (2.0 * alpha + lambda)
}

/// The largest of a factor in a system.
fn most(alphas: &[f64], factor: impl Fn(f64) -> f64) -> f64 {
    alphas.iter().map(|&alpha| factor(alpha)).fold(0.0, f64::max)
}

/// The largest integral of the block in which electron i has the pair `alphas[i]`. It also checks
/// that our bound and the paper's corrected one hold, and that no level of screening drops the block.
fn integral(name: &str, alphas: &[f64], lambdas: &[f64]) -> f64 {
    let alike = Operator::parse(name, Geminal::gaussian(1.0).unwrap()).unwrap();
    let edges =
        alike.geminals().zip(lambdas).map(|((edge, _), &x)| (edge, Geminal::gaussian(x).unwrap()));
    let operator = Operator::parse(name, Geminals::by_edge(edges)).unwrap();
    let shells: Vec<Shell> =
        alphas.iter().map(|&alpha| Shell::new(0, [0.0; 3], &[alpha], &[1.0]).unwrap()).collect();
    let pairs: Vec<PairBound> = shells.iter().map(|shell| PairBound::new(shell, shell)).collect();
    let (all, basis) =
        (Vec::from_iter(0..shells.len()), Basis::new(shells, Form::Spherical).unwrap());
    let exact = exact_engine(&basis, &operator);
    let size = largest(exact.workspace().block(&all, &all).unwrap().values());
    assert!(size <= exact.bound(&all, &all).unwrap(), "{name}");
    assert!(size <= paper::bound(&operator, &Vec::from_iter(&pairs)) * (1.0 + 1e-12), "{name}");
    check_job(&basis, &operator, 0.99 * size);
    size
}

/// Checks both against the figures in `docs/screening.md`.
#[track_caller]
fn assert_exceeds(integral: f64, printed: f64, documented: [f64; 2]) {
    let is_near = |(found, known): (f64, f64)| (found / known - 1.0).abs() < 3e-3;
    assert!(integral > printed, "{integral} is within {printed}");
    assert!([integral, printed].into_iter().zip(documented).all(is_near), "{integral}, {printed}");
}

#[test]
fn the_cyclic_sextet_lacks_its_coulomb_factor() {
    let (zeta, lambda) = (20.0, 1.0);
    let (end, middle) = (zeta + lambda, zeta + 2.0 * lambda);
    let delta = Matrix3::new(end, 0.0, -lambda, 0.0, end, -lambda, -lambda, -lambda, middle);
    let printed = height(10.0).powi(3) * (PI.powi(3) / delta.determinant()).powf(1.5);
    assert_exceeds(integral("C12G13G23", &[10.0; 3], &[lambda; 2]), printed, [2.756, 0.754]);
}

#[test]
fn the_pair_bounds_of_both_chains_leave_out_a_role() {
    // Both printed bounds read max(⟨1⟩^{12,a} max⟨1⟩^b, ⟨1⟩^b max⟨1⟩^{12,a}) times max⟨1⟩², which is 1.
    let printed = |alphas: &[f64], [a, b]: [f64; 2]| {
        let first = coulomb(0.1, a) * most(alphas, |alpha| plain(alpha, b));
        first.max(plain(0.1, b) * most(alphas, |alpha| coulomb(alpha, a)))
    };
    for (name, alphas, lambdas, documented) in [
        ("C12G13G34", [10.0, 0.1, 10.0, 10.0], [1.0, 1.0], [0.3785, 0.3270]),
        ("C12G14G23", [100.0, 100.0, 100.0, 0.1], [1.0, 10.0], [0.672, 0.0782]),
    ] {
        assert_exceeds(integral(name, &alphas, &lambdas), printed(&alphas, lambdas), documented);
    }
}

#[test]
fn a_triangle_of_geminals_cannot_give_each_electron_one_edge() {
    let printed = coulomb(0.01, 1.0) * plain(0.01, 1.0).powi(2) * plain(0.01, 0.0);
    assert_exceeds(integral("C12G13G14G34", &[0.01; 4], &[1.0; 3]), printed, [4.01e-8, 2.36e-8]);
}

#[test]
fn a_stationary_sigma_above_1_gives_an_envelope_that_grows() {
    // For a pp pair with α = 1, ⟨1⟩ is stationary at σ = (ζ + λ) / (2.5 ζ).
    let (zeta, lambda) = (2.0, 100.0);
    let sigma = (zeta + lambda) / (2.5 * zeta);
    let height = 4_f64.powf(0.75) / (PI * PI.sqrt() / 2.0) / (E * sigma);
    let printed = height * (PI / ((1.0 - sigma) * zeta + lambda)).powf(1.5) * plain(1e4, 0.0);
    assert_eq!(sigma, 20.4);

    // The value of ⟨1⟩ at the centre is then no longer its largest: put electron 2 on a lobe.
    let shells = [(1, 0.0, 1.0), (0, 0.7, 1e4)]
        .map(|(l, x, alpha)| Shell::new(l, [x, 0.0, 0.0], &[alpha], &[1.0]).unwrap());
    let operator = Operator::parse("G12", Geminal::gaussian(lambda).unwrap()).unwrap();
    let engine = exact_engine(&Basis::new(shells.to_vec(), Form::Spherical).unwrap(), &operator);
    let size = largest(engine.workspace().block(&[0, 1], &[0, 1]).unwrap().values());
    assert!(size <= engine.bound(&[0, 1], &[0, 1]).unwrap());
    assert_exceeds(size, printed, [2.00e-3, 2.13e-4]);
}
