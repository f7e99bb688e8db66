//! Contractions of symmetric molecules, against their dense tensors, which use no such symmetry.

use gemint::{
    Basis, Derivative, Engine, Fold, Form, Operator, PointCharge, Shard, Shell, Threshold,
};
use gemint_tests::fold::fold_tensor;
use gemint_tests::random::{Random, moved};
use gemint_tests::{Tensor, assert_close, assert_within};

/// Two atoms that a mirror, an axis or the centre exchanges, and a rectangle, with the number of their images.
const FIGURES: [(&[[f64; 3]], u128); 4] = [
    (&[[0.0, 0.75, 0.5], [0.0, -0.75, 0.5]], 2),
    (&[[0.5, 0.75, 1.0], [-0.5, -0.75, 1.0]], 2),
    (&[[1.5, 0.75, 0.25], [0.5, -0.75, -0.25]], 2),
    (&[[0.5, 0.0, 0.75], [-0.5, 0.0, 0.75], [0.5, 0.0, -0.75], [-0.5, 0.0, -0.75]], 4),
];

fn molecule(atom: &[Shell], centers: &[[f64; 3]], form: Form) -> Basis {
    let shells =
        centers.iter().flat_map(|&center| atom.iter().map(move |shell| moved(shell, center)));
    Basis::new(shells.collect(), form).unwrap()
}

/// Checks the whole and its shards with folds that have no symmetry, and returns the number of computed blocks.
fn check(bases: &[&Basis], operator: &Operator, random: &mut Random) -> u128 {
    let (n, shape) =
        (operator.electrons(), Vec::from_iter(bases.iter().map(|basis| basis.functions())));
    let engine =
        |threshold| Engine::mixed(bases, operator, Threshold::new(threshold).unwrap()).unwrap();
    let mut numbers = |count: usize| Vec::from_iter((0..count).map(|_| random.signed()));
    let arrays = Vec::from_iter(
        (0..n).map(|e| [shape[e] * shape[n + e], shape[e], 2 * shape[n + e]].map(&mut numbers)),
    );
    let folds = Vec::from_iter(arrays.iter().map(|[density, bra, ket]| match random.rng.bool() {
        true => Fold::Densities(density),
        false => Fold::Orbitals { bra, ket },
    }));
    let expected =
        fold_tensor(&Tensor { shape, values: engine(0.0).dense().unwrap() }, &folds).values;
    assert_close(engine(0.0).contract(&folds).unwrap().values(), &expected, operator);
    let [first, second] = [1, 2]
        .map(|k| engine(1e-4).with_shard(Shard::new(k, 2).unwrap()).contract(&folds).unwrap());
    let sum = Vec::from_iter(first.values().iter().zip(second.values()).map(|(a, b)| a + b));
    assert_within(&sum, &expected, 1e-4, operator);
    engine(0.0).contracted_census(&folds).unwrap().blocks
}

#[test]
fn equivalent_blocks_are_computed_once_for_any_folds_bases_and_derivatives() {
    let names = ["C12G13", "G13G23", "C12G13G23", "D12D13", "G12G13G23", "C12G14G23", "C12G13G14"];
    for (seed, name) in (0..28).zip(names.into_iter().cycle()) {
        let (mut random, (centers, images)) =
            (Random::new(seed), FIGURES[seed as usize % FIGURES.len()]);
        let (operator, form) = (
            random.symmetric_operator(name, 1),
            [Form::Spherical, Form::Cartesian][seed as usize / 4 % 2],
        );
        let (n, small) = (
            operator.electrons(),
            molecule(&[random.shell(0, 2, 1), random.shell(0, 1, 1)], centers, form),
        );
        let l = if n == 3 && images == 2 { 1 + seed as usize % 3 } else { 1 };
        let large = molecule(&[random.shell(l, 1, 1)], centers, form);
        let slope = large.derivative(Derivative::GRADIENT[seed as usize % 3]).unwrap();
        let small = if n == 4 && images == 4 {
            molecule(&small.shells()[..1], centers, form)
        } else {
            small
        };
        let mut bases = vec![&small; 2 * n];
        (bases[0], bases[n + 1]) = (&large, if seed % 5 < 2 { &slope } else { &small });
        if seed % 3 == 0 && n == 3 {
            bases[n] = &large;
        }
        let all = Engine::mixed(&bases, &operator, Threshold::ZERO).unwrap().count_blocks();
        let computed = check(&bases, &operator, &mut random);
        assert!(
            (all..all * 5 / 4).contains(&(computed * images)),
            "{name}, seed {seed}: {computed} of {all}"
        );
    }
}

#[test]
fn exchanged_electrons_and_a_central_atom_are_counted_once() {
    for (seed, name) in (0..).zip(["G13G23", "C12G13G23", "G12G13G23", "C12G14G23"]) {
        let (mut random, mut centers) = (Random::new(seed), FIGURES[0].0.to_vec());
        centers.push([0.0; 3]);
        let operator = random.symmetric_operator(name, 1);
        let basis = molecule(
            &[random.shell(usize::from(operator.electrons() == 3), 1, 1)],
            &centers,
            Form::Spherical,
        );
        let bases = vec![&basis; 2 * operator.electrons()];
        let all = Engine::mixed(&bases, &operator, Threshold::ZERO).unwrap().count_blocks();
        assert!(check(&bases, &operator, &mut random) < all * 2 / 3, "{name}");
    }
}

#[test]
fn a_charge_or_the_last_digit_of_a_centre_breaks_the_symmetry() {
    let (mut random, [a, b]) = (Random::new(1), [0, 1].map(|k| FIGURES[0].0[k]));
    let (atom, geminal) = ([random.shell(1, 1, 1)], random.geminal(1));
    let mut blocks = |centers: &[[f64; 3]], second: f64| {
        let charges =
            [PointCharge { charge: 1.0, center: a }, PointCharge { charge: second, center: b }];
        let operator = Operator::parse_with_charges("N2G12G13", geminal.clone(), &charges).unwrap();
        check(&[&molecule(&atom, centers, Form::Spherical); 6], &operator, &mut random)
    };
    let off = [0.0, b[1].next_up(), b[2]];
    assert_eq!([blocks(&[a, b], 1.0), blocks(&[a, b], 2.0), blocks(&[a, off], 1.0)], [14, 27, 27]);
}
