//! The three centres of each lane.

use gemint_algebra::distances::{Arrangement, next, previous};
use gemint_lanes::Vector;

/// The differences of three centres.
#[derive(Clone, Copy)]
pub struct Triangle<V> {
    /// For each electron, the vectors from its centre to that of the next electron, and to that of the previous one.
    pub(crate) vectors: [[[V; 3]; 2]; 3],
    /// The square of each edge's length.
    pub(crate) squares: [V; 3],
}

#[inline(always)]
fn dot<V: Vector>(a: &[V; 3], b: &[V; 3]) -> V {
    (a[0] * b[0]).plus(a[1], b[1]).plus(a[2], b[2])
}

impl<V: Vector> Triangle<V> {
    /// The triangle of these centres.
    #[inline(always)]
    pub fn new(centers: [&[V; 3]; 3]) -> Self {
        let (mut vectors, mut squares) = ([[[V::zero(); 3]; 2]; 3], [V::zero(); 3]);
        for i in 0..3 {
            for x in 0..3 {
                vectors[i][0][x] = centers[next(i)][x] - centers[i][x];
                vectors[i][1][x] = centers[previous(i)][x] - centers[i][x];
            }
            squares[previous(i)] = dot(&vectors[i][0], &vectors[i][0]);
        }
        Self { vectors, squares }
    }

    /// The centres that differ in any lane.
    pub fn arrangement(&self) -> Arrangement {
        let is_apart = |edge: usize| {
            self.vectors[next(edge)][0].iter().any(|x| x.lanes().iter().any(|&lane| lane != 0.0))
        };
        Arrangement { apart: [0, 1, 2].map(is_apart) }
    }

    /// Whether each lane has the same triangle in `other`.
    #[inline(always)]
    pub fn is_same(&self, other: &Self) -> bool {
        let mut largest = V::zero();
        for (a, b) in self
            .vectors
            .as_flattened()
            .as_flattened()
            .iter()
            .zip(other.vectors.as_flattened().as_flattened())
        {
            largest = largest.max((*a - *b).abs());
        }
        largest.all_less(V::splat(f64::MIN_POSITIVE))
    }

    /// The scalar product of the two vectors from an electron's centre.
    #[inline(always)]
    pub(crate) fn corner(&self, electron: usize) -> V {
        dot(&self.vectors[electron][0], &self.vectors[electron][1])
    }
}
