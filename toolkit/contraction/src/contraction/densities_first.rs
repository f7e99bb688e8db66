//! Contracts a chain such as `C12G13` with its densities [put in first](gemint_kernels::hermite), where those are so few
//! that this takes less time than making the blocks.

use std::cmp::Reverse;
use std::time::Instant;

use gemint_algebra::{Coulomb, cartesians_below};
use gemint_kernels::hermite::{Chain, ChainWorker, Cloud, Effort, Lines};
use gemint_kernels::{InstructionSet, MAX_LANES};
use gemint_runtime::basis::ShellList;
use gemint_runtime::batches::Sample;
use gemint_runtime::control::on_all_threads;
use gemint_runtime::engine::BlockEngine;
use gemint_runtime::error::Error;
use gemint_runtime::memory::Pool;
use gemint_runtime::operator::OperatorGraph;
use gemint_runtime::screening::Screen;
use rayon::prelude::*;

use super::budget::{SCREENING_SHARE, UNMET};
use super::clouds::clouds;
use super::fold::Map;
use super::gemm::add_transposed_product;

/// The most outputs of the inner electron's fold for which this way is considered. Its cost grows with them.
const MOST_INNER_OUTPUTS: usize = 128;
/// The most coefficients of one electron's clouds, and the most sums of one thread: 32 MiB and 96 MiB.
const MOST_COEFFICIENTS: usize = 1 << 22;
const MOST_SUMS: usize = 3 << 22;
/// Blocks with a modelled cost below this are done before the clouds would be made.
const SHORT_JOB: f64 = 1e10;
/// The modelled cost of blocks that takes as long as one operation here. In six jobs it was between 0.4 and 1.
const PER_OPERATION: f64 = 0.75;
/// The rounding error of an element whose clouds have norms of 1.
const UNIT_ERROR: f64 = 4.0 * f64::EPSILON;
/// The number of ends whose operations stand for those of all. With many leaves they are fewer, and meet about so many in all.
const SAMPLED_ENDS: usize = 16;
const SAMPLED_LEAVES: usize = 1 << 16;
/// The operations that a forecast times for each of those.
const TIMED_OPERATIONS: f64 = 1e8;
/// So many ends for each thread are under way at once.
const ENDS_PER_THREAD: usize = 8;

/// A contraction that is ready to run this way.
pub(super) struct DensitiesFirst {
    chain: Chain,
    /// The clouds of the electron that has both factors, by falling degree.
    ends: Vec<Cloud>,
    /// The number of the inner electron's outputs.
    inner_outputs: usize,
    /// An estimate of the rounding that this way adds to that of the folds.
    pub rounding: f64,
}

/// Forecasts of the time on one thread, in seconds.
#[derive(Clone, Copy, Default)]
pub(super) struct Pace {
    /// The time of the whole job.
    pub whole: f64,
    per_operation: f64,
}

/// The root of the sum of squares.
fn length(values: impl Iterator<Item = f64>) -> f64 {
    values.fold(0.0, f64::hypot)
}

impl DensitiesFirst {
    /// The electrons from the fastest index of the sums to the slowest: the inner one, the leaf and the end.
    pub fn order(engine: &BlockEngine) -> Vec<usize> {
        engine.sides().order.iter().rev().copied().collect()
    }

    /// The contraction with these `maps`, if this way serves it, keeps its threshold and is faster than the blocks of
    /// a draft's `screen`. The choice does not depend on the processor, so all shards make the same.
    pub fn if_faster(
        engine: &BlockEngine,
        maps: &[Map<'_>],
        screen: &Screen,
    ) -> Result<Option<Self>, Error> {
        let for_rounding = (1.0 - SCREENING_SHARE) * engine.threshold().value();
        if for_rounding == 0.0 || !Self::serves(engine, maps) || !Self::fits(engine, maps, screen) {
            return Ok(None);
        }
        let with_blocks = Sample::of(engine, screen, Sample::ROUGH).operations();
        let way = (with_blocks > SHORT_JOB).then(|| Self::new(engine, maps, screen)).transpose()?;
        Ok(way.filter(|way| {
            way.rounding <= for_rounding && PER_OPERATION * way.operations(engine) < with_blocks
        }))
    }

    /// Whether a contraction with these `maps` can run this way.
    fn serves(engine: &BlockEngine, maps: &[Map<'_>]) -> bool {
        let (sides, is_plain) = (engine.sides(), |basis: &ShellList| {
            basis.shells().iter().all(|shell| shell.derivatives().is_empty())
        });
        let outputs = |depth: usize| maps[sides.order[depth]].outputs();
        (sides.electrons(), sides.coulomb, engine.operator().edges().len())
            == (3, Coulomb::Across, 1)
            && engine.bases().iter().all(is_plain)
            && maps.iter().all(|map| !map.is_atomic() && map.traces == [None; 2])
            && outputs(2) <= MOST_INNER_OUTPUTS
    }

    /// Whether the clouds on a screen's pairs, and one thread's sums, fit the work space of a contraction.
    fn fits(engine: &BlockEngine, maps: &[Map<'_>], screen: &Screen) -> bool {
        let (mut derivatives, mut outputs) = ([0; 3], [0; 3]);
        for (depth, &e) in engine.sides().order.iter().enumerate() {
            let mut rows = 0;
            for pair in &screen.pairs[screen.ranges[e].clone()] {
                let [bra, ket] =
                    [0, 1].map(|half| &maps[e].bases.both()[half].shells()[pair.shells[half]]);
                let of_cloud = cartesians_below(bra.l() + ket.l() + 1);
                derivatives[depth] = derivatives[depth].max(of_cloud);
                rows += of_cloud * bra.exponents().len() * ket.exponents().len();
            }
            outputs[depth] = maps[e].outputs();
            if rows.saturating_mul(outputs[depth]) > MOST_COEFFICIENTS {
                return false;
            }
        }
        MAX_LANES * derivatives[0] * (derivatives[1] + outputs[1]) * outputs[2] <= MOST_SUMS
    }

    /// Prepares a contraction that this way [serves](Self::serves), over the pairs of a draft's `screen`. The pairs that
    /// it lacks take the share of the threshold that a walk never meets, and the clouds that are left out take the rest.
    fn new(engine: &BlockEngine, maps: &[Map<'_>], screen: &Screen) -> Result<Self, Error> {
        let of_electron = |&e: &usize| clouds(&maps[e], &screen.pairs[screen.ranges[e].clone()]);
        let all: Vec<Vec<Cloud>> =
            engine.sides().order.par_iter().map(of_electron).collect::<Result<_, _>>()?;
        let [mut ends, mut leaves, inner] =
            <[_; 3]>::try_from(all).expect("there are three electrons");
        ends.sort_by_key(|cloud| Reverse(cloud.degree));
        // Leaves of like size share their lanes, which leave out only what all of them can.
        leaves.sort_by_cached_key(|cloud| {
            (Reverse(cloud.degree), Reverse(cloud.mass().log2() as i32))
        });
        let edges = engine.operator().edges().flat_map(|(_, geminal)| geminal.terms());
        let terms = Vec::from_iter(edges.map(|term| [term.coefficient, term.exponent]));

        let counts = |clouds: &[Cloud]| {
            Vec::from_iter(
                clouds
                    .chunk_by(|a, b| a.degree == b.degree)
                    .map(|alike| (alike[0].degree, alike.len() as f64)),
            )
        };
        let with_leaves = |(degree, count): (usize, f64)| {
            counts(&leaves)
                .into_iter()
                .map(|(more, leaves)| count * leaves * Chain::share(degree + more))
                .sum::<f64>()
        };
        let shares = terms.len() as f64 * counts(&ends).into_iter().map(with_leaves).sum::<f64>();
        let allowance =
            (1.0 - UNMET) * SCREENING_SHARE * engine.threshold().value() / shares.max(1.0);
        let rounding = UNIT_ERROR
            * length(ends.iter().map(Cloud::coulomb_norm))
            * length(inner.iter().map(Cloud::coulomb_norm))
            * length(leaves.iter().map(Cloud::mass))
            * terms.iter().map(|[coefficient, _]| coefficient.abs()).sum::<f64>();
        let degree = [&ends, &leaves]
            .iter()
            .filter_map(|clouds| clouds.first())
            .map(|cloud| cloud.degree)
            .sum();
        let (inner, inner_outputs) =
            (Lines::new(&inner, degree), maps[engine.sides().order[2]].outputs());
        Ok(Self { chain: Chain { leaves, terms, inner, allowance }, ends, inner_outputs, rounding })
    }

    /// The sums of one end, over its derivatives and the outputs of the two other electrons, and their operations.
    fn run_end(
        &self,
        engine: &BlockEngine,
        worker: &mut ChainWorker,
        end: &Cloud,
        effort: Effort,
    ) -> (Vec<f64>, f64) {
        let leaf_outputs = self.chain.leaves.first().map_or(0, Cloud::densities);
        let mut sums =
            vec![0.0; cartesians_below(end.degree + 1) * leaf_outputs * self.inner_outputs];
        let operations =
            worker.run(&self.chain, end, effort, engine.progress.cancellation_flag(), &mut sums);
        (sums, operations)
    }

    /// Evenly spaced ends with their operations on an instruction `set`, and how many ends each stands for.
    fn sample(&self, engine: &BlockEngine, set: InstructionSet) -> (Vec<(&Cloud, f64)>, f64) {
        let count = (SAMPLED_LEAVES / self.chain.leaves.len().max(1)).clamp(4, SAMPLED_ENDS);
        let (stride, mut worker) = (self.ends.len().div_ceil(count).max(1), ChainWorker::new(set));
        let chosen = self.ends.iter().skip(stride / 2).step_by(stride);
        let counted = Vec::from_iter(
            chosen.map(|end| (end, self.run_end(engine, &mut worker, end, Effort::Count).1)),
        );
        let weight = self.ends.len() as f64 / counted.len().max(1) as f64;
        (counted, weight)
    }

    /// An estimate of the whole job's operations, which is the same on every processor.
    fn operations(&self, engine: &BlockEngine) -> f64 {
        let (counted, weight) = self.sample(engine, InstructionSet::ONE_LANE);
        weight * counted.iter().map(|(_, operations)| operations).sum::<f64>()
    }

    /// Times a part of the job.
    pub fn pace(&self, engine: &BlockEngine) -> Pace {
        let ((counted, weight), mut worker) =
            (self.sample(engine, engine.simd.into()), ChainWorker::new(engine.simd.into()));
        let (start, mut timed, mut all) = (Instant::now(), 1.0, 0.0);
        for (end, operations) in counted {
            let effort = Effort::OneIn(1 + (operations / TIMED_OPERATIONS) as usize);
            (timed, all) = (
                timed + self.run_end(engine, &mut worker, end, effort).1,
                all + weight * operations,
            );
        }
        let per_operation = start.elapsed().as_secs_f64() / timed;
        Pace { whole: all * per_operation, per_operation }
    }

    /// Adds this shard's part to `sums`, which have the outputs of the electrons in their [order](Self::order).
    pub fn run(&self, engine: &BlockEngine, sums: &mut [f64]) -> Result<(), Error> {
        let (progress, shard) = (&engine.progress, engine.shard);
        let ends = Vec::from_iter(self.ends.iter().skip(shard.number() - 1).step_by(shard.count()));
        let pace = if progress.is_timing() { self.pace(engine) } else { Pace::default() };
        progress.start(on_all_threads(pace.whole / shard.count() as f64));
        progress.count(|| ends.len() as u128);
        let idle = Pool::default();
        for window in ends.chunks(ENDS_PER_THREAD * rayon::current_num_threads()) {
            let of_end = |end: &&Cloud| {
                let work =
                    |worker: &mut ChainWorker| self.run_end(engine, worker, end, Effort::OneIn(1));
                let (integrals, operations) =
                    idle.with(|| ChainWorker::new(engine.simd.into()), work);
                progress.advance(1);
                progress.advance_seconds(on_all_threads(pace.per_operation * operations));
                integrals
            };
            let results: Vec<Vec<f64>> = window.par_iter().with_max_len(1).map(of_end).collect();
            for (end, integrals) in
                window.iter().zip(results).filter(|(_, integrals)| !integrals.is_empty())
            {
                add_transposed_product(
                    cartesians_below(end.degree + 1),
                    &end.coefficients,
                    &integrals,
                    sums,
                );
            }
        }
        progress.finish();
        progress.check()
    }
}

#[cfg(test)]
mod tests {
    use gemint_runtime::basis::{Form, Shell, ShellInternals};
    use gemint_runtime::control::Threshold;
    use gemint_runtime::dispatch::Simd;
    use gemint_runtime::engine::Shard;
    use gemint_runtime::memory::largest;
    use gemint_runtime::operator::{Geminal, Operator, Term};

    use super::super::budget::weighted_screen;
    use super::super::result::unfold;
    use super::super::{Contraction, Fold, FoldPlan, Pattern};
    use super::*;
    use crate::Accuracy;

    /// A basis with up to one high shell, on atoms that may coincide or nearly do.
    fn random_basis(highest_l: usize, rng: &mut fastrand::Rng) -> ShellList {
        let atoms = [[0.3, -0.2, 0.1], [0.3, -0.2, 0.1 + 1e-6], [-0.7, 0.9, 1.2], [1.9, 0.4, -0.8]];
        let (form, tightest) = (
            if rng.bool() { Form::Spherical } else { Form::Cartesian },
            [3.0, 1e4][rng.usize(..2)],
        );
        let shell = |l: usize| {
            let exponents = Vec::from_iter(
                (0..rng.usize(1..=2)).map(|_| 0.2 * (tightest / 0.2_f64).powf(rng.f64())),
            );
            let coefficients =
                Vec::from_iter((0..exponents.len().pow(rng.u32(1..=2))).map(|_| rng.f64() + 0.1));
            Shell::new(l, atoms[rng.usize(..atoms.len())], &exponents, &coefficients).unwrap()
        };
        ShellList::new([highest_l, 0, 1].map(shell).to_vec(), form).unwrap()
    }

    #[test]
    fn the_clouds_give_what_the_blocks_do_within_their_threshold_and_their_estimate_of_rounding() {
        let rounds = std::env::var("FUZZ_ROUNDS").map_or(36, |text| text.parse().unwrap());
        let mut screened = 0;
        for seed in 0..rounds {
            let mut rng = fastrand::Rng::with_seed(seed);
            let terms = [(0.7, 0.3), (-0.2, 20.0)]
                .map(|(coefficient, exponent)| Term { coefficient, exponent });
            let operator = Operator::parse(
                ["C12G13", "C12G23", "C23G12"][seed as usize % 3],
                Geminal::new(terms).unwrap(),
            )
            .unwrap();
            // One electron has high shells, and the others have low ones or the unit function.
            let (high, unit) =
                (rng.usize(..3), ShellList::new(vec![Shell::unit()], Form::Spherical).unwrap());
            let bras = Vec::from_iter((0..3).map(|e| {
                random_basis(if e == high { 2 + seed as usize % 5 } else { e % 2 + 1 }, &mut rng)
            }));
            let kets = Vec::from_iter(bras.iter().map(|bra| {
                [bra.clone(), random_basis(1, &mut rng), unit.clone()][rng.usize(..3)].clone()
            }));
            let numbers = Vec::from_iter((0..3).map(|e| {
                Vec::from_iter(
                    (0..3 * bras[e].functions() * kets[e].functions()).map(|_| rng.f64() - 0.5),
                )
            }));
            let fold = |e: usize| match rng.u8(..3) {
                0 if bras[e] == kets[e] => {
                    Fold::OrbitalPairs(&numbers[e][..2 * bras[e].functions()])
                }
                1 => Fold::Orbitals {
                    bra: &numbers[e][..2 * bras[e].functions()],
                    ket: &numbers[e][..3 * kets[e].functions()],
                },
                _ => Fold::Densities(&numbers[e]),
            };
            let (patterns, bases) = (
                [Pattern::plain(&Vec::from_iter((0..3).map(fold)))],
                Vec::from_iter(bras.iter().chain(&kets)),
            );
            let engine = |threshold: f64| {
                let mut engine = BlockEngine::mixed(
                    &bases,
                    &|_, _| true,
                    &operator,
                    Threshold::new(threshold).unwrap(),
                )
                .unwrap();
                engine.simd = Simd::available()[seed as usize / 3 % Simd::available().len()];
                engine
            };
            let blocks =
                Contraction::new(&engine(0.0), &patterns).unwrap().run().unwrap().remove(0);
            let size = largest(blocks.values());
            for threshold in [0.0, 1e-4 * size] {
                let mut engine = engine(threshold);
                let maps = patterns[0].maps(engine.bases()).unwrap();
                assert!(DensitiesFirst::serves(&engine, &maps));
                let screen = weighted_screen(&engine, &[&maps], UNMET * threshold);
                let (way, mut sums) = (
                    DensitiesFirst::new(&engine, &maps, &screen).unwrap(),
                    vec![0.0; maps.iter().map(Map::outputs).product()],
                );
                let unsharded = engine.clone();
                let maps = [patterns[0].maps(unsharded.bases()).unwrap()];
                for number in 1..=2 {
                    engine.shard = Shard::new(number, 2).unwrap();
                    way.run(&engine, &mut sums).unwrap();
                }
                let plan =
                    FoldPlan::in_order(&unsharded, &maps, &screen, &DensitiesFirst::order(&engine))
                        .remove(0);
                let found = unfold(&plan, &sums, Accuracy::default()).unwrap();
                let error = found
                    .values()
                    .iter()
                    .zip(blocks.values())
                    .fold(0.0, |most, (a, b)| (a - b).abs().max(most));
                let rounding = way.rounding + blocks.accuracy().rounding;
                assert!(
                    error <= SCREENING_SHARE * threshold + rounding,
                    "seed {seed}: {error:e} at {threshold:e}"
                );
                screened += u64::from(error > rounding);
            }
        }
        assert!(2 * screened > rounds, "{screened}");
    }
}
