//! Early contraction, against the per-axis scheme, which takes each fundamental through the recurrence.

use gemint::{Basis, Engine, Form, Geminal, Operator, PointCharge, Shell, Simd, Term, Threshold};
use gemint_kernels::instrument::{SchemeChoice, reached, set_plan};
use gemint_tests::random::{Random, moved};
use gemint_tests::{OPERATORS, assert_within, difference, exact_engine, largest};

const CONNECTED: [&str; 6] = ["G13G23", "C12G13G23", "D12D13", "C12G12G13", "G12G13G23", "D31D32"];
/// Operators with several electrons on one side of their Coulomb factor.
const CUT: [&str; 7] =
    ["C12G13", "C12G23", "C12G13G14", "C12G13G34", "C12G14G23", "C12G13G14G34", "C12G34"];

/// Checks the block of these shells to twelve digits on every instruction set, and says whether it was early.
fn is_early(shells: Vec<Shell>, operator: &Operator, what: String) -> bool {
    let (n, numbers) = (operator.electrons(), Vec::from_iter(0..shells.len()));
    let engine = exact_engine(&Basis::new(shells, Form::Cartesian).unwrap(), operator);
    let block = |simd: Simd, choice: SchemeChoice| {
        set_plan(choice);
        let mut workspace = engine.clone().with_simd(simd).workspace();
        workspace.block(&numbers[..n], &numbers[n..]).unwrap().values().to_vec()
    };
    let expected = block(Simd::best(), SchemeChoice::PerAxis);
    // Near the subnormal numbers there are no twelve digits to keep.
    let tolerance = 1e-12 * largest(&expected).max(1e-280);
    let check =
        |simd| assert_within(&block(simd, SchemeChoice::Chosen), &expected, tolerance, &what);
    reached(|| Simd::available().into_iter().for_each(check))
        .iter()
        .any(|name| name.starts_with("early::"))
}

/// Terms that cancel would lose digits in any scheme.
fn positive(geminal: &Geminal) -> Geminal {
    Geminal::new(
        geminal.terms().iter().map(|term| Term { coefficient: term.coefficient.abs(), ..*term }),
    )
    .unwrap()
}

#[test]
fn terms_that_are_summed_early_keep_twelve_digits_from_core_to_diffuse_shells() {
    let is_early = |&seed: &u64| {
        let (mut random, name) = (Random::new(seed), CONNECTED[seed as usize % CONNECTED.len()]);
        (random.exponents, random.reach) =
            [(0.3..3.0, 0.9), (0.02..30.0, 2.0), (0.05..1e5, 1.0)][seed as usize / 6 % 3].clone();
        random.lambdas =
            [0.05..300.0, 1e-3..1.0, 3.0..1e4, 0.1..4.0][seed as usize / 18 % 4].clone();
        let geminal = if seed % 5 == 0 {
            Geminal::slater(1.0).unwrap()
        } else {
            positive(&random.geminal(5))
        };
        let (atoms, mut shells) =
            ([(); 3].map(|()| random.point()), random.shells(6, 1 + seed as usize % 7 / 5, 2));
        shells.iter_mut().for_each(|shell| *shell = moved(shell, atoms[random.rng.usize(..3)]));
        is_early(shells, &Operator::parse(name, geminal).unwrap(), format!("{name}, seed {seed}"))
    };
    let rounds = std::env::var("FUZZ_ROUNDS").map_or(216, |text| text.parse().unwrap());
    let early = (0..rounds).filter(is_early).count();
    assert!((rounds / 3..rounds).contains(&(early as u64)), "{early}");
}

#[test]
fn an_inner_side_that_is_summed_early_keeps_twelve_digits_from_core_to_diffuse_shells() {
    let is_early = |&seed: &u64| {
        let (mut random, name) = (Random::new(seed), CUT[seed as usize % CUT.len()]);
        (random.exponents, random.reach) =
            [(0.3..3.0, 0.9), (0.02..30.0, 2.0), (0.05..1e5, 1.0)][seed as usize / 7 % 3].clone();
        random.lambdas =
            [0.05..300.0, 1e-3..1.0, 3.0..1e4, 0.1..4.0][seed as usize / 21 % 4].clone();
        let operator = Operator::parse(name, positive(&random.geminal(2))).unwrap();
        let (n, atoms) = (operator.electrons(), [(); 4].map(|()| random.point()));
        let shell = |k: usize| {
            // Electron 2 is on the inner side, but for the second operator.
            let is_inner = k % n == usize::from(name != "C12G23");
            let primitives = if is_inner { 4 } else { random.rng.usize(1..=5 - n) };
            let l = if is_inner { random.rng.usize(..=1) } else { random.rng.usize(1..=5 - n) };
            let contractions = random.rng.usize(1..=primitives.min(2));
            moved(&random.shell(l, primitives, contractions), atoms[random.rng.usize(..4)])
        };
        is_early((0..2 * n).map(shell).collect(), &operator, format!("{name}, seed {seed}"))
    };
    let rounds = std::env::var("FUZZ_ROUNDS").map_or(168, |text| text.parse().unwrap());
    let early = (0..rounds).filter(is_early).count();
    assert!((rounds / 3..rounds).contains(&(early as u64)), "{early}");
}

#[test]
fn screening_keeps_its_promise_where_an_inner_side_is_summed_early() {
    for (seed, name) in (0..14).zip(CUT.into_iter().cycle()) {
        let (mut random, threshold) = (Random::new(seed), [1e-6, 1e-9][seed as usize / 7]);
        (random.exponents, random.lambdas) = (0.2..30.0, 0.3..3e3);
        let operator = Operator::parse(name, random.geminal(2)).unwrap();
        let n = operator.electrons();
        let shells = vec![random.shell(5 - n, 3, 1), random.shell(1, 3, 1)];
        let basis = Basis::new(shells, Form::Spherical).unwrap();
        let (bra, ket) = (&[0, 0, 1, 0][..n], &[1, 1, 0, 1][..n]);
        let block = |threshold: f64| {
            let engine =
                Engine::new(&basis, &operator, Threshold::new(threshold).unwrap()).unwrap();
            engine.workspace().block(bra, ket).unwrap().values().to_vec()
        };
        let mut error = 0.0;
        let names = reached(|| error = difference(&block(0.0), &block(threshold)));
        assert!(names.contains(&"early::inner"), "{name}: {names:?}");
        assert!(error <= threshold && (error > 0.0 || seed >= 7), "{name}, seed {seed}: {error:e}");
    }
}

#[test]
fn every_operator_on_one_centre_is_contracted_early_and_keeps_twelve_digits() {
    let names = OPERATORS[3..].iter().chain(&["N1G12G13", "C12G12G13", "G12G34"]);
    for (seed, name) in (0..88).zip(names.cycle()) {
        let mut random = Random::new(seed);
        (random.exponents, random.lambdas) =
            (0.05..if seed % 2 == 0 { 10.0 } else { 1e5 }, 0.01..300.0);
        let center = random.point();
        let operator = Operator::parse_with_charges(
            name,
            positive(&random.geminal(2)),
            &[PointCharge { charge: 3.0, center }],
        )
        .unwrap();
        let n = operator.electrons();
        let shells = random.shells(2 * n, if n == 3 { 3 } else { 1 + seed as usize % 2 }, 2);
        let shells = shells.iter().map(|shell| moved(shell, center)).collect();
        assert!(is_early(shells, &operator, format!("{name}, seed {seed}")));
    }
}

#[test]
fn screening_keeps_its_promise_where_terms_are_summed_early() {
    for (seed, name) in (0..12).zip(CONNECTED.into_iter().cycle()) {
        let (mut random, threshold) = (Random::new(seed), [1e-5, 1e-9][seed as usize / 6]);
        (random.exponents, random.reach) = (0.2..50.0, 2.0);
        let basis = Basis::new(random.shells(3, 1, 2), Form::Spherical).unwrap();
        let operator = Operator::parse(name, Geminal::slater(1.0).unwrap()).unwrap();
        let [exact, screened] = [0.0, threshold].map(|threshold| {
            Engine::new(&basis, &operator, Threshold::new(threshold).unwrap())
                .unwrap()
                .dense()
                .unwrap()
        });
        assert!(
            (1e-18..=threshold).contains(&difference(&exact, &screened)),
            "{name}, seed {seed}"
        );
    }
}
