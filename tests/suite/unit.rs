//! The unit function, against an s function so flat that it differs from a constant in the tenth digit.

use std::f64::consts::PI;

use gemint::{
    Basis, Derivative, Engine, Error, Fold, Form, OneElectron, Operator, PointCharge, Potentials,
    Shard, Shell, Threshold,
};
use gemint_quadrature::{Quadrature, Tolerance};
use gemint_tests::fold::{RandomFold, fold_tensor};
use gemint_tests::promise::{
    BlockCounts, OTHER_GRAPHS, POTENTIALS, check_random_unit_job, check_random_unit_potentials,
    put_in_units,
};
use gemint_tests::random::{Random, moved};
use gemint_tests::rounding::{Outcome, random_unit_contraction};
use gemint_tests::{OPERATORS, Tensor, assert_close, assert_within, basis, largest, systems};

const FLATTEST: f64 = 1e-10;
/// What the flat function's curvature may change, as a share of the largest value.
const CURVATURE: f64 = 1e-8;

/// The bases with a flat function for each unit function, and what undoes the norms of those.
fn flattened(bases: &[Basis]) -> (Vec<Basis>, f64) {
    let flat =
        Basis::new(vec![Shell::new(0, [0.0; 3], &[FLATTEST], &[1.0]).unwrap()], Form::Spherical)
            .unwrap();
    let units = bases.iter().filter(|&basis| *basis == Basis::unit()).count();
    let replaced =
        bases.iter().map(|basis| if *basis == Basis::unit() { &flat } else { basis }.clone());
    (replaced.collect(), (PI / (2.0 * FLATTEST)).powf(0.75 * units as f64))
}

#[track_caller]
fn assert_like_flat(found: &[f64], of_flat: &[f64], scale: f64, what: String) {
    let expected = Vec::from_iter(of_flat.iter().map(|value| value * scale));
    assert_within(found, &expected, CURVATURE * largest(&expected), what);
}

/// Bases for so many electrons, with unit functions, and with a derivative for some seeds.
fn random_bases(electrons: usize, highest_l: usize, random: &mut Random) -> Vec<Basis> {
    let form = if random.rng.u8(..3) > 0 { Form::Spherical } else { Form::Cartesian };
    let mut bases = vec![Basis::new(random.shells(2, highest_l, 2), form).unwrap(); 2 * electrons];
    if random.rng.bool() {
        let index = random.rng.usize(..bases.len());
        bases[index] = bases[index]
            .derivative([Derivative::Y, Derivative::Laplacian][random.rng.usize(..2)])
            .unwrap();
    }
    put_in_units(&mut bases, random);
    bases
}

fn exact(bases: &[Basis], operator: &Operator) -> Engine {
    Engine::mixed(&Vec::from_iter(bases), operator, Threshold::ZERO).unwrap()
}

#[test]
fn every_operator_takes_the_unit_function_with_derivatives_folds_and_shards() {
    for (seed, name) in (0..72).zip(OPERATORS.into_iter().chain(OTHER_GRAPHS).cycle()) {
        let mut random = Random::new(seed);
        let operator = random.symmetric_operator(name, 2);
        let bases =
            random_bases(operator.electrons(), [4, 2, 1][operator.electrons() - 2], &mut random);
        let (engine, (flat, scale)) = (exact(&bases, &operator), flattened(&bases));
        let dense = Tensor {
            shape: bases.iter().map(Basis::functions).collect(),
            values: engine.dense().unwrap(),
        };
        assert_like_flat(
            &dense.values,
            &exact(&flat, &operator).dense().unwrap(),
            scale,
            format!("{name}, seed {seed}"),
        );

        let folds = RandomFold::all(&Vec::from_iter(&bases), &mut random);
        let folds = Vec::from_iter(folds.iter().map(RandomFold::fold));
        let [first, second] = [1, 2].map(|number| {
            engine.clone().with_shard(Shard::new(number, 2).unwrap()).contract(&folds).unwrap()
        });
        let sums = Vec::from_iter(first.values().iter().zip(second.values()).map(|(a, b)| a + b));
        assert_close(&sums, &fold_tensor(&dense, &folds).values, format!("{name}, seed {seed}"));
    }
}

#[test]
fn every_potential_takes_the_unit_function() {
    for (seed, name) in (0..).zip(POTENTIALS) {
        let mut random = Random::new(seed);
        let operator = random.operator(name, 2);
        let n = operator.electrons() - 1;
        let (bases, points) =
            (random_bases(n, [4, 2][n - 1], &mut random), [random.point(), random.point()]);
        let compute = |bases: &[Basis]| {
            let potentials =
                Potentials::mixed(&Vec::from_iter(bases), &operator, Threshold::ZERO).unwrap();
            potentials.compute(&points, &vec![Fold::Atomic; n]).unwrap().into_values()
        };
        let (flat, scale) = flattened(&bases);
        assert_like_flat(&compute(&bases), &compute(&flat), scale, format!("{name}, seed {seed}"));
    }
}

#[test]
fn the_matrices_of_one_electron_take_the_unit_function() {
    let mut random = Random::new(3);
    let shells = Basis::new(random.shells(6, 4, 2), Form::Cartesian).unwrap();
    let (bases, charges) =
        ([shells, Basis::unit()], [PointCharge { charge: 2.0, center: random.point() }]);
    let (flat, scale) = flattened(&bases);
    for operator in [OneElectron::Overlap, OneElectron::Nuclear(&charges)] {
        let found = operator.matrix(&bases[0], &bases[1]).unwrap();
        assert_like_flat(
            &found,
            &operator.matrix(&flat[0], &flat[1]).unwrap(),
            scale,
            format!("{operator:?}"),
        );
    }
    let kinetic = OneElectron::Kinetic.matrix(&bases[1], &bases[0]).unwrap();
    assert_eq!(kinetic, vec![0.0; bases[0].functions()]);
}

#[test]
fn mirrors_and_the_quadrature_route_do_not_place_the_unit_function() {
    // The molecule is far from the origin, where the unit function's shell says that it is.
    let atom = basis("He 0 0 0", "cc-pVDZ");
    let shells = [30.0, 31.5]
        .map(|z| Vec::from_iter(atom.shells().iter().map(|shell| moved(shell, [9.0, 0.0, z]))));
    let fit = Basis::new(shells.concat(), Form::Spherical).unwrap();
    let bases = [vec![fit.clone(); 3], vec![Basis::unit(); 3]].concat();
    let mut random = Random::new(1);
    let densities = Vec::from_iter((0..2 * fit.functions()).map(|_| 0.1 * random.signed()));
    let (engine, folds) =
        (exact(&bases, &random.symmetric_operator("C12G13", 2)), [Fold::Densities(&densities); 3]);
    let dense = Tensor {
        shape: bases.iter().map(Basis::functions).collect(),
        values: engine.dense().unwrap(),
    };
    let expected = fold_tensor(&dense, &folds).values;
    assert_close(engine.contract(&folds).unwrap().values(), &expected, "exact");
    // Each atom has a stack of s shells and one of p shells, and the mirror exchanges the atoms.
    assert_eq!(engine.contracted_census(&folds).unwrap().blocks, 4 * 4 * 4 / 2);
    let on_grid = Quadrature::new(Tolerance::new(1e-7).unwrap()).contract(&engine, &folds).unwrap();
    assert_within(on_grid.values(), &expected, 1e-7, "quadrature");
}

#[test]
fn a_contraction_of_stacked_shells_has_the_values_of_its_blocks_and_keeps_its_threshold() {
    let names = ["C12G13G23", "G13G23", "D12D13", "C12G13", "G12G13G23", "N1G12G13"];
    for (seed, name) in (0..24).zip(names.into_iter().cycle()) {
        let mut random = Random::new(seed);
        (random.exponents, random.lambdas, random.reach) = (0.2..200.0, 0.2..50.0, 2.0);
        let mut shells = Vec::new();
        for center in [(); 3].map(|()| random.point()) {
            for l in [0, random.rng.usize(1..=2)] {
                let count = random.rng.usize(1..=3);
                shells.extend((0..count).map(|k| moved(&random.shell(l, 1 + k % 2, 1), center)));
            }
        }
        let form = if seed % 5 == 4 { Form::Cartesian } else { Form::Spherical };
        let mut bases =
            [vec![Basis::new(shells, form).unwrap(); 3], vec![Basis::unit(); 3]].concat();
        bases.rotate_left(3 * (seed as usize / 6 % 2));
        let (operator, bases) = (random.symmetric_operator(name, 2), Vec::from_iter(&bases));
        let engine = |threshold| {
            Engine::mixed(&bases, &operator, Threshold::new(threshold).unwrap()).unwrap()
        };
        let dense = Tensor {
            shape: bases.iter().map(|basis| basis.functions()).collect(),
            values: engine(0.0).dense().unwrap(),
        };
        let folds = RandomFold::all(&bases, &mut random);
        let folds = Vec::from_iter(folds.iter().map(RandomFold::fold));
        let (expected, what) = (fold_tensor(&dense, &folds).values, format!("{name}, seed {seed}"));
        assert!(engine(0.0).contracted_census(&folds).unwrap().blocks <= 6 * 6 * 6, "{what}");
        assert_close(engine(0.0).contract(&folds).unwrap().values(), &expected, &what);
        let threshold = largest(&expected) * random.log_uniform(1e-9..1e-2);
        assert_within(
            engine(threshold).contract(&folds).unwrap().values(),
            &expected,
            threshold,
            &what,
        );
    }
}

#[test]
fn screening_keeps_its_promise_with_unit_functions() {
    let BlockCounts { kept, all } = (0..72).map(check_random_unit_job).sum();
    assert!(kept > all / 10 && kept < 9 * all / 10, "{kept} of {all}");
    let changed = (0..100).filter(|&seed| check_random_unit_potentials(seed)).count();
    assert!(changed > 30, "{changed}");
}

#[test]
fn single_functions_are_screened_by_their_distance_from_each_other() {
    let blocks = |atoms: usize| {
        let bases =
            [vec![basis(&systems::helium_chain(atoms), "6-31G"); 3], vec![Basis::unit(); 3]]
                .concat();
        let operator = Operator::parse("G13G23", gemint::Geminal::slater(1.0).unwrap()).unwrap();
        Engine::mixed(&Vec::from_iter(&bases), &operator, Threshold::new(1e-8).unwrap())
            .unwrap()
            .count_blocks()
    };
    assert!((2.0..2.2).contains(&(blocks(200) as f64 / blocks(100) as f64)));
}

#[test]
fn the_estimate_of_rounding_covers_contractions_of_single_functions() {
    for Outcome { name, error, estimate } in (0..48).map(random_unit_contraction) {
        assert!(error <= estimate, "{name}: {estimate:e} for {error:e}");
    }
}

#[test]
fn two_unit_functions_on_one_electron_are_refused_and_so_are_a_derivative_and_company() {
    let (unit, helium) = (Basis::unit(), basis("He 0 0 0", "6-31G"));
    let coulomb = Operator::parse("C12", None).unwrap();
    let both = "both its bra and its ket";
    let cases: [(Result<(), Error>, &str); 7] = [
        (
            Engine::mixed(&[&unit, &helium, &unit, &helium], &coulomb, Threshold::ZERO).map(drop),
            both,
        ),
        (Engine::new(&unit, &coulomb, Threshold::ZERO).map(drop), both),
        (Potentials::new(&unit, &coulomb, Threshold::ZERO).map(drop), both),
        (unit.overlap().map(drop), both),
        (OneElectron::Kinetic.matrix(&unit, &unit).map(drop), both),
        (unit.derivative(Derivative::X).map(drop), "no derivative"),
        (
            Basis::new([helium.shells(), unit.shells()].concat(), Form::Spherical).map(drop),
            "cannot share",
        ),
    ];
    for (result, cause) in cases {
        assert!(result.unwrap_err().to_string().contains(cause), "{cause}");
    }
}
