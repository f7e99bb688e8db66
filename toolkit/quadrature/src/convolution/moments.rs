//! The harmonics of a source on each sphere, and their potential at points.

use std::ops::Range;

use gemint_formulas::Kernel;
use gemint_kernels::matrix::{Matrix, add_product};

use super::harmonics::Harmonics;
use super::radial::{RadialTable, SphereColumns};
use crate::grid::{Grid, Point, distance};

/// Small spheres are taken together, until a matrix product has about this many terms.
const TERMS: usize = 256;

/// The spheres of one centre.
struct Expansion {
    place: [f64; 3],
    /// The grid's number for the centre's first sphere.
    first: usize,
    spheres: Vec<SphereColumns>,
    table: RadialTable,
}

/// The convolution of some functions with one kernel.
pub(crate) struct Convolution<'a> {
    grid: &'a Grid,
    functions: usize,
    harmonics: Harmonics,
    expansions: Vec<Expansion>,
    /// Where each sphere's rows of the moments start, and where the last end.
    starts: Vec<usize>,
    /// Σ weight · harmonic · function, with a row for each sphere and harmonic.
    pub moments: Vec<f64>,
}

/// The length and the direction from `origin` to a point.
fn polar(origin: [f64; 3], point: [f64; 3]) -> (f64, [f64; 3]) {
    match distance(origin, point) {
        0.0 => (f64::MIN_POSITIVE, [0.0, 0.0, 1.0]),
        radius => (radius, [0, 1, 2].map(|x| (point[x] - origin[x]) / radius)),
    }
}

impl<'a> Convolution<'a> {
    /// The convolution of so many `functions`, which are zero so far.
    pub fn new(grid: &'a Grid, kernel: &Kernel, functions: usize) -> Self {
        let (mut starts, mut expansions, mut highest) = (vec![0], Vec::new(), 0);
        for of_centre in grid.spheres.chunk_by(|a, b| a.centre == b.centre) {
            let ((place, radial), first, mut spheres) =
                (grid.centres[of_centre[0].centre], starts.len() - 1, Vec::<SphereColumns>::new());
            for sphere in of_centre {
                // A rule integrates the products of harmonics up to half its order.
                let (count, column) =
                    (sphere.order / 2 + 1, spheres.last().map_or(0, |last| last.columns.end));
                spheres.push(SphereColumns { node: sphere.node, columns: column..column + count });
                starts.push(starts[starts.len() - 1] + count * count);
                highest = highest.max(count - 1);
            }
            let farthest =
                grid.points.iter().map(|point| distance(place, point.place)).fold(0.0, f64::max);
            let table = RadialTable::new(kernel, radial, &spheres, grid.depth, farthest);
            expansions.push(Expansion { place, first, spheres, table });
        }
        let moments = vec![0.0; starts[starts.len() - 1] * functions];
        Self { grid, functions, harmonics: Harmonics::new(highest), expansions, starts, moments }
    }

    /// What some points of one sphere add to the moments, and where. `values` has a row for each function,
    /// with the points' weights in it.
    pub fn moments_of(&self, points: &[Point], values: Matrix<'_>) -> (usize, Vec<f64>) {
        let sphere = points[0].sphere;
        let (origin, count) = (
            self.grid.centres[self.grid.spheres[sphere].centre].0,
            self.starts[sphere + 1] - self.starts[sphere],
        );
        let (mut harmonics, mut moments) =
            (vec![0.0; points.len() * count], vec![0.0; count * self.functions]);
        for (point, row) in points.iter().zip(harmonics.chunks_exact_mut(count)) {
            self.harmonics.fill(polar(origin, point.place).1, row);
        }
        add_product(
            Matrix::rows(&harmonics, count).transposed(),
            values.transposed(),
            &mut moments,
        );
        (self.starts[sphere] * self.functions, moments)
    }

    /// Writes a row of potentials for each point.
    pub fn fill(&self, points: &[[f64; 3]], rows: &mut [f64]) {
        rows.fill(0.0);
        let mut products = Vec::new();
        for Expansion { place, first, spheres, table } in &self.expansions {
            let count = spheres.iter().map(|sphere| sphere.columns.len().pow(2)).max().unwrap_or(1);
            let (mut angular, mut radial) =
                (vec![0.0; points.len() * count], vec![0.0; points.len() * table.columns]);
            for ((&point, angular), radial) in points
                .iter()
                .zip(angular.chunks_exact_mut(count))
                .zip(radial.chunks_exact_mut(table.columns))
            {
                let (radius, direction) = polar(*place, point);
                self.harmonics.fill(direction, angular);
                table.fill(radius, radial);
            }
            let starts = &self.starts[*first..=first + spheres.len()];
            for Range { start, end } in runs(starts) {
                let terms = starts[end] - starts[start];
                products.clear();
                for (angular, radial) in
                    angular.chunks_exact(count).zip(radial.chunks_exact(table.columns))
                {
                    for (l, factor) in spheres[start..end]
                        .iter()
                        .flat_map(|sphere| radial[sphere.columns.clone()].iter().enumerate())
                    {
                        products.extend(
                            angular[l * l..(l + 1) * (l + 1)]
                                .iter()
                                .map(|harmonic| factor * harmonic),
                        );
                    }
                }
                let moments =
                    &self.moments[starts[start] * self.functions..][..terms * self.functions];
                add_product(
                    Matrix::rows(&products, terms),
                    Matrix::rows(moments, self.functions),
                    rows,
                );
            }
        }
    }
}

/// Runs of the spheres whose rows are between these `starts`.
fn runs(starts: &[usize]) -> impl Iterator<Item = Range<usize>> {
    let (mut start, last) = (0, starts.len() - 1);
    std::iter::from_fn(move || {
        let end =
            (start + 1..=last).find(|&end| end == last || starts[end] - starts[start] >= TERMS)?;
        Some(std::mem::replace(&mut start, end)..end)
    })
}
