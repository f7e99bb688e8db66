//! Contractions whose exact result is known, and whose error is all rounding.
//!
//! A contracted function less its own primitives is zero. Any multiple of that can be added to an
//! orbital: the result stays what it is, and its rounding error grows as in a nearly dependent basis.

use gemint::{Basis, Engine, Fold, Form, Operator, Potentials, Shell, Threshold};

use crate::promise::{OTHER_GRAPHS, POTENTIALS};
use crate::random::{Random, moved};
use crate::{OPERATORS, difference, exact_engine};

const ORBITALS: usize = 3;

/// One contraction's error, and gemint's estimate of it.
#[derive(Clone, Debug)]
pub struct Outcome {
    /// What was contracted.
    pub name: String,
    /// The largest error in any element.
    pub error: f64,
    /// The estimate.
    pub estimate: f64,
}

/// A basis with dependent functions, and the combinations of them that are zero.
fn dependent_basis(electrons: usize, random: &mut Random) -> (Basis, Vec<Vec<f64>>) {
    let form = if random.rng.bool() { Form::Spherical } else { Form::Cartesian };
    let (count, highest_l) = [(6, 4), (3, 2), (2, 1)][electrons - 2];
    let centers: Vec<_> = (0..random.rng.usize(1..=count)).map(|_| random.point()).collect();
    let (mut shells, mut zeros, mut start) = (Vec::new(), Vec::new(), 0);
    for k in 0..random.rng.usize(1..=count) {
        let l = random.rng.usize(..=if k < count - 1 { highest_l } else { 0 });
        let shell = moved(&random.shell(l, 2, 1), centers[k % centers.len()]);
        let (width, coefficients) = (form.components(l), shell.contractions().next().unwrap());
        for component in start..start + width {
            let parts = [-1.0, coefficients[0], coefficients[1]];
            zeros.push([0, 1, 2].map(|part| (component + part * width, parts[part])));
        }
        // With exactly the same exponents, most rounding errors would be the same, and cancel too.
        let primitive =
            |exponent: &f64| Shell::new(l, shell.center(), &[exponent.next_up()], &[1.0]).unwrap();
        shells.push(shell.clone());
        shells.extend(shell.exponents().iter().map(primitive));
        start += 3 * width;
    }
    let dense = |parts: [(usize, f64); 3]| {
        let mut vector = vec![0.0; start];
        parts.into_iter().for_each(|(function, value)| vector[function] = value);
        vector
    };
    (Basis::new(shells, form).unwrap(), zeros.into_iter().map(dense).collect())
}

/// Random orbitals with small coefficients, and the same with large multiples of the `zeros` added.
fn equal_orbitals(functions: usize, zeros: &[Vec<f64>], random: &mut Random) -> [Vec<f64>; 2] {
    // Positive coefficients make the errors of a benign electron add up, as in a real density.
    let bias = if random.rng.bool() { 0.0 } else { 1.5 };
    let small: Vec<f64> = (0..functions * ORBITALS)
        .map(|_| (bias + random.signed()) / (functions as f64).sqrt())
        .collect();
    let (mut large, size) = (small.clone(), random.log_uniform(1e2..1e3));
    for zero in zeros {
        let factors = [0; ORBITALS].map(|_| size * random.signed());
        for (at, coefficient) in large.iter_mut().enumerate() {
            *coefficient += factors[at % ORBITALS] * zero[at / ORBITALS];
        }
    }
    [small, large]
}

/// Contracts a random operator with orbitals, densities and functions, of which some have large
/// coefficients, and compares that with the same result from small ones. Each `draw` is the same job
/// with exponents that differ in the ninth digit, and so with other rounding errors.
pub fn random_contraction(seed: u64, draw: u32) -> Outcome {
    let mut random = Random::new(seed);
    let low = random.log_uniform(0.01..10.0) * (1.0 + 1e-9 * f64::from(draw));
    (random.exponents, random.lambdas) = (low..low * 30.0, 1e-3..1e2);
    random.reach = random.log_uniform(0.1..1.5) / low.sqrt();
    let names: Vec<&str> = OPERATORS.into_iter().chain(OTHER_GRAPHS).collect();
    let (name, terms) = (names[seed as usize % names.len()], random.rng.usize(1..=2));
    let operator: Operator = random.symmetric_operator(name, terms);
    let n = operator.electrons();
    let (basis, zeros) = std::iter::repeat_with(|| dependent_basis(n, &mut random))
        .find(|(basis, _)| basis.functions() <= [60, 18, 9][n - 2])
        .unwrap();
    let functions = basis.functions();

    let [small, large] = equal_orbitals(functions, &zeros, &mut random);
    let stack = |orbitals: &[f64]| -> Vec<f64> {
        let element = |at: usize| {
            let (k, a, b) = (at / functions.pow(2), at / functions % functions, at % functions);
            orbitals[a * ORBITALS + k] * orbitals[b * ORBITALS + k]
        };
        (0..ORBITALS * functions * functions).map(element).collect()
    };
    let (small_stack, large_stack) = (stack(&small), stack(&large));
    // Each fold with large coefficients, and with small ones. The first three differ.
    let choices = [
        [&large, &small].map(|both| Fold::OrbitalPairs(both)),
        [&large, &small].map(|ket| Fold::Orbitals { bra: &small, ket }),
        [&large_stack, &small_stack].map(|stack| Fold::Densities(stack)),
        [Fold::Densities(&small_stack); 2],
        [Fold::OrbitalPairs(&small); 2],
        [Fold::Atomic; 2],
    ];
    let mut chosen: Vec<usize> = (0..n).map(|_| random.rng.usize(..choices.len())).collect();
    // More than one electron in the atomic basis would take long.
    chosen[1..].iter_mut().for_each(|choice| *choice %= choices.len() - 1);
    random.rng.shuffle(&mut chosen);
    chosen[random.rng.usize(..n)] = random.rng.usize(..3);
    if random.rng.u8(..3) == 0 {
        chosen.fill(0);
    }
    let engine = exact_engine(&basis, &operator);
    let [found, exact] = [0, 1].map(|k| {
        engine
            .contract(&chosen.iter().map(|&choice| choices[choice][k]).collect::<Vec<_>>())
            .unwrap()
    });
    let momenta: Vec<usize> = basis.shells().iter().step_by(3).map(Shell::l).collect();
    Outcome {
        name: format!("seed {seed}: {name}, l = {momenta:?}, folds {chosen:?}"),
        error: difference(found.values(), exact.values()),
        estimate: found.accuracy().error(),
    }
}

/// Contracts single functions, whose partner is the unit function, as [`random_contraction`] does pairs.
pub fn random_unit_contraction(seed: u64) -> Outcome {
    let mut random = Random::new(seed);
    let low = random.log_uniform(0.01..10.0);
    (random.exponents, random.lambdas) = (low..low * 30.0, 1e-3..1e2);
    random.reach = random.log_uniform(0.1..1.5) / low.sqrt();
    let names: Vec<&str> = OPERATORS.into_iter().chain(OTHER_GRAPHS).collect();
    let (name, terms) = (names[seed as usize % names.len()], random.rng.usize(1..=2));
    let operator = random.symmetric_operator(name, terms);
    let n = operator.electrons();
    let (basis, zeros) = dependent_basis((n - 1).max(2), &mut random);
    let (unit, [small, large]) =
        (Basis::unit(), equal_orbitals(basis.functions(), &zeros, &mut random));
    let bases = Vec::from_iter((0..2 * n).map(|index| if index < n { &basis } else { &unit }));
    let engine = Engine::mixed(&bases, &operator, Threshold::ZERO).unwrap();
    let with_large = random.rng.usize(1..=n);
    let [found, exact] = [with_large, 0].map(|count| {
        let fold =
            |e: usize| Fold::Orbitals { bra: if e < count { &large } else { &small }, ket: &[1.0] };
        engine.contract(&Vec::from_iter((0..n).map(fold))).unwrap()
    });
    Outcome {
        name: format!("seed {seed}: {name}, {with_large} electrons with large coefficients"),
        error: difference(found.values(), exact.values()),
        estimate: found.accuracy().error(),
    }
}

/// The rounding error of a random potential, at points among the shells. The geminals may be as narrow as λ = 1e6.
pub fn random_potential(seed: u64, draw: u32) -> Outcome {
    let mut random = Random::new(seed);
    let low = random.log_uniform(0.01..10.0) * (1.0 + 1e-9 * f64::from(draw));
    let widest = random.log_uniform(1e-3..1e5);
    (random.exponents, random.lambdas) = (low..low * 30.0, widest..widest * 10.0);
    random.reach = random.log_uniform(0.1..1.5) / low.sqrt();
    let (name, terms) = (POTENTIALS[seed as usize % POTENTIALS.len()], random.rng.usize(1..=2));
    let operator = random.symmetric_operator(name, terms);
    let n = operator.electrons();
    let (basis, zeros) = std::iter::repeat_with(|| dependent_basis(n, &mut random))
        .find(|(basis, _)| basis.functions() <= [60, 18][n - 2])
        .unwrap();
    let orbitals = equal_orbitals(basis.functions(), &zeros, &mut random);
    // The estimate is for the worst point, so the points range from the tightest width to the widest.
    let near_shell = |k: usize| {
        let center = basis.shells()[k % basis.shells().len()].center();
        let distance = random.log_uniform(0.05..1.5) / low.sqrt();
        center.map(|x| x + distance * random.signed())
    };
    let points = Vec::from_iter((0..32).map(near_shell));
    let potentials = Potentials::new(&basis, &operator, Threshold::ZERO).unwrap();
    let [exact, found] = orbitals.map(|orbitals| {
        potentials.compute(&points, &vec![Fold::OrbitalPairs(&orbitals); n - 1]).unwrap()
    });
    Outcome {
        name: format!("seed {seed}: {name}, λ from {widest:.0e}, exponents from {low:.0e}"),
        error: difference(found.values(), exact.values()),
        estimate: found.accuracy().error(),
    }
}

/// The sum of `terms` with what each addition rounds away added back, after Neumaier.
fn compensated_sum(terms: impl Iterator<Item = f64>) -> f64 {
    let (sum, lost) = terms.fold((0.0_f64, 0.0), |(sum, lost), term| {
        let next = sum + term;
        let (larger, smaller) = if sum.abs() >= term.abs() { (sum, term) } else { (term, sum) };
        (next, lost + ((larger - next) + smaller))
    });
    sum + lost
}

/// One s function of many primitives for each electron, on one centre or on several. The reference adds up the
/// integrals over its primitives without rounding, so the error is that of the length of gemint's sum.
pub fn long_contraction(seed: u64) -> Outcome {
    let mut random = Random::new(seed);
    let names: Vec<&str> = OPERATORS.into_iter().chain(OTHER_GRAPHS).collect();
    let (name, terms) = (names[seed as usize % names.len()], random.rng.usize(1..=3));
    let operator = random.symmetric_operator(name, terms);
    let n = operator.electrons();
    let primitives = random.rng.usize(2..=[30, 12, 6][n - 2]);
    // Real sets are about even-tempered, and the weights of their tight primitives fall steeply.
    let (ratio, fall) = (
        random.log_uniform(1.3..4.0).min(1e7_f64.powf(1.0 / primitives as f64)),
        random.log_uniform(0.2..1.0),
    );
    let exponents = Vec::from_iter((0..primitives).map(|k| 0.1 * ratio.powi(k as i32)));
    let weights =
        Vec::from_iter((0..primitives).map(|k| fall.powi(k as i32) * (1.0 + random.rng.f64())));
    let (is_atom, first) = (random.rng.bool(), random.point());
    let centers = Vec::from_iter((0..n).map(|_| if is_atom { first } else { random.point() }));
    let engine = |shells: &dyn Fn([f64; 3]) -> Vec<Shell>| {
        let bases =
            centers.iter().map(|&center| Basis::new(shells(center), Form::Spherical).unwrap());
        let bases = Vec::from_iter(bases);
        Engine::mixed(&Vec::from_iter(bases.iter().chain(&bases)), &operator, Threshold::ZERO)
            .unwrap()
    };
    let whole = engine(&|center| vec![Shell::new(0, center, &exponents, &weights).unwrap()]);
    let parts = engine(&|center| {
        Vec::from_iter(
            exponents.iter().map(|&alpha| Shell::new(0, center, &[alpha], &[1.0]).unwrap()),
        )
    });
    let coefficients = whole.basis().shells()[0].contractions().next().unwrap().to_vec();
    let weight = |at: usize| -> f64 {
        (0..2 * n)
            .map(|index| coefficients[at / primitives.pow(index as u32) % primitives])
            .product()
    };
    let dense = parts.dense().unwrap();
    let exact = compensated_sum(dense.iter().enumerate().map(|(at, value)| weight(at) * value));
    let found = whole.contract(&vec![Fold::OrbitalPairs(&[1.0]); n]).unwrap();
    Outcome {
        name: format!("seed {seed}: {name}, {primitives} primitives, {terms} terms"),
        error: (found.values()[0] - exact).abs(),
        estimate: found.accuracy().error(),
    }
}
