//! Potentials at points, against blocks in which electron 1 is a very tight function, and against grids.

use gemint::{
    Basis, Derivative, Engine, Error, Fold, Form, Monitor, Operator, Potentials, Shard, Shell,
    Simd, Threshold,
};
use gemint_tests::fold::{RandomFold, fold_tensor};
use gemint_tests::promise::{POTENTIALS, check_random_potentials};
use gemint_tests::random::{Random, moved};
use gemint_tests::{Tensor, assert_close, assert_within, basis, largest, systems};

fn exact(bases: &[&Basis], operator: &Operator) -> Potentials {
    Potentials::mixed(bases, operator, Threshold::ZERO).unwrap()
}

/// The integrals with these functions on electron 1, as `[a2.., b2..]`.
fn with_first(first: &Shell, bases: &[&Basis], operator: &Operator) -> Tensor {
    let first = Basis::new(vec![first.clone()], Form::Spherical).unwrap();
    let (bras, kets) = bases.split_at(bases.len() / 2);
    let engine =
        Engine::mixed(&[&[&first], bras, &[&first], kets].concat(), operator, Threshold::ZERO);
    Tensor {
        shape: bases.iter().map(|basis| basis.functions()).collect(),
        values: engine.unwrap().dense().unwrap(),
    }
}

/// A unit charge whose width changes nothing in the fourteenth digit.
fn at_point(point: [f64; 3], bases: &[&Basis], operator: &Operator) -> Tensor {
    with_first(&Shell::new(0, point, &[1e14], &[1.0]).unwrap(), bases, operator)
}

#[test]
fn every_operator_and_fold_matches_the_blocks_of_a_point_like_function() {
    for (seed, name) in (0..50).zip(POTENTIALS.into_iter().cycle()) {
        let mut random = Random::new(seed);
        let operator = random.operator(name, 2);
        let n = operator.electrons() - 1;
        let mut draw = || {
            let (form, highest_l) =
                ([Form::Spherical, Form::Cartesian][random.rng.usize(..2)], [4, 2][n - 1]);
            Basis::new(random.shells(2, highest_l, 2), form).unwrap()
        };
        let (plain, other) = (draw(), draw());
        let slope =
            other.derivative([Derivative::Y, Derivative::Laplacian][seed as usize % 2]).unwrap();
        let mut bases = vec![&plain; 2 * n];
        if seed >= 25 {
            bases[random.rng.usize(..2 * n)] = &other;
            bases[random.rng.usize(..2 * n)] = &slope;
        }
        let points = [plain.shells()[0].center(), random.point(), random.point()];
        let blocks = points.map(|point| at_point(point, &bases, &operator));
        let folds = RandomFold::all(&bases, &mut random);
        for folds in [vec![Fold::Atomic; n], folds.iter().map(RandomFold::fold).collect()] {
            let expected = blocks.each_ref().map(|block| fold_tensor(block, &folds));
            for simd in Simd::available() {
                let found =
                    exact(&bases, &operator).with_simd(simd).compute(&points, &folds).unwrap();
                assert_eq!(found.shape(), [&[3], &expected[0].shape[..]].concat());
                for (row, expected) in
                    found.values().chunks(expected[0].values.len()).zip(&expected)
                {
                    assert_close(row, &expected.values, format!("{name} on {simd}, seed {seed}"));
                }
            }
        }
    }
}

#[test]
fn high_shells_and_core_functions_keep_twelve_digits() {
    for (seed, name) in (0..24).zip(["C12", "G12", "C12G12", "D12D12"].into_iter().cycle()) {
        let mut random = Random::new(seed);
        (random.exponents, random.reach) = (if seed < 12 { 0.1..10.0 } else { 0.05..1e5 }, 1.5);
        let (operator, l) = (random.operator(name, 2), 6 - seed as usize % 3);
        let [bra, ket] =
            [l, l - 1].map(|l| Basis::new(vec![random.shell(l, 2, 1)], Form::Cartesian).unwrap());
        for point in [ket.shells()[0].center(), random.point().map(|x| 3.0 * x)] {
            let found = exact(&[&bra, &ket], &operator).compute(&[point], &[Fold::Atomic]).unwrap();
            let expected = at_point(point, &[&bra, &ket], &operator).values;
            // A core function feels the width of the reference's charge.
            let width =
                if point == ket.shells()[0].center() { random.exponents.end * 1e-13 } else { 0.0 };
            assert_within(
                found.values(),
                &expected,
                (1e-12 + width) * largest(&expected),
                format!("{name}, seed {seed}"),
            );
        }
    }
}

#[test]
fn merged_terms_keep_twelve_digits_however_tight_they_are() {
    for seed in 0..60 {
        let mut random = Random::new(seed);
        random.lambdas = [0.05..50.0, 1.0..1e4, 1e3..1e6][seed as usize % 3].clone();
        let (operator, shells) = (random.operator("G12", 4), random.shells(2, 3, 2));
        let basis = Basis::new(shells, Form::Cartesian).unwrap();
        let point = basis.shells()[0].center();
        // A geminal that is cut into its terms has nothing to merge with.
        let term = |&term| Operator::parse("G12", gemint::Geminal::new([term]).unwrap()).unwrap();
        for is_gradient in [false, true] {
            let compute = |operator: &Operator| {
                let potentials = exact(&[&basis; 2], operator);
                let potentials =
                    if is_gradient { potentials.gradient().unwrap() } else { potentials };
                potentials.compute(&[point], &[Fold::Atomic]).unwrap().into_values()
            };
            let terms = operator
                .geminals()
                .flat_map(|(_, geminal)| geminal.terms())
                .map(|gaussian| compute(&term(gaussian)));
            let sum = terms.reduce(|a, b| a.iter().zip(b).map(|(a, b)| a + b).collect()).unwrap();
            assert_close(&compute(&operator), &sum, format!("seed {seed}"));
        }
    }
}

#[test]
fn potentials_summed_over_a_fine_grid_give_the_analytic_integral() {
    const STEP: f64 = 0.2;
    const EXPONENT: f64 = 2.5;
    let axis = || (-13..=13).map(|k| STEP * f64::from(k));
    let points = Vec::from_iter(
        axis().flat_map(|x| axis().flat_map(move |y| axis().map(move |z| [x, y, z]))),
    );
    let norm = (2.0 * EXPONENT / std::f64::consts::PI).powf(1.5) * STEP.powi(3);
    let weight = |point: &[f64; 3]| {
        norm * (-2.0 * EXPONENT * point.iter().map(|x| x * x).sum::<f64>()).exp()
    };
    // The sum converges exponentially, but not beside the pole of a factor N1.
    for (seed, name) in (0..).zip(POTENTIALS).filter(|(_, name)| !name.starts_with("N1")) {
        let mut random = Random::new(seed);
        (random.exponents, random.lambdas) = (0.3..0.8, 0.2..0.8);
        let (operator, basis) = (
            random.operator(name, 1),
            Basis::new(vec![random.shell(1, 1, 1)], Form::Spherical).unwrap(),
        );
        let bases = vec![&basis; 2 * (operator.electrons() - 1)];
        let expected =
            with_first(&Shell::new(0, [0.0; 3], &[EXPONENT], &[1.0]).unwrap(), &bases, &operator)
                .values;
        let mut sums = vec![0.0; expected.len()];
        let add = |range: std::ops::Range<usize>, rows: &[f64]| {
            for (point, row) in points[range].iter().zip(rows.chunks(expected.len())) {
                let weight = weight(point);
                sums.iter_mut().zip(row).for_each(|(sum, value)| *sum += weight * value);
            }
            Ok::<_, Error>(())
        };
        exact(&bases, &operator)
            .try_for_each_batch(&points, &vec![Fold::Atomic; bases.len() / 2], add)
            .unwrap();
        assert_close(&sums, &expected, name);
    }
}

#[test]
fn moving_the_point_is_moving_both_functions_the_other_way() {
    let mut random = Random::new(7);
    let (operator, basis) =
        (random.operator("G12", 3), Basis::new(random.shells(5, 4, 3), Form::Spherical).unwrap());
    let (points, n) = (Vec::from_iter((0..10).map(|_| random.point())), basis.functions());
    let gradient = exact(&[&basis; 2], &operator).gradient().unwrap();
    let found = gradient.compute(&points, &[Fold::Atomic]).unwrap();
    assert_eq!(found.shape(), [10, 3, n, n]);
    let slopes = Derivative::GRADIENT.map(|axis| {
        exact(&[&basis.derivative(axis).unwrap(), &basis], &operator)
            .compute(&points, &[Fold::Atomic])
            .unwrap()
    });
    let expected = (0..30 * n * n).map(|at| {
        let (point, slope, a, b) =
            (at / (3 * n * n), &slopes[at / (n * n) % 3], at / n % n, at % n);
        slope[[point, a, b]] + slope[[point, b, a]]
    });
    assert_close(found.values(), &Vec::from_iter(expected), "gradient");
    for _ in 0..6 {
        let fold = RandomFold::new([n; 2], &mut random);
        let fold_row = |row: &[f64]| {
            fold_tensor(&Tensor { shape: vec![n; 2], values: row.to_vec() }, &[fold.fold()]).values
        };
        let expected = Vec::from_iter(found.values().chunks(n * n).flat_map(fold_row));
        assert_close(
            gradient.compute(&points, &[fold.fold()]).unwrap().values(),
            &expected,
            "folded",
        );
    }
}

#[test]
fn screening_keeps_its_promise() {
    // The last rounds by more than its threshold.
    let changed = (0..200).chain([12_527]).filter(|&seed| check_random_potentials(seed)).count();
    assert!(changed > 100, "{changed}");
}

#[test]
fn threads_and_streams_give_the_same_bits_and_shards_add_up() {
    let (chain, mut random) = (basis(&systems::helium_chain(12), "6-31G"), Random::new(8));
    let points =
        Vec::from_iter((0..700).map(|k| [random.signed(), random.signed(), 0.06 * f64::from(k)]));
    let density = Vec::from_iter((0..24 * 24).map(|_| random.signed()));
    for (name, folds, batches) in
        [("G12", &[Fold::Atomic][..], 6), ("C12G23", &[Fold::Densities(&density); 2], 2)]
    {
        let monitor = Monitor::counting();
        let potentials =
            Potentials::new(&chain, &random.operator(name, 1), Threshold::new(1e-3).unwrap())
                .unwrap();
        let on = |threads: usize| {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
            pool.install(|| potentials.compute(&points, folds).unwrap())
        };
        let (whole, mut streamed) = (on(1), Vec::new());
        let keep = |_, rows: &[f64]| {
            streamed.extend_from_slice(rows);
            Ok::<_, Error>(())
        };
        potentials.clone().with_monitor(&monitor).try_for_each_batch(&points, folds, keep).unwrap();
        assert!(whole == on(3) && streamed == whole.values() && largest(&streamed) > 0.01);
        assert_eq!(
            (monitor.done(), monitor.total(), monitor.share_done()),
            (batches, batches, 1.0)
        );
        for number in 1..=4 {
            let mut part = vec![f64::NAN; streamed.len()];
            potentials
                .clone()
                .with_shard(Shard::new(number, 4).unwrap())
                .fill(&points, folds, &mut part)
                .unwrap();
            streamed.iter_mut().zip(part).for_each(|(left, value)| *left -= value);
        }
        assert!(streamed.iter().all(|&left| left == 0.0));
        monitor.cancel();
        assert_eq!(
            potentials.with_monitor(&monitor).compute(&points, folds),
            Err(Error::Cancelled)
        );
    }
}

#[test]
fn large_coefficients_are_covered_by_the_estimate_and_named() {
    let shell = |exponent: f64| {
        moved(&Shell::new(1, [0.0; 3], &[exponent], &[1.0]).unwrap(), [0.1, 0.2, 0.3])
    };
    let basis = Basis::new(vec![shell(0.8), shell(0.8_f64.next_up())], Form::Spherical).unwrap();
    let orbitals = [0.0, 1e4].map(|large| [1.0 + large, 0.0, 0.0, -large, 0.0, 0.0]);
    for name in ["C12", "D12D12", "C12G13", "D12D13", "C23G12"] {
        let operator = Random::new(9).operator(name, 2);
        let [small, large] = orbitals.each_ref().map(|coefficients| {
            let folds = [Fold::OrbitalPairs(coefficients), Fold::Atomic];
            let potentials = Potentials::new(&basis, &operator, Threshold::DEFAULT).unwrap();
            potentials
                .compute(&[[0.5, 0.0, 0.2], [0.0, 1.0, 0.0]], &folds[..operator.electrons() - 1])
                .unwrap()
        });
        assert_within(large.values(), small.values(), large.accuracy().error(), name);
        assert!(
            small.accuracy().warning().is_none()
                && large.accuracy().warning().unwrap().contains("orbital 1"),
            "{name}"
        );
    }
}

#[test]
fn bad_points_operators_and_folds_are_refused_and_no_points_give_nothing() {
    let (helium, mut random) = (basis("He 0 0 0", "6-31G"), Random::new(10));
    let mut of = |name| Potentials::new(&helium, &random.operator(name, 1), Threshold::DEFAULT);
    let (coulomb, attracted) = (of("C12").unwrap(), of("N1G12").unwrap());
    let nucleus = attracted.operator().charges()[1].center;
    for (result, cause) in [
        (of("C12G13G14").map(drop), "two or three electrons, but C12G13G14 has 4"),
        (of("N1").map(drop), "N1 has 1"),
        (coulomb.clone().gradient().map(drop), "only the potential of G12"),
        (
            of("G12").and_then(Potentials::gradient).and_then(Potentials::gradient).map(drop),
            "not the gradient",
        ),
        (
            coulomb.compute(&[[0.0; 3], [0.0, f64::NAN, 0.0]], &[Fold::Atomic]).map(drop),
            "points[1]",
        ),
        (attracted.compute(&[nucleus], &[Fold::Atomic]).map(drop), "on a point charge"),
        (coulomb.compute(&[[0.0; 3]], &[Fold::Atomic; 2]).map(drop), "1, not 2"),
        (
            coulomb.compute(&[[0.0; 3]], &[Fold::Densities(&[1.0; 3])]).map(drop),
            "electron 2: 3 numbers",
        ),
        (coulomb.compute(&[[0.0; 3]], &[Fold::Densities(&[f64::MAX; 4])]).map(drop), "overflows"),
        (coulomb.fill(&[[0.0; 3]], &[Fold::Atomic], &mut [0.0; 3]).map(drop), "has 4 values"),
    ] {
        assert!(result.unwrap_err().to_string().contains(cause), "{cause}");
    }
    assert_eq!(coulomb.compute(&[], &[Fold::Atomic]).unwrap().shape(), [0, 2, 2]);
}
