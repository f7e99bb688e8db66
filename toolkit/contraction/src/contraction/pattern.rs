//! One of several contractions that share a pass over the integrals.

use gemint_runtime::basis::Bases;
use gemint_runtime::error::Error;

use super::fold::{Fold, Map};

/// A fold for each electron, and the pairs of indices that are summed together.
#[derive(Clone, Debug, Default)]
pub struct Pattern<'a> {
    /// How each electron's two indices are contracted.
    pub folds: Vec<Fold<'a>>,
    /// Each trace names two of the indices `[a1..an, b1..bn]`. They are on two electrons with [`Fold::Orbitals`], have
    /// one length, and are not in the result.
    pub traces: Vec<[usize; 2]>,
}

impl<'a> Pattern<'a> {
    /// A pattern without traces.
    pub fn plain(folds: &[Fold<'a>]) -> Self {
        Self { folds: folds.to_vec(), traces: Vec::new() }
    }

    /// The checked maps of this pattern, which must have a fold for each electron of `bases`.
    pub(super) fn maps(&self, bases: &'a Bases) -> Result<Vec<Map<'a>>, Error> {
        let (mut maps, n) = (Map::all(bases, &self.folds, 1)?, self.folds.len());
        for (trace, &ends) in self.traces.iter().enumerate() {
            let length = |index: usize| {
                let map =
                    maps.get(index % n).filter(|map| matches!(map.fold, Fold::Orbitals { .. }))?;
                *map.kept().get(index / n)?
            };
            if ends[0] % n == ends[1] % n
                || length(ends[0]).is_none_or(|first| Some(first) != length(ends[1]))
            {
                let cause = format!(
                    "the indices {ends:?} are not free orbitals of two electrons, of one length"
                );
                return Err(Error::Argument(cause));
            }
            ends.into_iter().for_each(|index| maps[index % n].traces[index / n] = Some(trace));
        }
        match maps.iter().all(|map| map.kept() == [None; 2]) {
            true => Err(Error::Argument("the traces leave no index".into())),
            false => Ok(maps),
        }
    }
}

/// The number of terms that the traces of these maps add up.
pub(super) fn traced_terms(maps: &[Map<'_>]) -> f64 {
    // Each trace has two ends.
    maps.iter().map(|map| (map.outputs() / map.kept_outputs()) as f64).product::<f64>().sqrt()
}
