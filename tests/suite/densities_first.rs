//! A chain whose densities are put in first, as a user meets it. Its unit tests have the many bases and folds.

use gemint::{Basis, Engine, Error, Fold, Form, Monitor, Shard, Threshold};
use gemint_tests::random::Random;
use gemint_tests::{assert_within, exact_engine};

const THRESHOLD: f64 = 1e-10;

#[test]
fn a_chain_of_high_shells_makes_no_blocks_and_keeps_its_threshold_on_any_threads_and_shards() {
    let mut random = Random::new(2);
    let basis =
        Basis::new([3, 3, 3, 2].map(|l| random.shell(l, 1, 1)).to_vec(), Form::Spherical).unwrap();
    let operator = random.operator("C12G23", 6);
    let orbitals = Vec::from_iter((0..2 * basis.functions()).map(|_| 0.3 * random.signed()));
    let folds = [Fold::OrbitalPairs(&orbitals); 3];
    let expected = exact_engine(&basis, &operator).contract(&folds).unwrap();

    let monitor = Monitor::new();
    let engine = Engine::new(&basis, &operator, Threshold::new(THRESHOLD).unwrap())
        .unwrap()
        .with_monitor(&monitor);
    let found = engine.contract(&folds).unwrap();
    assert_eq!(monitor.done(), 10, "the products of four primitives are the job's only steps");
    assert_within(found.values(), expected.values(), THRESHOLD, "the whole job");
    assert_eq!(engine.contracted_census(&folds).unwrap().accuracy.as_ref(), Some(found.accuracy()));
    assert!(engine.contracted_seconds(&folds).unwrap() > 0.0);

    let pool = rayon::ThreadPoolBuilder::new().num_threads(3).build().unwrap();
    assert_eq!(pool.install(|| engine.contract(&folds)).unwrap(), found);
    let [first, second] = [1, 2].map(|number| {
        engine.clone().with_shard(Shard::new(number, 2).unwrap()).contract(&folds).unwrap()
    });
    let sums = Vec::from_iter(first.values().iter().zip(second.values()).map(|(a, b)| a + b));
    assert_within(&sums, found.values(), 1e-14, "two shards");
    monitor.cancel();
    assert_eq!(engine.contract(&folds), Err(Error::Cancelled));
}
