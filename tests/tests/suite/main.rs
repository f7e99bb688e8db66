//! Tests across crates, in one binary so that they link once.

mod accuracy;
mod allocation;
mod blocks;
mod contraction;
mod errors;
mod generator;
mod methods;
mod paths;
mod printed_bounds;
mod properties;
mod reference;
mod screening;
mod special;
mod stream;
