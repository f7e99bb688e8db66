//! A batch of points in lanes, and the way back to a row for each point.

use std::marker::PhantomData;
use std::ops::Range;

use gemint_lanes::{InstructionSet, MAX_LANES, Task, Vector, vectorize};

/// The points of a batch.
#[derive(Debug, Default)]
pub struct Points {
    /// The points' coordinates, by axis. The last point is repeated up to the width.
    coordinates: [Vec<f64>; 3],
}

impl Points {
    /// Takes at least one point, and at most `width`, which is a power of two and fills the lanes.
    pub fn assign(&mut self, points: &[[f64; 3]], width: usize) {
        assert!(width.is_power_of_two() && width >= MAX_LANES.max(points.len()));
        for (x, along_axis) in self.coordinates.iter_mut().enumerate() {
            along_axis.clear();
            along_axis.extend((0..width).map(|k| points[k.min(points.len() - 1)][x]));
        }
    }

    pub(super) fn width(&self) -> usize {
        self.coordinates[0].len()
    }

    /// The points of some vectors.
    #[inline(always)]
    pub(super) fn vectors<V: Vector>(&self, vectors: Range<usize>) -> Vectors<'_, V> {
        let ([x, y, z], range) =
            (&self.coordinates, vectors.start * V::LANES..vectors.end * V::LANES);
        Vectors { rest: [&x[range.clone()], &y[range.clone()], &z[range]], lanes: PhantomData }
    }
}

/// An iterator that is inlined where vectors are fast, as one with a closure may not be.
pub(super) struct Vectors<'a, V> {
    rest: [&'a [f64]; 3],
    lanes: PhantomData<V>,
}

impl<V: Vector> Iterator for Vectors<'_, V> {
    type Item = [V; 3];

    #[inline(always)]
    fn next(&mut self) -> Option<[V; 3]> {
        let [x, y, z] = &mut self.rest;
        Some([
            V::load(x.split_off(..V::LANES)?),
            V::load(y.split_off(..V::LANES)?),
            V::load(z.split_off(..V::LANES)?),
        ])
    }
}

/// Sets element k of the row of point p to `sums[positions[k] + p * spacing]`. The sums must reach
/// to a whole vector of points, of the widest kind.
pub fn by_point(
    set: InstructionSet,
    sums: &[f64],
    positions: &[usize],
    spacing: usize,
    rows: &mut [f64],
) {
    if spacing == 1 {
        return set.dispatch(Transpose { sums, positions, rows });
    }
    for (point, row) in rows.chunks_exact_mut(positions.len()).enumerate() {
        let point_sums = &sums[point * spacing..];
        row.iter_mut().zip(positions).for_each(|(value, &position)| *value = point_sums[position]);
    }
}

struct Transpose<'a> {
    sums: &'a [f64],
    positions: &'a [usize],
    rows: &'a mut [f64],
}

impl Task for Transpose<'_> {
    type Output = ();

    fn run<V: Vector>(self) {
        let (length, whole) = (self.positions.len(), self.positions.len() / V::LANES * V::LANES);
        vectorize!(V, {
            // The widest vector is a cache line of the sums, which is then read once.
            for (line, rows) in self.rows.chunks_mut(MAX_LANES * length).enumerate() {
                let (sums, points) = (&self.sums[line * MAX_LANES..], rows.len() / length);
                let done = if points == MAX_LANES { whole } else { 0 };
                for (tile, positions) in self.positions[..done].chunks_exact(V::LANES).enumerate() {
                    for first in (0..MAX_LANES / V::LANES).map(|vector| vector * V::LANES) {
                        let mut square = [V::zero(); MAX_LANES];
                        for k in 0..V::LANES {
                            square[k] = V::load(&sums[positions[k] + first..]);
                        }
                        V::transpose(&mut square);
                        for k in 0..V::LANES {
                            rows[(first + k) * length + tile * V::LANES..][..V::LANES]
                                .copy_from_slice(square[k].lanes());
                        }
                    }
                }
                for k in done..length {
                    for point in 0..points {
                        rows[point * length + k] = sums[self.positions[k] + point];
                    }
                }
            }
        });
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_point_gets_its_row_whatever_the_lanes() {
        let sums = Vec::from_iter((0..16 * 11).map(f64::from));
        let positions = Vec::from_iter((0..11).map(|k| k * 7 % 11 * 16));
        for set in InstructionSet::available() {
            let mut rows = vec![f64::NAN; 13 * 11];
            by_point(set, &sums, &positions, 1, &mut rows);
            assert!((0..13 * 11).all(|at| rows[at] == (positions[at % 11] + at / 11) as f64));
        }
    }
}
