//! Tests across crates, in one binary so that they link once.

mod accuracy;
mod allocation;
mod bases;
mod blocks;
mod contraction;
mod data;
mod derivatives;
mod errors;
mod every_scheme;
mod generator;
mod imports;
mod methods;
mod mp2_f12;
mod on_grid;
mod paths;
mod potentials;
mod printed_bounds;
mod properties;
mod ranks;
mod reach;
mod reference;
mod screening;
mod special;
mod stream;
mod traces;
mod transcorrelated;
