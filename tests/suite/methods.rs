//! F12 intermediates, transcorrelated integrals and fits.

use std::collections::HashSet;

use gemint::{Basis, Form, Geminal, Shell};
use gemint_formats::{Molden, Orbitals, read_geminals};
use gemint_methods::{F12, Fit, Listing, Settings, ThreeBody};
use gemint_tests::{assert_within, largest};

use crate::data::{data, flat, json};

fn lithium_hydride() -> (Molden, Geminal) {
    (
        Molden::parse(&data("lih.molden")).unwrap(),
        read_geminals(&data("lih-geminal.json")).unwrap().for_every_edge().unwrap().clone(),
    )
}

#[test]
fn v_and_x_match_the_reference_with_and_without_a_frozen_core() {
    let ((molden, geminal), expected) = (lithium_hydride(), json("lih-f12.json"));
    let exact = |frozen| {
        F12::new(&molden.orbitals, &geminal, frozen, &Settings::default()).unwrap().exact().unwrap()
    };
    let (all, valence) = (exact(0), exact(molden.molecule.core_orbitals()));
    assert_within(all.v(), &flat(&expected["V"]), 1e-11, "V");
    assert_within(all.x(), &flat(&expected["X"]), 1e-11, "X");
    assert_within(
        &[valence.v(), valence.x()].concat(),
        &[flat(&expected["V"])[15], flat(&expected["X"])[15]],
        1e-11,
        "frozen",
    );
    assert!(F12::new(&molden.orbitals, &geminal, 2, &Settings::default()).is_err());
}

#[test]
fn the_cabs_approximation_converges_to_the_exact_values() {
    let (molden, geminal) = lithium_hydride();
    let f12 = F12::new(&molden.orbitals, &geminal, 0, &Settings::default()).unwrap();
    let exact = f12.exact().unwrap();
    // Even-tempered sets on both atoms, by their highest l and the ratio of their exponents.
    let errors = [(1, 6.0_f64), (2, 3.5), (3, 2.3)].map(|(highest, ratio)| {
        let exponents = (0..).map(|k| 0.05 * ratio.powi(k)).take_while(|&exponent| exponent < 40.0);
        let places = molden
            .molecule
            .atoms()
            .iter()
            .flat_map(|atom| (0..=highest).map(move |l| (l, atom.position())));
        let shells = places.flat_map(|(l, center)| {
            exponents.clone().map(move |x| Shell::new(l, center, &[x], &[1.0]).unwrap())
        });
        let cabs = f12.with_cabs(&Basis::new(shells.collect(), Form::Spherical).unwrap()).unwrap();
        let differences: Vec<f64> = [cabs.v(), cabs.x()]
            .concat()
            .iter()
            .zip([exact.v(), exact.x()].concat())
            .map(|(a, b)| a - b)
            .collect();
        largest(&differences)
    });
    assert!(
        errors[1] < errors[0] / 5.0 && errors[2] < errors[1] / 5.0 && errors[2] < 2e-5,
        "{errors:?}"
    );
}

#[test]
fn three_body_integrals_match_the_reference_and_are_listed_once() {
    let ((molden, geminal), expected) = (lithium_hydride(), json("lih-tcdump.json"));
    let integrals = ThreeBody::new(&molden.orbitals, &geminal, &Settings::default()).unwrap();
    let elements: Vec<[usize; 6]> = serde_json::from_value(expected["elements"].clone()).unwrap();
    assert_within(
        &elements.iter().map(|&indices| integrals.value(indices)).collect::<Vec<_>>(),
        &flat(&expected["values"]),
        1e-11,
        "TCDUMP",
    );
    for (listing, pairs) in [(Listing::Unique, 28), (Listing::Pymes, 49)] {
        let class = |(indices, _): ([usize; 6], f64)| {
            let mut pairs = [0, 1, 2].map(|e| [indices[e], indices[e + 3]]);
            pairs.iter_mut().filter(|_| listing == Listing::Unique).for_each(|pair| pair.sort());
            pairs.sort();
            pairs
        };
        let classes: HashSet<_> = integrals.entries(listing).map(class).collect();
        assert_eq!(
            [classes.len(), integrals.entries(listing).count()],
            [pairs * (pairs + 1) * (pairs + 2) / 6; 2]
        );
    }
}

#[test]
fn an_open_shell_is_refused_by_f12_and_is_the_same_to_the_three_body_integrals() {
    let ((molden, geminal), settings) = (lithium_hydride(), Settings::default());
    let [open, closed] = [1.0, 2.0].map(|occupation| {
        let (basis, coefficients) =
            (molden.orbitals.basis(), molden.orbitals.coefficients(&[0, 1]));
        Orbitals::new(basis.clone(), coefficients, vec![2.0, occupation]).unwrap()
    });
    let error = F12::new(&open, &geminal, 0, &settings).unwrap_err();
    assert!(error.to_string().contains("orbital 2 has occupation 1"));
    let value =
        |orbitals| ThreeBody::new(orbitals, &geminal, &settings).unwrap().value([1, 0, 1, 1, 0, 1]);
    assert_eq!(value(&open), value(&closed));
}

#[test]
fn orbitals_or_an_ri_basis_of_another_geometry_are_refused() {
    let ((molden, geminal), settings) = (lithium_hydride(), Settings::default());
    let hydrogen = molden.molecule.atoms()[1].position();
    let shift = |shell: &Shell| match shell.center() == hydrogen {
        true => gemint_tests::random::moved(shell, hydrogen.map(|x| x + 0.01)),
        false => shell.clone(),
    };
    let shells = molden.orbitals.basis().shells().iter().map(shift).collect();
    let moved = Basis::new(shells, molden.orbitals.basis().form()).unwrap();
    let coefficients = molden.orbitals.coefficients(&[0, 1]);
    let stale = Orbitals::new(moved.clone(), coefficients, vec![2.0; 2]).unwrap();
    let f12 = F12::new(&molden.orbitals, &geminal, 0, &settings).unwrap();
    for (error, cause) in [
        (F12::new(&stale, &geminal, 0, &settings).err(), "not orthonormal"),
        (ThreeBody::new(&stale, &geminal, &settings).err(), "not orthonormal"),
        (f12.with_cabs(&moved).err(), "on other atoms"),
    ] {
        assert!(error.unwrap().to_string().contains(cause), "{cause}");
    }
}

#[test]
fn missing_virtual_orbitals_change_nothing() {
    let ((molden, geminal), expected) = (lithium_hydride(), json("lih-f12.json"));
    for kept in [&[0, 1][..], &[0, 1, 2, 5]] {
        let occupations = kept.iter().map(|&k| molden.orbitals.occupations()[k]).collect();
        let (basis, coefficients) = (molden.orbitals.basis(), molden.orbitals.coefficients(kept));
        let few = Orbitals::new(basis.clone(), coefficients, occupations).unwrap();
        let found = F12::new(&few, &geminal, 0, &Settings::default()).unwrap().exact().unwrap();
        assert_within(found.v(), &flat(&expected["V"]), 1e-11, "V");
        assert_within(found.x(), &flat(&expected["X"]), 1e-11, "X");
    }
}

#[test]
fn spherical_orbitals_over_cartesian_shells_keep_a_spherical_virtual_space() {
    let shells = [0, 2].map(|l| Shell::new(l, [0.0; 3], &[0.8], &[1.0]).unwrap());
    let v = |form: Form, coefficients: Vec<f64>| {
        let basis = Basis::new(shells.to_vec(), form).unwrap();
        let orbitals = Orbitals::new(basis, coefficients, vec![2.0]).unwrap();
        let geminal = Geminal::gaussian(1.0).unwrap();
        F12::new(&orbitals, &geminal, 0, &Settings::default()).unwrap().exact().unwrap().v()[0]
    };
    // 0.8 s + 0.6 d(z²), where d(z²) = zz - (xx + yy)/2.
    let spherical = v(Form::Spherical, vec![0.8, 0.0, 0.0, 0.6, 0.0, 0.0]);
    let cartesian = v(Form::Cartesian, vec![0.8, -0.3, 0.0, 0.0, -0.3, 0.0, 0.6]);
    assert_within(&[cartesian], &[spherical], 1e-12, "V");
}

#[test]
fn a_slater_fit_improves_with_its_terms_and_reports_its_error() {
    let mut previous = f64::INFINITY;
    for terms in [1, 3, 6, 10, 16] {
        let fit = Fit::slater(1.4, terms).unwrap();
        let errors: Vec<f64> = (0..20_000)
            .map(|k| f64::from(k) * 5e-4)
            .map(|r| fit.geminal.value(r) - (-1.4 * r).exp())
            .collect();
        assert!(
            (largest(&errors) / fit.max_error - 1.0).abs() < 0.01 && fit.rms_error < previous / 2.0,
            "{terms}: {fit:?}"
        );
        assert!(terms != 6 || fit.max_error < 0.018);
        previous = fit.rms_error;
    }
}

#[test]
fn a_fit_recovers_a_sum_of_gaussians() {
    let fit =
        Fit::function(|r| 0.7 * (-0.4 * r * r).exp() - 0.2 * (-5.0 * r * r).exp(), 8.0, 2).unwrap();
    let terms: Vec<f64> =
        fit.geminal.terms().iter().flat_map(|term| [term.coefficient, term.exponent]).collect();
    assert_within(&terms, &[0.7, 0.4, -0.2, 5.0], 1e-7, "terms");
    assert!(Fit::function(|r| 1.0 / r, 8.0, 2).is_err() && Fit::slater(1.0, 0).is_err());
}

#[test]
fn a_product_of_geminals_is_their_product_at_every_distance() {
    let f = Geminal::slater(0.9).unwrap();
    let square = f.product(&f).unwrap();
    assert_eq!(square.terms().len(), 21);
    assert_within(
        &[0.0, 0.1, 2.0].map(|r| square.value(r)),
        &[0.0, 0.1, 2.0].map(|r| f.value(r).powi(2)),
        1e-15,
        "f²",
    );
}
