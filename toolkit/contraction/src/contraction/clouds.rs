//! Turns one electron's fold into Hermite Gaussians, by the recurrence of McMurchie and Davidson (J. Comput. Phys. 26,
//! 218, 1978).

use std::collections::BTreeMap;
use std::f64::consts::PI;

use gemint_algebra::{cartesians, cartesians_below, components};
use gemint_kernels::hermite::Cloud;
use gemint_runtime::basis::{Shell, ShellInternals, ShellList};
use gemint_runtime::error::Error;
use gemint_runtime::pairs::{ShellPair, distance_squared};

use super::fold::Map;

/// The bits of a primitive's centre and exponent.
type Key = ([u64; 3], u64);

/// Along one axis, for each power on the bra and on the ket, the factor of each derivative by the product's centre.
fn hermite_factors(momenta: [usize; 2], zeta: f64, from_shells: [f64; 2]) -> Vec<Vec<Vec<f64>>> {
    let raised = |factors: &Vec<f64>, shell: usize| {
        let of = |order: usize| factors.get(order).copied().unwrap_or(0.0);
        let factor = |order: usize| {
            of(order.wrapping_sub(1)) / (2.0 * zeta)
                + from_shells[shell] * of(order)
                + (order + 1) as f64 * of(order + 1)
        };
        Some((0..=factors.len()).map(factor).collect())
    };
    let powers = |first: Vec<f64>, shell: usize| {
        std::iter::successors(Some(first), move |last| raised(last, shell)).take(momenta[shell] + 1)
    };
    powers(vec![1.0], 0).map(|of_bra| powers(of_bra, 1).collect()).collect()
}

/// For each primitive of a shell, a row for each Cartesian component with its coefficient in each of the shell's functions.
fn over_components(basis: &ShellList, shell: &Shell) -> Result<Vec<Vec<Vec<f64>>>, Error> {
    let (expansion, bare, count) =
        (basis.form().expansion(shell.l())?, shell.bare_coefficients(), shell.exponents().len());
    let of_component = |primitive: usize, component: usize| {
        let angular = |terms: &Vec<(usize, f64)>| {
            terms.iter().find(|term| term.0 == component).map_or(0.0, |term| term.1)
        };
        bare[primitive..]
            .iter()
            .step_by(count)
            .flat_map(|radial| expansion.iter().map(move |terms| radial * angular(terms)))
            .collect()
    };
    let of_primitive = |primitive| {
        (0..cartesians(shell.l())).map(|component| of_component(primitive, component)).collect()
    };
    Ok((0..count).map(of_primitive).collect())
}

fn add_multiple(sums: &mut [f64], factor: f64, terms: &[f64]) {
    if factor != 0.0 {
        sums.iter_mut().zip(terms).for_each(|(sum, term)| *sum += factor * term);
    }
}

/// The sum of equal rows of `values`, each times its factor.
fn combination(factors: &[f64], values: &[f64]) -> Vec<f64> {
    let mut sums = vec![0.0; values.len() / factors.len()];
    factors
        .iter()
        .zip(values.chunks_exact(sums.len()))
        .for_each(|(&factor, row)| add_multiple(&mut sums, factor, row));
    sums
}

/// The clouds of a fold's outputs on these `pairs` of shells, which have no derivatives. Each has all products of its two
/// primitives, in whatever shells those are.
pub(super) fn clouds(map: &Map<'_>, pairs: &[ShellPair]) -> Result<Vec<Cloud>, Error> {
    let (outputs, mut found) = (map.outputs(), BTreeMap::<[Key; 2], Cloud>::new());
    for pair in pairs {
        let shells = [0, 1].map(|half| &map.bases.both()[half].shells()[pair.shells[half]]);
        let centers @ [a, b] =
            [0, 1].map(|half| shells[half ^ usize::from(shells[half].is_unit())].center());
        let (momenta, mut rows) = (shells.map(Shell::l), vec![0.0; pair.size() * outputs]);
        let degree = momenta[0] + momenta[1];
        map.fill_rows(pair, outputs, map.is_packed(), &mut rows);
        let kets = over_components(map.bases.ket, shells[1])?;
        for (bra, &alpha) in
            over_components(map.bases.bra, shells[0])?.iter().zip(shells[0].exponents())
        {
            let half_done = Vec::from_iter(bra.iter().map(|factors| combination(factors, &rows)));
            for (ket, &beta) in kets.iter().zip(shells[1].exponents()) {
                let (zeta, exponents) = (alpha + beta, [alpha, beta]);
                let charge =
                    (PI / zeta).powf(1.5) * (-alpha * beta / zeta * distance_squared(a, b)).exp();
                let keys =
                    [0, 1].map(|half| (centers[half].map(f64::to_bits), exponents[half].to_bits()));
                let order = if keys[0] <= keys[1] { [0, 1] } else { [1, 0] };
                let cloud = found.entry(order.map(|half| keys[half])).or_insert_with(|| {
                    let (atoms, along) =
                        (order.map(|half| centers[half]), exponents[order[1]] / zeta);
                    Cloud { zeta, atoms, along, degree, coefficients: Vec::new() }
                });
                cloud.degree = cloud.degree.max(degree);
                cloud.coefficients.resize(cartesians_below(cloud.degree + 1) * outputs, 0.0);
                let along = [0, 1, 2].map(|x| {
                    hermite_factors(
                        momenta,
                        zeta,
                        [beta, -alpha].map(|pull| pull / zeta * (b[x] - a[x])),
                    )
                });
                for (of_bra, half_done) in components(momenta[0]).zip(&half_done) {
                    for (of_ket, factors) in components(momenta[1]).zip(ket) {
                        let densities = combination(factors, half_done);
                        for (sums, t) in cloud
                            .coefficients
                            .chunks_exact_mut(outputs)
                            .zip((0..=degree).flat_map(components))
                        {
                            let factor =
                                |x: usize| along[x][of_bra[x]][of_ket[x]].get(t[x]).unwrap_or(&0.0);
                            add_multiple(
                                sums,
                                charge * factor(0) * factor(1) * factor(2),
                                &densities,
                            );
                        }
                    }
                }
            }
        }
    }
    Ok(found
        .into_values()
        .filter(|cloud| cloud.coefficients.iter().any(|&value| value != 0.0))
        .collect())
}
