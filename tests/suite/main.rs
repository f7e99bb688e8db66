//! Tests across crates, in one binary so that they link once.

mod accuracy;
mod allocation;
mod bases;
mod blocks;
mod contraction;
mod derivatives;
mod errors;
mod every_scheme;
mod generator;
mod imports;
mod methods;
mod paths;
mod potentials;
mod printed_bounds;
mod properties;
mod reach;
mod reference;
mod screening;
mod special;
mod stream;
