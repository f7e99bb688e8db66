//! The MP2-F12 energy.

use gemint::{Basis, Error, Form, Geminal, Shell};
use gemint_formats::{Molden, Orbitals};
use gemint_methods::{Amplitudes, Energies, F12, Mp2F12, Settings};
use gemint_tests::random::Random;
use gemint_tests::{assert_within, largest};

use crate::data::{data, flat, heh2, json};
use crate::ranks::on_ranks;

/// The energies of HeH2 with other orbitals.
fn exact(orbitals: &Orbitals, frozen: usize, amplitudes: Amplitudes) -> Result<Energies, Error> {
    let ((molden, geminal), settings) = (heh2(), Settings::default());
    Mp2F12::new(orbitals, &molden.molecule.charges(), &geminal, frozen, &settings)?
        .with_amplitudes(amplitudes)
        .exact()
}

/// The orbitals of HeH2, with each row of coefficients changed.
fn changed(change: impl FnMut(&mut [f64])) -> Orbitals {
    let orbitals = heh2().0.orbitals;
    let mut coefficients = orbitals.coefficients(&[0, 1, 2, 3]);
    coefficients.chunks_mut(4).for_each(change);
    Orbitals::new(orbitals.basis().clone(), coefficients, orbitals.occupations().to_vec()).unwrap()
}

fn mix(row: &mut [f64], p: usize, q: usize, angle: f64) {
    let (sin, cos) = angle.sin_cos();
    (row[p], row[q]) = (cos * row[p] + sin * row[q], cos * row[q] - sin * row[p]);
}

fn check_intermediates(found: &Energies, name: &str) {
    for (values, key) in [(&found.v, "V"), (&found.x, "X"), (&found.b, "B"), (&found.c, "C")] {
        assert_within(values, &flat(&json(name)[key]), 1e-10, key);
    }
    assert!(!found.has_new_orbitals && found.warnings.is_empty(), "{:?}", found.warnings);
}

#[test]
fn heh2_matches_explicit_pair_functions_with_either_amplitudes_and_core() {
    let (orbitals, expected) = (heh2().0.orbitals, json("heh2-mp2-f12.json"));
    for (frozen, key) in [(0, "all"), (1, "frozen")] {
        for (amplitudes, name) in
            [(Amplitudes::Fixed, "fixed"), (Amplitudes::Optimised, "optimised")]
        {
            let found = exact(&orbitals, frozen, amplitudes).unwrap();
            let energies = [&expected["hf"], &expected[key]["mp2"], &expected[key][name]]
                .map(|energy| flat(energy)[0]);
            assert_within(&[found.hf, found.mp2, found.f12], &energies, 1e-10, name);
            assert!(found.accuracy.error() < 1e-9 && found.pairs[0].orbitals == [frozen; 2]);
            if frozen == 0 {
                check_intermediates(&found, "heh2-mp2-f12.json");
            }
        }
    }
}

#[test]
fn helium_with_d_shells_matches_its_reference() {
    let (molden, f) =
        (Molden::parse(&data("he-tz.molden")).unwrap(), Geminal::slater(1.0).unwrap());
    let (f, settings) = (f.scaled(-1.0).unwrap(), Settings::default());
    let found = Mp2F12::new(&molden.orbitals, &molden.molecule.charges(), &f, 0, &settings)
        .unwrap()
        .exact()
        .unwrap();
    let expected = ["mp2", "fixed"].map(|key| flat(&json("he-tz-mp2-f12.json")["all"][key])[0]);
    assert_within(&[found.mp2, found.f12], &expected, 1e-10, "energies");
    check_intermediates(&found, "he-tz-mp2-f12.json");
}

#[test]
fn mixed_swapped_rounded_or_missing_orbitals_give_the_same_energy() {
    let (given, mut random) = (heh2().0.orbitals, Random::new(3));
    let [a, b] = [random.signed(), random.signed()];
    let occupied =
        Orbitals::new(given.basis().clone(), given.coefficients(&[0, 1]), vec![2.0; 2]).unwrap();
    let cases = [
        (
            changed(|row| {
                [(0, a), (2, b)].into_iter().for_each(|(p, angle)| mix(row, p, p + 1, angle))
            }),
            true,
            1e-10,
        ),
        (changed(|row| row.swap(0, 1)), false, 1e-10),
        (changed(|row| row.iter_mut().for_each(|c| *c = (*c * 1e6).round() / 1e6)), true, 1e-7),
        (occupied, true, 1e-10),
    ];
    let expected = exact(&given, 1, Amplitudes::Fixed).unwrap();
    for (k, (orbitals, is_new, tolerance)) in cases.into_iter().enumerate() {
        let found = exact(&orbitals, 1, Amplitudes::Fixed).unwrap();
        assert_within(
            &[found.hf, found.mp2, found.f12],
            &[expected.hf, expected.mp2, expected.f12],
            tolerance,
            k,
        );
        assert_eq!((found.has_new_orbitals, found.warnings.len()), (is_new, 0), "{k}");
    }
}

#[test]
fn orbitals_that_are_no_hartree_fock_ground_state_are_refused() {
    for orbitals in [changed(|row| mix(row, 1, 2, 2e-3)), changed(|row| row.swap(1, 2))] {
        let error = exact(&orbitals, 0, Amplitudes::Fixed).unwrap_err();
        assert!(error.to_string().contains("not a converged Hartree-Fock"), "{error}");
    }
    let nearly = exact(&changed(|row| mix(row, 1, 2, 1e-4)), 0, Amplitudes::Fixed).unwrap();
    assert!(nearly.warnings[0].contains("converged only to"));
}

#[test]
fn the_ri_converges_to_the_exact_energy_and_intermediates() {
    let (basis, settings) =
        (|shells| Basis::new(shells, Form::Spherical).unwrap(), Settings::default());
    let (molden, f) = (Molden::parse(&data("he-tz.molden")).unwrap(), heh2().1);
    let method =
        Mp2F12::new(&molden.orbitals, &molden.molecule.charges(), &f, 0, &settings).unwrap();
    let exact = method.exact().unwrap();
    // One s orbital needs no more in its RI than the l of the virtual orbitals.
    let errors = [(4.0_f64, 5), (2.5, 9), (1.9, 15)].map(|(ratio, count)| {
        let shell = |(l, k)| Shell::new(l, [0.0; 3], &[0.06 * ratio.powi(k)], &[1.0]).unwrap();
        let shells = (0..3).flat_map(|l| (0..count).map(move |k| (l, k))).map(shell);
        let found = method.with_cabs(&basis(shells.collect())).unwrap();
        let pairs = [(&found.v, &exact.v), (&found.x, &exact.x), (&found.c, &exact.c)];
        let differences = Vec::from_iter(
            pairs.into_iter().flat_map(|(a, b)| a.iter().zip(b).map(|(a, b)| a - b)),
        );
        // The singles recover part of the 5.3e-4 that cc-pVTZ lacks of the Hartree-Fock limit, and at last most.
        let most = if count == 15 { -4e-4 } else { 0.0 };
        assert!((-5.3e-4..most).contains(&found.singles.unwrap()), "{:?}", found.singles);
        largest(&differences).max((found.f12 - exact.f12).abs())
    });
    assert!(errors[2] < errors[0] / 30.0 && errors[2] < 2e-5, "{errors:?}");
}

#[test]
fn ranks_share_the_work_and_notice_different_jobs() {
    let ((molden, f), expected) = (heh2(), json("heh2-mp2-f12.json"));
    let (localised, nuclei) = (changed(|row| mix(row, 0, 1, 0.6)), molden.molecule.charges());
    let energies = on_ranks(|_, settings| {
        let found = Mp2F12::new(&localised, &nuclei, &f, 0, settings).unwrap().exact().unwrap();
        assert!(settings.monitor.done() > 0);
        found.f12
    });
    assert_within(&energies, &[flat(&expected["all"]["fixed"])[0]; 3], 1e-10, "F12");
    let v = |frozen, settings: &Settings| {
        F12::new(&molden.orbitals, &f, frozen, settings).unwrap().exact()
    };
    assert_within(
        on_ranks(|_, settings| v(0, settings).unwrap())[2].v(),
        &flat(&expected["V"]),
        1e-10,
        "V",
    );
    for error in on_ranks(|rank, settings| v(rank / 2, settings).unwrap_err()) {
        assert!(error.to_string().contains("different jobs"), "{error}");
    }
}
