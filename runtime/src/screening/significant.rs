//! The pair level: finds the shell pairs, and the primitives in them, that any block needs.

use std::cmp::Reverse;

use gemint_kernels::CoulombWeight;
use rayon::prelude::*;

use super::ball::Ball;
use super::grid::Grid;
use super::importance::Importance;
use super::model::{Level, Model, total};
use super::pair_bound::{PairBound, weighted_mass};
use crate::basis::{Basis, Shell};
use crate::pairs::{ShellPair, distance_squared, half_power};

/// A shell below height · exp(-exponent r²), with the square root of the Coulomb weight.
struct Outline {
    height: f64,
    exponent: f64,
}

impl Outline {
    /// Every pair has a weighted mass of at most the two heights times exp(-αβ|AB|²/(α + β)). That
    /// is σ = 1/2 in the paper's envelope, with ζ ≥ 2√(αβ) and ζ + x ≤ (α + x + 1)(β + 1).
    fn new(shell: &Shell, weight: CoulombWeight) -> Self {
        let l = shell.l();
        let height = |(k, &alpha): (usize, &f64)| {
            let coefficient = shell.scaled_contractions().map(|c| c[k].abs()).fold(0.0, f64::max);
            let weight = (alpha + weight.offset + 1.0).powf(0.25 * weight.ends as f64);
            coefficient
                * half_power(l as f64 / (std::f64::consts::E * alpha), l)
                * (std::f64::consts::PI / alpha).powf(0.75)
                * weight
        };
        let exponent = shell.exponents().iter().copied().fold(f64::INFINITY, f64::min) / 2.0;
        Self { height: shell.exponents().iter().enumerate().map(height).sum(), exponent }
    }
}

/// For each level, the most that the other factors of a block can multiply its mass by.
fn amplifications(basis: &Basis, model: &Model, importance: &Importance) -> Vec<f64> {
    // |ab| ≤ (a² + b²)/2, so no pair's integrals exceed the bounds of all the pairs aa.
    let largest: Vec<f64> =
        model.levels().map(|level| importance.largest(level.electron)).collect();
    let strengths = |shell: usize| {
        let mut pair = ShellPair::default();
        pair.outline(basis, shell, shell);
        model
            .levels()
            .zip(&largest)
            .map(|(level, &importance)| {
                PairBound::new(pair.envelopes(), level, importance).strength
            })
            .collect::<Vec<_>>()
    };
    let larger = |a: Vec<f64>, b: Vec<f64>| a.into_iter().zip(b).map(|(a, b)| a.max(b)).collect();
    let maxima = (0..basis.shells().len())
        .into_par_iter()
        .map(strengths)
        .reduce_with(larger)
        .expect("a basis has a shell");
    let amplification = |(k, level): (usize, &Level)| {
        let others: f64 = maxima
            .iter()
            .enumerate()
            .filter(|&(j, _)| j != k)
            .map(|(_, maximum)| maximum)
            .product();
        model.scale * others * level.link.as_ref().map_or(1.0, |link| total(&link.terms))
    };
    model.levels().enumerate().map(amplification).collect()
}

/// The pairs that may be in a block of `cutoff` or more. Each loses its weakest primitives, as long
/// as these add up to less than `negligible` in any block.
pub(super) fn significant_pairs(
    basis: &Basis,
    model: &Model,
    importance: &Importance,
    cutoff: f64,
    negligible: f64,
) -> Vec<ShellPair> {
    let amplifications = amplifications(basis, model, importance);
    let largest = model
        .levels()
        .zip(&amplifications)
        .map(|(level, factor)| factor * importance.largest(level.electron))
        .fold(0.0, f64::max);
    let heaviest =
        model.levels().fold(CoulombWeight { ends: 0, offset: 0.0 }, |most, level| CoulombWeight {
            ends: most.ends.max(level.weight.ends),
            offset: most.offset.max(level.weight.offset),
        });
    let outlines: Vec<Outline> =
        basis.shells().iter().map(|shell| Outline::new(shell, heaviest)).collect();
    let extreme = outlines.iter().fold(
        Outline { height: 0.0, exponent: f64::INFINITY },
        |extreme, outline| Outline {
            height: extreme.height.max(outline.height),
            exponent: extreme.exponent.min(outline.exponent),
        },
    );
    let range_squared = |a: &Outline, b: &Outline| {
        let ratio =
            if cutoff > 0.0 { a.height * b.height * largest / cutoff } else { f64::INFINITY };
        ratio.ln().max(0.0) * (1.0 / a.exponent + 1.0 / b.exponent)
    };
    let centers: Vec<Ball> =
        basis.shells().iter().map(|shell| Ball::point(shell.center())).collect();
    let grid = Grid::new(&centers);
    let pairs_of = |a: usize| {
        let near = grid.near(&centers[a], range_squared(&outlines[a], &extreme).sqrt());
        let partners = near
            .into_iter()
            .flat_map(|cell| &grid.cells[cell].items)
            .map(|&b| b as usize)
            .filter(|&b| b <= a);
        let mut pair = ShellPair::default();
        let significant = |b: usize| {
            if distance_squared(centers[a].center, centers[b].center)
                > range_squared(&outlines[a], &outlines[b])
            {
                return None;
            }
            pair.outline(basis, a, b);
            let from = |first: usize| {
                let at_level = |(level, factor): (&Level, &f64)| {
                    weighted_mass(pair.envelopes().skip(first), level.weight)
                        * factor
                        * importance.of(level.electron, [a, b])
                };
                model.levels().zip(&amplifications).map(at_level).fold(0.0, f64::max)
            };
            if from(0) < cutoff {
                return None;
            }
            let counts: Vec<usize> = (1..pair.primitives()).collect();
            let kept = 1 + counts.partition_point(|&count| from(count) >= negligible);
            pair.fill(basis, kept);
            Some(pair.clone())
        };
        partners.filter_map(significant).collect::<Vec<_>>()
    };
    let mut pairs: Vec<ShellPair> =
        (0..centers.len()).into_par_iter().flat_map_iter(pairs_of).collect();
    // Of two electrons that may be exchanged, the inner loop then gets the longer list.
    pairs.sort_by_key(|pair| (pair.kind(), Reverse(pair.primitives())));
    pairs
}
