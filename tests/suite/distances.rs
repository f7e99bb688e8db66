//! The three-distance scheme: against quadrature in 80-bit floats, and against the recurrences.

use gemint::{Basis, Engine, Form, Geminal, Operator, Shell, Simd, Term, Threshold};
use gemint_kernels::instrument::reached;
use gemint_tests::random::{Random, moved};
use gemint_tests::{Tensor, assert_within, difference, fold::fold_tensor, largest};
use serde_json::from_value;

use crate::data::json;

const OPERATORS: [&str; 12] = [
    "C12G13G23",
    "G13G23",
    "D12D13",
    "C12G13",
    "C23G12",
    "C13G12G23",
    "C12G12G13",
    "G12G13G23",
    "D31D32",
    "C12",
    "G12",
    "C12G12",
];

/// An engine with one of the `shells` on each electron.
fn engine(shells: &[Shell], form: Form, operator: &Operator, threshold: f64) -> Engine {
    let bras = shells.iter().map(|shell| Basis::new(vec![shell.clone()], form).unwrap());
    let bases = Vec::from_iter(bras.chain(shells.iter().map(|_| Basis::unit())));
    Engine::mixed(&Vec::from_iter(&bases), operator, Threshold::new(threshold).unwrap()).unwrap()
}

/// The engine's only block, and whether the scheme's result was kept.
fn block(engine: &Engine, simd: Simd) -> (Vec<f64>, bool) {
    let (shells, mut values) = (vec![0; engine.operator().electrons()], Vec::new());
    let mut workspace = engine.clone().with_simd(simd).workspace();
    let names = reached(|| values = workspace.block(&shells, &shells).unwrap().values().to_vec());
    assert_eq!(names[0], "distances");
    (values, names.len() == 1)
}

#[test]
fn shells_up_to_i_match_the_reference_on_centres_that_coincide_nearly_do_or_lie_on_a_line() {
    let (cases, mut kept) = (json("single-shells.json").as_array().unwrap().clone(), 0);
    for case in &cases {
        let terms: Vec<[f64; 2]> = from_value(case["terms"].clone()).unwrap();
        let geminal = Geminal::new(
            terms.iter().map(|&[coefficient, exponent]| Term { coefficient, exponent }),
        )
        .unwrap();
        let operator = Operator::parse(case["operator"].as_str().unwrap(), geminal).unwrap();
        let shells: Vec<(usize, [f64; 3], f64)> = from_value(case["shells"].clone()).unwrap();
        let shells = Vec::from_iter(
            shells
                .iter()
                .map(|&(l, center, alpha)| Shell::new(l, center, &[alpha], &[1.0]).unwrap()),
        );
        let elements: Vec<usize> = from_value(case["elements"].clone()).unwrap();
        let expected: Vec<f64> = from_value(case["values"].clone()).unwrap();
        let [norm, tolerance] = ["norm", "tolerance"].map(|field| case[field].as_f64().unwrap());
        for simd in Simd::available() {
            let (values, is_kept) = block(&engine(&shells, Form::Spherical, &operator, 0.0), simd);
            let what = format!("{} on {simd}", case["name"]);
            assert_within(
                &Vec::from_iter(elements.iter().map(|&k| values[k])),
                &expected,
                tolerance,
                &what,
            );
            let found = values.iter().map(|value| value * value).sum::<f64>().sqrt();
            assert_within(&[found], &[norm], tolerance * (values.len() as f64).sqrt(), &what);
            kept += usize::from(is_kept && simd == Simd::best());
        }
    }
    assert!(5 * kept > 4 * cases.len(), "the scheme served only {kept} of {} blocks", cases.len());
}

/// Shells from core to diffuse, on centres that are apart, equal, nearly equal or on a line.
fn random_shells(seed: u64, electrons: usize, random: &mut Random) -> Vec<Shell> {
    (random.exponents, random.reach) =
        [(0.3..3.0, 0.9), (0.02..30.0, 3.0), (0.05..1e5, 1.0), (1e-8..1e12, 1.0)]
            [seed as usize / 12 % 4]
            .clone();
    let (origin, step) = (random.point(), random.point());
    let on_line = |along: f64| [0, 1, 2].map(|x| origin[x] + along * step[x]);
    let centers = [
        origin,
        on_line(1.0),
        on_line(-1.0),
        on_line(random.log_uniform(1e-12..1e-2)),
        random.point(),
    ];
    let shells =
        random.shells(electrons, [2, 4, 6][seed as usize % 5 / 2], 1 + seed as usize % 7 / 5);
    shells.iter().map(|shell| moved(shell, centers[random.rng.usize(..centers.len())])).collect()
}

/// The spherical block that the recurrences give through Cartesian shells, and the largest Cartesian integral.
fn by_recurrence(shells: &[Shell], operator: &Operator) -> (Vec<f64>, f64) {
    let harmonics = |shell: &Shell| {
        let [rows, columns] =
            [Form::Cartesian, Form::Spherical].map(|form| form.components(shell.l()));
        let count = shell.contractions().len();
        let mut matrix = vec![0.0; rows * columns * count * count];
        for (function, terms) in
            Form::Spherical.expansion(shell.l()).unwrap().into_iter().enumerate()
        {
            for (k, (component, value)) in
                (0..count).flat_map(|k| terms.iter().map(move |&term| (k, term)))
            {
                matrix[((k * rows + component) * count + k) * columns + function] = value;
            }
        }
        matrix
    };
    let (matrices, cartesian) = (
        Vec::from_iter(shells.iter().map(harmonics)),
        engine(shells, Form::Cartesian, operator, 0.0),
    );
    let dense = Tensor {
        shape: cartesian.bases().map(Basis::functions).collect(),
        values: cartesian.dense().unwrap(),
    };
    let folds =
        Vec::from_iter(matrices.iter().map(|bra| gemint::Fold::Orbitals { bra, ket: &[1.0] }));
    (fold_tensor(&dense, &folds).values, largest(&dense.values))
}

#[test]
fn the_scheme_keeps_twelve_digits_and_its_threshold_from_core_to_diffuse_shells() {
    let rounds = std::env::var("FUZZ_ROUNDS").map_or(240, |text| text.parse().unwrap());
    let (mut kept, mut screened) = (0, 0);
    for seed in 0..rounds {
        let (mut random, name) = (Random::new(seed), OPERATORS[seed as usize % OPERATORS.len()]);
        random.lambdas = [0.05..300.0, 1e-3..1.0, 3.0..1e4][seed as usize / 48 % 3].clone();
        // Terms that cancel would lose digits in any scheme.
        let terms = Vec::from_iter(
            random
                .geminal(3)
                .terms()
                .iter()
                .map(|term| Term { coefficient: term.coefficient.abs(), ..*term }),
        );
        let operator = Operator::parse(name, Geminal::new(terms).unwrap()).unwrap();
        let shells = random_shells(seed, operator.electrons(), &mut random);
        let ((expected, size), what) =
            (by_recurrence(&shells, &operator), format!("{name}, seed {seed}"));
        // Near the subnormal numbers there are no twelve digits to keep.
        let (tolerance, threshold) =
            (1e-12 * size.max(1e-200), largest(&expected) * random.log_uniform(1e-8..1.0));
        let simd = Simd::available()[seed as usize / 3 % Simd::available().len()];
        let (exact, is_kept) = block(&engine(&shells, Form::Spherical, &operator, 0.0), simd);
        assert_within(&exact, &expected, tolerance, &what);
        let (rough, _) = block(&engine(&shells, Form::Spherical, &operator, threshold), simd);
        assert_within(&rough, &expected, threshold + tolerance, &what);
        (kept, screened) =
            (kept + u64::from(is_kept), screened + u64::from(difference(&rough, &exact) > 0.0));
    }
    assert!(
        4 * kept > 3 * rounds && 20 * screened > rounds,
        "{kept} were kept, and {screened} screened"
    );
}

#[test]
fn a_block_whose_terms_cancel_goes_through_the_recurrences_unless_its_threshold_allows_their_rounding()
 {
    // The two vectors from the middle shell nearly cancel, and their fourth powers do so to eight digits.
    let shell = |l, z| Shell::new(l, [0.0, 0.0, z], &[1.0], &[1.0]).unwrap();
    let (shells, geminal) =
        ([shell(0, -1.0), shell(0, 1.02), shell(4, 0.0)], Geminal::gaussian(1.0).unwrap());
    let operator = Operator::parse("G13G23", geminal).unwrap();
    let is_kept =
        |threshold| block(&engine(&shells, Form::Spherical, &operator, threshold), Simd::best()).1;
    assert_eq!([0.0, 1e-12].map(is_kept), [false, true]);
}
