//! How screening scales, how tight its bounds are, and whether they ever fail.

use std::time::Instant;

use gemint::{Engine, Geminal, Operator, Threshold};
use gemint_tests::paper::{self, PairBound};
use gemint_tests::promise::{
    check_random_block, check_random_contraction, check_random_job, check_random_mixed_job,
    check_random_potentials, check_random_unit_job, check_random_unit_potentials,
};
use gemint_tests::{basis, largest};
use rayon::prelude::*;

use crate::system;

const OPERATORS: [&str; 6] =
    ["G13G23", "C12G13G23", "C12G13", "C12G14G23", "C12G13G34", "C12G13G14"];

fn engine(name: &str, size: usize, operator: &str, threshold: f64) -> Engine {
    let basis =
        basis(&system(name, size).unwrap(), if name == "helium" { "6-31G" } else { "cc-pVDZ" });
    let operator = Operator::parse(operator, Geminal::slater(1.0).unwrap()).unwrap();
    Engine::new(&basis, &operator, Threshold::new(threshold).unwrap()).unwrap()
}

/// Counts against size, as CSV.
pub fn scaling() {
    println!("system,size,functions,operator,blocks,estimate,seconds");
    for (name, sizes) in [
        ("helium", &[10, 25, 50, 100, 200, 2000][..]),
        ("alkane", &[4, 8, 16, 32, 64]),
        ("water", &[4, 8, 16, 32, 64]),
    ] {
        for (&size, operator) in
            sizes.iter().flat_map(|size| OPERATORS.map(|operator| (size, operator)))
        {
            let (start, engine) = (Instant::now(), engine(name, size, operator, 1e-8));
            let (census, functions) = (engine.census(), engine.basis().functions());
            println!(
                "{name},{size},{functions},{operator},{},{},{:.2}",
                census.blocks,
                census.is_estimate,
                start.elapsed().as_secs_f64()
            );
        }
    }
}

/// Kept blocks per truly significant block, from tuplets drawn uniformly.
pub fn strength() {
    const DRAWS: u64 = 60_000;
    /// The most blocks that are computed for one row.
    const COMPUTED: usize = 800;
    println!("| system | operator | threshold | paper | gemint |\n|---|---|---|---|---|");
    for (name, size) in [("water", 8), ("alkane", 8)] {
        for (operator, threshold) in
            OPERATORS.into_iter().flat_map(|operator| [(operator, 1e-8), (operator, 1e-10)])
        {
            let engine = engine(name, size, operator, threshold);
            let (shells, n) = (engine.basis().shells(), engine.operator().electrons());
            let pairs = (0..shells.len()).flat_map(|a| {
                (0..=a).map(move |b| ([a, b], PairBound::new(&shells[a], &shells[b])))
            });
            let pairs: Vec<_> = pairs.collect();
            let draw = |seed: u64| {
                let mut rng = fastrand::Rng::with_seed(seed);
                let chosen: Vec<_> = (0..n).map(|_| &pairs[rng.usize(..pairs.len())]).collect();
                let [bra, ket] =
                    [0, 1].map(|k| chosen.iter().map(|pair| pair.0[k]).collect::<Vec<_>>());
                let bounds: Vec<&PairBound> = chosen.iter().map(|pair| &pair.1).collect();
                // The paper's bound is slow to evaluate, and keeps enough for a smaller sample.
                let by_paper =
                    seed.is_multiple_of(6) && paper::bound(engine.operator(), &bounds) >= threshold;
                (by_paper, (engine.bound(&bra, &ket).unwrap() >= threshold).then_some((bra, ket)))
            };
            let (by_paper, kept): (Vec<bool>, Vec<_>) =
                (0..DRAWS).into_par_iter().map(draw).unzip();
            let kept: Vec<_> = kept.into_iter().flatten().collect();
            let fine = Engine::new(
                engine.basis(),
                engine.operator(),
                Threshold::new(threshold / 100.0).unwrap(),
            )
            .unwrap();
            let computed = &kept[..kept.len().min(COMPUTED)];
            let sizes = computed.par_iter().map_init(
                || fine.workspace(),
                |workspace, (bra, ket)| largest(workspace.block(bra, ket).unwrap().values()),
            );
            let significant = sizes.filter(|&size| size >= threshold).count() as f64
                * kept.len() as f64
                / computed.len() as f64;
            let census = engine.census();
            let library_ratio = census.blocks as f64 / census.levels[n - 1].total as f64
                * DRAWS as f64
                / significant;
            let paper = 6.0 * by_paper.iter().filter(|&&kept| kept).count() as f64 / significant;
            println!(
                "| {name} {size} | {operator} | {threshold:e} | {paper:.1} | {library_ratio:.1} |"
            );
        }
    }
}

/// The property tests of the bounds, on a million tuplets.
pub fn promise() {
    // Large classes take most of the time, and are a share of the sample.
    let check = |seed: u64| check_random_block(seed, if seed.is_multiple_of(32) { 13 } else { 6 });
    let closest = (0..1_000_000).into_par_iter().map(check).reduce(|| 0.0, f64::max);
    println!("1000000 single blocks: no violation; the closest reaches {closest:.6} of its bound");
    let blocks: u128 = (0..2000).into_par_iter().map(|seed| check_random_job(seed).all).sum();
    println!("2000 jobs of {blocks} blocks in all: no violation");
    let mixed = (0..2000).into_par_iter().map(|seed| check_random_mixed_job(seed).all);
    println!("2000 jobs of {} blocks in mixed bases: no violation", mixed.sum::<u128>());
    let with_units = (0..2000).into_par_iter().map(|seed| check_random_unit_job(seed).all);
    println!("2000 jobs of {} blocks with unit functions: no violation", with_units.sum::<u128>());
    let most = (0..20_000).into_par_iter().map(check_random_contraction).reduce(|| 0.0, f64::max);
    println!("20000 contractions: no violation; the largest error is {most:.3} of its threshold");
    let screened = (0..20_000).into_par_iter().filter(|&seed| check_random_potentials(seed));
    println!("20000 potentials, of which screening changed {}: no violation", screened.count());
    let screened = (0..5000).into_par_iter().filter(|&seed| check_random_unit_potentials(seed));
    println!(
        "5000 potentials with unit functions, of which screening changed {}: no violation",
        screened.count()
    );
}
