//! The radial potential of each sphere's harmonics, at any distance from their centre.
//!
//! A sphere at t = j stands for the function S(t - j), a sinc within a Gaussian window, so that all
//! together pass smoothly through their values. Its potential is ∫ k_l(r, r(t)) S(t - j) dt.

use std::f64::consts::PI;
use std::ops::Range;

use gemint_formulas::Kernel;
use rayon::prelude::*;

use super::kernel;
use crate::grid::Radial;

/// The table has this many rows for each sphere, and a polynomial through this many is read off.
const ROWS: f64 = 4.0;
const STENCIL: usize = 12;
/// The table starts this many steps within the first sphere. Further in, nothing changes.
const INSIDE: f64 = 8.0;
/// Half of the Gauss-Legendre rule of eight points, on -1 to 1.
const GAUSS: [GaussPoint; 4] = [
    GaussPoint { x: 0.183_434_642_495_649_8, weight: 0.362_683_783_378_362 },
    GaussPoint { x: 0.525_532_409_916_329, weight: 0.313_706_645_877_887_27 },
    GaussPoint { x: 0.796_666_477_413_626_7, weight: 0.222_381_034_453_374_48 },
    GaussPoint { x: 0.960_289_856_497_536_3, weight: 0.101_228_536_290_376_26 },
];

struct GaussPoint {
    x: f64,
    weight: f64,
}

/// A sphere's place in a table.
pub(super) struct SphereColumns {
    /// The sphere's t.
    pub node: i32,
    /// The columns of its l from 0.
    pub columns: Range<usize>,
}

/// One point of the integral over t: its radius, and its weight for each sphere that it reaches.
struct Abscissa {
    radius: f64,
    weights: Vec<(f64, Range<usize>)>,
}

/// What the rows of one table share.
struct Integral<'a> {
    kernel: &'a Kernel,
    radial: Radial,
    spheres: &'a [SphereColumns],
    /// The width of the window, and where it ends.
    width: f64,
    reach: f64,
}

impl Integral<'_> {
    /// The abscissas of the part from t = `start` to `end`.
    fn abscissas(&self, start: f64, end: f64) -> Vec<Abscissa> {
        let abscissa = |x: f64, weight: f64| {
            let t = (start + end + x * (end - start)) / 2.0;
            let of_sphere = |SphereColumns { node, columns }: &SphereColumns| {
                let apart = t - f64::from(*node);
                (apart.abs() < self.reach).then(|| {
                    let sinc = if apart == 0.0 { 1.0 } else { (PI * apart).sin() / (PI * apart) };
                    (
                        weight * (end - start) / 2.0
                            * sinc
                            * (-0.5 * (apart / self.width).powi(2)).exp(),
                        columns.clone(),
                    )
                })
            };
            Abscissa {
                radius: self.radial.radius(t),
                weights: self.spheres.iter().filter_map(of_sphere).collect(),
            }
        };
        GAUSS
            .iter()
            .flat_map(|&GaussPoint { x, weight }| [abscissa(-x, weight), abscissa(x, weight)])
            .collect()
    }

    /// Fills the row at t = `place`. `steps` has the abscissas of each whole step from its t on.
    fn row(&self, place: f64, steps: &[(f64, Vec<Abscissa>)], row: &mut [f64]) {
        let radius = self.radial.radius(place);
        let count = self.spheres.iter().map(|sphere| sphere.columns.len()).max().unwrap_or(0);
        let (mut values, mut scratch) = (vec![0.0; count], vec![0.0; count]);
        let mut add = |abscissas: &[Abscissa]| {
            for Abscissa { radius: other, weights } in abscissas {
                let count = weights.iter().map(|(_, columns)| columns.len()).max().unwrap_or(0);
                if count > 0
                    && kernel::fill(
                        self.kernel,
                        radius,
                        *other,
                        &mut values[..count],
                        &mut scratch[..count],
                    )
                {
                    for (weight, columns) in weights {
                        row[columns.clone()]
                            .iter_mut()
                            .zip(&values)
                            .for_each(|(sum, value)| *sum += weight * value);
                    }
                }
            }
        };
        // Towards the kernel's peak or kink, each part is half of the one before.
        let least = (kernel::narrowest(self.kernel) / self.radial.spacing(radius)).min(0.5);
        let offsets = std::iter::successors(Some(least), |offset| Some(2.0 * offset))
            .take_while(|&offset| offset < 1.0);
        let mut cuts = Vec::from_iter(
            offsets.flat_map(|offset| [place - offset, place + offset]).chain([place]),
        );
        cuts.sort_by(f64::total_cmp);
        for (start, whole) in steps {
            let within = cuts.iter().copied().filter(|cut| start < cut && *cut < start + 1.0);
            match &Vec::from_iter([*start].into_iter().chain(within).chain([start + 1.0]))[..] {
                [_, _] => add(whole),
                ends => ends.windows(2).for_each(|part| add(&self.abscissas(part[0], part[1]))),
            }
        }
    }
}

/// The potentials of one centre's spheres.
pub(super) struct RadialTable {
    radial: Radial,
    /// The t of the first row.
    first: f64,
    pub columns: usize,
    rows: Vec<f64>,
}

impl RadialTable {
    /// The table for one or more spheres of a grid of this `depth`, out to the radius `farthest`.
    pub fn new(
        kernel: &Kernel,
        radial: Radial,
        spheres: &[SphereColumns],
        depth: f64,
        farthest: f64,
    ) -> Self {
        // The window then passes all that the grid resolves, and has fallen to exp(-depth) at its end.
        let width = 1.0 + depth / 6.0;
        let integral = Integral {
            kernel,
            radial,
            spheres,
            width,
            reach: (width * (2.0 * depth).sqrt()).ceil(),
        };
        let ([inner, outer], reach) =
            ([&spheres[0], &spheres[spheres.len() - 1]], integral.reach as i32);
        let step = |start: f64| (start, integral.abscissas(start, start + 1.0));
        let steps =
            Vec::from_iter((inner.node - reach..outer.node + reach).map(f64::from).map(step));
        let (first, columns) = (f64::from(inner.node) - INSIDE, outer.columns.end);
        let mut rows = vec![
            0.0;
            (((radial.place(farthest) - first).max(0.0) * ROWS) as usize + STENCIL)
                * columns
        ];
        rows.par_chunks_mut(columns)
            .enumerate()
            .for_each(|(k, row)| integral.row(first + k as f64 / ROWS, &steps, row));
        Self { radial, first, columns, rows }
    }

    /// Writes the row at a radius.
    pub fn fill(&self, radius: f64, row: &mut [f64]) {
        let place = ((self.radial.place(radius) - self.first) * ROWS).max(0.0);
        let start = (place as usize)
            .saturating_sub(STENCIL / 2 - 1)
            .min(self.rows.len() / self.columns - STENCIL);
        row.fill(0.0);
        for (k, stored) in
            self.rows[start * self.columns..].chunks_exact(self.columns).take(STENCIL).enumerate()
        {
            let others = (0..STENCIL).filter(|&other| other != k);
            let [above, below] = others.fold([1.0; 2], |[above, below], other| {
                [above * (place - (start + other) as f64), below * (k as f64 - other as f64)]
            });
            let weight = above / below;
            row.iter_mut().zip(stored).for_each(|(sum, value)| *sum += weight * value);
        }
    }
}
