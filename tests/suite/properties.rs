//! Facts that any exact integral obeys, on seeded random blocks.

use gemint::{Form, Geminal, Geminals, Operator, Shell, Simd};
use gemint_tests::quadrature::{Gaussian, primitive_integral};
use gemint_tests::random::{Random, moved};
use gemint_tests::{OPERATORS, Tensor, assert_close};
use nalgebra::{Rotation3, Vector3};

fn block(operator: &Operator, shells: &[Shell]) -> Tensor {
    Tensor::block(operator, shells, Form::Spherical, Simd::best())
}

/// Runs `check` on a few random blocks of each operator.
fn for_random_blocks(seed: u64, mut check: impl FnMut(&Operator, &[Shell], &mut Random)) {
    let mut random = Random::new(seed);
    for name in OPERATORS.repeat(3) {
        let operator = random.operator(name, 2);
        let shells = random.shells(2 * operator.electrons(), 5 - operator.electrons(), 2);
        check(&operator, &shells, &mut random);
    }
}

/// Checks that `operator` over the shells taken in `order` gives the transposed block.
fn assert_transposes(expected: &Tensor, operator: &Operator, shells: &[Shell], order: &[usize]) {
    let other = block(operator, &order.iter().map(|&k| shells[k].clone()).collect::<Vec<_>>());
    let transposed = |position: usize| {
        let indices = expected.indices(position);
        other.at(&order.iter().map(|&k| indices[k]).collect::<Vec<_>>())
    };
    assert_close(
        &(0..expected.values.len()).map(transposed).collect::<Vec<_>>(),
        &expected.values,
        operator,
    );
}

#[test]
fn translation_changes_nothing() {
    for_random_blocks(1, |operator, shells, random| {
        let shift = random.point().map(|x| 20.0 * x);
        let shifted: Vec<Shell> =
            shells.iter().map(|s| moved(s, [0, 1, 2].map(|x| s.center()[x] + shift[x]))).collect();
        assert_close(&block(operator, &shifted).values, &block(operator, shells).values, operator);
    });
}

#[test]
fn rotation_keeps_the_norm_of_a_spherical_block() {
    for_random_blocks(2, |operator, shells, random| {
        let rotation = Rotation3::new(3.0 * Vector3::from(random.point()));
        let turned: Vec<Shell> = shells
            .iter()
            .map(|s| moved(s, (rotation * Vector3::from(s.center())).into()))
            .collect();
        let norm = |shells: &[Shell]| {
            [block(operator, shells).values.iter().map(|v| v * v).sum::<f64>().sqrt()]
        };
        assert_close(&norm(&turned), &norm(shells), operator);
    });
}

#[test]
fn rotation_turns_p_shells_as_vectors() {
    let mut random = Random::new(3);
    for name in OPERATORS {
        let operator = random.operator(name, 2);
        let shells: Vec<Shell> =
            (0..2 * operator.electrons()).map(|_| random.shell(1, 1, 1)).collect();
        let rotation = Rotation3::new(3.0 * Vector3::from(random.point()));
        let turned: Vec<Shell> = shells
            .iter()
            .map(|s| moved(s, (rotation * Vector3::from(s.center())).into()))
            .collect();
        let mut values = block(&operator, &shells).values;
        for _ in &shells {
            // Turns the last index and moves it to the front.
            let rows: Vec<_> =
                values.chunks(3).map(|row| rotation * Vector3::from_row_slice(row)).collect();
            values = (0..3).flat_map(|x| rows.iter().map(move |row| row[x])).collect();
        }
        assert_close(&block(&operator, &turned).values, &values, operator);
    }
}

#[test]
fn exchanging_an_electrons_bra_and_ket_transposes_the_block() {
    for_random_blocks(4, |operator, shells, random| {
        let n = operator.electrons();
        let mut order: Vec<usize> = (0..2 * n).collect();
        let electron = random.rng.usize(..n);
        order.swap(electron, n + electron);
        assert_transposes(&block(operator, shells), operator, shells, &order);
    });
}

#[test]
fn relabelling_electrons_transposes_the_block() {
    for_random_blocks(5, |operator, shells, random| {
        let n = operator.electrons();
        let mut old: Vec<usize> = (0..n).collect();
        random.rng.shuffle(&mut old);
        let new = |electron: usize| 1 + old.iter().position(|&e| e + 1 == electron).unwrap();
        let relabel =
            |c: char| c.to_digit(10).map_or(c.to_string(), |digit| new(digit as usize).to_string());
        let name: String = operator.to_string().chars().map(relabel).collect();
        let geminals = Geminals::by_edge(
            operator.geminals().map(|(edge, geminal)| (edge.map(new), geminal.clone())),
        );
        let order: Vec<usize> = old.iter().copied().chain(old.iter().map(|e| n + e)).collect();
        assert_transposes(
            &block(operator, shells),
            &Operator::parse(&name, geminals).unwrap(),
            shells,
            &order,
        );
    });
}

#[test]
fn a_flat_geminal_between_two_pairs_of_electrons_gives_a_product() {
    let mut random = Random::new(6);
    for _ in 0..5 {
        let (flat, geminal) = (Geminal::gaussian(1e-16).unwrap(), random.geminal(2));
        let chain = Operator::parse(
            "C12G13G34",
            Geminals::by_edge([([1, 3], flat), ([3, 4], geminal.clone())]),
        )
        .unwrap();
        let shells = random.shells(8, 1, 2);
        let part = |name: &str, axes: [usize; 4]| {
            (
                block(
                    &Operator::parse(name, geminal.clone()).unwrap(),
                    &axes.map(|k| shells[k].clone()),
                ),
                axes,
            )
        };
        let (whole, parts) =
            (block(&chain, &shells), [part("C12", [0, 1, 4, 5]), part("G12", [2, 3, 6, 7])]);
        let product = |k: usize| {
            parts
                .iter()
                .map(|(part, axes)| part.at(&axes.map(|axis| whole.indices(k)[axis])))
                .product()
        };
        assert_close(
            &whole.values,
            &(0..whole.values.len()).map(product).collect::<Vec<f64>>(),
            chain,
        );
    }
}

#[test]
fn flat_geminals_leave_a_coulomb_integral_times_an_overlap() {
    let mut random = Random::new(7);
    for name in ["C12G13", "C12G23", "C12G13G23"] {
        let operator = Operator::parse(name, Geminal::gaussian(1e-16).unwrap()).unwrap();
        let mut shells = random.shells(6, 2, 2);
        [shells[2], shells[5]] = [random.shell(0, 1, 1), random.shell(0, 1, 1)];
        let [a, b] = [2, 5].map(|k| Gaussian {
            exponent: shells[k].exponents()[0],
            center: shells[k].center(),
            powers: [0; 3],
        });
        let overlap = |a, b| primitive_integral(&[a, b], &[], None);
        let signs: f64 =
            [2, 5].iter().map(|&k| shells[k].contractions().next().unwrap()[0]).product();
        let factor = signs * overlap(a, b) / (overlap(a, a) * overlap(b, b)).sqrt();
        let coulomb =
            block(&Operator::parse("C12", None).unwrap(), &[0, 1, 3, 4].map(|k| shells[k].clone()));
        assert_close(
            &block(&operator, &shells).values,
            &coulomb.values.iter().map(|v| v * factor).collect::<Vec<_>>(),
            name,
        );
    }
}

#[test]
fn contraction_is_linear() {
    for_random_blocks(8, |operator, shells, random| {
        let mut shells = shells.to_vec();
        let axis = random.rng.usize(..shells.len());
        let general = random.shell(shells[axis].l(), 3, 2);
        let width = 2 * general.l() + 1;
        let mut with = |shell: Shell| {
            shells[axis] = shell;
            block(operator, &shells)
        };
        let primitive = |&exponent: &f64| {
            with(Shell::new(general.l(), general.center(), &[exponent], &[1.0]).unwrap())
        };
        let parts: Vec<Tensor> = general.exponents().iter().map(primitive).collect();
        let whole = with(general.clone());
        let combination = |position: usize| {
            let mut indices = whole.indices(position);
            let coefficients = general.contractions().nth(indices[axis] / width).unwrap();
            indices[axis] %= width;
            parts.iter().zip(coefficients).map(|(part, c)| c * part.at(&indices)).sum()
        };
        assert_close(
            &whole.values,
            &(0..whole.values.len()).map(combination).collect::<Vec<f64>>(),
            operator,
        );
    });
}

#[test]
fn a_geminal_is_the_sum_of_its_terms() {
    let mut random = Random::new(9);
    let (slater, shells) = (Geminal::slater(1.3).unwrap(), random.shells(6, 2, 2));
    let with =
        |geminal: Geminal| block(&Operator::parse("C12G13", geminal).unwrap(), &shells).values;
    let parts: Vec<_> =
        slater.terms().iter().map(|&term| with(Geminal::new([term]).unwrap())).collect();
    let sum: Vec<f64> =
        (0..parts[0].len()).map(|k| parts.iter().map(|part| part[k]).sum()).collect();
    assert_close(&with(slater), &sum, "C12G13");
}

#[test]
fn gradients_of_tight_geminals_agree_with_integration_by_parts() {
    // Moving each gradient to a one-centre s pair turns that pair into -2ζ times a p pair.
    let mut random = Random::new(10);
    for (exponents, lambdas) in
        [(0.3..3.0, 0.1..4.0), (0.01..0.1, 1e3..1e4), (1e2..1e3, 1e-2..1e-1)]
    {
        (random.reach, random.exponents, random.lambdas) =
            (0.5 / f64::sqrt(exponents.start), exponents, lambdas);
        let gradients = random.operator("D12D13", 2);
        let plain = Operator::parse(
            "G12G13",
            Geminals::by_edge(gradients.geminals().map(|(edge, f)| (edge, f.clone()))),
        )
        .unwrap();
        let [a, b, c, d] = [2, 1, 0, 0].map(|l| random.shell(l, 1, 1));
        let raised = |s: &Shell| {
            Shell::new(1, s.center(), s.exponents(), s.contractions().next().unwrap()).unwrap()
        };
        let whole = block(&plain, &[&a, &raised(&c), &raised(&d), &b, &c, &d].map(Shell::clone));
        let factor = 4.0 * (c.exponents()[0] * d.exponents()[0]).sqrt();
        let traces: Vec<f64> = (0..15)
            .map(|k| factor * (0..3).map(|x| whole.at(&[k / 3, x, x, k % 3, 0, 0])).sum::<f64>())
            .collect();
        assert_close(
            &block(&gradients, &[&a, &c, &d, &b, &c, &d].map(Shell::clone)).values,
            &traces,
            "D12D13",
        );
    }
}
