//! A basis for each index, against the same integrals over all the shells as one basis.

use std::collections::HashSet;
use std::sync::Mutex;

use gemint::{Basis, Engine, Error, Fold, Form, Operator, Shard, Threshold};
use gemint_tests::fold::{RandomFold, fold_tensor};
use gemint_tests::promise::{BlockCounts, OTHER_GRAPHS, check_random_mixed_job};
use gemint_tests::random::Random;
use gemint_tests::{
    OPERATORS, Tensor, assert_close, assert_within, basis, exact_engine, largest, systems,
};

fn exact(bases: &[&Basis], operator: &Operator) -> Engine {
    Engine::mixed(bases, operator, Threshold::ZERO).unwrap()
}

fn dense(engine: &Engine) -> Tensor {
    Tensor {
        shape: engine.bases().map(Basis::functions).collect(),
        values: engine.dense().unwrap(),
    }
}

/// An operator, some shells, and the range of them that each index has. Many ranges are equal.
fn random_job(seed: usize) -> (Operator, Basis, Vec<std::ops::Range<usize>>, Random) {
    let names = Vec::from_iter(OPERATORS.into_iter().chain(OTHER_GRAPHS));
    let mut random = Random::new(seed as u64);
    let operator = random.symmetric_operator(names[seed % names.len()], 1);
    let n = operator.electrons();
    let (highest_l, most) = [(3, 22), (1, 7), (1, 5)][n - 2];
    let all = std::iter::repeat_with(|| {
        Basis::new(random.shells(3, highest_l, 2), Form::Spherical).unwrap()
    })
    .find(|basis| basis.functions() <= most)
    .unwrap();
    let mut ranges =
        Vec::from_iter((0..2 * n).map(|_| [0..2, 1..3, 2..3][random.rng.usize(..3)].clone()));
    if random.rng.bool() {
        ranges = Vec::from_iter((0..2 * n).map(|index| ranges[index / n].clone()));
    }
    (operator, all, ranges, random)
}

#[test]
fn every_operator_gives_a_slice_of_the_tensor_over_all_shells() {
    for seed in 0..48 {
        let (operator, all, ranges, mut random) = random_job(seed);
        let bases = Vec::from_iter(ranges.iter().map(|range| all.slice(range.clone()).unwrap()));
        let (bases, whole) = (Vec::from_iter(&bases), dense(&exact_engine(&all, &operator)));
        let engine = exact(&bases, &operator);
        let found = dense(&engine);
        let expected = (0..found.values.len()).map(|at| {
            let shift = |(index, range): (usize, &std::ops::Range<usize>)| {
                index + all.functions_of(range.start).start
            };
            whole.at(&Vec::from_iter(found.indices(at).into_iter().zip(&ranges).map(shift)))
        });
        assert_close(&found.values, &Vec::from_iter(expected), &operator);

        let folds = RandomFold::all(&bases, &mut random);
        let folds = Vec::from_iter(folds.iter().map(RandomFold::fold));
        let (expected, mut sums) = (fold_tensor(&found, &folds), Vec::new());
        for number in 1..=3 {
            let part =
                engine.clone().with_shard(Shard::new(number, 3).unwrap()).contract(&folds).unwrap();
            assert_eq!(part.shape(), expected.shape);
            sums.resize(part.values().len(), 0.0);
            sums.iter_mut().zip(part.values()).for_each(|(sum, value)| *sum += value);
        }
        assert_close(&sums, &expected.values, format!("{operator}, seed {seed}"));
    }
}

#[test]
fn unique_blocks_and_integrals_stand_for_each_element_once() {
    for seed in 0..48 {
        let (operator, all, ranges, _) = random_job(seed);
        let bases = Vec::from_iter(ranges.iter().map(|range| all.slice(range.clone()).unwrap()));
        let (engine, n) = (exact(&Vec::from_iter(&bases), &operator), operator.electrons());
        let (tensor, found) = (dense(&engine), Mutex::new((0, 0, HashSet::new())));
        let visit = |block: &gemint::Block<'_>| {
            let (blocks, elements, seen) = &mut *found.lock().unwrap();
            (*blocks, *elements) =
                (*blocks + 1, *elements + block.multiplicity() * block.values().len());
            engine.for_each_integral(block, |indices, value| {
                assert!((tensor.at(indices) - value).abs() < 1e-13);
                let flips = (0..1 << n).filter(|flips| {
                    (0..n).all(|e| flips >> e & 1 == 0 || bases[e] == bases[n + e])
                });
                let images =
                    flips.flat_map(|flips: usize| {
                        engine.symmetries().map(move |p| {
                            Vec::from_iter((0..2 * n).map(|k| {
                                indices[((k / n) ^ (flips >> (k % n) & 1)) * n + p[k % n]]
                            }))
                        })
                    });
                HashSet::<_>::from_iter(images)
                    .into_iter()
                    .for_each(|image| assert!(seen.insert(image)));
            });
        };
        engine.for_each_block(visit).unwrap();
        let (blocks, elements, seen) = found.into_inner().unwrap();
        assert_eq!([elements, seen.len()], [tensor.values.len(); 2], "{operator}, seed {seed}");
        assert_eq!([engine.count_blocks(), engine.census().blocks], [blocks; 2]);
    }
}

#[test]
fn screening_keeps_its_promise_with_mixed_bases_and_derivatives() {
    // The last two have Laplacians of very tight shells, which lose more than the threshold to rounding.
    let counts = (0..72).chain([889, 1994]).map(check_random_mixed_job);
    let BlockCounts { kept, all } = counts.sum();
    assert!(kept > all / 4 && kept < 3 * all / 4, "{kept} of {all}");
}

#[test]
fn two_distant_molecules_have_only_their_own_pairs_and_their_coulomb_energy() {
    let chain = basis(&systems::helium_chain(40), "6-31G");
    let (left, right) = (chain.slice(0..6).unwrap(), chain.slice(78..80).unwrap());
    let coulomb = Operator::parse("C12", None).unwrap();
    let engine = |bases: [&Basis; 4]| Engine::mixed(&bases, &coulomb, Threshold::DEFAULT).unwrap();
    let apart = engine([&left, &right, &left, &right]);
    assert_eq!(
        (exact(&Vec::from_iter(apart.bases()), &coulomb).count_blocks(), apart.symmetries().len()),
        (21 * 3, 1)
    );
    let distance = right.shells()[0].center()[2];
    assert!((apart.dense().unwrap()[0] * distance - 1.0).abs() < 1e-10);
    let exchange = engine([&left, &left, &right, &left]);
    assert_eq!((exchange.census().blocks, largest(&exchange.dense().unwrap())), (0, 0.0));
}

#[test]
fn spherical_and_cartesian_bases_go_together() {
    let mut random = Random::new(5);
    let shells = vec![random.shell(2, 2, 1), random.shell(3, 1, 1), random.shell(1, 1, 1)];
    let [pure, cartesian] =
        [Form::Spherical, Form::Cartesian].map(|form| Basis::new(shells.clone(), form).unwrap());
    let mut harmonics = vec![0.0; cartesian.functions() * pure.functions()];
    for (k, shell) in shells.iter().enumerate() {
        for (p, terms) in pure.functions_of(k).zip(Form::Spherical.expansion(shell.l()).unwrap()) {
            for (a, c) in terms {
                harmonics[(cartesian.functions_of(k).start + a) * pure.functions() + p] = c;
            }
        }
    }
    let n = cartesian.functions();
    let unit = Vec::from_iter((0..n * n).map(|at| f64::from(at % (n + 1) == 0)));
    let operator = random.operator("C12G12", 1);
    let folds = [
        Fold::Orbitals { bra: &harmonics, ket: &unit },
        Fold::Orbitals { bra: &unit, ket: &harmonics },
    ];
    let expected = fold_tensor(&dense(&exact_engine(&cartesian, &operator)), &folds);
    let found = exact(&[&pure, &cartesian, &cartesian, &pure], &operator).dense().unwrap();
    assert_within(&found, &expected.values, 1e-13, "mixed forms");
}

#[test]
fn bases_and_folds_that_do_not_fit_are_refused() {
    let (small, large) = (basis("He 0 0 0", "6-31G"), basis("He 0 0 0", "cc-pVDZ"));
    let coulomb = Operator::parse("C12", None).unwrap();
    let engine = exact(&[&small, &large, &large, &large], &coulomb);
    let message = |result: Result<(), Error>| result.unwrap_err().to_string();
    for (result, cause) in [
        (
            Engine::mixed(&[&small; 3], &coulomb, Threshold::ZERO).map(drop),
            "4 indices, but there are 3",
        ),
        (engine.bound(&[2, 0], &[0, 0]).map(drop), "no shell 2: the basis has 2"),
        (engine.contract(&[Fold::Densities(&[1.0; 4]), Fold::Atomic]).map(drop), "over 2 by 5"),
        (engine.contract(&[Fold::OrbitalPairs(&[1.0; 10]), Fold::Atomic]).map(drop), "one basis"),
        (small.slice(1..3).map(drop), "no shells 1..3"),
        (small.slice(1..1).map(drop), "at least one shell"),
    ] {
        assert!(message(result).contains(cause), "{cause}");
    }
}
