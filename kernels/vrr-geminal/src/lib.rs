//! The unrolled vertical recurrences without a Coulomb factor.
//! `cargo xtask gen` writes them. They are a crate of their own so that they compile beside the others.
//!
//! The recurrence is Eq. (30) of Barca and Loos, J. Chem. Phys. 147, 024103 (2017).

#[rustfmt::skip]
mod generated;

gemint_lanes::catalogue!(gemint_algebra::Shape => gemint_lanes::Kernel<V>, generated::find);
