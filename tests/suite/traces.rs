//! Contractions that share a pass, and that sum over an orbital of two electrons.

use gemint::{Basis, Engine, Error, Fold, Form, Threshold};
use gemint_contraction::{Contraction, Pattern};
use gemint_tests::random::Random;
use gemint_tests::{Tensor, assert_close, assert_within, exact_engine, fold_dense, largest};

fn contract_all(engine: &Engine, patterns: &[Pattern<'_>]) -> Result<Vec<gemint::Tensor>, Error> {
    Contraction::new(engine.as_ref(), patterns)?.run()
}

/// The sums over pairs of indices, by plain loops.
fn traced(tensor: &Tensor, traces: &[[usize; 2]]) -> Vec<f64> {
    let free =
        Vec::from_iter((0..tensor.shape.len()).filter(|k| !traces.as_flattened().contains(k)));
    let mut sums = vec![0.0; free.iter().map(|&k| tensor.shape[k]).product()];
    for (at, value) in tensor.values.iter().enumerate() {
        let indices = tensor.indices(at);
        if traces.iter().all(|&[a, b]| indices[a] == indices[b]) {
            sums[free.iter().fold(0, |position, &k| position * tensor.shape[k] + indices[k])] +=
                value;
        }
    }
    sums
}

#[test]
fn random_traces_in_one_pass_match_the_dense_tensor_and_keep_the_threshold() {
    let names = ["C12", "G12G13", "C12G13", "G12G13G23", "C14G12G13", "C14G12G34"];
    for (seed, name) in (0..24).zip(names.into_iter().cycle()) {
        let mut random = Random::new(seed);
        let operator = random.symmetric_operator(name, 1);
        let shells = vec![
            random.shell(0, 2, 1),
            random.shell(usize::from(name.len() < 9), 1, 1),
            random.shell(0, 1, 1),
        ];
        let (n, basis) = (operator.electrons(), Basis::new(shells, Form::Spherical).unwrap());
        let sets = [1, 2, 3]
            .map(|count| Vec::from_iter((0..count * basis.functions()).map(|_| random.signed())));
        let pattern = |_| {
            let mut chosen = Vec::from_iter((0..2 * n).map(|_| random.rng.usize(..3)));
            let mut indices = Vec::from_iter(0..2 * n);
            random.rng.shuffle(&mut indices);
            let pairs = indices.as_chunks::<2>().0.iter().filter(|[a, b]| a % n != b % n);
            let traces = Vec::from_iter(pairs.take(random.rng.usize(..n)).copied());
            traces.iter().for_each(|&[a, b]| chosen[b] = chosen[a]);
            let folds =
                (0..n).map(|e| Fold::Orbitals { bra: &sets[chosen[e]], ket: &sets[chosen[n + e]] });
            Pattern { folds: folds.collect(), traces }
        };
        let patterns = Vec::from_iter((0..1 + seed % 3).map(pattern));
        let engine = exact_engine(&basis, &operator);
        let (dense, found) = (engine.dense().unwrap(), contract_all(&engine, &patterns).unwrap());
        let threshold = 1e-3 * largest(found[0].values());
        let screened = Engine::new(&basis, &operator, Threshold::new(threshold).unwrap()).unwrap();
        for ((pattern, found), screened) in
            patterns.iter().zip(found).zip(contract_all(&screened, &patterns).unwrap())
        {
            let expected =
                traced(&fold_dense(&dense, basis.functions(), &pattern.folds), &pattern.traces);
            assert_close(found.values(), &expected, format!("seed {seed}: {:?}", pattern.traces));
            assert_within(screened.values(), &expected, threshold, format!("seed {seed}"));
        }
    }
}

#[test]
fn a_trace_needs_two_free_indices_of_one_length_on_two_electrons() {
    let mut random = Random::new(1);
    let basis = Basis::new(vec![random.shell(0, 1, 1)], Form::Spherical).unwrap();
    let engine = exact_engine(&basis, &random.operator("C12", 1));
    let fold = Fold::Orbitals { bra: &[1.0], ket: &[1.0, 2.0] };
    for traces in
        [vec![[0, 2]], vec![[0, 3]], vec![[0, 5]], vec![[0, 1], [1, 0]], vec![[0, 1], [2, 3]]]
    {
        assert!(contract_all(&engine, &[Pattern { folds: vec![fold; 2], traces }]).is_err());
    }
}
