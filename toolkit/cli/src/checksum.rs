//! The Frobenius norm of a tensor, whatever the order of its blocks and the size of its values.
//!
//! Each block's sum of squares is added exactly, as a whole number, to a bin for its exponent.

/// The powers of two that share a bin. A bin then has room for 2⁵⁹ blocks.
const BIN_WIDTH: i32 = 16;
/// Squares that would leave the range of `f64` are those of the values times 2 to this, or to minus this.
const RESCALING: i32 = 600;
const MANTISSA_BITS: i32 = f64::MANTISSA_DIGITS as i32 - 1;
/// The power of two of the first bin's unit, which is below the last bit of any square.
const LOWEST: i32 = -2304;
const BINS: usize = (-2 * LOWEST / BIN_WIDTH) as usize;

/// A block's sum of squares, as a number times 2 to the `shift`.
pub struct Squares {
    sum: f64,
    shift: i32,
    count: u64,
}

fn sum_of_squares(values: &[f64], scale: f64) -> f64 {
    // Several partial sums let the compiler use vectors.
    let (rows, rest) = values.as_chunks::<8>();
    let square = |value: f64| (value * scale) * (value * scale);
    let sums =
        rows.iter().fold([0.0; 8], |sums, row| std::array::from_fn(|k| sums[k] + square(row[k])));
    sums.iter().sum::<f64>() + rest.iter().map(|&value| square(value)).sum::<f64>()
}

impl Squares {
    pub fn of(values: &[f64], multiplicity: usize) -> Self {
        let scaled = |power: i32| sum_of_squares(values, 2_f64.powi(power)) * multiplicity as f64;
        let (sum, power) = match sum_of_squares(values, 1.0) * multiplicity as f64 {
            sum if sum > 1e300 => (scaled(-RESCALING), -RESCALING),
            sum if sum < 1e-280 => (scaled(RESCALING), RESCALING),
            sum => (sum, 0),
        };
        Self { sum, shift: -2 * power, count: values.len() as u64 }
    }
}

pub struct Checksum {
    pub integrals: u64,
    bins: [u128; BINS],
}

impl Default for Checksum {
    fn default() -> Self {
        Self { integrals: 0, bins: [0; BINS] }
    }
}

impl Checksum {
    pub fn add(&mut self, squares: &Squares) {
        self.integrals += squares.count;
        if squares.sum.is_normal() {
            let bits = squares.sum.to_bits();
            let mantissa = bits & ((1 << MANTISSA_BITS) - 1) | 1 << MANTISSA_BITS;
            let exponent = (bits >> MANTISSA_BITS) as i32 - (f64::MAX_EXP - 1) - MANTISSA_BITS;
            let place = exponent + squares.shift - LOWEST;
            self.bins[(place / BIN_WIDTH) as usize] += u128::from(mantissa) << (place % BIN_WIDTH);
        }
    }

    pub fn norm(&self) -> f64 {
        let top = self.bins.iter().rposition(|&bin| bin > 0).unwrap_or(0);
        let step = 2_f64.powi(-BIN_WIDTH);
        let sum = self.bins[..=top].iter().fold(0.0, |lower, &bin| lower * step + bin as f64);
        // The root of the top bin's unit, in two halves that are each within range.
        let half = 2_f64.powi((LOWEST + top as i32 * BIN_WIDTH) / 4);
        sum.sqrt() * half * half
    }
}

#[cfg(test)]
mod tests {
    use super::{Checksum, Squares};

    fn norm<'a>(blocks: impl IntoIterator<Item = &'a [f64]>) -> f64 {
        let mut checksum = Checksum::default();
        blocks.into_iter().for_each(|block| checksum.add(&Squares::of(block, 1)));
        checksum.norm()
    }

    #[test]
    fn the_norm_is_right_over_the_whole_range_of_f64() {
        for power in (-1070..1020).step_by(7) {
            let unit = 2_f64.powi(power / 2) * 2_f64.powi(power - power / 2);
            assert_eq!(norm([&[3.0 * unit][..], &[0.0, -4.0 * unit]]), 5.0 * unit, "{power}");
        }
        assert_eq!(norm([&[0.0][..]]), 0.0);
    }

    #[test]
    fn the_order_of_the_blocks_changes_no_bit() {
        let values: Vec<f64> =
            (0..999).map(|k| f64::from(k).sin() * 1.03_f64.powi(k % 300)).collect();
        assert_eq!(norm(values.chunks(3)), norm(values.chunks(3).rev()));
    }
}
