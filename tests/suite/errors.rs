//! Bad input to the library gets an error that names the cause.

use gemint::{Basis, Engine, Error, Form, Geminal, Geminals, Operator, Shell, Term, Threshold};
use gemint_tests::random::Random;
use gemint_tests::{OPERATORS, basis, exact_engine};

#[track_caller]
fn assert_fails<T: std::fmt::Debug>(result: Result<T, Error>, cause: &str) {
    let message = result.unwrap_err().to_string();
    assert!(message.contains(cause), "{message}");
}

#[test]
fn each_fault_of_a_shell_has_its_message() {
    let origin = [0.0; 3];
    assert_fails(Shell::new(7, origin, &[1.0], &[1.0]), "l = 7 is above the highest supported");
    assert_fails(Shell::new(0, [f64::NAN, 0.0, 0.0], &[1.0], &[1.0]), "coordinate NaN");
    assert_fails(Shell::new(0, origin, &[], &[]), "0 exponents");
    assert_fails(Shell::new(0, origin, &[-1.0], &[1.0]), "exponent -1 is not positive");
    assert_fails(
        Shell::new(0, origin, &[f64::INFINITY], &[1.0]),
        "exponent inf is not a finite number",
    );
    assert_fails(Shell::new(0, origin, &[1e300], &[1.0]), "outside the supported range");
    assert_fails(Shell::new(0, origin, &[1.0, 2.0], &[1.0]), "1 coefficients");
    assert_fails(Shell::new(0, origin, &[1.0], &[f64::NAN]), "coefficient NaN");
    assert_fails(Shell::new(0, origin, &[1.0], &[0.0]), "zero norm");
    assert_fails(Shell::new(0, origin, &[1.0, 1.0], &[1.0, -1.0]), "zero norm");
    assert_fails(Basis::new(Vec::new(), Form::Spherical), "at least one shell");
}

#[test]
fn each_fault_of_an_operator_has_its_message() {
    let geminal = Geminal::gaussian(1.0).unwrap();
    let faults = [
        ("", "no factor"),
        ("C1", "two electron numbers"),
        ("X12", "two electron numbers"),
        ("C12G15", "not 5"),
        ("G11", "to itself"),
        ("C12C13", "at most one Coulomb"),
        ("G12G21", "repeated"),
        ("D12", "one product"),
        ("D12D23", "one product"),
        ("N1C12", "at most one Coulomb"),
        ("N1G12", "point charges"),
        ("G13", "no factor acts on electron 2"),
    ];
    for (name, cause) in faults {
        assert_fails(Operator::parse(name, geminal.clone()), cause);
    }
    assert_fails(Operator::parse("C12G13", None), "geminal for edge 13 of C12G13 is missing");
    assert_fails(
        Operator::parse("C12", Geminals::by_edge([([1, 2], geminal)])),
        "C12 does not have",
    );
    assert_fails(Geminal::new([]), "between 1 and");
    assert_fails(Geminal::gaussian(0.0), "not positive");
    assert_fails(Geminal::slater(-1.0), "not a positive");
    assert_fails(Geminal::new([Term { coefficient: f64::NAN, exponent: 1.0 }]), "not a finite");
}

#[test]
fn a_request_that_does_not_fit_the_engine_is_refused() {
    let engine = exact_engine(&basis("He 0 0 0", "6-31G"), &Operator::parse("C12", None).unwrap());
    assert_fails(engine.workspace().block(&[0], &[0, 0]), "needs 2 bra and 2 ket shells");
    assert_fails(engine.workspace().block(&[0, 2], &[0, 0]), "no shell 2");
    assert_fails(engine.fill_dense(&mut [0.0; 3]), "has 16 elements");
}

#[test]
fn a_block_past_the_memory_limit_is_refused_at_once() {
    let mut random = Random::new(1);
    let basis =
        Basis::new(vec![random.shell(0, 1, 1), random.shell(6, 1, 1)], Form::Spherical).unwrap();
    let engine = exact_engine(&basis, &random.operator("C12G13G14", 1));
    assert_fails(engine.workspace().block(&[1; 4], &[1; 4]), "the limit is 4 GiB");
    assert_fails(engine.for_each_block(|_| panic!("the check comes first")), "the limit is 4 GiB");
}

#[test]
fn the_size_of_a_tensor_does_not_wrap_around() {
    let mut random = Random::new(2);
    let basis = Basis::new(random.shells(256, 0, 1), Form::Spherical).unwrap();
    let engine = exact_engine(&basis, &random.operator("C12G13G14", 1));
    assert_eq!(engine.dense_len(), 1 << 64);
    assert_eq!(engine.dense(), Err(Error::OutOfMemory(8 << 64)));
}

#[test]
fn inputs_at_the_limits_give_finite_values_or_an_error() {
    let mut random = Random::new(3);
    (random.exponents, random.lambdas) = (1.1e-10..0.9e14, 1e-20..0.9e14);
    let mut finite = 0;
    for name in OPERATORS.repeat(30) {
        random.reach = random.log_uniform(1e-9..1e9);
        let operator = random.operator(name, 2);
        let n = operator.electrons();
        let basis = Basis::new(random.shells(2 * n, 5 - n, 2), Form::Spherical).unwrap();
        let shells: Vec<usize> = (0..2 * n).collect();
        match exact_engine(&basis, &operator).workspace().block(&shells[..n], &shells[n..]) {
            Ok(block) => {
                finite += usize::from(block.values().iter().all(|value| value.is_finite()))
            }
            Err(error) => panic!("{name}: {error}"),
        }
    }
    assert_eq!(finite, 30 * OPERATORS.len());
    let huge = Geminal::new([Term { coefficient: 1e300, exponent: 1.0 }]).unwrap();
    let engine =
        exact_engine(&basis("He 0 0 0", "STO-3G"), &Operator::parse("G13G23", huge).unwrap());
    assert_eq!(engine.dense(), Err(Error::Overflow));
}

#[test]
fn a_shell_too_wide_to_pair_is_refused_until_it_is_regrouped() {
    let exponents: Vec<f64> = (0..64).map(|k| 1.4_f64.powi(k)).collect();
    let coefficients: Vec<f64> = (0..64 * 64).map(|k| 1.0 + f64::from(k % 65)).collect();
    let basis = Basis::new(
        vec![Shell::new(0, [0.0; 3], &exponents, &coefficients).unwrap()],
        Form::Spherical,
    )
    .unwrap();
    let engine =
        |basis: &Basis| Engine::new(basis, &Operator::parse("C12", None).unwrap(), Threshold::ZERO);
    assert_fails(engine(&basis), "more than 2048 primitives times contractions");
    assert_eq!(engine(&basis.regrouped()).unwrap().basis().functions(), 64);
}
