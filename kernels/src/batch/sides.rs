//! An operator in the order of the loops.
//!
//! Each electron's primitives are one loop, whose *depth* counts from the outermost. The outer side's
//! geminals are integrated outside the loops of the inner side.

use std::f64::consts::FRAC_2_PI;
use std::ops::Range;

use gemint_algebra::{BySide, Coulomb, Family, MAX_EDGES, Polynomial, Side};
use gemint_lanes::Vector;

use super::request::Tuplet;

/// One term from each geminal of a side.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Terms<T> {
    /// The product of the terms' coefficients.
    pub coefficient: T,
    /// λ by the [edge](gemint_algebra::edge_index) between the side's electrons, or 0 without a geminal.
    pub exponents: [T; MAX_EDGES],
}

/// A point charge.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Charge<T> {
    /// The charge q.
    pub charge: T,
    /// The charge's position.
    pub center: [T; 3],
}

/// How the Coulomb factor weighs an electron's primitives in a bound.
///
/// ρ ≤ √(k1 k2) / 2, where k is an end's ζ plus the λ of its edges. So each end has a share
/// (2k/π)^(1/4) of 2 √(ρ/π). With a typical λ₀ for each edge, k ≤ (ζ + Σ λ₀) Π max(1, λ/λ₀).
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct CoulombWeight {
    /// How many shares the electron has. One that charges attract has both.
    pub ends: usize,
    /// Σ λ₀ at an end.
    pub offset: f64,
}

impl CoulombWeight {
    /// The weight of a primitive with this ζ.
    #[inline]
    pub fn at(self, zeta: f64) -> f64 {
        match self.ends {
            0 => 1.0,
            ends => (FRAC_2_PI * (zeta + self.offset)).sqrt().sqrt().powi(ends as i32),
        }
    }

    /// An upper bound on `mass` times the [weight](Self::at) of a primitive with this ζ, in every lane.
    #[inline(always)]
    pub(crate) fn times<V: Vector>(self, mut mass: V, zeta: V) -> V {
        for _ in 0..self.ends {
            let fourth = (zeta + V::splat(self.offset)) * V::splat(FRAC_2_PI);
            let root = fourth.rough_root();
            mass = mass * (fourth * root) * (root * root);
        }
        mass
    }
}

/// All that the loops need of an operator.
#[derive(Clone, Debug)]
pub struct Sides {
    /// The operator's electron at each depth. Coulomb ends lead their sides.
    pub order: Vec<usize>,
    /// The number of depths on the outer side.
    pub outer: usize,
    /// Where the Coulomb factor touches the sides.
    pub coulomb: Coulomb,
    /// The family by which the operator's kernels are looked up.
    pub family: Family,
    /// Whether single shells can run by the [three-distance scheme](gemint_algebra::distances).
    pub has_three_distances: bool,
    /// The operator's polynomial, which is on the inner side. Electrons are the operator's.
    pub polynomial: Polynomial,
    /// Each combination of one term from each geminal. The first has the least exponents.
    pub terms: BySide<Vec<Terms<f64>>>,
    /// The point charges. Their loop takes the place of that over the outer side's terms.
    pub charges: Vec<Charge<f64>>,
    /// The Coulomb factor's weight on the primitives of each depth.
    pub weights: Vec<CoulombWeight>,
    /// The most that each side's geminals can be, with their share of the Coulomb factor.
    pub heights: BySide<f64>,
}

impl Sides {
    /// The number of electrons.
    #[inline]
    pub fn electrons(&self) -> usize {
        self.order.len()
    }

    /// The depth of one of the operator's electrons.
    pub(crate) fn depth_of(&self, electron: usize) -> usize {
        self.order.iter().position(|&listed| listed == electron).expect("each electron has a depth")
    }

    #[inline]
    pub(crate) fn depths(&self, side: Side) -> Range<usize> {
        match side {
            Side::Outer => 0..self.outer,
            Side::Inner => self.outer..self.electrons(),
        }
    }

    /// The length of a side's loop over terms or charges.
    #[inline]
    pub(crate) fn length(&self, side: Side) -> usize {
        match (side, self.coulomb) {
            (Side::Outer, Coulomb::Charges) => self.charges.len(),
            _ => self.terms[side].len(),
        }
    }

    /// The number of fundamentals that one primitive tuplet has.
    #[inline]
    pub fn combinations(&self) -> f64 {
        (self.length(Side::Outer) * self.length(Side::Inner)) as isize as f64
    }

    /// The number of fundamentals in a block.
    #[inline]
    pub fn fundamentals(&self, tuplet: Tuplet<'_>) -> f64 {
        // Signed numbers convert faster.
        self.order.iter().map(|&e| tuplet[e].primitives() as isize as f64).product::<f64>()
            * self.combinations()
    }
}
