//! Estimates the rounding error of a contraction. `docs/accuracy.md` has the model and its tests.
//!
//! Each integral is off by a few units in its last place, and the folds multiply that. By Hölder's
//! inequality an integral is at most about a product of one *size* for each of its functions. So
//! the error of an element is a product of one *gain* for each electron: the root of the sum of
//! squares of its coefficients times their sizes, since the errors of different integrals are
//! unrelated. None of this needs the integrals, and every shard of a job finds the same.

use std::collections::HashMap;
use std::collections::hash_map::Entry;

use super::fold::{Fold, Map};
use super::plan::Plan;
use crate::basis::{Basis, Form, Shell};
use crate::control::{Suspect, Threshold};
use crate::engine::Engine;
use crate::error::Error;
use crate::pairs::ShellPair;
use crate::screening::Screen;

/// The error of an element whose gains are all 1. It is several standard deviations of the error
/// that is seen, so that it covers the worst of many elements, and stays within a thousand times the
/// error of the luckiest jobs.
const UNIT_ERROR: f64 = 12.0 * f64::EPSILON;

/// An orbital whose gain is below this many times that of a single function is named only if
/// nothing else is.
const INNOCENT_GAIN: f64 = 4.0;

/// The gains of one electron.
struct Gains {
    /// For each output: a row for each bra orbital or density, and a column for each ket orbital.
    values: Vec<f64>,
    columns: usize,
    largest: f64,
}

impl Gains {
    fn new(values: Vec<f64>, columns: usize) -> Self {
        Self { largest: values.iter().copied().fold(0.0, f64::max), values, columns }
    }

    /// For each row (0) or column (1), its largest gain as a share of the largest of all.
    fn shares(&self, half: usize) -> Vec<f64> {
        let mut shares = vec![0.0; [self.values.len() / self.columns, self.columns][half]];
        for (at, gain) in self.values.iter().enumerate() {
            let share = &mut shares[[at / self.columns, at % self.columns][half]];
            *share = (gain / self.largest).max(*share);
        }
        shares
    }
}

/// How large the integrals over each function and pair of shells are.
struct Sizes<'a> {
    basis: &'a Basis,
    /// The square of each function's factor in an integral.
    squares: Vec<f64>,
    /// The shells of each pair that is computed, and the square of how far they overlap, up to 1.
    pairs: Vec<([usize; 2], f64)>,
}

/// The exponent of the s Gaussian that is about as wide as a contraction.
fn typical_exponent(shell: &Shell, contraction: &[f64]) -> f64 {
    let weights = contraction.iter().map(|c| c * c);
    let mean = weights.clone().zip(shell.exponents()).map(|(w, alpha)| w * alpha.ln()).sum::<f64>()
        / weights.sum::<f64>();
    (mean.exp() * 3.0 / (2 * shell.l() + 3) as f64).clamp(1e-9, 1e13)
}

impl<'a> Sizes<'a> {
    fn new(engine: &'a Engine, screen: &Screen) -> Result<Self, Error> {
        let (basis, n) = (engine.basis(), engine.operator().electrons());
        // Terms and charges of opposite signs cancel in an integral, but not in its error.
        let operator = engine.operator().with_magnitudes()?;
        let (mut known, mut squares) = (HashMap::new(), Vec::new());
        for shell in basis.shells() {
            // Only point charges make the size depend on the place.
            let center = if operator.charges().is_empty() { [0.0; 3] } else { shell.center() };
            for contraction in shell.contractions() {
                let exponent = typical_exponent(shell, contraction);
                let key = (exponent.to_bits(), center.map(f64::to_bits));
                let square = match known.entry(key) {
                    Entry::Occupied(known) => *known.get(),
                    Entry::Vacant(unknown) => {
                        let alone = vec![Shell::new(0, center, &[exponent], &[1.0])?];
                        let alone = Basis::new(alone, Form::Spherical)?;
                        let mut workspace =
                            Engine::new(&alone, &operator, Threshold::ZERO)?.workspace();
                        let integral = workspace.block(&vec![0; n], &vec![0; n])?.values()[0];
                        *unknown.insert(integral.abs().powf(1.0 / n as f64))
                    }
                };
                // Primitives that cancel are large coefficients like any others.
                let cancelling = contraction.iter().map(|c| c * c).sum::<f64>().max(1.0);
                let components = basis.form().components(shell.l());
                squares.extend(std::iter::repeat_n(square * cancelling, components));
            }
        }
        let mass = |pair: &ShellPair| pair.envelopes().map(|envelope| envelope.mass).sum::<f64>();
        let mut alone = ShellPair::default();
        let masses: Vec<f64> = (0..basis.shells().len())
            .map(|shell| {
                alone.outline(basis, shell, shell);
                mass(&alone)
            })
            .collect();
        let overlap = |pair: &ShellPair| {
            let [a, b] = pair.shells;
            ([a, b], (mass(pair).powi(2) / (masses[a] * masses[b])).min(1.0))
        };
        Ok(Self { basis, squares, pairs: screen.pairs.iter().map(overlap).collect() })
    }

    /// Each pair in both orders.
    fn ordered_pairs(&self) -> impl Iterator<Item = ([usize; 2], f64)> {
        self.pairs.iter().flat_map(|&([a, b], overlap)| {
            [([a, b], overlap), ([b, a], overlap)].into_iter().take(1 + usize::from(a != b))
        })
    }

    /// For each output of a fold, the sum of the squares of its coefficients times their sizes.
    fn sums_of_squares(&self, map: &Map<'_>, size: impl Fn(usize) -> f64) -> Vec<f64> {
        let (basis, n) = (self.basis, map.functions);
        if let Fold::Densities(all) = map.fold {
            let of_density = |density: &[f64]| {
                let of_pair = |([first, second], overlap): ([usize; 2], f64)| {
                    let row = |a: usize| {
                        let square = |b: usize| density[a * n + b].powi(2) * size(a) * size(b);
                        basis.functions_of(second).map(square).sum::<f64>()
                    };
                    overlap * basis.functions_of(first).map(row).sum::<f64>()
                };
                self.ordered_pairs().map(of_pair).sum()
            };
            return all.chunks_exact(n * n).map(of_density).collect();
        }
        let Some(sets) = map.orbitals() else {
            return vec![(0..n).map(size).fold(0.0, f64::max).powi(2)];
        };
        let shells = basis.shells().len();
        let [bra, ket] = sets.map(|orbitals| {
            let count = orbitals.len() / n;
            let on_shell = |at: usize| -> f64 {
                let square = |a: usize| orbitals[a * count + at % count].powi(2) * size(a);
                basis.functions_of(at / count).map(square).sum()
            };
            (0..shells * count).map(on_shell).collect::<Vec<_>>()
        });
        let add = |sums: &mut [f64], factor: f64, terms: &[f64]| {
            sums.iter_mut().zip(terms).for_each(|(sum, term)| *sum += factor * term)
        };
        let (ps, qs) = (bra.len() / shells, ket.len() / shells);
        let (mut half, mut sums) = (vec![0.0; shells * qs], vec![0.0; ps * qs]);
        for ([a, b], overlap) in self.ordered_pairs() {
            add(&mut half[a * qs..][..qs], overlap, &ket[b * qs..]);
        }
        for (at, &weight) in bra.iter().enumerate() {
            add(&mut sums[at % ps * qs..][..qs], weight, &half[at / ps * qs..]);
        }
        sums
    }

    /// The gains of a fold. `overlaps` has the overlap integral of each of its outputs, if known.
    fn gains(&self, map: &Map<'_>, overlaps: Option<&[f64]>) -> Gains {
        let mut squares = self.sums_of_squares(map, |a| self.squares[a]);
        // An error that belongs to another electron's pair is the same in all terms of this
        // electron's sum. It counts by the charge of the density, where that is more.
        if let Some(overlaps) = overlaps {
            let plain = self.sums_of_squares(map, |_| 1.0);
            for ((square, plain), overlap) in squares.iter_mut().zip(plain).zip(overlaps) {
                *square *= if plain > 0.0 { (overlap * overlap / plain).max(1.0) } else { 1.0 };
            }
        }
        let columns = map.orbitals().map_or(1, |[_, ket]| ket.len() / map.functions);
        Gains::new(squares.into_iter().map(f64::sqrt).collect(), columns)
    }
}

/// The rounding error of a contraction's worst element.
pub(super) struct Rounding {
    pub error: f64,
    gains: Vec<Gains>,
}

impl Rounding {
    pub fn new(engine: &Engine, plan: &Plan<'_>) -> Result<Self, Error> {
        let (sizes, maps) = (Sizes::new(engine, plan.screen)?, &plan.maps);
        let mut gains: Vec<Gains> = Vec::new();
        for (e, map) in maps.iter().enumerate() {
            if let Some(earlier) = maps[..e].iter().position(|other| other == map) {
                gains.push(Gains::new(gains[earlier].values.clone(), gains[earlier].columns));
                continue;
            }
            let fold = map.orbitals().map_or(map.fold, |[bra, ket]| Fold::Orbitals { bra, ket });
            let overlaps = (maps.len() > 1 && !map.is_atomic())
                .then(|| engine.basis().contracted_overlap(fold))
                .transpose()?;
            gains.push(sizes.gains(map, overlaps.as_ref().map(|tensor| tensor.values())));
        }
        // Integrals that are equal by symmetry are computed once, and have the same error.
        let exchanges = maps.iter().filter(|map| !map.is_atomic()).count();
        let repeats = (plan.keeping.len() << exchanges) as f64;
        let gain: f64 = gains.iter().map(|gains| gains.largest).product();
        let error = UNIT_ERROR * repeats.sqrt() * gain;
        Ok(Self { error: error.min(f64::MAX), gains })
    }

    /// The worst orbital or density of each set, and the others that make an error above `allowed`
    /// at every index that has their set.
    pub fn suspects(&self, maps: &[Map<'_>], allowed: f64) -> Vec<Suspect> {
        let arrays = |e: usize| match maps[e].fold {
            Fold::Densities(all) => vec![(e, 0, all)],
            _ => (0..)
                .zip(maps[e].orbitals().into_iter().flatten())
                .map(|(k, c)| (e, k, c))
                .collect(),
        };
        let indices: Vec<(usize, usize, &[f64])> = (0..maps.len()).flat_map(arrays).collect();
        let has_one_set = indices.iter().all(|index| index.2 == indices[0].2);
        let mut found = Vec::new();
        for (k, &(electron, half, array)) in indices.iter().enumerate() {
            if indices[..k].iter().any(|earlier| earlier.2 == array) {
                continue;
            }
            let uses = indices.iter().filter(|index| index.2 == array).count();
            let (map, shares) = (&maps[electron], self.gains[electron].shares(half));
            let count = shares.len();
            for (number, share) in shares.into_iter().enumerate() {
                if share < 1.0 && self.error * share.powi(uses as i32) <= allowed {
                    continue;
                }
                let square = |x: &f64| x * x;
                let (suspect, gain) = match (map.fold, half) {
                    (Fold::Densities(all), _) => {
                        let own = all.chunks_exact(all.len() / count).nth(number).unwrap_or(all);
                        let norm = own.iter().map(square).sum::<f64>().sqrt();
                        (Suspect::Density { electron, density: number }, norm)
                    }
                    _ => (
                        match half {
                            _ if has_one_set => Suspect::Orbital(number),
                            0 => Suspect::Bra { electron, orbital: number },
                            _ => Suspect::Ket { electron, orbital: number },
                        },
                        array[number..].iter().step_by(count).map(square).sum(),
                    ),
                };
                found.push((suspect, gain));
            }
        }
        let least = found.iter().map(|&(_, gain)| gain).fold(0.0, f64::max).min(INNOCENT_GAIN);
        found.into_iter().filter(|&(_, gain)| gain >= least).map(|(suspect, _)| suspect).collect()
    }
}
