//! The estimate of a contraction's error against the error, and the report of the HRR's loss.

use std::f64::consts::PI;

use gemint::{
    Basis, Engine, Error, Fold, Form, Geminal, Operator, Potentials, Shell, Suspect, Threshold,
};
use gemint_formats::{Molden, Orbitals, Text};
use gemint_methods::{F12, Settings, ThreeBody};
use gemint_quadrature::{Quadrature, Tolerance};
use gemint_tests::rounding::{Outcome, long_contraction, random_contraction, random_potential};
use gemint_tests::{basis, difference, exact_engine, repository};

fn orbitals(name: &str) -> Orbitals {
    Molden::parse(&Text::read(repository(&format!("tests/data/{name}"))).unwrap()).unwrap().orbitals
}

#[track_caller]
fn assert_covers(estimate: f64, error: f64, what: impl std::fmt::Display) {
    assert!((error..=1000.0 * error).contains(&estimate), "{what}: {estimate:e} for {error:e}");
}

#[test]
fn the_estimate_covers_the_error_of_any_operator_and_fold_within_a_thousand() {
    for seed in 0..46 {
        // An error is a random number, which differs between processors and can be near zero by
        // chance. So a job whose error is that small is drawn again. Every draw must be covered.
        let is_near = |draw: u32| {
            let Outcome { name, error, estimate } = random_contraction(seed, draw);
            assert!(error <= estimate, "{name}: {estimate:e} for {error:e}");
            estimate <= 1000.0 * error
        };
        assert!((0..3).any(is_near), "seed {seed}");
    }
}

#[test]
fn the_estimate_covers_long_sums_over_primitives_and_potentials() {
    let long_sums = (0..24).map(long_contraction);
    for Outcome { name, error, estimate } in
        long_sums.chain((0..40).map(|seed| random_potential(seed, 0)))
    {
        assert!(error <= estimate, "{name}: {estimate:e} for {error:e}");
    }
}

#[test]
fn a_narrow_geminal_of_unit_volume_keeps_twelve_digits_and_says_so() {
    const NARROW: f64 = 1e6;
    let (exponent, height) = (0.8, (NARROW / PI).powf(1.5));
    let basis =
        Basis::new(vec![Shell::new(0, [0.0; 3], &[exponent], &[1.0]).unwrap()], Form::Spherical)
            .unwrap();
    let geminal = Geminal::gaussian(NARROW).unwrap().scaled(height).unwrap();
    let (operator, fold) = (Operator::parse("G12", geminal).unwrap(), Fold::OrbitalPairs(&[1.0]));
    let engine = Engine::new(&basis, &operator, Threshold::DEFAULT).unwrap();
    let potentials = Potentials::new(&basis, &operator, Threshold::DEFAULT).unwrap();
    // The convolution of two Gaussians of unit volume, at its centre.
    let peak = |first: f64| (1.0 / (PI * (1.0 / first + 1.0 / NARROW))).powf(1.5);
    let on_grid = Quadrature::new(Tolerance::new(1e-10).unwrap()).contract(&engine, &[fold; 2]);
    for (found, expected, most) in [
        (engine.contract(&[fold; 2]), peak(exponent), 1e-12),
        (potentials.compute(&[[0.0; 3]], &[fold]), peak(2.0 * exponent), 1e-12),
        (on_grid, peak(exponent), 1e-10),
    ] {
        let found = found.unwrap();
        let (error, accuracy) = ((found.values()[0] - expected).abs(), found.accuracy());
        assert!(error <= accuracy.error() && accuracy.error() <= most, "{error:e}, {accuracy:?}");
        assert_eq!(accuracy.warning(), None);
    }
}

#[test]
fn a_nearly_dependent_orbital_of_h2_is_named_and_the_others_are_not() {
    let orbitals = orbitals("h2-aug-cc-pvtz.molden");
    let flat = Operator::parse("G12", Geminal::gaussian(1e-16).unwrap()).unwrap();
    let engine = Engine::new(orbitals.basis(), &flat, Threshold::DEFAULT).unwrap();
    let contract = |chosen: &[usize]| {
        engine.contract(&[Fold::OrbitalPairs(&orbitals.coefficients(chosen)); 2]).unwrap()
    };
    // A flat geminal leaves a product of norms.
    let (both, occupied) = (contract(&[0, 10]), contract(&[0]));
    assert_covers(both.accuracy().error(), (both[[2; 2]] - 1.0).abs(), "orbital 11");
    assert_eq!(both.accuracy().suspects, [Suspect::Orbital(1)]);
    let warning = both.accuracy().warning().unwrap();
    assert!(warning.contains("rounding") && warning.contains("orbital 2 "), "{warning}");
    assert!((occupied[[0; 2]] - 1.0).abs() <= occupied.accuracy().error());
    assert!(occupied.accuracy().error() < 1e-12 && occupied.accuracy().warning().is_none());
}

#[test]
fn large_coefficients_of_one_sign_on_each_atom_keep_within_the_estimate() {
    // The s part of that orbital of H2. As one function on each atom, it would lose three more digits.
    let basis = basis("H 0 0 0\nH 0 0 0.74", "aug-cc-pVTZ");
    let shells = basis.shells().iter().filter(|shell| shell.l() == 0).cloned().collect();
    let basis = Basis::new(shells, Form::Spherical).unwrap();
    let orbital = [1.0, -1.0]
        .map(|sign| [0.09, 2.26, 63.26, 2.6].map(|coefficient| sign * coefficient))
        .concat();
    let density = Vec::from_iter(orbital.iter().flat_map(|a| orbital.iter().map(move |b| a * b)));
    let operator = Operator::parse("C12G13", Geminal::slater(1.0).unwrap()).unwrap();
    let engine = Engine::new(&basis, &operator, Threshold::DEFAULT).unwrap();
    let [found, other] = [Fold::OrbitalPairs(&orbital), Fold::Densities(&density)]
        .map(|fold| engine.contract(&[fold; 3]).unwrap());
    assert!(difference(found.values(), other.values()) <= found.accuracy().error());
}

#[test]
fn a_larger_threshold_is_kept_without_a_warning() {
    let (orbitals, geminal) = (orbitals("lih.molden"), Geminal::slater(1.0).unwrap());
    let centers = orbitals.basis().shells().iter().map(Shell::center);
    let shells = centers
        .enumerate()
        .map(|(k, center)| Shell::new(2, center, &[0.4 * (k + 1) as f64], &[1.0]));
    let auxiliary =
        Basis::new(shells.map(Result::unwrap).collect(), orbitals.basis().form()).unwrap();
    let run = |threshold: f64| {
        let mut settings = Settings::default();
        settings.threshold = Threshold::new(threshold).unwrap();
        let f12 = F12::new(&orbitals, &geminal, 0, &settings).unwrap();
        [f12.exact().unwrap(), f12.with_cabs(&auxiliary).unwrap()]
    };
    for (coarse, exact) in run(1e-3).iter().zip(run(0.0)) {
        let error = difference(coarse.v(), exact.v()).max(difference(coarse.x(), exact.x()));
        assert!(0.0 < error && error <= coarse.accuracy().error());
        assert!(coarse.accuracy().error() < 1e-3 && coarse.accuracy().warning().is_none());
    }
}

/// Helium in two s functions, and again with a third that is a combination of them. The second
/// has the same orbitals, and `size` times a zero in the one with this `number`.
fn helium(number: usize, size: f64) -> [Orbitals; 2] {
    let shell = |exponents: &[f64], c: &[f64]| Shell::new(0, [0.0; 3], exponents, c).unwrap();
    let shells = [shell(&[2.0], &[1.0]), shell(&[0.4], &[1.0]), shell(&[2.0, 0.4], &[0.5, 0.6])];
    let overlap = (2.0 * 0.8_f64.sqrt() / 2.4).powf(1.5);
    let [even, odd] = [1.0, -1.0].map(|sign| (2.0 + 2.0 * sign * overlap).sqrt().recip());
    let plain = [even, odd, even, -odd];
    let zero = [shells[2].contractions().next().unwrap(), &[-1.0]].concat();
    let mut large = [&plain[..], &[0.0; 2]].concat();
    (0..3).for_each(|function| large[2 * function + number] += size * zero[function]);
    [(&shells[..2], plain.to_vec()), (&shells[..], large)].map(|(shells, coefficients)| {
        let basis = Basis::new(shells.to_vec(), Form::Spherical).unwrap();
        Orbitals::new(basis, coefficients, vec![2.0, 0.0]).unwrap()
    })
}

#[test]
fn f12_and_three_body_integrals_carry_the_error_of_occupied_and_virtual_orbitals() {
    let (geminal, mut settings) = (Geminal::slater(1.0).unwrap(), Settings::default());
    settings.threshold = Threshold::ZERO;
    for (number, size) in [(0, 1e2), (1, 3e4)] {
        let both = helium(number, size);
        let [exact, found] =
            [0, 1].map(|k| F12::new(&both[k], &geminal, 0, &settings).unwrap().exact().unwrap());
        let error = difference(found.v(), exact.v()).max(difference(found.x(), exact.x()));
        assert_covers(found.accuracy().error(), error, format!("F12, orbital {number}"));
        assert_eq!(found.accuracy().suspects, [Suspect::Orbital(number)]);
        assert!(found.accuracy().warning().is_some() && exact.accuracy().warning().is_none());

        let [exact, found] = [0, 1].map(|k| ThreeBody::new(&both[k], &geminal, &settings).unwrap());
        let error = (found.value([number; 6]) - exact.value([number; 6])).abs();
        assert_covers(found.accuracy().error(), error, format!("TCDUMP, orbital {number}"));
        assert_eq!(found.accuracy().suspects, [Suspect::Orbital(number)]);
    }
}

#[test]
fn a_loss_that_there_is_no_memory_to_avoid_is_reported_on_every_path() {
    let shell = |center| Shell::new(2, center, &[30.0, 0.15], &[1.0, 0.02]).unwrap();
    let basis = Basis::new(vec![shell([0.0; 3]), shell([4.1, 2.3, 1.9])], Form::Spherical).unwrap();
    let operator = Operator::parse("G12", Geminal::gaussian(0.7).unwrap()).unwrap();
    let (roomy, cramped) =
        (exact_engine(&basis, &operator), || gemint_tests::cramped_engine(&basis, &operator));
    let (mut good, mut bad) = (roomy.workspace(), cramped().workspace());
    let [good, bad] =
        [&mut good, &mut bad].map(|workspace| workspace.block(&[0, 0], &[1, 1]).unwrap());
    assert_eq!(good.loss(), None);
    assert_covers(bad.loss().unwrap(), difference(good.values(), bad.values()), "one block");

    let (dense, ordered, mut flagged) = (cramped(), cramped(), 0);
    let error = difference(&dense.dense().unwrap(), &roomy.dense().unwrap());
    let loss = dense.monitor().loss().unwrap();
    assert!(error <= loss.error && loss.to_string().contains("rounding"));
    let count = |block: &gemint::Block<'_>| {
        flagged += u64::from(block.loss().is_some());
        Ok::<_, Error>(())
    };
    ordered.try_for_each_block_in_order(count).unwrap();
    assert_eq!((flagged, roomy.monitor().loss()), (loss.blocks, None));

    let rounding =
        |engine: &Engine| engine.contract(&[Fold::Atomic; 2]).unwrap().accuracy().rounding;
    assert!(rounding(&cramped()) >= rounding(&roomy) + 0.99 * loss.error);
}

#[test]
fn a_core_primitive_that_adds_nothing_costs_a_tight_shell_on_another_atom_no_digit() {
    let (other, operator) =
        ([1.3, 0.4, -0.7], Operator::parse("G12", Geminal::gaussian(0.01).unwrap()).unwrap());
    let block = |exponents: &[f64], coefficients: &[f64]| {
        let shells = [
            Shell::new(1, [0.0; 3], &[4e4], &[1.0]),
            Shell::new(0, other, exponents, coefficients),
            Shell::new(0, other, &[1.0], &[1.0]),
        ];
        let basis = Basis::new(shells.map(Result::unwrap).to_vec(), Form::Cartesian).unwrap();
        exact_engine(&basis, &operator)
            .workspace()
            .block(&[0, 2], &[1, 2])
            .unwrap()
            .values()
            .to_vec()
    };
    gemint_tests::assert_close(&block(&[1e5, 0.05], &[1e-30, 1.0]), &block(&[0.05], &[1.0]), "p");
}
