//! How far the results of two grids are apart.

/// So many unrelated numbers do not all agree by chance.
const MANY: usize = 4;
/// A number counts if it moved by at least this share of the most that any did.
const NOTABLE: f64 = 0.25;
/// Numbers that moved by the same amount, to this share, are taken for copies of one.
const COPY: f64 = 1e-3;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Difference {
    /// The largest change in any one number.
    pub largest: f64,
    /// Whether only a few numbers come near the largest change, as in an energy.
    pub is_of_few: bool,
}

impl Difference {
    pub fn between(a: &[f64], b: &[f64]) -> Self {
        let moves = || a.iter().zip(b).map(|(a, b)| (a - b).abs());
        let largest = moves().fold(0.0, f64::max);
        let mut distinct: Vec<f64> = Vec::new();
        for moved in moves().filter(|&moved| moved > NOTABLE * largest) {
            if distinct.iter().all(|other| (moved - other).abs() > COPY * largest) {
                distinct.push(moved);
            }
            if distinct.len() == MANY {
                break;
            }
        }
        Self { largest, is_of_few: distinct.len() < MANY }
    }

    pub fn max(self, other: Self) -> Self {
        if other.largest > self.largest { other } else { self }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn copies_and_small_moves_do_not_make_a_few_numbers_many() {
        let of = |moves: &[f64]| Difference::between(moves, &[0.0; 6]);
        assert_eq!(of(&[-2.0]), Difference { largest: 2.0, is_of_few: true });
        assert!(of(&[2.0, 2.0, -2.0, 1.0, 1.0, 1.0]).is_of_few);
        assert!(of(&[2.0, 0.1, 0.2, 0.3, 0.4]).is_of_few);
        assert!(!of(&[2.0, 0.1, 0.7, -1.0, 1.5]).is_of_few);
    }
}
