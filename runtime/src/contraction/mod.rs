//! Contracts the integrals with densities and orbitals as they are made.
//!
//! Each electron's [`Fold`] is a linear map from its pair functions to a few outputs. A [`chunk`]
//! of blocks is laid out as a tree by electron, and [`reduce`] applies the maps from the leaves
//! up, as matrix products. Symmetries that keep the folds are applied to the [`result`] alone.
//! Several [`pattern`]s of folds may share the blocks, and two electrons may share a [`trace`].

mod budget;
mod chunk;
mod combined;
mod cost;
mod fold;
mod gemm;
mod mirrors;
mod narrowing;
mod one_electron;
mod pattern;
mod plan;
mod reduce;
mod result;
mod rounding;
mod run;
mod sizes;
mod trace;

pub(crate) use budget::SCREENING_SHARE;
pub use fold::Fold;
pub(crate) use fold::Map;
pub use gemm::add_transposed_product;
pub use one_electron::OneElectron;
pub use pattern::Pattern;
pub(crate) use plan::Plan;
pub(crate) use reduce::{Leaf, add as add_leaves};
pub use result::Tensor;
pub(crate) use result::{Places, axes};
pub(crate) use rounding::Rounding;
pub(crate) use sizes::Measure;
