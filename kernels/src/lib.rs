//! The vectorised core of `gemint`. This crate is an implementation detail:
//! its interface changes with any version, and `gemint` pins the one it needs.
//!
//! Every lane of a [`Vector`] holds an independent primitive tuplet. The steps are:
//!
//! 1. [`Side::sources`] integrates the geminals of each side of the operator into a [`Source`].
//! 2. [`couple`] joins two sources through the Coulomb factor into a [`Point`].
//! 3. An unrolled [`Kernel`] or an [`AxisPlan`] builds angular momentum and sums over points.
//!
//! `cargo xtask gen` writes `src/generated`; the rest is written by hand.

mod axis;
#[rustfmt::skip]
mod generated;
mod inverse;
mod point;
mod simd;
mod source;
pub mod special;

pub use axis::{AxisPlan, AxisScratch, Center};
pub use generated::hrr::hrr;
#[cfg(feature = "trials")]
pub use generated::trials::TRIALS;
pub use point::{Fundamentals, Point, couple};
pub use simd::{Level, MAX_LANES, Task, Vector};
pub use source::{Coulomb, Primitive, SOFTENING, Side, Source, Terms, edge_index};

/// The most electrons that an operator has.
pub const MAX_ELECTRONS: usize = 4;

/// The angular momenta of one electron's shells, the higher first.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct PairClass(pub u8, pub u8);

/// An unrolled vertical recurrence. For each point it adds the Cartesian integrals of its class,
/// row-major over the electrons, to the sums at the point's target.
pub type Kernel<V> = fn(sources: &[Source<V>], points: &[Point<V>], sums: &mut [V]);

/// The number of Cartesian components of degree `l`.
pub const fn cartesians(l: usize) -> usize {
    (l + 1) * (l + 2) / 2
}

/// The number of Cartesian components of all degrees below `l`.
pub const fn cartesians_below(l: usize) -> usize {
    l * (l + 1) * (l + 2) / 6
}

/// The position of a component among those of its degree, in the order xx, xy, xz, yy, yz, zz.
pub const fn cartesian_index([_, y, z]: [usize; 3]) -> usize {
    (y + z) * (y + z + 1) / 2 + z
}

/// The exponents of x, y and z in each component of degree `l`.
pub fn components(l: usize) -> impl Iterator<Item = [usize; 3]> + Clone {
    (0..=l).flat_map(move |yz| (0..=yz).map(move |z| [l - yz, yz - z, z]))
}
