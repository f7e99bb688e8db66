//! All blocks of a basis: symmetry, batching and threads.

use std::sync::Mutex;
use std::sync::atomic::{AtomicU64, Ordering};

use gemint::{Basis, Error, Form, Geminal, Operator, Shell, Simd};
use gemint_tests::random::Random;
use gemint_tests::{OPERATORS, Tensor, assert_close, assert_within, basis, exact_engine, largest};

/// Each operator with equal geminals, which has every symmetry, and with unequal ones.
fn operators(random: &mut Random) -> Vec<Operator> {
    let both = |name| [random.symmetric_operator(name, 2), random.operator(name, 2)];
    OPERATORS
        .into_iter()
        .chain(["G12G13G23", "G12G34", "N1G12", "N2G12G13", "D12D13"])
        .flat_map(both)
        .collect()
}

fn small_basis(electrons: usize, random: &mut Random) -> Basis {
    let mut shells = vec![random.shell(0, 3, 1), random.shell(1, 2, 1), random.shell(0, 1, 1)];
    match electrons {
        2 => shells.extend(random.shells(5, 3, 3)),
        3 => shells.push(random.shell(0, 3, 2)),
        _ => {}
    }
    Basis::new(shells, if random.rng.bool() { Form::Spherical } else { Form::Cartesian }).unwrap()
}

#[test]
fn the_dense_tensor_holds_every_single_block_on_every_instruction_set() {
    let mut random = Random::new(1);
    for operator in operators(&mut random) {
        let n = operator.electrons();
        let basis = small_basis(n, &mut random);
        let engine = exact_engine(&basis, &operator);
        let dense =
            Tensor { shape: vec![basis.functions(); 2 * n], values: engine.dense().unwrap() };
        let (mut workspace, tolerance) = (engine.workspace(), 1e-13 * largest(&dense.values));
        for _ in 0..200 {
            let shells: Vec<usize> =
                (0..2 * n).map(|_| random.rng.usize(..basis.shells().len())).collect();
            let block = workspace.block(&shells[..n], &shells[n..]).unwrap();
            let tensor = Tensor { shape: block.shape().to_vec(), values: block.values().to_vec() };
            let in_dense = |k: usize| {
                let indices = tensor.indices(k).into_iter().zip(&shells);
                dense.at(&indices
                    .map(|(index, &shell)| basis.functions_of(shell).start + index)
                    .collect::<Vec<_>>())
            };
            assert_within(
                &(0..tensor.values.len()).map(in_dense).collect::<Vec<_>>(),
                &tensor.values,
                tolerance,
                &operator,
            );
        }
        for simd in Simd::available().into_iter().filter(|&simd| simd != Simd::best()) {
            assert_close(
                &engine.clone().with_simd(simd).dense().unwrap(),
                &dense.values,
                format!("{operator} on {simd}"),
            );
        }
    }
}

#[test]
fn unique_blocks_cover_the_tensor_once() {
    let mut random = Random::new(2);
    for operator in operators(&mut random) {
        let engine = exact_engine(&small_basis(operator.electrons(), &mut random), &operator);
        let seen = Mutex::new(Vec::new());
        let note = |block: &gemint::Block<'_>| {
            seen.lock().unwrap().push(block.values().len() * block.multiplicity())
        };
        engine.for_each_block(note).unwrap();
        let seen = seen.into_inner().unwrap();
        assert_eq!(seen.len() as u128, engine.count_blocks(), "{operator}");
        assert_eq!(seen.iter().sum::<usize>() as u128, engine.dense_len(), "{operator}");
    }
}

#[test]
fn one_thread_and_many_give_the_same_bits() {
    let basis = basis("Li 0 0 0\nH 0.3 0.4 1.5", "STO-3G");
    for name in ["G12", "C12G13", "C12G13G23"] {
        let engine =
            exact_engine(&basis, &Operator::parse(name, Geminal::slater(1.0).unwrap()).unwrap());
        let on = |threads| {
            rayon::ThreadPoolBuilder::new()
                .num_threads(threads)
                .build()
                .unwrap()
                .install(|| engine.dense().unwrap())
        };
        assert!(on(1) == on(5), "{name}");
    }
}

#[test]
fn an_error_from_the_caller_stops_the_stream() {
    let engine =
        exact_engine(&basis("O 0 0 0\nO 0 0 1.2", "6-31G"), &Random::new(3).operator("C12G13", 1));
    let visited = AtomicU64::new(0);
    let result = engine.try_for_each_block(|_| {
        visited.fetch_add(1, Ordering::Relaxed);
        Err(Error::Argument("enough".into()))
    });
    assert_eq!(result, Err(Error::Argument("enough".into())));
    assert!(u128::from(visited.into_inner()) < engine.count_blocks() / 100);
}

#[test]
fn regrouping_merges_shared_primitives_and_changes_no_integral() {
    let shell = |l, exponents: &[f64], coefficients: &[f64]| {
        Shell::new(l, [0.1, 0.2, 0.3], exponents, coefficients).unwrap()
    };
    let shells = vec![
        shell(0, &[5.0, 1.0, 0.3], &[0.2, 0.5, 0.4]),
        shell(0, &[0.7], &[1.0]),
        shell(0, &[0.3], &[1.0]),
        shell(0, &[0.1], &[1.0]),
        shell(1, &[2.0, 0.3], &[1.0, 0.0, 0.0, -1.0]),
        Random::new(4).shell(1, 2, 1),
    ];
    let given = Basis::new(shells, Form::Spherical).unwrap();
    let regrouped = given.regrouped();
    let sizes: Vec<_> =
        regrouped.shells().iter().map(|s| (s.exponents().len(), s.contractions().len())).collect();
    assert_eq!(sizes, [(4, 3), (1, 1), (1, 1), (1, 1), (2, 1)]);
    let dense = |basis: &Basis| {
        exact_engine(basis, &Operator::parse("C12", None).unwrap()).dense().unwrap()
    };
    assert_close(&dense(&regrouped), &dense(&given), "C12");
}
