//! Fits of Gaussians to functions of a distance.

mod fitted;
mod jastrow;
mod least_squares;

pub use fitted::Fit;
pub use jastrow::Jastrow;
