//! Why a request was refused.

use std::fmt;

use gemint_kernels::Fault;

use crate::limits::{BLOCK_MEMORY_LIMIT, MAX_L};

/// An input that gemint cannot use, or a result that it cannot hold.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Error {
    /// A shell's angular momentum is above [`MAX_L`].
    AngularMomentum(usize),
    /// A shell or a basis is malformed. The text names the cause.
    Basis(String),
    /// A geminal is malformed, missing or misplaced. The text names the cause.
    Geminal(String),
    /// An operator's name is malformed. The text names the cause.
    Operator(String),
    /// An argument does not fit the engine or is out of range. The text names the cause.
    Argument(String),
    /// One block would take this many bytes, more than [`BLOCK_MEMORY_LIMIT`].
    BlockTooLarge(u128),
    /// A result of this many bytes cannot be allocated.
    OutOfMemory(u128),
    /// A value is outside the range of `f64`.
    Overflow,
    /// A [`Monitor`](crate::Monitor) stopped the work.
    Cancelled,
}

impl Error {
    pub(crate) fn of_kernel(fault: Fault) -> Self {
        match fault {
            Fault::OutOfMemory(bytes) => Self::OutOfMemory(bytes),
            Fault::Overflow => Self::Overflow,
            Fault::Cancelled => Self::Cancelled,
        }
    }
}

fn gibibytes(bytes: u128) -> f64 {
    bytes as f64 / f64::from(1 << 30)
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::AngularMomentum(l) => {
                write!(
                    f,
                    "angular momentum l = {l} is above the highest supported, l = {MAX_L} (i shells)"
                )
            }
            Self::Basis(cause)
            | Self::Geminal(cause)
            | Self::Operator(cause)
            | Self::Argument(cause) => f.write_str(cause),
            Self::BlockTooLarge(bytes) => write!(
                f,
                "one block would take {:.1} GiB of memory, and the limit is {} GiB",
                gibibytes(*bytes),
                gibibytes(BLOCK_MEMORY_LIMIT.into())
            ),
            Self::OutOfMemory(bytes) => {
                write!(
                    f,
                    "the result takes {:.1} GiB, more memory than can be allocated",
                    gibibytes(*bytes)
                )
            }
            Self::Cancelled => f.write_str("the work was cancelled"),
            Self::Overflow => f.write_str(
                "a value overflows: exponents, distances or coefficients are too extreme",
            ),
        }
    }
}

impl std::error::Error for Error {}
