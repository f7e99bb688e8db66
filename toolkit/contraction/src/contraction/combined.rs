//! Puts a few orbitals into the basis before any integral is computed, which leaves far fewer blocks.

use gemint_runtime::engine::BlockEngine;
use gemint_runtime::error::Error;

use super::combined_basis::combined_basis;
use super::fold::Fold;
use super::pattern::Pattern;

/// An engine over the [combined](combined_basis) basis, and the orbitals in that basis.
pub(super) struct Combined {
    pub engine: BlockEngine,
    orbitals: Vec<f64>,
}

impl Combined {
    /// Combines shells for checked patterns with one basis and one set of orbitals throughout, which lose no symmetry.
    pub fn new(engine: &BlockEngine, patterns: &[Pattern<'_>]) -> Result<Option<Self>, Error> {
        let mut sets = patterns.iter().flat_map(|pattern| &pattern.folds).map(|&fold| match fold {
            Fold::Orbitals { bra, ket } if bra == ket => Some(bra),
            Fold::OrbitalPairs(both) => Some(both),
            _ => None,
        });
        let basis = engine.bases().of(0).bra;
        let Some(set) = sets.next().flatten() else { return Ok(None) };
        if !sets.all(|other| other == Some(set))
            || engine.bases().iter().any(|other| other != basis)
        {
            return Ok(None);
        }
        let indices = engine.bases().iter().len();
        let combine = |(basis, orbitals)| {
            Ok(Self { engine: engine.with_bases(&vec![&basis; indices])?, orbitals })
        };
        combined_basis(basis, set).map(combine).transpose()
    }

    /// The `patterns` that this was made for, with their orbitals in the combined basis.
    pub fn patterns(&self, patterns: &[Pattern<'_>]) -> Vec<Pattern<'_>> {
        let fold = |given: &Fold<'_>| match given {
            Fold::OrbitalPairs(_) => Fold::OrbitalPairs(&self.orbitals),
            _ => Fold::Orbitals { bra: &self.orbitals, ket: &self.orbitals },
        };
        let pattern = |given: &Pattern<'_>| Pattern {
            folds: given.folds.iter().map(fold).collect(),
            traces: given.traces.clone(),
        };
        patterns.iter().map(pattern).collect()
    }
}
