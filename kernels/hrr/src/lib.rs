//! The horizontal recurrence (HRR) and the spherical transform, one electron at a time.
//!
//! `cargo xtask gen` derives both forms from `hrr.json`: straight code for shells up to f, and the
//! rule by which the other pairs run their [`Program`](gemint_algebra::horizontal::Program).
//!
//! The HRR is Eq. (32) of Barca and Loos, J. Chem. Phys. 147, 024103 (2017).
//!
//! This crate is an implementation detail of `gemint`, and its interface changes with any version.

mod by_rule;
#[rustfmt::skip]
mod generated;
mod straight;
mod transform;

pub use transform::Transform;
