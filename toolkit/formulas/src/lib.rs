//! The one language of formulas that all of gemint's methods write, and all its routes evaluate.
//!
//! A method writes tables of [`TableTerm`]s, which read like its equations and have no factors of spin. With the
//! [`Spaces`] of each spin and the [`Factors`], a table becomes [`Integral`]s, which make up an [`IntegralSum`].
//! A [`Route`] evaluates those in analytic [`Pass`]es, or on a grid where a [`Cut`] of the operator allows it. The
//! results are [`Array`]s, which add and multiply by their letters and keep track of their errors.
//!
//! This is an interface for gemint's own crates, and may change in any version.

mod array;
mod cut;
mod doubt;
mod factors;
mod integral;
mod notation;
mod pass;
mod route;
mod spaces;

pub use array::Array;
pub use cut::{Cut, Kernel, gains_from_grid};
pub use doubt::{scaled, total, worst};
pub use factors::{Factor, Factors};
pub use integral::{AveragedPair, Electron, Index, Integral, IntegralSum, Letter};
pub use notation::{TableTerm, term};
pub use pass::{Contracted, Pass};
pub use route::{Route, Tolerance, check_reach};
pub use spaces::{Ranges, Space, Spaces, Spin, SpinOrbitals, rows};
