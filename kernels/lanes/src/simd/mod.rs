//! Vectors of `f64`, and the choice of instruction set at run time.
//!
//! The concrete vector types are private. Generic code meets one only through
//! [`InstructionSet::dispatch`], after the processor was asked, which makes their intrinsics sound.

mod bundle;
mod catalogue;
mod instruction_set;
mod portable;
mod vector;
mod vectorize;
#[cfg(target_arch = "x86_64")]
mod x86;

pub use bundle::{Bundle, bundled};
pub use catalogue::{Catalogue, Named, look_up};
pub use instruction_set::{InstructionSet, Task};
pub use vector::{Extension, MAX_LANES, ROUGH_ROOT, Vector};
pub use vectorize::inlined;
