//! Derivatives of shells, the squared gradient, and the matrices of one electron.

use gemint::{
    Basis, Derivative, Engine, Fold, Form, OneElectron, Operator, Shell, Simd, Threshold,
};
use gemint_tests::promise::OTHER_GRAPHS;
use gemint_tests::random::{Random, moved};
use gemint_tests::{OPERATORS, Tensor, assert_close, assert_within, exact_engine, largest};

fn block(operator: &Operator, shells: &[Shell], form: Form) -> Vec<f64> {
    Tensor::block(operator, shells, form, Simd::best()).values
}

fn with(shells: &[Shell], index: usize, shell: Shell) -> Vec<Shell> {
    let mut replaced = shells.to_vec();
    replaced[index] = shell;
    replaced
}

fn sum(terms: &[Vec<f64>]) -> Vec<f64> {
    (0..terms[0].len()).map(|k| terms.iter().map(|term| term[k]).sum()).collect()
}

#[test]
fn the_derivatives_of_all_shells_sum_to_zero() {
    let names = OPERATORS.into_iter().chain(OTHER_GRAPHS).filter(|name| !name.contains('N'));
    for (seed, name) in (0..63).zip(names.cycle()) {
        let mut random = Random::new(seed);
        let (operator, form) =
            (random.operator(name, 2), [Form::Spherical, Form::Cartesian][seed as usize % 2]);
        let n = operator.electrons();
        let shells = random.shells(2 * n, [4, 2, 1][n - 2], if n < 4 { 2 } else { 1 });
        let axis = Derivative::GRADIENT[random.rng.usize(..3)];
        let term = |k: usize| {
            block(&operator, &with(&shells, k, shells[k].derivative(axis).unwrap()), form)
        };
        let terms = Vec::from_iter((0..2 * n).map(term));
        let size = terms.iter().map(|term| largest(term)).fold(0.0, f64::max);
        assert!(size > 0.0 && largest(&sum(&terms)) < 1e-12 * size, "{name}, seed {seed}");
    }
}

#[test]
fn a_derivative_is_minus_that_by_the_centre_up_to_h_shells() {
    const STEP: f64 = 1e-3;
    let mut random = Random::new(1);
    let operator = random.operator("N1G12", 2);
    for l in 0..=5 {
        let shells = with(&random.shells(4, 2, 2), 2, random.shell(l, 2, 2));
        let at = |steps: f64, weight: f64| {
            let mut center = shells[2].center();
            center[l % 3] += steps * STEP;
            let values =
                block(&operator, &with(&shells, 2, moved(&shells[2], center)), Form::Spherical);
            Vec::from_iter(values.iter().map(|value| value * weight / (12.0 * STEP)))
        };
        let expected = sum(&[at(-2.0, -1.0), at(-1.0, 8.0), at(1.0, -8.0), at(2.0, 1.0)]);
        let shells = with(&shells, 2, shells[2].derivative(Derivative::GRADIENT[l % 3]).unwrap());
        assert_within(
            &block(&operator, &shells, Form::Spherical),
            &expected,
            1e-9 * largest(&expected),
            l,
        );
    }
}

#[test]
fn the_laplacian_is_the_sum_of_three_second_derivatives_up_to_g_shells() {
    let mut random = Random::new(2);
    let operator = random.operator("C12G12", 1);
    for (l, form) in (0..=4).flat_map(|l| [(l, Form::Spherical), (l, Form::Cartesian)]) {
        let (shells, original) = (random.shells(4, 2, 2), random.shell(l, 2, 1));
        let of =
            |shell: Result<Shell, _>| block(&operator, &with(&shells, 1, shell.unwrap()), form);
        let twice = Derivative::GRADIENT
            .map(|axis| of(original.derivative(axis).unwrap().derivative(axis)));
        assert_close(&of(original.derivative(Derivative::Laplacian)), &sum(&twice), l);
    }
}

#[test]
fn shells_that_are_too_high_and_unknown_names_are_refused() {
    let shell = |l| Shell::new(l, [0.0; 3], &[1.0], &[1.0]).unwrap();
    for (l, derivative, cause) in [
        (6, Derivative::Y, "up to l = 5, but a shell has l = 6"),
        (5, Derivative::Laplacian, "up to l = 4"),
    ] {
        assert!(shell(l).derivative(derivative).unwrap_err().to_string().contains(cause));
    }
    assert!("xx".parse::<Derivative>().unwrap_err().to_string().contains("not `xx`"));
}

#[test]
fn regrouping_keeps_derivatives_apart_from_plain_shells() {
    let plain = Random::new(3).shell(1, 2, 1);
    let slope = plain.derivative(Derivative::Z).unwrap();
    let basis = Basis::new(vec![plain, slope.clone(), slope], Form::Spherical).unwrap();
    assert_eq!(basis.regrouped().shells().len(), 2);
    assert_close(&basis.regrouped().overlap().unwrap(), &basis.overlap().unwrap(), "overlap");
}

/// ∇² may move to the other function of an electron that only a flat geminal touches.
#[test]
fn digits_that_a_laplacian_of_a_core_function_loses_are_reported() {
    let shell = |exponent: f64| Shell::new(0, [0.0; 3], &[exponent], &[1.0]).unwrap();
    let (core, diffuse) = (shell(1e7), shell(0.01));
    let laplacian = |shell: &Shell| shell.derivative(Derivative::Laplacian).unwrap();
    let basis = Basis::new(
        vec![laplacian(&core), diffuse.clone(), core, laplacian(&diffuse)],
        Form::Spherical,
    )
    .unwrap();
    let flat = Operator::parse("G12", gemint::Geminal::gaussian(1e-30).unwrap()).unwrap();
    let engine = exact_engine(&basis, &flat);
    let mut workspace = engine.workspace();
    let [(bad, loss), (good, none)] = [[0, 1], [2, 3]].map(|[bra, ket]| {
        let block = workspace.block(&[bra, 1], &[ket, 1]).unwrap();
        (block.values()[0], block.loss())
    });
    assert!(
        none.is_none()
            && loss.is_some_and(|loss| (bad - good).abs() < loss && loss < 1e-4 * good.abs())
    );
    assert!(engine.monitor().loss().unwrap().to_string().contains("derivative"));

    let unit = |k: usize| Vec::from_iter((0..4).map(|index| f64::from(index == k)));
    let (bra, ket) = (unit(0), unit(1));
    let tensor = engine
        .contract(&[Fold::Orbitals { bra: &bra, ket: &ket }, Fold::OrbitalPairs(&ket)])
        .unwrap();
    assert!((tensor.values()[0] - good).abs() < tensor.accuracy().error());

    // The kinetic matrix takes the good way round, in either order.
    let plain = basis.slice(1..3).unwrap();
    let kinetic = OneElectron::Kinetic.matrix(&plain, &plain).unwrap();
    assert_close(&kinetic[1..3], &[-0.5 * good; 2], "kinetic");
}

#[test]
fn the_kinetic_energy_of_a_primitive_is_its_closed_form_up_to_i_shells() {
    for l in 0..=6 {
        let basis = Basis::new(
            vec![Shell::new(l, [0.1, 0.2, 0.3], &[1.7], &[1.0]).unwrap()],
            Form::Spherical,
        )
        .unwrap();
        let n = basis.functions();
        let expected = Vec::from_iter(
            (0..n * n).map(|at| f64::from(at % (n + 1) == 0) * 1.7 * (l as f64 + 1.5)),
        );
        assert_close(&OneElectron::Kinetic.matrix(&basis, &basis).unwrap(), &expected, l);
    }
}

/// For one Gaussian f with exponent λ, (∇f)² = 3 λ f² + ∇²(f²)/4, and that ∇² moves to the functions by parts.
#[test]
fn the_squared_gradient_of_a_gaussian_follows_from_laplacians_of_the_functions() {
    let mut random = Random::new(4);
    let (lambda, shells) = (0.9, random.shells(4, 3, 2));
    let operator = |name, exponent| {
        Operator::parse(name, gemint::Geminal::gaussian(exponent).unwrap()).unwrap()
    };
    let square = operator("G12", 2.0 * lambda);
    let term = |derivatives: [&[Derivative]; 2], factor: f64| {
        let mut differentiated = shells.clone();
        for (index, all) in [0, 2].into_iter().zip(derivatives) {
            all.iter().for_each(|&derivative| {
                differentiated[index] = differentiated[index].derivative(derivative).unwrap()
            });
        }
        Vec::from_iter(
            block(&square, &differentiated, Form::Spherical).iter().map(|value| factor * value),
        )
    };
    let mut terms = vec![
        term([&[], &[]], 3.0 * lambda),
        term([&[Derivative::Laplacian], &[]], 0.25),
        term([&[], &[Derivative::Laplacian]], 0.25),
    ];
    terms.extend(Derivative::GRADIENT.map(|axis| term([&[axis], &[axis]], 0.5)));
    for name in ["D12D12", "D21D21"] {
        assert_close(&block(&operator(name, lambda), &shells, Form::Spherical), &sum(&terms), name);
    }
    let engine = Engine::new(
        &Basis::new(shells, Form::Spherical).unwrap(),
        &operator("D12D12", lambda),
        Threshold::ZERO,
    );
    assert_eq!(engine.unwrap().symmetries().len(), 2);
}
