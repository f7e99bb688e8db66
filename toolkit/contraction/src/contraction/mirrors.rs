//! Uses the mirror planes, two-fold axes and centre of a molecule that lies along the axes.
//!
//! A reflected block with the given orbitals is the block itself with reflected orbitals. So one of each set of
//! equivalent blocks is computed, and each reflection folds it as one more pattern. The orbitals need no symmetry.

use gemint_runtime::engine::BlockEngine;
use gemint_runtime::operator::PointCharge;
use gemint_runtime::screening::Equivalents;

use super::fold::{Fold, Map};
use super::reflection::{Image, Reflection};

/// The most coefficients of all reflected folds: 64 MiB.
const MOST_COEFFICIENTS: usize = 1 << 23;

/// A fold's densities, or its bra and ket orbitals.
type Arrays = [Vec<f64>; 2];

#[derive(Default)]
pub(super) struct Mirrors {
    pub equivalents: Equivalents,
    /// The reflected arrays, by reflection other than the identity, by pattern and by electron.
    arrays: Vec<Vec<Vec<Arrays>>>,
}

/// Whether folding is a small part of the work, so that a sparser tree of blocks costs little.
fn is_narrow(map: &Map<'_>) -> bool {
    !map.is_atomic()
        && 2 * map.outputs() <= map.products()
        && u32::try_from(map.bases.pairs()).is_ok()
}

fn given<'a>(map: &Map<'a>) -> [&'a [f64]; 2] {
    match map.fold {
        Fold::Densities(all) => [all, &[]],
        _ => map.orbitals().unwrap_or_default(),
    }
}

fn reflected(map: &Map<'_>, [bra, ket]: [&Image; 2]) -> Arrays {
    let rows = |values: &[f64], image: &Image| {
        let width = values.len() / image.functions.len();
        let row = |&(row, sign): &(usize, f64)| {
            values[row * width..][..width].iter().map(move |value| sign * value)
        };
        Vec::from_iter(image.functions.iter().flat_map(row))
    };
    let ([first, second], [bras, kets]) = (given(map), map.functions());
    if map.orbitals().is_some() {
        return [rows(first, bra), rows(second, ket)];
    }
    let density = |matrix: &[f64]| {
        Vec::from_iter(rows(matrix, bra).chunks(kets).flat_map(|row| rows(row, ket)))
    };
    [first.chunks(bras * kets).flat_map(density).collect(), Vec::new()]
}

/// For each way in which reflections move the shells of a job, the image of each index's basis.
fn images(engine: &BlockEngine) -> Vec<Vec<Image>> {
    let placed = engine.bases().iter().filter(|basis| !basis.is_unit());
    let centers =
        Vec::from_iter(placed.flat_map(|basis| basis.shells()).map(|shell| shell.center()));
    let sums = [0, 1, 2].map(|x| {
        let all = || centers.iter().map(|center| center[x]);
        all().fold(f64::INFINITY, f64::min) + all().fold(f64::NEG_INFINITY, f64::max)
    });
    let charges = engine.operator().charges();
    let keeps_charges = |reflection: Reflection| {
        let total = |center| {
            charges
                .iter()
                .filter(|point| point.center == center)
                .map(|point| point.charge)
                .sum::<f64>()
        };
        let is_kept = |point: &PointCharge| {
            reflection.point(point.center).is_some_and(|image| total(image) == total(point.center))
        };
        charges.iter().all(is_kept)
    };
    let mut found: Vec<Vec<Image>> = Vec::new();
    for axes in 0..8 {
        let reflection = Reflection([0, 1, 2].map(|x| (axes >> x & 1 == 1).then_some(sums[x])));
        let candidate: Option<Vec<Image>> =
            engine.bases().iter().map(|basis| reflection.of(basis)).collect();
        let is_new = |images: &Vec<Image>| {
            !found.iter().any(|known| known.iter().zip(images).all(|(a, b)| a.shells == b.shells))
        };
        found.extend(candidate.filter(is_new).filter(|_| axes == 0 || keeps_charges(reflection)));
    }
    found.split_off(1)
}

impl Mirrors {
    /// The mirrors of a job. Two electrons do without, since their blocks cost little more than folding them.
    pub fn new(engine: &BlockEngine, patterns: &[Vec<Map<'_>>]) -> Self {
        let (n, maps) = (engine.operator().electrons(), || patterns.iter().flatten());
        let images = if n > 2 && maps().all(is_narrow) { images(engine) } else { Vec::new() };
        if images.len() * maps().flat_map(given).map(<[f64]>::len).sum::<usize>()
            > MOST_COEFFICIENTS
        {
            return Self::default();
        }
        let mut mirrors = Self::default();
        for image in &images {
            let positions = |e: usize| {
                let bases = engine.bases().of(e);
                let position = |[a, b]: [usize; 2]| {
                    bases.position([image[e].shells[a], image[n + e].shells[b]]) as u32
                };
                Vec::from_iter(bases.each_pair().map(position))
            };
            let arrays = |maps: &Vec<Map<'_>>| {
                Vec::from_iter((0..n).map(|e| reflected(&maps[e], [&image[e], &image[n + e]])))
            };
            mirrors.equivalents.reflections.push((0..n).map(positions).collect());
            mirrors.arrays.push(patterns.iter().map(arrays).collect());
        }
        mirrors.equivalents.symmetries = engine.symmetries().to_vec();
        mirrors
    }

    /// The given `patterns`, and then their images under each reflection.
    pub fn patterns<'a>(&'a self, patterns: &[Vec<Map<'a>>]) -> Vec<Vec<Map<'a>>> {
        let map = |(map, [first, second]): (&Map<'a>, &'a Arrays)| {
            let fold = match map.fold {
                Fold::Densities(_) => Fold::Densities(first),
                Fold::OrbitalPairs(_) => Fold::OrbitalPairs(first),
                _ => Fold::Orbitals { bra: first, ket: second },
            };
            Map { fold, ..*map }
        };
        let reflected = self.arrays.iter().flat_map(|all| patterns.iter().zip(all));
        patterns
            .iter()
            .cloned()
            .chain(reflected.map(|(maps, arrays)| maps.iter().zip(arrays).map(map).collect()))
            .collect()
    }
}
