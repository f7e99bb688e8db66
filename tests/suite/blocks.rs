//! Single blocks against quadrature.

use gemint::{Form, Geminal, Operator, Shell, Simd};
use gemint_tests::random::Random;
use gemint_tests::{OPERATORS, Tensor, assert_within, largest, quadrature, repository};
use serde_json::Value;

/// Compares the largest element and some others on each of `levels`.
fn check_on(
    levels: &[Simd],
    operator: &Operator,
    shells: &[Shell],
    samples: usize,
    random: &mut Random,
) {
    let blocks: Vec<Tensor> =
        levels.iter().map(|&simd| Tensor::block(operator, shells, Form::Cartesian, simd)).collect();
    let (first, scale) = (&blocks[0], largest(&blocks[0].values));
    let mut positions = vec![first.values.iter().position(|value| value.abs() == scale).unwrap()];
    positions.extend((0..samples).map(|_| random.rng.usize(..first.values.len())));
    let expected: Vec<f64> = positions
        .iter()
        .map(|&k| quadrature::element(operator, shells, &first.indices(k)))
        .collect();
    let class: Vec<usize> = shells.iter().map(Shell::l).collect();
    for (block, simd) in blocks.iter().zip(levels) {
        let found: Vec<f64> = positions.iter().map(|&k| block.values[k]).collect();
        assert_within(&found, &expected, 1e-12 * scale, format!("{operator} {class:?} on {simd}"));
        assert_within(
            &block.values,
            &first.values,
            1e-12 * scale,
            format!("{operator} {class:?} between levels"),
        );
    }
}

fn check(operator: &Operator, shells: &[Shell], samples: usize, random: &mut Random) {
    check_on(&Simd::available(), operator, shells, samples, random);
}

#[test]
fn every_unrolled_kernel_matches_quadrature() {
    let mut random = Random::new(1);
    let mut kernels = std::collections::BTreeSet::new();
    for name in OPERATORS {
        let table = std::fs::read(repository(&format!("kernels/paths/{name}.json"))).unwrap();
        let table: Value = serde_json::from_slice(&table).unwrap();
        for class in table["classes"].as_array().unwrap() {
            let Some(kernel) = class["kernel"].as_str() else { continue };
            let pairs: Vec<&str> = class["class"].as_str().unwrap().split(',').collect();
            let letters =
                [0, 1].map(|k| pairs.iter().map(move |pair| "spdf".find(&pair[k..=k]).unwrap()));
            let shells: Vec<Shell> =
                letters.into_iter().flatten().map(|l| random.shell(l, 1, 1)).collect();
            check(&random.operator(name, 1), &shells, 12, &mut random);
            kernels.insert(kernel.to_owned());
        }
    }
    assert!(kernels.len() > 50);
}

#[test]
fn random_classes_of_any_graph_match_quadrature() {
    let mut random = Random::new(2);
    let others = ["C23G13", "C12G34", "G12G34", "C34G12G13", "C14G12G13G14G23G24G34"];
    for name in OPERATORS.into_iter().chain(others) {
        for _ in 0..4 {
            let operator = random.operator(name, 1);
            let shells = random.shells(2 * operator.electrons(), 6 - operator.electrons(), 1);
            check(&operator, &shells, 6, &mut random);
        }
    }
}

#[test]
fn general_contractions_and_geminal_terms_match_quadrature() {
    let mut random = Random::new(3);
    for name in OPERATORS {
        let operator = random.operator(name, 2);
        let shells = random.shells(
            2 * operator.electrons(),
            1,
            if operator.electrons() == 2 { 4 } else { 2 },
        );
        check(&operator, &shells, 2, &mut random);
    }
}

#[test]
fn contractions_with_tight_primitives_on_both_centres_keep_their_digits() {
    let shell = |l, center| Shell::new(l, center, &[30.0, 0.15], &[1.0, 0.02]).unwrap();
    let (a, b) = ([0.0, 0.1, -0.2], [2.1, 1.3, 0.9]);
    let shells = [shell(2, a), shell(3, a), shell(2, b), shell(2, b), shell(2, b), shell(2, a)];
    let mut random = Random::new(4);
    check(&random.operator("G13G23", 1), &shells, 20, &mut random);
}

#[test]
fn a_tight_shell_of_lower_momentum_keeps_its_digits() {
    let diffuse = Shell::new(3, [0.0; 3], &[0.1], &[1.0]).unwrap();
    let tight = Shell::new(2, [1.5, 2.0, 1.0], &[40.0], &[1.0]).unwrap();
    let shells = [&diffuse, &tight, &diffuse, &tight, &diffuse, &tight].map(Shell::clone);
    let mut random = Random::new(5);
    check(&random.operator("C12G13", 1), &shells, 10, &mut random);
}

#[test]
fn diffuse_g_shells_far_apart_keep_their_digits() {
    let mut random = Random::new(6);
    (random.exponents, random.reach) = (0.02..0.05, 12.0);
    let shells: Vec<Shell> =
        (0..6).map(|k| random.shell(if k % 3 == 2 { 3 } else { 4 }, 1, 1)).collect();
    check_on(
        &[Simd::best()],
        &Operator::parse("G13G23", Geminal::gaussian(0.01).unwrap()).unwrap(),
        &shells,
        20,
        &mut random,
    );
}

#[test]
fn i_shells_work_for_two_three_and_four_electrons() {
    let mut random = Random::new(7);
    let classes: [(&str, &[usize]); 3] = [
        ("C12", &[6; 4]),
        ("C12G13G23", &[6, 6, 6, 1, 0, 1]),
        ("C12G13G14", &[6, 0, 6, 0, 0, 6, 0, 6]),
    ];
    for (name, momenta) in classes {
        let shells: Vec<Shell> = momenta.iter().map(|&l| random.shell(l, 1, 1)).collect();
        check_on(&[Simd::best()], &random.operator(name, 1), &shells, 4, &mut random);
    }
}

#[test]
fn pairs_on_one_centre_match_quadrature() {
    let mut random = Random::new(8);
    for name in OPERATORS {
        let operator = random.operator(name, 1);
        let n = operator.electrons();
        let mut shells = random.shells(2 * n, 6 - n, 1);
        (1..n).for_each(|e| {
            shells[n + e] = gemint_tests::random::moved(&shells[n + e], shells[e].center())
        });
        check(&operator, &shells, 6, &mut random);
    }
}
