//! What a batch is made of, and how it is dealt over the lanes.
//!
//! A lane is a shell tuplet, or a share of one tuplet's primitives and geminal terms where tuplets run
//! short. Everything between packing and unpacking treats the lanes alike and apart.

mod class;
mod pack;
mod pair;
mod request;
mod sides;
mod split;

pub(crate) use class::{BuiltShell, MAX_HELD};
pub use class::{Class, Electron};
pub(crate) use pack::{Packed, PackedPairs};
pub use pair::{PairKind, PairRows, Primitive};
pub use request::{Batch, Extent, Tuplet};
pub use sides::{Charge, CoulombWeight, Sides, Terms};
pub use split::Split;
