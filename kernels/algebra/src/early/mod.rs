//! Early contraction: products of covariances or of coordinates are summed first, and momentum is built once on those sums.
//!
//! The vertical recurrence is linear in the means and covariances. If each of those is linear in a few
//! *unknowns*, a factor of an unknown only moves on to another [`Monomial`] of them. So the recurrence also holds
//! for sums of monomials over anything that leaves its other coefficients alone.

mod monomial;
mod program;

pub use monomial::{MAX_UNKNOWNS, Monomial, Product, Products, pairings};
pub use program::{Center, Coefficient, EarlySum, Program, Step, StepTerm, Symbol};
