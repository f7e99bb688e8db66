//! Checks of the screening promise against unscreened integrals.

use std::collections::HashSet;
use std::sync::Mutex;

use gemint::{Basis, Engine, Form, Operator, Threshold};

use crate::random::{Random, moved};
use crate::{OPERATORS, assert_within, exact_engine, largest};

/// Operators with every shape of tree and of symmetry that screening treats apart.
pub const OTHER_GRAPHS: [&str; 12] = [
    "N1G12",
    "N1G12G13",
    "N2G12G13",
    "D12D13",
    "D31D32",
    "C12G12G13",
    "G12G13G23",
    "G12G23G34",
    "G12G13G14",
    "C24G12G13G34",
    "C12G34",
    "G12G34",
];

/// Shells of l up to `highest_l` with exponents from 1e-3 to 1e7: on one centre, near, or far apart.
fn harsh_basis(count: usize, highest_l: usize, random: &mut Random) -> Basis {
    // A narrow range keeps distant shells significant, and a wide one mixes core with diffuse.
    let low = random.log_uniform(1e-3..1e5);
    random.exponents = if random.rng.bool() { 1e-3..1e7 } else { low..low * 100.0 };
    random.reach = random.log_uniform(0.1..8.0) / random.exponents.start.sqrt().max(0.3);
    let centers: Vec<[f64; 3]> = (0..random.rng.usize(1..=count)).map(|_| random.point()).collect();
    let shell = |_| {
        let l = if random.rng.u8(..3) == 0 { highest_l } else { highest_l.min(1) };
        moved(&random.shells(1, l, 2)[0], centers[random.rng.usize(..centers.len())])
    };
    let shells = (0..count).map(shell).collect();
    Basis::new(shells, if random.rng.bool() { Form::Spherical } else { Form::Cartesian }).unwrap()
}

fn harsh_operator(random: &mut Random) -> Operator {
    random.lambdas = 1e-2..1e4;
    let names: Vec<&str> = OPERATORS.into_iter().chain(OTHER_GRAPHS).collect();
    let (name, terms) = (names[random.rng.usize(..names.len())], random.rng.usize(1..=3));
    if random.rng.bool() {
        random.operator(name, terms)
    } else {
        random.symmetric_operator(name, terms)
    }
}

/// Checks one random block's bound, and the block at a threshold near its size. Its shells have at
/// most `total_l` together. Returns the block's largest integral over its bound.
pub fn check_random_block(seed: u64, total_l: usize) -> f64 {
    let mut random = Random::new(seed);
    let operator = harsh_operator(&mut random);
    let n = operator.electrons();
    let mut basis = harsh_basis(2 * n, 4, &mut random);
    while basis.shells().iter().map(|shell| shell.l()).sum::<usize>() > total_l {
        basis = harsh_basis(2 * n, 4, &mut random);
    }
    let shells: Vec<usize> = (0..2 * n).collect();
    let (bra, ket) = shells.split_at(n);
    let engine = exact_engine(&basis, &operator);
    let exact = engine.workspace().block(bra, ket).unwrap().values().to_vec();
    let (size, bound) = (largest(&exact), engine.bound(bra, ket).unwrap());
    assert!(size <= bound, "seed {seed}: {operator} reaches {size:e}, above its bound {bound:e}");
    let threshold = bound * random.log_uniform(1e-8..1.0);
    let screened = Engine::new(&basis, &operator, Threshold::new(threshold).unwrap()).unwrap();
    assert_within(
        screened.workspace().block(bra, ket).unwrap().values(),
        &exact,
        threshold,
        format!("seed {seed}"),
    );
    size / bound
}

/// Checks every integral of a screened job, delivered or dropped, and the count of its blocks.
/// Returns the numbers of delivered and of all blocks.
pub fn check_job(basis: &Basis, operator: &Operator, threshold: f64) -> [u128; 2] {
    let engine = Engine::new(basis, operator, Threshold::new(threshold).unwrap()).unwrap();
    let delivered = Mutex::new(HashSet::new());
    engine
        .for_each_block(|block| assert!(delivered.lock().unwrap().insert(block.shells().to_vec())))
        .unwrap();
    let count = delivered.into_inner().unwrap().len() as u128;
    assert_eq!(engine.count_blocks(), count, "{operator}");
    let exact = exact_engine(basis, operator);
    assert_within(
        &engine.dense().unwrap(),
        &exact.dense().unwrap(),
        threshold,
        format!("{operator} at {threshold:e}"),
    );
    [count, exact.count_blocks()]
}

/// [`check_job`] on a small random basis, at a threshold that cuts through its blocks.
pub fn check_random_job(seed: u64) -> [u128; 2] {
    let mut random = Random::new(seed);
    let operator = harsh_operator(&mut random);
    let (shells, highest_l, most) = [(9, 4, 24), (5, 2, 9), (4, 1, 5)][operator.electrons() - 2];
    let basis = std::iter::repeat_with(|| harsh_basis(shells, highest_l, &mut random))
        .find(|basis| basis.functions() <= most)
        .unwrap();
    let scale = largest(&exact_engine(&basis, &operator).dense().unwrap());
    check_job(&basis, &operator, scale * random.log_uniform(1e-10..1e-1))
}
