//! The work for each primitive tuplet before the recurrence.
//!
//! With M = diag(ζ) + Laplacian(λ), the electrons of one side form a correlated Gaussian of covariance
//! W/2, W = M⁻¹, and of mass Π S · (πⁿ / det M)^(3/2) · exp(-Σ ζi Wij ζj |Zi - Zj|²). The Coulomb
//! factor then couples the two sides.
//!
//! The mass is Eq. (13) of Barca and Loos, J. Chem. Phys. 147, 024103 (2017), and the coupled integrals are
//! Eq. (12).

mod bound;
mod couple;
mod factors;
mod geometry;
mod inverse;
mod samples;
mod triple;

pub use bound::{SOFTENING, gradient_envelope};
pub(crate) use bound::{factor_share, roughness};
pub(crate) use couple::{QUEUE, Start, couple};
pub(crate) use factors::Factor;
pub(crate) use geometry::{Geometry, place_charges};
pub(crate) use samples::Sampler;
pub(crate) use triple::{EDGES, Triple};
