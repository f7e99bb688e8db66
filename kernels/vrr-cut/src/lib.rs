//! The unrolled vertical recurrences with momentum on both sides of a Coulomb factor.
//! `cargo xtask gen` writes them. They are a crate of their own so that they compile beside the others.

#[rustfmt::skip]
mod generated;

gemint_lanes::catalogue!(gemint_algebra::Shape => gemint_lanes::Kernel<V>, generated::find);
