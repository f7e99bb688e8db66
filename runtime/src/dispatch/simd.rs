//! The choice of instruction set.

use std::fmt;

use gemint_kernels::InstructionSet;

/// An instruction set of this processor. Results agree between them to rounding.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Simd(InstructionSet);

impl Simd {
    /// The widest instruction set, which an engine uses unless told otherwise.
    pub fn best() -> Self {
        Self::available()[0]
    }

    /// All instruction sets of this processor, the widest first.
    pub fn available() -> Vec<Self> {
        InstructionSet::available().into_iter().map(Self).collect()
    }

    /// `AVX-512`, `AVX2+FMA`, `portable` (two lanes, as SSE2 or NEON) or `scalar`.
    pub fn name(self) -> &'static str {
        self.0.name()
    }

    /// The number of `f64` in a vector.
    pub fn lanes(self) -> usize {
        self.0.lanes()
    }
}

impl From<Simd> for InstructionSet {
    fn from(simd: Simd) -> Self {
        simd.0
    }
}

impl fmt::Display for Simd {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}
