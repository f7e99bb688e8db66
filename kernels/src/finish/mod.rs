//! From the sums over built components to blocks in the caller's order.

mod hrr_term;
mod strides;
mod tiling;
mod transforms;
mod unpack;

pub(crate) use hrr_term::largest_hrr_term;
pub(crate) use strides::Strides;
pub use tiling::Tiling;
pub(crate) use transforms::Transforms;
pub use unpack::Blocks;
pub(crate) use unpack::Unpacked;
