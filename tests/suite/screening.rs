//! The promise: every integral, delivered or dropped, is within the threshold.

use std::collections::HashSet;
use std::ops::ControlFlow;
use std::sync::Mutex;

use gemint::{Basis, Engine, Form, Geminal, Operator, Shell, Threshold};
use gemint_tests::promise::{
    BlockCounts, OTHER_GRAPHS, check_against, check_job, check_random_block, check_random_job,
};
use gemint_tests::random::Random;
use gemint_tests::systems::{WATER, helium_chain, water_cluster};
use gemint_tests::{OPERATORS, basis, exact_engine, largest};

fn slater(name: &str) -> Operator {
    Operator::parse(name, Geminal::slater(1.0).unwrap()).unwrap()
}

fn engine(basis: &Basis, operator: &Operator, threshold: f64) -> Engine {
    Engine::new(basis, operator, Threshold::new(threshold).unwrap()).unwrap()
}

#[test]
fn no_random_block_exceeds_its_bound_or_its_threshold() {
    (0..2000).for_each(|seed| _ = check_random_block(seed, 13));
}

#[test]
fn blocks_at_the_edge_of_underflow_keep_the_promise() {
    for seed in [814_468, 894_266] {
        check_random_block(seed, 6);
    }
}

#[test]
fn the_bound_of_s_primitives_with_one_geminal_is_their_integral() {
    let mut random = Random::new(2);
    for _ in 0..50 {
        let engine = exact_engine(
            &Basis::new(random.shells(4, 0, 1), Form::Spherical).unwrap(),
            &random.operator("G12", 1),
        );
        let size = largest(engine.workspace().block(&[0, 1], &[2, 3]).unwrap().values());
        assert!((1.0..1.001).contains(&(engine.bound(&[0, 1], &[2, 3]).unwrap() / size)));
    }
}

#[test]
fn no_level_drops_a_significant_block_of_a_random_job() {
    let BlockCounts { kept, all } = (0..100).map(check_random_job).sum();
    assert!(kept > all / 50 && kept < all * 3 / 4, "{kept} of {all}");
}

#[test]
fn real_molecules_keep_the_promise() {
    let jobs = [
        (format!("{WATER}\nHe 0 3 4"), "aug-cc-pVDZ", "C12", 1e-6),
        (water_cluster(2), "cc-pVDZ", "G12", 1e-9),
        (WATER.into(), "6-31G", "C12G13", 1e-4),
        ("Li 0 0 0\nH 0 0 3".into(), "6-31G", "C12G13G23", 1e-8),
        ("H 0 0 0\nHe 0 3 4".into(), "aug-cc-pVDZ", "G13G23", 1e-10),
        (helium_chain(3), "6-31G", "C12G13G14", 1e-6),
    ];
    for (atoms, name, operator, threshold) in jobs {
        let BlockCounts { kept, all } =
            check_job(&basis(&atoms, name), &slater(operator), threshold);
        assert!(kept < all, "{operator} in {name} screens nothing");
    }
}

#[test]
fn jobs_that_span_many_cells_keep_the_promise() {
    let mut random = Random::new(1);
    random.lambdas = 0.015..0.03;
    for name in OPERATORS.into_iter().chain(OTHER_GRAPHS) {
        let operator = random.symmetric_operator(name, 1);
        let (count, spacing) = [(40, 4.0), (11, 7.0), (6, 13.0)][operator.electrons() - 2];
        let shell = |k: usize| {
            Shell::new(
                0,
                [spacing * k as f64, random.signed(), 0.0],
                &[random.log_uniform(0.05..0.5)],
                &[1.0],
            )
            .unwrap()
        };
        let basis = Basis::new((0..count).map(shell).collect(), Form::Spherical).unwrap();
        let exact = engine(&basis, &operator, 0.0);
        let dense = exact.dense().unwrap();
        for threshold in [3e-3, 1e-5, 1e-9] {
            let kept = check_against(&exact, &dense, threshold).kept;
            // A census also times the job, so one is enough.
            assert!(
                threshold != 1e-5 || engine(&basis, &operator, threshold).census().blocks == kept
            );
        }
    }
}

#[test]
fn the_bound_falls_with_the_coulomb_distance() {
    let engine = exact_engine(&basis("He 0 0 0\nHe 0 0 500", "STO-3G"), &slater("C12G13"));
    let size = engine.workspace().block(&[0, 1, 0], &[0, 1, 0]).unwrap().values()[0];
    assert!((1.0..3.0).contains(&(engine.bound(&[0, 1, 0], &[0, 1, 0]).unwrap() / size)));
}

#[test]
fn the_significant_blocks_are_those_that_are_computed() {
    let engine = engine(&basis(&helium_chain(8), "6-31G"), &slater("G13G23"), 1e-6);
    let computed = Mutex::new(HashSet::new());
    engine
        .for_each_block(|block| assert!(computed.lock().unwrap().insert(block.shells().to_vec())))
        .unwrap();
    let mut computed = computed.into_inner().unwrap();
    engine.for_each_significant(|bra, ket| {
        assert!(computed.remove(&[bra, ket].concat()));
        ControlFlow::Continue(())
    });
    assert!(computed.is_empty());
}

#[test]
fn blocks_grow_linearly_without_a_free_coulomb_end_and_quadratically_with_one() {
    let limits = [
        ("G13G23", 1.15),
        ("C12G13G23", 1.15),
        ("C12G13", 2.15),
        ("C12G14G23", 2.15),
        ("C12G13G34", 2.15),
        ("C12G13G14", 2.15),
    ];
    for (name, limit) in limits {
        let [small, large] = [100, 200].map(|atoms| {
            engine(&basis(&helium_chain(atoms), "6-31G"), &slater(name), 1e-8).census()
        });
        assert!(!large.is_estimate, "{name}");
        let exponent = (large.blocks as f64 / small.blocks as f64).log2();
        assert!(exponent <= limit && exponent > limit - 0.5, "{name}: {exponent}");
    }
}

#[test]
fn a_sampled_count_is_near_the_exact_one() {
    let basis = basis(&water_cluster(7), "6-31G");
    for name in ["G13G23", "C12G13", "C12G14G23", "C12G13G34"] {
        let engine = engine(&basis, &slater(name), if name.len() > 6 { 1e-4 } else { 1e-8 });
        let ratio = gemint_contraction::forecast::sampled_blocks(engine.as_ref())
            / engine.count_blocks() as f64;
        assert!((ratio - 1.0).abs() < 0.1 && ratio != 1.0, "{name}: {ratio}");
    }
}
