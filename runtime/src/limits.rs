//! The limits of what gemint takes.

/// The highest angular momentum of a shell: i.
pub const MAX_L: usize = 6;

/// The most memory, in bytes, that one thread uses for one block: 4 GiB.
pub const BLOCK_MEMORY_LIMIT: u64 = 4 << 30;

/// The largest coordinate, in bohr. Beyond it, an `f64` no longer places an atom to 1e-7.
pub const FARTHEST: f64 = 1e9;

/// The most primitives times contractions in a shell that an engine takes. A pair stores the square.
pub const MAX_COEFFICIENTS: usize = 2048;
