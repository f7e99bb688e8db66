//! The pair level: finds the shell pairs, and the primitives in them, that any block needs.

use std::cmp::Reverse;
use std::ops::Range;

use gemint_algebra::MAX_ELECTRONS;
use gemint_kernels::CoulombWeight;
use rayon::prelude::*;

use super::ball::Ball;
use super::grid::Grid;
use super::importance::Importance;
use super::model::{Level, Model, total};
use super::pair_bound::{PairBound, weighted_mass};
use crate::basis::{Bases, BraKet, Part, ShellList};
use crate::pairs::{ShellPair, distance_squared, half_power};

/// A shell below height · exp(-exponent r²), with the square root of the Coulomb weight.
struct Outline {
    height: f64,
    exponent: f64,
}

impl Outline {
    /// Every pair has a weighted mass of at most the two heights times exp(-αβ|AB|²/(α + β)). That
    /// is σ = 1/2 in the paper's envelope, with ζ ≥ 2√(αβ) and ζ + x ≤ (α + x + 1)(β + 1).
    fn new(basis: &ShellList, shell: usize, weight: CoulombWeight) -> Self {
        let exponents = basis.shells()[shell].exponents();
        let height = |part: &Part| -> f64 {
            let of_primitive = |(k, &alpha): (usize, &f64)| {
                part.contractions().map(|c| c[k].abs()).fold(0.0, f64::max)
                    * half_power(part.l as f64 / (std::f64::consts::E * alpha), part.l)
                    * (std::f64::consts::PI / alpha).powf(0.75)
                    * (alpha + weight.offset + 1.0).powf(0.25 * weight.ends as f64)
            };
            exponents.iter().enumerate().map(of_primitive).sum()
        };
        let exponent = exponents.iter().copied().fold(f64::INFINITY, f64::min) / 2.0;
        Self { height: basis.parts(shell).iter().map(height).sum(), exponent }
    }
}

/// A level, and the most that the other factors of a block can multiply its mass by.
struct Amplified<'a> {
    level: &'a Level,
    factor: f64,
}

/// The largest strength of the pairs of each shell with itself, or with the unit function.
fn strongest(bases: BraKet<'_>, level: &Level) -> f64 {
    let counts = bases.both().map(|basis| basis.shells().len());
    let strength = |pair: &mut ShellPair, shell: usize| {
        pair.outline(bases, counts.map(|count| shell.min(count - 1)));
        PairBound::new(pair.envelopes(), level, 1.0).strength
    };
    let strengths =
        (0..counts[0].max(counts[1])).into_par_iter().map_init(ShellPair::default, strength);
    strengths.reduce(|| 0.0, f64::max)
}

fn amplified<'a>(bases: &Bases, model: &'a Model, importance: &Importance) -> Vec<Amplified<'a>> {
    let maximum = |level: &Level| {
        let both = bases.of(level.electron);
        // By the Cauchy-Schwarz inequality, a pair ab is within the geometric mean of what aa and bb bound.
        let mean = match both.is_symmetric() || both.has_unit() {
            true => strongest(both, level),
            false => both
                .both()
                .map(|basis| strongest(BraKet::twice(basis), level).sqrt())
                .iter()
                .product(),
        };
        mean * importance.largest(level.electron)
    };
    let maxima: Vec<f64> = model.levels().map(maximum).collect();
    let amplify = |(k, level): (usize, &'a Level)| {
        let others: f64 = maxima[..k].iter().chain(&maxima[k + 1..]).product();
        let height = level.link.as_ref().map_or(1.0, |link| total(&link.terms));
        Amplified { level, factor: model.scale * others * height }
    };
    model.levels().enumerate().map(amplify).collect()
}

/// The pairs of a job. Electrons with the same bases share theirs.
#[derive(Default)]
pub(super) struct Significant {
    pub pairs: Vec<ShellPair>,
    /// The positions of each electron's pairs.
    pub ranges: [Range<usize>; MAX_ELECTRONS],
}

impl Significant {
    /// The pairs that may be in a block of `cutoff` or more. Each loses its weakest primitives, as
    /// long as these add up to less than `negligible` in any block.
    pub fn new(
        bases: &Bases,
        model: &Model,
        importance: &Importance,
        cutoff: f64,
        negligible: f64,
    ) -> Self {
        let (levels, mut found) = (amplified(bases, model, importance), Self::default());
        for e in 0..bases.electrons() {
            if let Some(earlier) = (0..e).find(|&other| bases.of(other) == bases.of(e)) {
                found.ranges[e] = found.ranges[earlier].clone();
                continue;
            }
            let served = levels.iter().filter(|at| bases.of(at.level.electron) == bases.of(e));
            let pairs = list(bases.of(e), &Vec::from_iter(served), importance, cutoff, negligible);
            if pairs.is_empty() {
                return Self::default();
            }
            found.ranges[e] = found.pairs.len()..found.pairs.len() + pairs.len();
            found.pairs.extend(pairs);
        }
        found
    }
}

/// The significant pairs of two bases, which stand at these levels.
fn list(
    bases: BraKet<'_>,
    levels: &[&Amplified<'_>],
    importance: &Importance,
    cutoff: f64,
    negligible: f64,
) -> Vec<ShellPair> {
    let amplification = |at: &&Amplified<'_>| at.factor * importance.largest(at.level.electron);
    let largest = levels.iter().map(amplification).fold(0.0, f64::max);
    let heaviest = levels.iter().fold(CoulombWeight::default(), |most, at| CoulombWeight {
        ends: most.ends.max(at.level.weight.ends),
        offset: most.offset.max(at.level.weight.offset),
    });
    let [bras, kets] = bases.both().map(|basis| {
        let shell =
            |k: usize| (Outline::new(basis, k, heaviest), Ball::point(basis.shells()[k].center()));
        (0..basis.shells().len()).map(shell).collect::<Vec<_>>()
    });
    let extreme = kets.iter().fold(
        Outline { height: 0.0, exponent: f64::INFINITY },
        |extreme, (outline, _)| Outline {
            height: extreme.height.max(outline.height),
            exponent: extreme.exponent.min(outline.exponent),
        },
    );
    let range_squared = |a: &Outline, b: &Outline| {
        // The unit function reaches every shell.
        if cutoff == 0.0 || bases.has_unit() {
            return f64::INFINITY;
        }
        let ratio = a.height * b.height * largest / cutoff;
        ratio.ln().max(0.0) * (1.0 / a.exponent + 1.0 / b.exponent)
    };
    let grid = Grid::new(&Vec::from_iter(kets.iter().map(|&(_, center)| center)));
    let pairs_of = |a: usize| {
        let (outline, ball) = &bras[a];
        let partners = grid
            .near(ball, range_squared(outline, &extreme).sqrt())
            .into_iter()
            .flat_map(|cell| &grid.cells[cell].items)
            .map(|&b| b as usize)
            .filter(|&b| b <= a || !bases.is_symmetric());
        let mut pair = ShellPair::default();
        let significant = |b: usize| {
            let (other, other_ball) = &kets[b];
            if distance_squared(ball.center, other_ball.center) > range_squared(outline, other) {
                return None;
            }
            pair.outline(bases, ShellPair::listed(bases, [a, b]));
            let from = |first: usize| {
                let at_level = |Amplified { level, factor }: &&Amplified<'_>| {
                    weighted_mass(pair.envelopes().skip(first), level.weight)
                        * factor
                        * importance.of(level.electron, &pair)
                };
                levels.iter().map(at_level).fold(0.0, f64::max)
            };
            if from(0) < cutoff {
                return None;
            }
            let counts: Vec<usize> = (1..pair.primitives()).collect();
            let kept = 1 + counts.partition_point(|&count| from(count) >= negligible);
            pair.fill(bases, kept);
            Some(pair.clone())
        };
        partners.filter_map(significant).collect::<Vec<_>>()
    };
    let mut pairs: Vec<ShellPair> =
        (0..bras.len()).into_par_iter().flat_map_iter(pairs_of).collect();
    // Of two electrons that may be exchanged, the inner loop then gets the longer list.
    pairs.sort_by_key(|pair| (pair.kind, Reverse(pair.primitives())));
    pairs
}
