//! The costs of every path for one class, and the choice among them.

use std::collections::BTreeMap;

use gemint_algebra::{PairClass, Shape, cartesians};

use super::straight::HIGHEST_COMMON;
use crate::class::Class;
use crate::dag::Dag;
use crate::parallel;
use crate::path::{Path, PathGraph, Step};
use crate::spec::{Coupling, Relations};

/// A path with more Cartesian intermediates than this is not lowered, and has no operation count.
pub const LOWERING_LIMIT: usize = 150_000;
/// How many of the cheapest paths the benchmark compares.
const RIVALS: usize = 3;

/// The limit on the size of the classes that get an unrolled kernel.
#[derive(Clone, Copy, Debug)]
pub struct Unrolling {
    /// The most operations in an unrolled class.
    pub operations: usize,
}

impl Unrolling {
    /// The setting of the committed kernels.
    pub const DEFAULT: Self = Self { operations: 2000 };

    /// The limit for a shape. Each of these halves it, to keep the build quick: an f shell or a dd pair,
    /// and a shell above p among four electrons, which are rare; and no Coulomb factor, without whose
    /// Rys roots the per-axis scheme is soon as fast.
    pub(super) fn limit(self, shape: &Shape) -> usize {
        let highest = shape.pairs().iter().map(|pair| pair.high).max().unwrap_or(0);
        let halvings = [
            highest == HIGHEST_COMMON || shape.pairs().contains(&PairClass::DD),
            highest > 1 && shape.pairs().len() == 4,
            !shape.family.coulomb,
        ];
        if highest > HIGHEST_COMMON {
            0
        } else {
            self.operations >> halvings.into_iter().filter(|&applies| applies).count()
        }
    }
}

/// A path with its costs for one class.
#[derive(Clone, Debug)]
pub struct Candidate {
    /// The steps.
    pub path: Path,
    /// The paper's measure: distinct (class, m).
    pub intermediates: usize,
    /// Operations in the DAG, unless it is past [`LOWERING_LIMIT`].
    pub operations: Option<usize>,
}

/// Every path for `class`, with its costs.
pub fn candidates(coupling: &Coupling, class: &Class, relations: &Relations) -> Vec<Candidate> {
    // Paths that meet the same pairs and sides in the same order differ only in their labels.
    let key = |path: &Path| {
        let first_side = path.0.first().map(|step| coupling.sides[step.center]);
        let describe = |step: &Step| {
            (step.rule, class.0[step.center], Some(coupling.sides[step.center]) == first_side)
        };
        path.0.iter().map(describe).collect::<Vec<_>>()
    };
    let paths = PathGraph::new(coupling, relations).paths();
    let is_first =
        |&(k, path): &(usize, &Path)| paths[..k].iter().all(|earlier| key(earlier) != key(path));
    let distinct: Vec<&Path> =
        paths.iter().enumerate().filter(is_first).map(|(_, path)| path).collect();
    let costs = parallel::map(&distinct, |&path| {
        let needed = path.intermediates(class, coupling, relations);
        let size =
            |degrees: &[u8]| degrees.iter().map(|&l| cartesians(l.into())).product::<usize>();
        let lowered =
            needed.iter().map(|(degrees, _)| size(degrees)).sum::<usize>() <= LOWERING_LIMIT;
        let operations = lowered.then(|| Dag::lower(class, path, coupling, relations).operations());
        Candidate { path: path.clone(), intermediates: needed.len(), operations }
    });
    let candidate = |path: &Path| {
        let alike = costs
            .iter()
            .find(|costed| key(&costed.path) == key(path))
            .expect("one of each kind was costed");
        Candidate { path: path.clone(), ..*alike }
    };
    paths.iter().map(candidate).collect()
}

/// The outcome of the search for one shape.
#[derive(Debug)]
pub struct Search {
    /// The shape that was searched.
    pub shape: Shape,
    /// The paths, over the shape's positions.
    pub candidates: Vec<Candidate>,
    /// The index of the best candidate.
    pub chosen: usize,
    /// Whether the chosen path is emitted as a kernel. Otherwise the class runs per axis.
    pub unrolled: bool,
}

impl Search {
    pub(super) fn new(shape: Shape, relations: &Relations, unrolling: Unrolling) -> Self {
        let (coupling, class) = (Coupling::of_shape(&shape), Class(shape.pairs().to_vec()));
        let candidates = candidates(&coupling, &class, relations);
        // The TRR multiplies by ζj/ζi, which costs digits with core and diffuse shells together.
        let stable = candidates.iter().enumerate().filter(|(_, c)| !c.path.transfers());
        let (chosen, best) = stable
            .min_by_key(|(_, c)| (c.operations.unwrap_or(usize::MAX), c.intermediates))
            .expect("there is always a VRR path");
        // Without Rys roots, the per-axis scheme adds to the sums once for eight fundamentals, and a kernel for each.
        let additions = if shape.family.coulomb { 0 } else { class.size() - 1 };
        let unrolled =
            best.operations.is_some_and(|count| count + additions <= unrolling.limit(&shape));
        Self { shape, candidates, chosen, unrolled }
    }

    /// One VRR path for each of the lowest operation counts.
    pub fn rivals(&self) -> Vec<&Path> {
        let stable = self.candidates.iter().filter(|candidate| !candidate.path.transfers());
        let by_count: BTreeMap<_, _> =
            stable.rev().map(|candidate| (candidate.operations, &candidate.path)).collect();
        by_count.into_values().take(RIVALS).collect()
    }

    /// The DAG of one of the search's paths.
    pub fn lower(&self, path: &Path, relations: &Relations) -> Dag {
        let class = Class(self.shape.pairs().to_vec());
        Dag::lower(&class, path, &Coupling::of_shape(&self.shape), relations)
    }

    /// The chosen candidate.
    pub fn best(&self) -> &Candidate {
        &self.candidates[self.chosen]
    }
}
