//! Measures the largest term that the HRR adds, whose rounding error stays in the result.
//!
//! The HRR multiplies an integral k degrees below the top by up to C(b, k) |AB|^k, for each electron.

use gemint_algebra::{KernelOrder, PairClass, cartesians};
use gemint_lanes::{Vector, vectorize};

use crate::batch::{Class, PackedPairs};

/// The most degrees that a pair has: as many as there are letters for shells.
const MOST_DEGREES: usize = PairClass::LETTERS.len();

/// 1/(k + 1), which takes C(b, k) to the next.
const INVERSES: [f64; MOST_DEGREES] = {
    let (mut all, mut k) = ([0.0; MOST_DEGREES], 0);
    while k < MOST_DEGREES {
        (all[k], k) = (1.0 / (k + 1) as f64, k + 1);
    }
    all
};

/// The components of one degree, and the most that the HRR multiplies them by.
#[derive(Clone, Copy)]
struct Degree<V> {
    components: usize,
    growth: V,
}

/// The largest term in each lane. `reduced` is work space.
pub(crate) fn largest_hrr_term<V: Vector>(
    class: &Class,
    order: &KernelOrder,
    pairs: &[PackedPairs<V>],
    sums: &[V],
    reduced: &mut [V],
) -> V {
    let moves = |&depth: &usize| {
        let separation = &pairs[depth].separation;
        class.electrons[depth].needs_hrr()
            && separation.iter().any(|x| x.lanes().iter().any(|&lane| lane != 0.0))
    };
    if !order.electrons().iter().any(moves) {
        return V::zero();
    }
    vectorize!(V, {
        let mut length = sums.len();
        for (pass, &depth) in order.electrons().iter().rev().enumerate() {
            let electron = class.electrons[depth];
            let ([a, b], built) = (electron.kind.class.momenta(), electron.built());
            let [x, y, z] = pairs[depth].separation;
            let (distance, mut power) = (x.abs().max(y.abs()).max(z.abs()), V::splat(1.0));
            let mut degrees = [Degree { components: built, growth: power }; MOST_DEGREES];
            let count = if electron.needs_hrr() { b + 1 } else { 1 };
            for k in (0..count).filter(|_| electron.needs_hrr()) {
                degrees[b - k] = Degree { components: cartesians(a + b - k), growth: power };
                power = power * distance * V::splat((b - k) as f64 * INVERSES[k]);
            }
            length /= built;
            for row in 0..length {
                let mut values = &(if pass == 0 { sums } else { &*reduced })[row * built..];
                let mut largest = V::zero();
                for &Degree { components, growth } in &degrees[..count] {
                    let mut largest_of_degree = V::zero();
                    for value in &values[..components] {
                        largest_of_degree = largest_of_degree.max(value.abs());
                    }
                    (largest, values) =
                        (largest.max(largest_of_degree * growth), &values[components..]);
                }
                reduced[row] = largest;
            }
        }
        let mut largest = V::zero();
        for &value in &reduced[..length] {
            largest = largest.max(value);
        }
        largest
    })
}
