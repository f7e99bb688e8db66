//! Folds a dense tensor by plain loops, one electron at a time.

use gemint::{Basis, Fold};

use crate::Tensor;
use crate::random::Random;

/// The pairs ab of functions that an output takes, with their coefficients.
type Weights = Vec<(usize, f64)>;

/// The lengths of a fold's indices, and the weights of each of its outputs.
fn outputs(fold: Fold<'_>, [m, n]: [usize; 2]) -> (Vec<usize>, Vec<Weights>) {
    let outer = |bra: &[f64], ket: &[f64], p: usize, q: usize| -> Weights {
        let weight =
            |ab: usize| bra[ab / n * (bra.len() / m) + p] * ket[ab % n * (ket.len() / n) + q];
        (0..m * n).map(weight).enumerate().collect()
    };
    match fold {
        Fold::Densities(all) => {
            let weights = |density: &[f64]| density.iter().copied().enumerate().collect();
            (vec![all.len() / (m * n)], all.chunks(m * n).map(weights).collect())
        }
        Fold::Orbitals { bra, ket } => {
            let (ps, qs) = (bra.len() / m, ket.len() / n);
            (vec![ps, qs], (0..ps * qs).map(|k| outer(bra, ket, k / qs, k % qs)).collect())
        }
        Fold::OrbitalPairs(both) => {
            let row = |p| (0..=p).map(move |q| outer(both, both, p, q));
            let all: Vec<_> = (0..both.len() / n).flat_map(row).collect();
            (vec![all.len()], all)
        }
        _ => (vec![m, n], (0..m * n).map(|ab| vec![(ab, 1.0)]).collect()),
    }
}

/// What [`gemint::Engine::contract`] should make of a dense tensor over so many functions.
pub fn fold_dense(dense: &[f64], functions: usize, folds: &[Fold<'_>]) -> Tensor {
    fold_tensor(&Tensor { shape: vec![functions; 2 * folds.len()], values: dense.to_vec() }, folds)
}

/// Applies the folds to a dense tensor whose indices may differ in their numbers of functions.
pub fn fold_tensor(physicists: &Tensor, folds: &[Fold<'_>]) -> Tensor {
    let (n, mut lengths) = (folds.len(), Vec::new());
    let mut values = physicists.transposed(&Vec::from_iter((0..n).flat_map(|e| [e, n + e]))).values;
    for (e, &fold) in folds.iter().enumerate().rev() {
        let functions = [physicists.shape[e], physicists.shape[n + e]];
        // Contracts the last pair of indices, and puts the new ones first.
        let ((new_lengths, all), mut next) = (outputs(fold, functions), Vec::new());
        for weights in &all {
            let sum =
                |row: &[f64]| weights.iter().map(|&(ab, weight)| row[ab] * weight).sum::<f64>();
            next.extend(values.chunks(functions[0] * functions[1]).map(sum));
        }
        values = next;
        lengths.insert(0, new_lengths);
    }
    let bras: Vec<usize> = (0..n).map(|e| lengths[..e].concat().len()).collect();
    let kets = (0..n).filter(|&e| lengths[e].len() == 2).map(|e| bras[e] + 1);
    Tensor { shape: lengths.concat(), values }.transposed(&[bras.clone(), kets.collect()].concat())
}

/// Random arrays for the fold of one electron.
pub struct RandomFold {
    kind: u8,
    arrays: [Vec<f64>; 3],
}

impl RandomFold {
    /// A random fold of any kind, for a bra and a ket with so many functions. Its numbers are at most 1.
    pub fn new([bras, kets]: [usize; 2], random: &mut Random) -> Self {
        let sizes =
            [2 * bras * kets, bras * random.rng.usize(1..=4), kets * random.rng.usize(1..=4)];
        let arrays = sizes.map(|size| (0..size).map(|_| random.signed()).collect());
        Self { kind: random.rng.u8(..if bras == kets { 4 } else { 3 }), arrays }
    }

    /// The fold that borrows these arrays.
    pub fn fold(&self) -> Fold<'_> {
        let [densities, bra, ket] = &self.arrays;
        match self.kind {
            0 => Fold::Atomic,
            1 => Fold::Densities(densities),
            2 => Fold::Orbitals { bra, ket },
            _ => Fold::Orbitals { bra, ket: bra },
        }
    }

    /// A random fold for each electron of these bases.
    pub fn all(bases: &[&Basis], random: &mut Random) -> Vec<Self> {
        let (bras, kets) = bases.split_at(bases.len() / 2);
        bras.iter()
            .zip(kets)
            .map(|(bra, ket)| Self::new([bra.functions(), ket.functions()], random))
            .collect()
    }
}
