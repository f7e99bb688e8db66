//! The ways in which an engine delivers its blocks.

mod dense;
mod integrals;
mod ordered;
mod stream;

pub(crate) use dense::spread;
pub(crate) use integrals::for_each_integral;
pub(crate) use ordered::stream_in_order;
pub(crate) use stream::{list_significant, stream};

use gemint_runtime::error::Error;

/// The outcome of a job that was stopped if the caller's function gave a `failure`, which then takes its place.
pub(crate) fn first_failure<T, E: From<Error>>(
    failure: Option<E>,
    outcome: Result<T, Error>,
) -> Result<T, E> {
    failure.map_or(outcome.map_err(E::from), Err)
}
