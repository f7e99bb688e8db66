//! A contraction of an engine's integrals.

use std::sync::Arc;

use gemint::{Engine, Error, Fold, Ranks, Shard, Tensor};
use gemint_context::Context;
use gemint_contraction::arrays::bytes;
use gemint_contraction::tensor;
use gemint_formulas::{
    AveragedPair, Electron, Index, Integral, IntegralSum, Tolerance, gains_from_grid,
};
use gemint_runtime::control::Announcement;

use crate::refine::Refinement;

/// The route with one electron on a grid.
#[derive(Clone, Debug, Default)]
pub struct Quadrature {
    tolerance: Tolerance,
    ranks: Option<Arc<dyn Ranks>>,
}

/// The contraction as a formula. Electron e has the letters e and n + e.
fn formula(engine: &Engine, folds: &[Fold<'_>]) -> Result<IntegralSum, Error> {
    let (bases, n) = (Vec::from_iter(engine.bases()), folds.len());
    let (mut electrons, mut pairs) = (Vec::new(), Vec::new());
    for (e, &fold) in folds.iter().enumerate() {
        let letters = [e, n + e].map(|k| char::from(b'a' + k as u8));
        let index = |half: usize, coefficients: &[f64]| Index {
            letter: letters[half],
            basis: bases[half * n + e].clone(),
            coefficients: coefficients.to_vec(),
        };
        let electron = match fold {
            Fold::Atomic => Electron::Orbitals(
                [0, 1].map(|half| Index::atomic(letters[half], bases[half * n + e])),
            ),
            Fold::Orbitals { bra, ket } => Electron::Orbitals([index(0, bra), index(1, ket)]),
            Fold::OrbitalPairs(both) => Electron::Orbitals([index(0, both), index(1, both)]),
            Fold::Densities(values) => Electron::Densities {
                letter: letters[0],
                bases: [e, n + e].map(|k| bases[k].clone()),
                values: values.to_vec(),
            },
            _ => return Err(Error::Argument(format!("the quadrature route has no fold {fold:?}"))),
        };
        if matches!(&electron, Electron::Orbitals([bra, ket]) if bra.basis == ket.basis && bra.coefficients == ket.coefficients)
        {
            pairs.push(AveragedPair {
                letters,
                stays_packed: matches!(fold, Fold::OrbitalPairs(_)),
            });
        }
        electrons.push(electron);
    }
    let mut letters = Vec::from_iter(electrons.iter().flat_map(Electron::letters));
    letters.sort_unstable_by_key(|letter| letter.name);
    Ok(IntegralSum {
        letters,
        pairs,
        integrals: vec![Integral {
            coefficient: 1.0,
            operator: engine.operator().clone(),
            electrons,
        }],
    })
}

impl Quadrature {
    /// A route that refines until its estimate of the largest error in any element is below `tolerance`.
    pub fn new(tolerance: Tolerance) -> Self {
        Self { tolerance, ranks: None }
    }

    /// This route, shared among processes that all make the same call and all get the result.
    #[must_use]
    pub fn with_ranks(self, ranks: Option<Arc<dyn Ranks>>) -> Self {
        Self { ranks, ..self }
    }

    fn job(&self, engine: &Engine, folds: &[Fold<'_>]) -> Result<Refinement, Error> {
        let context = Context::of(engine, self.ranks.clone());
        Refinement::new(vec![formula(engine, folds)?], self.tolerance, context)
    }

    /// What [`Engine::contract`] gives, with the engine's bases, operator, instruction set and monitor. The
    /// tolerance takes the place of its threshold. The result does not depend on the number of threads.
    ///
    /// The call fails for an operator that does not fall into branches at any electron, such as a cycle, and for
    /// a tolerance that is out of reach.
    pub fn contract(&self, engine: &Engine, folds: &[Fold<'_>]) -> Result<Tensor, Error> {
        let shape = engine.contracted_shape(folds)?;
        if self.ranks.is_none() && engine.as_ref().shard != Shard::WHOLE {
            return Err(Error::Argument("the quadrature route has no shards, since each grid follows from the whole result of the last".into()));
        }
        let context = Context::of(engine, self.ranks.clone());
        context.check_memory(bytes(shape.iter().copied()) as f64)?;
        let job = self.job(engine, folds)?;
        let _announcement = context.progress().announce(|| job.seconds(), || None)?;
        let (mut sums, estimate) = job.run(None)?;
        let mut sum = sums.remove(0);
        sum.accuracy.quadrature = estimate;
        Ok(tensor(shape, job.sums()[0].unpacked(sum.values), sum.accuracy))
    }
}

/// Announces an exact contraction to the engine's monitor, with the time that these `ranks` would take by quadrature.
pub fn offer(
    engine: &Engine,
    folds: &[Fold<'_>],
    ranks: Option<Arc<dyn Ranks>>,
) -> Result<Announcement, Error> {
    if !gains_from_grid(engine.operator()) {
        return Ok(Announcement::default());
    }
    let alternative = || Quadrature::default().with_ranks(ranks).job(engine, folds)?.seconds();
    engine.monitor().as_ref().announce(|| engine.contracted_seconds(folds), || alternative().ok())
}
