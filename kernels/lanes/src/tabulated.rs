//! Tables of polynomials, which the generator stores as little-endian `f64`.

/// Numbers that start on a cache line.
#[repr(C, align(64))]
pub(crate) struct Numbers<const N: usize>(pub [f64; N]);

impl<const N: usize> Numbers<N> {
    /// Reads a file's bytes while compiling.
    pub const fn from_le_bytes(bytes: &[u8]) -> Self {
        assert!(bytes.len() == N * size_of::<f64>());
        // SAFETY: the lengths agree, and any bits are an `f64`.
        let mut numbers = unsafe { bytes.as_ptr().cast::<[f64; N]>().read_unaligned() };
        let mut k = 0;
        while cfg!(target_endian = "big") && k < N {
            numbers[k] = f64::from_bits(numbers[k].to_bits().swap_bytes());
            k += 1;
        }
        Self(numbers)
    }

    /// The `length` numbers from `start` on.
    pub const fn part(&self, start: usize, length: usize) -> &[f64] {
        self.0.split_at(start).1.split_at(length).0
    }
}

/// Functions of t that are polynomials on equal pieces up to `far`, and have a closed form beyond.
pub(crate) struct Piecewise {
    pub far: f64,
    /// The constant in the closed form of each function.
    pub limits: &'static [f64],
    /// The polynomials' coefficients: by piece, then by descending power, then by function.
    pub pieces: &'static [f64],
}
