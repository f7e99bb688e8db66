//! What the generated rule reads, and what it gives to the tables.

use gemint_algebra::{MAX_VARIABLES, triangle};
use gemint_lanes::Vector;

use crate::center::MAX_CENTERS;

/// The most roots of one pass. Their products Iy · Iz stay in registers.
pub(crate) const ROOTS: usize = 8;

/// The symbols of `vrr.json` for two centres i and j, along one axis.
#[derive(Clone, Copy)]
#[allow(missing_docs, reason = "the fields are the symbols")]
pub struct Symbols<V> {
    pub p_i: V,
    pub w_ij: V,
    pub w_i: V,
    pub w_j: V,
    pub rho: V,
    pub r: V,
}

/// A coefficient that is linear in the Rys root: `value - t² slope`. A term of the spec that raises the Boys
/// order has a factor t² at a Rys root.
#[derive(Clone, Copy)]
#[allow(missing_docs, reason = "the fields are those of the formula")]
pub struct Linear<V> {
    pub value: V,
    pub slope: V,
}

/// Straight code that builds the first layer of each table, for so many roots.
pub(crate) type Straight<V> = fn(coefficients: &Coefficients<V>, roots: usize, tables: &mut [V]);

/// The coefficients of the tables at each root of a pass.
pub(crate) struct Coefficients<V> {
    /// The first entry along each axis: 1, 1 and the root's weight.
    pub starts: [[V; ROOTS]; 3],
    /// The means, by centre and axis.
    pub means: [[[V; ROOTS]; 3]; MAX_CENTERS],
    /// The covariances, by packed pair of variables.
    pub covariances: [[V; ROOTS]; triangle(MAX_VARIABLES)],
}

impl<V: Vector> Default for Coefficients<V> {
    fn default() -> Self {
        let roots = [V::splat(1.0); ROOTS];
        Self { starts: [roots; 3], means: [[roots; 3]; _], covariances: [roots; _] }
    }
}
