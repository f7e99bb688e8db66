//! The Cartesian components of a degree, in the order xx, xy, xz, yy, yz, zz.

use crate::triangle::triangle;

/// The exponents of x, y and z in a component.
pub type Powers = [usize; 3];

/// The number of components of degree `l`.
#[inline]
pub const fn cartesians(l: usize) -> usize {
    triangle(l + 1)
}

/// The number of components of all degrees below `l`.
#[inline]
pub const fn cartesians_below(l: usize) -> usize {
    triangle(l) * (l + 2) / 3
}

/// The position of a component among those of its degree.
#[inline]
pub const fn cartesian_index([_, y, z]: Powers) -> usize {
    triangle(y + z) + z
}

/// The components of degree `l`.
pub fn components(l: usize) -> impl Iterator<Item = Powers> + Clone {
    (0..=l).flat_map(move |yz| (0..=yz).map(move |z| [l - yz, yz - z, z]))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn counts_and_positions_agree_with_the_list() {
        let d = [[2, 0, 0], [1, 1, 0], [1, 0, 1], [0, 2, 0], [0, 1, 1], [0, 0, 2]];
        assert!(components(2).eq(d));
        for l in 0..13 {
            assert!(components(l).map(cartesian_index).eq(0..cartesians(l)));
            assert_eq!((0..l).flat_map(components).count(), cartesians_below(l));
        }
    }
}
