//! Exp, Boys and Rys on every instruction set, to 1e-14, against values of about 30 digits.

use gemint_generator::precise::{self, Double, Rys};
use gemint_lanes::special::{
    MAX_BOYS_ORDER, MAX_RYS_ROOTS, RysRule, boys, boys_branch_point, exp_minus,
};
use gemint_lanes::{InstructionSet, Task, Vector};
use gemint_tests::random::Random;

#[derive(Clone, Copy)]
enum Function {
    Exp,
    Boys(usize),
    Rys(RysRule),
}

/// Evaluates a function at many arguments, a vector at a time.
struct Evaluate<'a>(Function, &'a [f64]);

impl Task for Evaluate<'_> {
    type Output = Vec<Vec<f64>>;

    fn run<V: Vector>(self) -> Self::Output {
        let mut results = Vec::new();
        for arguments in self.1.chunks(V::LANES) {
            let mut t = V::zero();
            t.lanes_mut()[..arguments.len()].copy_from_slice(arguments);
            let mut values = [V::zero(); RysRule::BUFFER];
            let count = match self.0 {
                Function::Exp => {
                    values[0] = exp_minus(t);
                    1
                }
                Function::Boys(order) => {
                    boys(t, V::splat(1.0), &mut values[..=order]);
                    order + 1
                }
                Function::Rys(rule) => {
                    rule.evaluate(t, &mut values);
                    2 * rule.roots()
                }
            };
            results.extend(
                (0..arguments.len())
                    .map(|lane| values[..count].iter().map(|v| v.lanes()[lane]).collect()),
            );
        }
        results
    }
}

/// Compares `derive` of each result with `exact`. Arguments go in order, which puts all lanes on
/// one branch, and shuffled, which mixes the branches.
fn check(
    function: Function,
    arguments: &[f64],
    derive: impl Fn(&[f64]) -> Vec<f64>,
    exact: impl Fn(f64) -> Vec<f64>,
) {
    let mut cases: Vec<(f64, Vec<f64>)> = arguments.iter().map(|&t| (t, exact(t))).collect();
    cases.sort_by(|a, b| a.0.total_cmp(&b.0));
    for _ in 0..2 {
        let arguments: Vec<f64> = cases.iter().map(|case| case.0).collect();
        for set in InstructionSet::available() {
            for (found, (t, expected)) in
                set.dispatch(Evaluate(function, &arguments)).iter().zip(&cases)
            {
                for (k, (a, b)) in derive(found).iter().zip(expected).enumerate() {
                    assert!(
                        (a - b).abs() <= 1e-14 * b,
                        "{}: value {k} at {t} is {a:e}, not {b:e}",
                        set.name()
                    );
                }
            }
        }
        fastrand::Rng::with_seed(1).shuffle(&mut cases);
    }
}

/// Both sides of each multiple of `step` up to `end`, and random arguments up to `highest`.
fn arguments(step: f64, end: f64, highest: f64) -> Vec<f64> {
    let mut random = Random::new(1);
    let edges = (1..=(end / step) as usize)
        .flat_map(|k| [f64::next_down, f64::abs, f64::next_up].map(|f| f(k as f64 * step)));
    let mut all: Vec<f64> = edges.chain([0.0, 1e-300, 33.7]).collect();
    all.extend((0..100).map(|_| random.rng.f64() * end));
    all.extend((0..100).map(|_| random.log_uniform(1e-12..highest)));
    all
}

fn exact_boys(m: usize, t: f64) -> f64 {
    let t = Double::from(t);
    if t.value() < 400.0 {
        precise::boys(m, t)
    } else {
        (0..m).fold(precise::boys_limit(m) / t.sqrt(), |f, _| f / t)
    }
    .value()
}

fn rules() -> impl Iterator<Item = RysRule> {
    (1..=MAX_RYS_ROOTS)
        .filter_map(|roots| RysRule::with_roots(roots).filter(|rule| rule.roots() == roots))
}

#[test]
fn the_precise_boys_function_matches_closed_forms() {
    // √π erf(1) / 2, and ∫ u^2m du.
    assert_eq!(exact_boys(0, 1.0), 0.746_824_132_812_427);
    assert_eq!(exact_boys(30, 0.0), 1.0 / 61.0);
    assert!((exact_boys(0, 100.0) / (std::f64::consts::PI / 400.0).sqrt() - 1.0).abs() < 3e-16);
}

#[test]
fn exp_has_14_digits_and_ends_in_zero() {
    let mut all = arguments(std::f64::consts::LN_2 / 2.0, 699.0, 699.0);
    all.extend([700_f64.next_down(), 700.0, 1e4, 1e300]);
    check(Function::Exp, &all, <[f64]>::to_vec, |x| vec![if x < 700.0 { (-x).exp() } else { 0.0 }]);
}

#[test]
fn boys_has_14_digits_at_every_order_and_branch() {
    for order in 0..=MAX_BOYS_ORDER {
        let all = arguments(1.0 / 16.0, boys_branch_point(order) + 2.0, 1e20);
        check(Function::Boys(order), &all, <[f64]>::to_vec, |t| {
            (0..=order).map(|m| exact_boys(m, t)).collect()
        });
    }
}

#[test]
fn rys_roots_and_weights_have_14_digits_at_every_branch() {
    let precise = Rys::default();
    for rule in rules() {
        let exact = |t: f64| {
            precise
                .rule(rule.roots(), t.into())
                .iter()
                .flat_map(|n| [n.root.value(), n.weight.value()])
                .collect()
        };
        check(
            Function::Rys(rule),
            &arguments(1.0, rule.branch_point() + 2.0, 250.0),
            <[f64]>::to_vec,
            exact,
        );
    }
}

#[test]
fn rys_rules_reproduce_the_boys_function_up_to_order_49() {
    for rule in rules() {
        let moments = |nodes: &[f64]| {
            let mut sums = vec![Double::default(); nodes.len()];
            for node in nodes.chunks(2) {
                let mut term = Double::from(node[1]);
                for sum in &mut sums {
                    (*sum, term) = (*sum + term, term * node[0]);
                }
            }
            sums.into_iter().map(Double::value).collect()
        };
        // Past this, the highest moment is below the range of f64.
        let highest = 10_f64.powf(120.0 / rule.roots() as f64).min(1e20);
        let all = arguments(1.0, rule.branch_point() + 2.0, highest);
        check(Function::Rys(rule), &all, moments, |t| {
            (0..2 * rule.roots()).map(|m| exact_boys(m, t)).collect()
        });
    }
}
