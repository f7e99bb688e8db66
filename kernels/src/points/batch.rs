//! A batch of points in lanes, and the way back to a row for each point.

use gemint_lanes::{InstructionSet, MAX_LANES, Task, Vector, vectorize};

/// The points of a batch.
#[derive(Debug, Default)]
pub struct Points {
    /// By axis. The last point is repeated up to the width.
    coordinates: [Vec<f64>; 3],
}

impl Points {
    /// Takes at least one point, and at most `width`, which is a power of two and fills the lanes.
    pub fn assign(&mut self, points: &[[f64; 3]], width: usize) {
        assert!(width.is_power_of_two() && width >= MAX_LANES.max(points.len()));
        for (x, own) in self.coordinates.iter_mut().enumerate() {
            own.clear();
            own.extend((0..width).map(|k| points[k.min(points.len() - 1)][x]));
        }
    }

    pub(super) fn width(&self) -> usize {
        self.coordinates[0].len()
    }

    /// The points of one vector.
    #[inline(always)]
    pub(super) fn load<V: Vector>(&self, vector: usize) -> [V; 3] {
        let ([x, y, z], first) = (&self.coordinates, vector * V::LANES);
        [V::load(&x[first..]), V::load(&y[first..]), V::load(&z[first..])]
    }
}

/// Sets element k of the row of point p to `sums[positions[k] + p * spacing]`. The sums must reach
/// to a whole vector of points.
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
        let own = &sums[point * spacing..];
        row.iter_mut().zip(positions).for_each(|(value, &position)| *value = own[position]);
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
            for (vector, rows) in self.rows.chunks_mut(V::LANES * length).enumerate() {
                let (sums, points) = (&self.sums[vector * V::LANES..], rows.len() / length);
                for start in (0..whole).step_by(V::LANES) {
                    let mut square = [V::zero(); MAX_LANES];
                    for k in 0..V::LANES {
                        square[k] = V::load(&sums[self.positions[start + k]..]);
                    }
                    V::transpose(&mut square);
                    for point in 0..V::LANES {
                        if point < points {
                            rows[point * length + start..][..V::LANES]
                                .copy_from_slice(square[point].lanes());
                        }
                    }
                }
                for k in whole..length {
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
