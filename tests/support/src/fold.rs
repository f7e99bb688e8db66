//! Folds a dense tensor by plain loops, one electron at a time.

use gemint::Fold;

use crate::Tensor;

/// The pairs ab of functions that an output takes, with their coefficients.
type Weights = Vec<(usize, f64)>;

/// The lengths of a fold's indices, and the weights of each of its outputs.
fn outputs(fold: Fold<'_>, n: usize) -> (Vec<usize>, Vec<Weights>) {
    let outer = |bra: &[f64], ket: &[f64], p: usize, q: usize| -> Weights {
        let weight =
            |ab: usize| bra[ab / n * (bra.len() / n) + p] * ket[ab % n * (ket.len() / n) + q];
        (0..n * n).map(weight).enumerate().collect()
    };
    match fold {
        Fold::Densities(all) => {
            let weights = |density: &[f64]| density.iter().copied().enumerate().collect();
            (vec![all.len() / (n * n)], all.chunks(n * n).map(weights).collect())
        }
        Fold::Orbitals { bra, ket } => {
            let (ps, qs) = (bra.len() / n, ket.len() / n);
            (vec![ps, qs], (0..ps * qs).map(|k| outer(bra, ket, k / qs, k % qs)).collect())
        }
        Fold::OrbitalPairs(both) => {
            let row = |p| (0..=p).map(move |q| outer(both, both, p, q));
            let all: Vec<_> = (0..both.len() / n).flat_map(row).collect();
            (vec![all.len()], all)
        }
        _ => (vec![n; 2], (0..n * n).map(|ab| vec![(ab, 1.0)]).collect()),
    }
}

/// What [`gemint::Engine::contract`] should make of a dense tensor over so many functions.
pub fn fold_dense(dense: &[f64], functions: usize, folds: &[Fold<'_>]) -> Tensor {
    let (n, mut lengths) = (folds.len(), Vec::new());
    let physicists = Tensor { shape: vec![functions; 2 * n], values: dense.to_vec() };
    let mut values = physicists.transposed(&Vec::from_iter((0..n).flat_map(|e| [e, n + e]))).values;
    for &fold in folds.iter().rev() {
        // Contracts the last pair of indices, and puts the new ones first.
        let ((own, all), mut next) = (outputs(fold, functions), Vec::new());
        for weights in &all {
            let sum =
                |row: &[f64]| weights.iter().map(|&(ab, weight)| row[ab] * weight).sum::<f64>();
            next.extend(values.chunks(functions * functions).map(sum));
        }
        values = next;
        lengths.insert(0, own);
    }
    let bras: Vec<usize> = (0..n).map(|e| lengths[..e].concat().len()).collect();
    let kets = (0..n).filter(|&e| lengths[e].len() == 2).map(|e| bras[e] + 1);
    Tensor { shape: lengths.concat(), values }.transposed(&[bras.clone(), kets.collect()].concat())
}
