//! F12 intermediates, transcorrelated integrals and fits.

use std::collections::HashSet;

use gemint::{Basis, Form, Geminal, Shell};
use gemint_formats::{Molden, Orbitals, Text, read_geminals};
use gemint_methods::{F12, Fit, Listing, Settings, ThreeBody};
use gemint_tests::{assert_within, largest, repository};
use serde_json::Value;

fn data(name: &str) -> Text {
    Text::read(repository(&format!("tests/data/{name}"))).unwrap()
}

fn json(name: &str) -> Value {
    serde_json::from_slice(&std::fs::read(repository(&format!("tests/data/{name}"))).unwrap())
        .unwrap()
}

fn flat(json: &Value) -> Vec<f64> {
    json.as_array()
        .map_or_else(|| vec![json.as_f64().unwrap()], |items| items.iter().flat_map(flat).collect())
}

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
            let mut own = [0, 1, 2].map(|e| [indices[e], indices[e + 3]]);
            own.iter_mut().filter(|_| listing == Listing::Unique).for_each(|pair| pair.sort());
            own.sort();
            own
        };
        let classes: HashSet<_> = integrals.entries(listing).map(class).collect();
        assert_eq!(
            [classes.len(), integrals.entries(listing).count()],
            [pairs * (pairs + 1) * (pairs + 2) / 6; 2]
        );
    }
}

#[test]
fn an_open_shell_is_refused() {
    let (molden, geminal) = lithium_hydride();
    let open = Orbitals::new(
        molden.orbitals.basis().clone(),
        molden.orbitals.coefficients(&[0, 1]),
        vec![2.0, 1.0],
    )
    .unwrap();
    let errors = [
        F12::new(&open, &geminal, 0, &Settings::default()).err(),
        ThreeBody::new(&open, &geminal, &Settings::default()).err(),
    ];
    assert!(
        errors.iter().all(|error| error
            .as_ref()
            .unwrap()
            .to_string()
            .contains("orbital 2 has occupation 1"))
    );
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
