//! How evenly a job divides into shards, and how much of it every shard repeats.

use std::ops::ControlFlow;

use gemint::{Engine, Geminal, Operator, Shard, Threshold};
use gemint_tests::systems::water_cluster;
use gemint_tests::{basis, seconds};

const ROUNDS: usize = 6;

/// Starts from nothing, as a process of its own would.
fn engine(shard: Shard) -> Engine {
    let operator = Operator::parse("C12G13", Geminal::slater(1.0).unwrap()).unwrap();
    Engine::new(&basis(&water_cluster(3), "6-31G"), &operator, Threshold::new(1e-8).unwrap())
        .unwrap()
        .with_shard(shard)
}

fn slowest_over_mean(values: &[f64]) -> f64 {
    values.iter().copied().fold(0.0, f64::max) * values.len() as f64 / values.iter().sum::<f64>()
}

pub fn run() {
    rayon::ThreadPoolBuilder::new().num_threads(1).build_global().unwrap();
    println!(
        "3 waters, 6-31G, C12G13, threshold 1e-8: {} blocks",
        engine(Shard::WHOLE).count_blocks()
    );
    let time = |k| seconds(|| engine(Shard::new(k, 64).unwrap()).for_each_block(|_| {}).unwrap());
    // The best of several rounds, so that the machine's noise is not taken for imbalance.
    let mut times = [f64::INFINITY; 64];
    for k in (0..64).cycle().take(ROUNDS * 64) {
        times[k] = times[k].min(time(k + 1));
    }
    println!(
        "64 shards: {:.1} s in all; slowest over mean {:.3} by time",
        times.iter().sum::<f64>(),
        slowest_over_mean(&times)
    );
    for shards in [64, 1024] {
        let costs: Vec<f64> =
            gemint_runtime::batches::shard_costs(engine(Shard::WHOLE).as_ref(), shards)
                .into_iter()
                .map(|cost| cost as f64)
                .collect();
        println!(
            "{shards} shards: slowest over mean {:.3} by the cost model",
            slowest_over_mean(&costs)
        );
    }
    let repeated = seconds(|| {
        engine(Shard::new(1, 1024).unwrap()).for_each_significant(|_, _| ControlFlow::Continue(()))
    });
    let parallel = times.iter().sum::<f64>() - 64.0 * repeated;
    println!(
        "each shard repeats {repeated:.3} s, {:.3}% of the job",
        100.0 * repeated / (parallel + repeated)
    );
}
