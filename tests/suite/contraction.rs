//! Contraction against the dense tensor.

use std::sync::Mutex;

use gemint::{
    Basis, Engine, Error, Fold, Form, Geminal, Monitor, Operator, Shard, Shell, Threshold,
};
use gemint_tests::promise::{OTHER_GRAPHS, check_random_contraction};
use gemint_tests::quadrature::{Gaussian, primitive_integral};
use gemint_tests::random::Random;
use gemint_tests::systems::{WATER, helium_chain, water_cluster};
use gemint_tests::{
    OPERATORS, Tensor, assert_close, assert_within, basis, exact_engine, fold_dense,
};

fn numbers(count: usize, random: &mut Random) -> Vec<f64> {
    (0..count).map(|_| random.signed()).collect()
}

fn slater(name: &str) -> Operator {
    Operator::parse(name, Geminal::slater(1.0).unwrap()).unwrap()
}

fn check(engine: &Engine, dense: &[f64], folds: &[Fold<'_>]) {
    let (found, expected) =
        (engine.contract(folds).unwrap(), fold_dense(dense, engine.basis().functions(), folds));
    assert_eq!([found.shape(), &engine.contracted_shape(folds).unwrap()], [&expected.shape[..]; 2]);
    assert_close(
        found.values(),
        &expected.values,
        format!("{} {:?}", engine.operator(), found.shape()),
    );
}

#[test]
fn any_folds_on_any_operator_match_the_dense_tensor() {
    let mut random = Random::new(1);
    for name in OPERATORS.into_iter().chain(OTHER_GRAPHS) {
        let operator = random.symmetric_operator(name, 1);
        let n = operator.electrons();
        let mut shells = vec![random.shell(0, 2, 1), random.shell(1, 1, 1), random.shell(0, 1, 1)];
        shells.extend((n < 4).then(|| random.shell(if n < 3 { 2 } else { 0 }, 2, 2)));
        let engine = exact_engine(&Basis::new(shells, Form::Spherical).unwrap(), &operator);
        let (dense, functions) = (engine.dense().unwrap(), engine.basis().functions());
        let [densities, bra, ket] =
            [2 * functions, 2, 3].map(|columns| numbers(functions * columns, &mut random));
        let all = [
            Fold::Atomic,
            Fold::Densities(&densities),
            Fold::Orbitals { bra: &bra, ket: &ket },
            Fold::Orbitals { bra: &ket, ket: &ket },
            Fold::OrbitalPairs(&ket),
        ];
        for fold in all {
            check(&engine, &dense, &vec![fold; n]);
        }
        for _ in 0..6 {
            check(
                &engine,
                &dense,
                &(0..n).map(|_| all[random.rng.usize(..all.len())]).collect::<Vec<_>>(),
            );
        }
    }
}

#[test]
fn many_orbitals_are_transformed_one_index_at_a_time_with_the_same_result() {
    let engine = exact_engine(&basis(WATER, "cc-pVDZ"), &Operator::parse("C12", None).unwrap());
    let [square, narrow] =
        [24, 20].map(|columns| numbers(24 * columns, &mut Random::new(columns as u64)));
    let (same, different) = (
        Fold::Orbitals { bra: &square, ket: &square },
        Fold::Orbitals { bra: &narrow, ket: &square },
    );
    let dense = engine.dense().unwrap();
    for folds in [[same; 2], [different, Fold::OrbitalPairs(&square)], [Fold::Atomic, different]] {
        check(&engine, &dense, &folds);
    }
}

#[test]
fn a_contracted_result_keeps_the_threshold() {
    let mut random = Random::new(2);
    for (atoms, basis_name, name) in [
        (helium_chain(5), "6-31G", "C12G13"),
        (helium_chain(5), "6-31G", "G13G23"),
        (water_cluster(3), "cc-pVDZ", "C12"),
    ] {
        let (basis, operator) = (basis(&atoms, basis_name), slater(name));
        let (functions, n) = (basis.functions(), operator.electrons());
        // Large entries of one sign let the errors add up, and zeros let whole shells drop out.
        let density: Vec<f64> = (0..functions * functions)
            .map(|k| if k % functions < 3 { 0.0 } else { 50.0 })
            .collect();
        let orbitals: Vec<f64> = (0..2 * functions)
            .map(|k| random.signed() * 0.7_f64.powi(k as i32 / 2) * 10.0)
            .collect();
        let folds = [
            Fold::Densities(&density),
            Fold::Orbitals { bra: &orbitals, ket: &orbitals },
            Fold::Atomic,
        ];
        let (every, exact) = (Monitor::new(), exact_engine(&basis, &operator));
        let expected = exact.with_monitor(&every).contract(&folds[..n]).unwrap();
        for threshold in [1e-1, 1e-6] {
            let some = Monitor::new();
            let engine = Engine::new(&basis, &operator, Threshold::new(threshold).unwrap())
                .unwrap()
                .with_monitor(&some);
            assert_within(
                engine.contract(&folds[..n]).unwrap().values(),
                expected.values(),
                threshold,
                name,
            );
            assert!(some.done() < every.done(), "{name}");
        }
    }
}

#[test]
fn errors_that_all_add_up_use_a_fair_part_of_the_threshold_and_no_more() {
    let largest = (0..120).map(check_random_contraction).fold(0.0, f64::max);
    assert!((0.05..1.0).contains(&largest), "{largest}");
}

#[test]
fn a_few_orbitals_leave_fewer_blocks_unless_their_coefficients_cancel() {
    let shell = |exponent, z| Shell::new(0, [0.0, 0.0, z], &[exponent], &[1.0]).unwrap();
    let mut shells = vec![shell(1.0, 0.0), shell(1.0001, 0.0), shell(4.0, 0.0), shell(0.7, 1.2)];
    shells.push(Random::new(3).shell(1, 2, 1));
    let (basis, operator) = (Basis::new(shells, Form::Spherical).unwrap(), slater("C12G13"));
    let dense = exact_engine(&basis, &operator).dense().unwrap();
    let mut orbitals = numbers(2 * 7, &mut Random::new(4));
    let engine = Engine::new(&basis, &operator, Threshold::ZERO).unwrap();
    for (second, pairs) in [(0.6, 6_u128), (-0.6, 15)] {
        orbitals[..6].copy_from_slice(&[0.3, 0.5, 0.9, second, -0.1, 0.2]);
        let folds = [Fold::OrbitalPairs(&orbitals); 3];
        check(&engine, &dense, &folds);
        assert_eq!(engine.contracted_census(&folds).unwrap().blocks, pairs.pow(3));
    }
}

#[test]
fn a_job_of_several_chunks_matches_the_stream_on_any_number_of_threads() {
    let basis = Basis::new(Random::new(3).shells(12, 0, 1), Form::Spherical).unwrap();
    let engine = exact_engine(&basis, &Random::new(3).operator("C12G13", 1));
    let sum = Mutex::new(Vec::new());
    engine
        .for_each_block(|block| {
            sum.lock().unwrap().push(block.values()[0] * block.multiplicity() as f64)
        })
        .unwrap();
    let terms = sum.into_inner().unwrap();
    assert!(terms.len() > 400_000);
    let on = |threads| {
        rayon::ThreadPoolBuilder::new()
            .num_threads(threads)
            .build()
            .unwrap()
            .install(|| engine.contract(&[Fold::Densities(&[1.0; 144]); 3]).unwrap())
    };
    assert_close(
        on(1).values(),
        &[terms.chunks(700).map(|part| part.iter().sum::<f64>()).sum()],
        "the sum of all integrals",
    );
    assert_eq!(on(1), on(3));
}

#[test]
fn shards_add_up_to_the_whole_at_any_threshold() {
    let basis = basis(&helium_chain(6), "6-31G");
    let density = numbers(12 * 12, &mut Random::new(4));
    for (name, threshold) in [("C12", 0.0), ("C12G13", 1e-6), ("G13G23", 1e-9)] {
        let engine =
            Engine::new(&basis, &slater(name), Threshold::new(threshold).unwrap()).unwrap();
        let folds = &[Fold::Atomic, Fold::Densities(&density), Fold::Densities(&density)]
            [..engine.operator().electrons()];
        let both = |engine: &Engine| {
            [engine.dense().unwrap(), engine.contract(folds).unwrap().into_values()].concat()
        };
        let parts: Vec<_> =
            (1..=5).map(|k| both(&engine.clone().with_shard(Shard::new(k, 5).unwrap()))).collect();
        assert!(parts.iter().all(|part| part.iter().any(|&value| value != 0.0)));
        let sum: Vec<f64> =
            (0..parts[0].len()).map(|k| parts.iter().map(|part| part[k]).sum()).collect();
        assert_within(&sum, &both(&engine), 1e-13, name);
    }
}

#[test]
fn shards_have_nearly_equal_modelled_cost() {
    let engine = Engine::new(
        &basis(&water_cluster(2), "6-31G"),
        &slater("C12G13"),
        Threshold::new(1e-8).unwrap(),
    )
    .unwrap();
    let costs = gemint_runtime::batches::shard_costs(engine.as_ref(), 64);
    assert!(*costs.iter().max().unwrap() as f64 <= 1.05 * costs.iter().sum::<u64>() as f64 / 64.0);
}

#[test]
fn unique_integrals_list_each_class_once_and_leave_out_only_negligible_ones() {
    let mut random = Random::new(5);
    random.reach = 2.0;
    for name in ["C12", "G13G23", "G12G13G23", "C12G13", "C12G14G23", "C12G13G14"] {
        let basis = Basis::new(vec![random.shell(0, 2, 2), random.shell(1, 1, 1)], Form::Spherical)
            .unwrap();
        let engine =
            Engine::new(&basis, &random.symmetric_operator(name, 1), Threshold::new(1e-7).unwrap())
                .unwrap();
        let n = engine.operator().electrons();
        let mut listed = std::collections::HashMap::new();
        let result = engine.try_for_each_block_in_order(|block| {
            engine.for_each_integral(block, |indices, value| {
                assert!(listed.insert(indices.to_vec(), value).is_none(), "{name}")
            });
            Ok::<_, Error>(())
        });
        result.unwrap();
        let dense = Tensor {
            shape: vec![5; 2 * n],
            values: exact_engine(&basis, engine.operator()).dense().unwrap(),
        };
        let look_up = |position: usize| {
            let indices = dense.indices(position);
            let image = |p: &[usize]| {
                p.iter()
                    .map(|&e| (indices[e].max(indices[n + e]), indices[e].min(indices[n + e])))
                    .collect::<Vec<_>>()
            };
            let (bra, ket): (Vec<usize>, Vec<usize>) =
                engine.symmetries().map(image).max().unwrap().into_iter().unzip();
            listed.get(&[bra, ket].concat()).copied().unwrap_or(0.0)
        };
        assert_within(
            &(0..dense.values.len()).map(look_up).collect::<Vec<_>>(),
            &dense.values,
            1e-7,
            name,
        );
    }
}

#[test]
fn the_overlap_matrix_matches_quadrature() {
    let mut random = Random::new(6);
    let shells = vec![random.shell(2, 1, 1), random.shell(1, 1, 1)];
    let [xx, z] = [(0, [2, 0, 0]), (1, [0, 0, 1])].map(|(k, powers)| Gaussian {
        exponent: shells[k].exponents()[0],
        center: shells[k].center(),
        powers,
    });
    let (plain, sign) = (
        |a, b| primitive_integral(&[a, b], &[], None),
        shells.iter().map(|s| s.contractions().next().unwrap()[0]).product::<f64>(),
    );
    let overlap = Basis::new(shells, Form::Cartesian).unwrap().overlap().unwrap();
    let expected = sign * plain(xx, z) / (plain(xx, xx) * plain(z, z)).sqrt();
    assert_close(
        &[overlap[0], overlap[10], overlap[8], overlap[72]],
        &[1.0, 1.0 / 3.0, expected, expected],
        "overlap",
    );
}

#[test]
fn bad_folds_and_a_cancelled_monitor_are_errors() {
    let engine = exact_engine(&basis("He 0 0 0", "6-31G"), &Operator::parse("C12", None).unwrap());
    let faults: [(&[Fold<'_>], &str); 3] = [
        (&[Fold::Atomic], "2 electrons, but there are 1 folds"),
        (
            &[Fold::Atomic, Fold::Densities(&[1.0; 3])],
            "electron 2: 3 numbers are not one or more densities",
        ),
        (&[Fold::OrbitalPairs(&[1.0, f64::NAN]), Fold::Atomic], "not a finite number"),
    ];
    for (folds, cause) in faults {
        assert!(engine.contract(folds).unwrap_err().to_string().contains(cause), "{cause}");
    }
    let monitor = Monitor::new();
    monitor.cancel();
    let engine = engine.with_monitor(&monitor);
    assert_eq!(engine.contract(&[Fold::Atomic; 2]), Err(Error::Cancelled));
    assert_eq!(engine.dense(), Err(Error::Cancelled));
    assert_eq!(engine.workspace().block(&[0, 0], &[0, 0]).err(), Some(Error::Cancelled));
}
