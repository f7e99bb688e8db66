//! Runs the steps of a [`Plan`], which build a block of solid harmonics from its moments.

use gemint_algebra::distances::{
    Coupling, OUTPUT, Plan, SLOTS, Source, Step, next, previous, raising,
};
use gemint_lanes::{Vector, vectorize};

use crate::generated::{COVARIANCE, MEAN, raise};
use crate::triangle::Triangle;

/// The highest degree of a shell.
const HIGHEST: usize = 6;
/// The most functions of a shell.
const WIDEST: usize = 2 * HIGHEST + 1;
/// A square of a length is at least this, so that it has a root.
const LEAST_SQUARE: f64 = 1e-300;

/// The products (u·e)ˢ (v·e)ᵈ⁻ˢ / (s! (d - s)!) of one electron's two vectors, for each degree d.
#[derive(Clone)]
struct Products<V> {
    /// The coefficients of each product that does not vanish, by rising s.
    coefficients: [Vec<V>; HIGHEST + 1],
    /// The same products of the vectors' lengths.
    sizes: [[V; HIGHEST + 1]; HIGHEST + 1],
}

/// The sources of one raised function: two along x, two along y and one along z. A missing one has the factor 0.
type Sources = [Source; 5];

/// Builds blocks on their moments.
pub struct AngularPart<V> {
    products: [Products<V>; 3],
    /// For each degree, the sources of each function of the next.
    sources: [Vec<Sources>; HIGHEST],
    arrays: [Vec<V>; SLOTS],
}

impl<V: Vector> Default for AngularPart<V> {
    fn default() -> Self {
        let products = Products {
            coefficients: std::array::from_fn(|degree| {
                vec![V::splat(1.0); (degree + 1) * (2 * degree + 1)]
            }),
            sizes: [[V::splat(1.0); _]; _],
        };
        let padded = |along: [Vec<Source>; 3]| {
            [(0, 0), (0, 1), (1, 0), (1, 1), (2, 0)]
                .map(|(axis, k)| along[axis].get(k).copied().unwrap_or_default())
        };
        Self {
            products: [products.clone(), products.clone(), products],
            sources: std::array::from_fn(|degree| {
                raising(degree).into_iter().map(padded).collect()
            }),
            arrays: Default::default(),
        }
    }
}

/// Calls `$function::<V, N>` with the number N of functions of a degree, which is below the last of `$degrees`.
macro_rules! by_degree {
    ($degree:expr, [$($known:literal),*], $function:ident $arguments:tt) => {
        match $degree {
            $($known => $function::<V, { 2 * $known + 1 }> $arguments,)*
            _ => unreachable!("no shell is above i"),
        }
    };
}

impl<V: Vector> AngularPart<V> {
    /// Prepares for blocks of one plan on these centres.
    pub fn assign(&mut self, plan: &Plan, triangle: &Triangle<V>) {
        for (array, &length) in self.arrays.iter_mut().zip(&plan.lengths) {
            array.resize(array.len().max(length), V::zero());
        }
        vectorize!(V, {
            for (electron, Products { coefficients, sizes }) in self.products.iter_mut().enumerate()
            {
                let mut lengths =
                    [triangle.squares[previous(electron)], triangle.squares[next(electron)]];
                for length in &mut lengths {
                    *length = length.max(V::splat(LEAST_SQUARE)).sqrt();
                }
                for degree in 0..plan.degrees[electron] {
                    let ([lower, higher], width) = (
                        coefficients.get_disjoint_mut([degree, degree + 1]).expect("they differ"),
                        2 * degree + 1,
                    );
                    let first = plan.arrangement.splits(electron, degree).start;
                    for (k, s) in plan.arrangement.splits(electron, degree + 1).enumerate() {
                        let (vector, power, from) =
                            if s > 0 { (0, s, s - 1 - first) } else { (1, degree + 1, 0) };
                        let (factor, [x, y, z]) =
                            (V::splat(MEAN / power as f64), triangle.vectors[electron][vector]);
                        let (source, sums) =
                            (&lower[from * width..], &mut higher[k * (width + 2)..]);
                        let scaled = [x * factor, y * factor, z * factor];
                        by_degree!(degree, [0, 1, 2, 3, 4, 5], multiply(&scaled, source, sums));
                        sizes[degree + 1][k] = sizes[degree][from] * lengths[vector] * factor;
                    }
                }
            }
        });
    }

    /// Writes the `block` of these `moments`. Returns about the sum of the magnitudes of the terms in its largest integral.
    pub fn build(&mut self, plan: &Plan, moments: &[V], block: &mut [V]) -> V {
        let mut arrays = self.arrays.each_mut().map(Vec::as_mut_slice);
        arrays[OUTPUT] = block;
        vectorize!(V, {
            let mut magnitude = V::zero();
            for step in &plan.steps {
                match *step {
                    Step::Gather { to, ref reads, degrees, gain } => {
                        let sizes = [0, 1, 2].map(|k| {
                            let (electron, degree) = (plan.order[k], degrees[k]);
                            &self.products[electron].sizes[degree]
                                [..plan.arrangement.splits(electron, degree).len()]
                        });
                        let sum = gather(moments, &plan.reads[reads.clone()], sizes, arrays[to]);
                        magnitude = magnitude.plus(sum, V::splat(gain));
                    }
                    Step::Expand { from, to, electron, degree, rows } => {
                        let [from, to] =
                            arrays.get_disjoint_mut([from, to]).expect("a step has two arrays");
                        let splits = plan.arrangement.splits(electron, degree).len();
                        let (from, products) =
                            (&from[..splits * rows], &self.products[electron].coefficients[degree]);
                        by_degree!(degree, [0, 1, 2, 3, 4, 5, 6], expand(products, from, rows, to));
                    }
                    Step::Clear { to, length } => arrays[to][..length].fill(V::zero()),
                    Step::Couple(ref coupling) => {
                        let [from, to] = arrays
                            .get_disjoint_mut([coupling.from, coupling.to])
                            .expect("a step has two arrays");
                        let sources = &self.sources[coupling.other_degree];
                        by_degree!(
                            coupling.row_degree,
                            [0, 1, 2, 3, 4, 5],
                            couple(coupling, sources, from, to)
                        );
                    }
                }
            }
            magnitude
        })
    }
}

/// Writes the product of a polynomial of `N` coefficients with `vector`·e.
#[inline(always)]
fn multiply<V: Vector, const N: usize>(vector: &[V; 3], source: &[V], product: &mut [V]) {
    let (mut along, mut sums) = ([[V::zero(); N]; 3], [V::zero(); WIDEST]);
    for (k, &value) in source[..N].iter().enumerate() {
        (along[0][k], along[1][k], along[2][k]) =
            (vector[0] * value, vector[1] * value, vector[2] * value);
    }
    raise(N / 2, [&along[0], &along[1], &along[2]], &mut sums);
    product[..N + 2].copy_from_slice(&sums[..N + 2]);
}

/// Lists the moments at these positions, and returns the sum of their magnitudes times the sizes of their splits.
#[inline(always)]
fn gather<V: Vector>(
    moments: &[V],
    positions: &[u32],
    [first, second, third]: [&[V]; 3],
    listed: &mut [V],
) -> V {
    let (mut terms, mut total) = (listed.iter_mut().zip(positions), V::zero());
    for &a in first {
        for &b in second {
            let mut sum = V::zero();
            for (&c, (term, &position)) in third.iter().zip(&mut terms) {
                *term = moments[position as usize];
                sum = sum.plus(term.abs(), c);
            }
            total = total.plus(a * b, sum);
        }
    }
    total
}

/// to\[row\]\[function\] = Σ from\[split\]\[row\] · products\[split\]\[function\].
#[inline(always)]
fn expand<V: Vector, const N: usize>(products: &[V], from: &[V], rows: usize, to: &mut [V]) {
    let (products, to) = (products.as_chunks::<N>().0, &mut to.as_chunks_mut::<N>().0[..rows]);
    if from.len() == rows {
        let product = products[0];
        for (functions, &value) in to.iter_mut().zip(from) {
            for k in 0..N {
                functions[k] = value * product[k];
            }
        }
        return;
    }
    for (row, functions) in to.iter_mut().enumerate() {
        let (mut sums, mut at) = ([V::zero(); N], row);
        for product in products {
            let Some(&value) = from.get(at) else { break };
            for k in 0..N {
                sums[k] = sums[k].plus(value, product[k]);
            }
            at += rows;
        }
        *functions = sums;
    }
}

/// Does a [`Coupling`] whose rows have `N` functions. The other electron is raised by its `sources`.
#[inline(always)]
fn couple<V: Vector, const N: usize>(
    coupling: &Coupling,
    sources: &[Sources],
    from: &[V],
    to: &mut [V],
) {
    let (from, spectators) = (from.as_chunks::<N>().0, coupling.spectators);
    // The rows between two functions of the other electron, and between two spectators in `from` and in `to`.
    let (by_function, by_spectator) = match coupling.is_spectator_slowest {
        true => (1, [sources.len() - 2, sources.len()]),
        false => (spectators, [1, 1]),
    };
    for (function, sources) in sources.iter().enumerate() {
        let mut factors = [V::zero(); 5];
        for k in 0..5 {
            factors[k] = V::splat(COVARIANCE * coupling.factor * sources[k].factor);
        }
        for spectator in 0..spectators {
            let row =
                |k: usize| &from[sources[k].function * by_function + spectator * by_spectator[0]];
            let (rows, mut along) = ([row(0), row(1), row(2), row(3), row(4)], [[V::zero(); N]; 3]);
            for k in 0..N {
                along[0][k] = (factors[0] * rows[0][k]).plus(factors[1], rows[1][k]);
                along[1][k] = (factors[2] * rows[2][k]).plus(factors[3], rows[3][k]);
                along[2][k] = factors[4] * rows[4][k];
            }
            let sums = &mut to[(function * by_function + spectator * by_spectator[1]) * (N + 2)..]
                [..N + 2];
            raise(N / 2, [&along[0], &along[1], &along[2]], sums);
        }
    }
}
