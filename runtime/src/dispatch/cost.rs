//! A model of the time that a block takes, for filling lanes, sampling a job and balancing shards. Its
//! unit is one operation on one lane. The constants were fitted to the benchmark's jobs.

use gemint_algebra::{Coulomb, MAX_ELECTRONS};
use gemint_kernels::{Class, Sides, Split, Tuplet};

use crate::pairs::ShellPair;

/// The time of an operation with this many lanes or more: wider vectors wait for memory.
const SECONDS_PER_OPERATION: f64 = 3.5e-11;
const SATURATED_LANES: f64 = 4.0;

/// The cost of screening, sorting and delivering a block, and of unpacking one of its integrals.
const PER_BLOCK: f64 = 8000.0;
const PER_INTEGRAL: f64 = 40.0;
/// The cost of packing a batch, and of clearing and transforming one of its sums.
const PER_BATCH: f64 = 4000.0;
const PER_SUM: f64 = 12.0;
/// The cost of setting up a fundamental: from two sides that are ready, or else for each electron.
const PER_COUPLING: f64 = 150.0;
const PER_ELECTRON: f64 = 80.0;
/// The cost of building one component on a fundamental, and what each Rys root adds.
const PER_COMPONENT: f64 = 4.0;
const PER_ROOT: f64 = 2.0;
/// The cost of a sample of the three-distance scheme, beside its monomials.
const PER_SAMPLE: f64 = 100.0;

/// A block at the cutoff computes this share of its fundamentals, and each doubling of its bound adds
/// this much.
const SHARE_AT_CUTOFF: f64 = 0.4;
const SHARE_PER_DOUBLING: f64 = 0.02;
/// A batch that fills this share of its lanes is not worth cutting.
const WELL_FILLED: f64 = 0.9;

/// The time of so many modelled operations on vectors of so many `lanes`.
pub fn seconds(operations: f64, lanes: usize) -> f64 {
    operations * SECONDS_PER_OPERATION * (SATURATED_LANES / lanes as f64).max(1.0)
}

/// The number of primitive tuplets in the block of these pairs.
pub fn primitive_tuplets(sides: &Sides, pairs: [&ShellPair; MAX_ELECTRONS]) -> f64 {
    sides.order.iter().map(|&e| pairs[e].primitives() as f64).product()
}

/// What the blocks of one class cost.
#[derive(Clone, Copy, Default)]
pub struct ClassCost {
    /// The number of a block's integrals.
    pub integrals: f64,
    per_primitive_tuplet: f64,
}

impl ClassCost {
    /// The cost of the class of these pairs.
    pub fn new(sides: &Sides, pairs: [&ShellPair; MAX_ELECTRONS]) -> Self {
        let class = Class::new(sides, pairs.map(|pair| pair.kind.highest));
        let per_primitive_tuplet = sides.combinations() * per_fundamental(sides, &class);
        let integrals = sides.order.iter().map(|&e| pairs[e].size() as f64).product();
        Self { integrals, per_primitive_tuplet }
    }

    /// The cost of a block of so many primitive tuplets at one point, whose set-up the points share.
    pub fn at_point(&self, primitive_tuplets: f64) -> f64 {
        PER_INTEGRAL * self.integrals
            + SHARE_AT_CUTOFF * primitive_tuplets * self.per_primitive_tuplet
    }

    /// The cost of a block of so many primitive tuplets, whose bound is `excess` times the cutoff.
    pub fn operations(&self, primitive_tuplets: f64, excess: f64) -> f64 {
        // Whole doublings are the same on every machine, so that shards agree.
        let exponent = |x: f64| x.to_bits() >> (f64::MANTISSA_DIGITS - 1);
        let doublings = exponent(excess).saturating_sub(exponent(1.0));
        let share = (SHARE_AT_CUTOFF + SHARE_PER_DOUBLING * doublings as f64).min(1.0);
        PER_BLOCK
            + PER_INTEGRAL * self.integrals
            + share * primitive_tuplets * self.per_primitive_tuplet
    }
}

fn per_fundamental(sides: &Sides, class: &Class) -> f64 {
    let built: f64 = class.electrons.iter().map(|electron| electron.built() as f64).product();
    let roots = if sides.family.coulomb { class.total() / 2 + 1 } else { 1 };
    if class.is_by_distances {
        return PER_COUPLING + roots as f64 * (PER_SAMPLE + class.total().pow(2) as f64);
    }
    let setup = match sides.coulomb {
        Coulomb::Across => PER_COUPLING,
        _ => PER_ELECTRON * sides.electrons() as f64,
    };
    let monomials = sides.family.monomials.axes().len() as f64;
    (setup + built * (PER_COMPONENT + PER_ROOT * roots as f64)) * monomials
}

/// The work for each batch of a class, as a number of fundamentals.
pub(super) fn overhead(sides: &Sides, class: &Class) -> f64 {
    let sums: f64 =
        class.electrons.iter().map(|e| (e.kind.products() * e.built()) as f64).product();
    (PER_BATCH + PER_SUM * sums) / per_fundamental(sides, class)
}

/// How many of the tuplets to take at once. Fewer leave more lanes to each, which pays where they
/// do not fill the lanes or differ in length, and the `overhead` is small beside the loops.
pub(super) fn best_count(
    sides: &Sides,
    overhead: f64,
    tuplets: &[Tuplet<'_>],
    lanes: usize,
) -> usize {
    let all = tuplets.len().min(lanes);
    let is_alike = |&e: &usize| {
        tuplets[1..all].iter().all(|other| other[e].primitives() == tuplets[0][e].primitives())
    };
    if all == 1
        || (all == lanes && sides.order.iter().all(is_alike))
        || sides.fundamentals(tuplets[0]) < overhead
    {
        return all;
    }
    let rate = |count: usize| {
        let useful: f64 = tuplets[..count].iter().map(|&tuplet| sides.fundamentals(tuplet)).sum();
        useful / (Split::new(sides, &tuplets[..count], lanes, 0.0).steps() + overhead)
    };
    let (mut best, mut best_rate) = (all, rate(all));
    for count in [4, 2, 1].into_iter().filter(|&count| count < all) {
        let tried = (best_rate < WELL_FILLED * lanes as f64).then(|| rate(count));
        if let Some(better) = tried.filter(|tried| tried.total_cmp(&best_rate).is_gt()) {
            (best, best_rate) = (count, better);
        }
    }
    best
}
