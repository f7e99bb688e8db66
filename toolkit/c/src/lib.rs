//! gemint for C, C++ and Fortran: opaque handles, error codes, and no panic across the boundary.
//!
//! Every function has the safety contract at the top of `include/gemint.h`.

#![allow(
    clippy::missing_safety_doc,
    reason = "one contract holds for all, and the header states it"
)]
#![allow(
    unsafe_op_in_unsafe_fn,
    reason = "every pointer is used under that contract, through `boundary`"
)]

mod basis;
mod boundary;
mod contract;
mod engine;
mod one_electron;
mod operator;
mod potentials;
