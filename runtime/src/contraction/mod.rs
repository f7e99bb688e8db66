//! Contracts the integrals with densities and orbitals as they are made.
//!
//! Each electron's [`Fold`] is a linear map from its pair functions to a few outputs. A [`chunk`]
//! of blocks is laid out as a tree by electron, and [`reduce`] applies the maps from the leaves
//! up, as matrix products. Symmetries that keep the folds are applied to the [`result`] alone.

mod chunk;
mod cost;
mod fold;
mod gemm;
mod plan;
mod reduce;
mod result;
mod rounding;
mod run;

pub use fold::Fold;
pub use result::Tensor;
