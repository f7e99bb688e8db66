//! Single blocks through the public call, in slots of the processor's peak.

use std::hint::black_box;

use gemint::{Basis, Form, Geminal, Operator, Shell, Simd};
use gemint_tests::exact_engine;

use crate::measure::{TURNS, best_seconds, peak};
use crate::table::{Table, Target};

/// An operator, a class, and the most slots that it may take.
pub const TARGETS: [(&str, &str, f64); 8] = [
    ("C12G13G23", "ss,ss,ss", 400.0),
    ("C12G13G23", "ps,ps,ps", 900.0),
    ("C12G13G23", "pp,pp,pp", 13_000.0),
    ("C12G13G23", "dd,dd,dd", 650_000.0),
    ("G13G23", "pp,pp,pp", 4_000.0),
    ("G13G23", "dd,dd,dd", 110_000.0),
    ("C12G13G14", "ps,ps,ps,ps", 1_800.0),
    ("C12G13G14", "pp,pp,pp,pp", 110_000.0),
];

/// The bras and then the kets of a class. Every shell has its own centre and three primitives, or two
/// in (dd,dd,dd) and with four electrons.
pub fn shells_of_class(class: &str) -> Basis {
    let n = class.split(',').count();
    let primitives = if n == 4 || (n == 3 && class.contains("dd")) { 2 } else { 3 };
    let letters = [0, 1]
        .into_iter()
        .flat_map(|k| class.split(',').map(move |pair| "spdf".find(&pair[k..=k]).unwrap()));
    let shell = |(k, l): (usize, usize)| {
        let center = [1.0, 2.0, 3.0].map(|x| 0.8 * (x * 2.4 * (k + 1) as f64).sin());
        let exponents = [0.4, 1.3, 4.5].map(|alpha| alpha * (1.0 + 0.07 * k as f64));
        Shell::new(l, center, &exponents[..primitives], &[0.5, 0.4, 0.15][..primitives]).unwrap()
    };
    Basis::new(letters.enumerate().map(shell).collect(), Form::Spherical).unwrap()
}

/// Seconds for each primitive tuplet and combination of terms.
pub fn time_per_fundamental(name: &str, class: &str, budget: f64) -> f64 {
    let operator = Operator::parse(name, Geminal::slater(1.0).unwrap()).unwrap();
    let (basis, n) = (shells_of_class(class), operator.electrons());
    let shells: Vec<usize> = (0..2 * n).collect();
    let mut workspace = exact_engine(&basis, &operator).workspace();
    let time = best_seconds(budget, || {
        _ = black_box(workspace.block(&shells[..n], &shells[n..]).unwrap())
    });
    let primitives = basis.shells().iter().map(|shell| shell.exponents().len());
    let terms = operator.geminals().map(|(_, geminal)| geminal.terms().len());
    time / primitives.chain(terms).product::<usize>() as f64
}

pub fn run(table: &mut Table) {
    let (mut best_peak, mut times) = (0.0, [f64::INFINITY; TARGETS.len()]);
    for _ in 0..TURNS {
        best_peak = peak().max(best_peak);
        for ((name, class, _), time) in TARGETS.iter().zip(&mut times) {
            *time = time_per_fundamental(name, class, 0.5).min(*time);
        }
    }
    let label = format!("peak of one core, {}", Simd::best());
    table.row(label, best_peak / 1e9, "G FMA/s", Target::None);
    for ((name, class, limit), time) in TARGETS.into_iter().zip(times) {
        let label = format!("kernel {name} ({class})");
        table.row(label, time * best_peak, "slots", Target::AtMost(limit));
    }
}
