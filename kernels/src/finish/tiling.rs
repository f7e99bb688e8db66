//! Puts the small blocks of a stack's parts side by side in one large block.

use gemint_algebra::MAX_ELECTRONS;

/// A block with one index for each electron, which equal tiles fill.
pub struct Tiling {
    /// The length of each index in a tile. Indices that no electron has come first, with the length 1.
    lengths: [usize; MAX_ELECTRONS],
    /// The distance between two functions of each index in the large block.
    strides: [usize; MAX_ELECTRONS],
    /// The position of the first electron's index.
    first: usize,
    size: usize,
}

impl Tiling {
    /// The tiling with so many tiles and so many functions along each index.
    pub fn new(indices: impl DoubleEndedIterator<Item = [usize; 2]>) -> Self {
        let mut tiling = Self { lengths: [1; _], strides: [0; _], first: MAX_ELECTRONS, size: 1 };
        for [tiles, functions] in indices.rev() {
            tiling.first -= 1;
            (tiling.lengths[tiling.first], tiling.strides[tiling.first]) =
                (functions / tiles, tiling.size);
            tiling.size *= functions;
        }
        tiling
    }

    /// The number of integrals in the large block.
    pub fn size(&self) -> usize {
        self.size
    }

    /// Copies the `tile` that has these `numbers` along the indices into the `block`.
    pub fn place(&self, tile: &[f64], numbers: [usize; MAX_ELECTRONS], block: &mut [f64]) {
        let offsets = (self.first..MAX_ELECTRONS)
            .zip(numbers)
            .map(|(k, number)| number * self.lengths[k] * self.strides[k]);
        let corner = &mut block[offsets.sum::<usize>()..];
        // A row of a known length is copied without a call.
        match self.lengths[MAX_ELECTRONS - 1] {
            1 => self.copy_rows(tile, 1, corner),
            3 => self.copy_rows(tile, 3, corner),
            5 => self.copy_rows(tile, 5, corner),
            7 => self.copy_rows(tile, 7, corner),
            9 => self.copy_rows(tile, 9, corner),
            11 => self.copy_rows(tile, 11, corner),
            length => self.copy_rows(tile, length, corner),
        }
    }

    #[inline(always)]
    fn copy_rows(&self, tile: &[f64], length: usize, corner: &mut [f64]) {
        let mut rows = tile.chunks_exact(length);
        for i in 0..self.lengths[0] {
            for j in 0..self.lengths[1] {
                let mut start = i * self.strides[0] + j * self.strides[1];
                for row in rows.by_ref().take(self.lengths[2]) {
                    corner[start..start + length].copy_from_slice(row);
                    start += self.strides[2];
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_tile_lands_at_its_numbers() {
        let (tiling, mut block) = (Tiling::new([[2, 4], [1, 1], [2, 6]].into_iter()), [0.0; 24]);
        tiling.place(&[1.0, 2.0, 3.0, 4.0, 5.0, 6.0], [1, 0, 1, 0], &mut block);
        assert_eq!(block[12..], [0.0, 0.0, 0.0, 1.0, 2.0, 3.0, 0.0, 0.0, 0.0, 4.0, 5.0, 6.0]);
        assert_eq!((tiling.size(), &block[..12]), (24, &[0.0; 12][..]));
    }
}
