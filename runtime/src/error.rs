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
    /// A monitor stopped the work.
    Cancelled,
    /// No grid gives a result within the tolerance.
    #[non_exhaustive]
    OutOfReach {
        /// The tolerance that was asked for.
        tolerance: f64,
        /// About the smallest tolerance that can be reached.
        best: f64,
        /// The points of the grid that reached it, or `None` if rounding rules the tolerance out on any grid.
        points: Option<usize>,
    },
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

/// Makes an [`Error::OutOfReach`], which other crates cannot name all fields of.
pub fn out_of_reach(tolerance: f64, best: f64, points: Option<usize>) -> Error {
    Error::OutOfReach { tolerance, best, points }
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
            Self::OutOfReach { tolerance, best, points } => {
                write!(f, "the tolerance {tolerance:e} is out of reach: ")?;
                match points {
                    Some(points) => {
                        write!(f, "the best that was reached is {best:.1e}, with {points} points")
                    }
                    None => write!(
                        f,
                        "because of rounding, the best that could be reached is {best:.1e}, on any grid"
                    ),
                }
            }
            Self::Cancelled => f.write_str("the work was cancelled"),
            Self::Overflow => f.write_str(
                "a value overflows: exponents, distances or coefficients are too extreme",
            ),
        }
    }
}

impl std::error::Error for Error {}
