//! The calls that run a contraction, or say what it would take.

use std::ops::ControlFlow;

use super::budget::SCREENING_SHARE;
use super::chunk::Chunk;
use super::combined::Combined;
use super::fold::{Fold, Map};
use super::mirrors::Mirrors;
use super::pattern::{Pattern, traced_terms};
use super::plan::Plan;
use super::result::{self, Tensor};
use super::rounding::Rounding;
use super::sizes::Measure;
use crate::batches::Batcher;
use crate::control::Accuracy;
use crate::engine::{Census, Engine, Sample};
use crate::error::Error;
use crate::memory::{bytes, zeros};

fn fold_seconds(plans: &[Plan<'_>], sample: &Sample) -> f64 {
    plans.iter().map(|plan| plan.fold_seconds(sample)).sum()
}

impl Engine {
    /// The tensor with each electron's pair of indices folded as `folds` says.
    ///
    /// Its indices are the bra or only index of each electron in order, and then the ket index of
    /// each that has two. Screening leaves every element within the threshold of its exact value.
    /// Rounding grows with the coefficients, and may pass that: see [`Tensor::accuracy`]. Nothing
    /// depends on the number of threads. No block is stored beyond a work space of about 300 MB and
    /// twice the result. With a [shard](Engine::with_shard), the results of all shards add up to the whole.
    ///
    /// ```
    /// use gemint::{Basis, Engine, Fold, Form, Geminal, Operator, Shell, Threshold};
    ///
    /// let shells = [0.3, 1.2].map(|exponent| Shell::new(0, [0.0; 3], &[exponent], &[1.0]).unwrap());
    /// let basis = Basis::new(shells.to_vec(), Form::Spherical)?;
    /// let operator = Operator::parse("C12G13", Geminal::slater(1.0)?)?;
    /// let engine = Engine::new(&basis, &operator, Threshold::DEFAULT)?;
    ///
    /// // A Fock-like matrix: electrons 2 and 3 see a density, and electron 1 stays in the basis.
    /// let density = Fold::Densities(&[0.5, 0.3, 0.3, 0.2]);
    /// let matrix = engine.contract(&[Fold::Atomic, density, density])?;
    /// assert_eq!(matrix.shape(), [2, 1, 1, 2]);
    /// # Ok::<(), gemint::Error>(())
    /// ```
    pub fn contract(&self, folds: &[Fold<'_>]) -> Result<Tensor, Error> {
        Ok(self.contract_all(&[Pattern::plain(folds)])?.remove(0))
    }

    /// The same for each of several patterns, in one pass over the integrals.
    #[doc(hidden)]
    pub fn contract_all(&self, patterns: &[Pattern<'_>]) -> Result<Vec<Tensor>, Error> {
        let maps = self.all_maps(patterns)?;
        if let Some(combined) = Combined::new(self, patterns)? {
            return combined.engine.contract_all(&combined.patterns(patterns));
        }
        let sums = maps.iter().map(|maps| zeros(maps.iter().map(Map::kept_outputs)));
        let sums = sums.collect::<Result<Vec<_>, _>>()?;
        let mirrors = Mirrors::new(self, &maps);
        let maps = mirrors.patterns(&maps);
        let draft = self.additive_screen(&maps, &mirrors.equivalents);
        let announce =
            || self.monitor.announce(|| self.all_contracted_seconds(patterns, 0.0), || None);
        let _announcement = draft.is_long_walk().then(announce).transpose()?;
        let (blocks, screen) = (draft.blocks, draft.walked(&self.monitor));
        self.fold_blocks(&Plan::all(self, &maps, &screen, blocks), sums)
    }

    /// Computes all blocks and adds each plan's folds to the next of the `sums` in turn, which start as zeros.
    fn fold_blocks(
        &self,
        plans: &[Plan<'_>],
        mut sums: Vec<Vec<f64>>,
    ) -> Result<Vec<Tensor>, Error> {
        let (screen, n) = (plans[0].screen, self.operator().electrons());
        let batcher = Batcher::new(self, screen, &|sample| fold_seconds(plans, sample))?;
        let roundings =
            plans[..sums.len()].iter().map(|plan| Rounding::new(self, plan, Measure::Integral));
        let roundings = roundings.collect::<Result<Vec<_>, _>>()?;
        let (mut chunk, mut result) = (Chunk::default(), Ok(()));
        self.for_each_tuplet(screen, &screen.inner(), 0..screen.cells(), |tuplet, excess| {
            let fixed = self
                .job
                .symmetries
                .iter()
                .filter(|p| (0..n).all(|e| tuplet[p[e]] == tuplet[e]))
                .count()
                * screen.equivalents.fixing(screen.pairs_of(tuplet)).unwrap_or(1);
            if chunk.push(&plans[0], &batcher, tuplet, excess, 1.0 / fixed as f64) {
                result = chunk.flush(plans, &batcher, &mut sums);
            }
            if result.is_ok() && !batcher.has_stopped() {
                ControlFlow::Continue(())
            } else {
                ControlFlow::Break(())
            }
        });
        result.and_then(|()| chunk.flush(plans, &batcher, &mut sums))?;
        let loss = chunk.loss;
        drop(chunk);
        self.monitor.check()?;
        let unfold = |((plan, rounding), sums): ((&Plan<'_>, &Rounding), Vec<f64>)| {
            result::unfold(plan, &sums, self.accuracy(plan, rounding, loss))
        };
        plans.iter().zip(&roundings).zip(sums).map(unfold).collect()
    }

    /// `loss` is the most that the HRR's rounding in one block adds to an element.
    fn accuracy(&self, plan: &Plan<'_>, rounding: &Rounding, loss: f64) -> Accuracy {
        let threshold = self.threshold().value();
        let mut accuracy = Accuracy {
            threshold,
            screening: SCREENING_SHARE * threshold,
            rounding: rounding.error + loss * traced_terms(&plan.maps),
            suspects: Vec::new(),
            ..Accuracy::default()
        };
        accuracy.suspects = rounding.suspects(&plan.maps, accuracy.limit() - accuracy.screening);
        accuracy
    }

    /// The shape that [`Engine::contract`] would return.
    pub fn contracted_shape(&self, folds: &[Fold<'_>]) -> Result<Vec<usize>, Error> {
        Ok(result::axes(&self.maps(folds)?).map(|(_, _, length)| length).collect())
    }

    /// The [census](Engine::census) of [`Engine::contract`], which screens by the folds too, and has
    /// the time of applying them and the accuracy of its result.
    pub fn contracted_census(&self, folds: &[Fold<'_>]) -> Result<Census, Error> {
        let (maps, patterns) = (self.maps(folds)?, [Pattern::plain(folds)]);
        if let Some(combined) = Combined::new(self, &patterns)? {
            return combined.engine.contracted_census(&combined.patterns(&patterns)[0].folds);
        }
        let maps = [maps];
        let mirrors = Mirrors::new(self, &maps);
        let maps = mirrors.patterns(&maps);
        let draft = self.additive_screen(&maps, &mirrors.equivalents);
        let (blocks, is_sampled) = (draft.blocks, draft.is_long_walk());
        let screen = if is_sampled { draft.sampled() } else { draft.walked(&self.monitor) };
        let plans = Plan::all(self, &maps, &screen, blocks);
        let rounding = Rounding::new(self, &plans[0], Measure::Integral)?;
        let accuracy = Some(self.accuracy(&plans[0], &rounding, 0.0));
        let census = self.census_of(&screen, Some(&|sample| fold_seconds(&plans, sample)));
        Ok(Census { accuracy, is_estimate: census.is_estimate || is_sampled, ..census })
    }

    /// Like [`Engine::seconds`], for [`Engine::contract`]. Below a second, it is only a rough guess.
    pub fn contracted_seconds(&self, folds: &[Fold<'_>]) -> Result<f64, Error> {
        self.all_contracted_seconds(&[Pattern::plain(folds)], 0.0)
    }

    /// A forecast for [`Engine::contract_all`]. Below `negligible` seconds, it is only a rough guess.
    #[doc(hidden)]
    pub fn all_contracted_seconds(
        &self,
        patterns: &[Pattern<'_>],
        negligible: f64,
    ) -> Result<f64, Error> {
        let maps = self.all_maps(patterns)?;
        if let Some(combined) = Combined::new(self, patterns)? {
            return combined
                .engine
                .all_contracted_seconds(&combined.patterns(patterns), negligible);
        }
        let mirrors = Mirrors::new(self, &maps);
        let maps = mirrors.patterns(&maps);
        let draft = self.additive_screen(&maps, &mirrors.equivalents);
        let (blocks, screen) = (draft.blocks, draft.sampled());
        let plans = Plan::all(self, &maps, &screen, blocks);
        Ok(self.forecast(&screen, &|sample| fold_seconds(&plans, sample), negligible).seconds)
    }

    /// The bytes that [`Engine::contract`] holds at once: the result, and the sums that it is made
    /// from. Its work space comes on top. It saturates and does not overflow.
    pub fn contracted_bytes(&self, folds: &[Fold<'_>]) -> Result<u128, Error> {
        let maps = self.maps(folds)?;
        let result = bytes(result::axes(&maps).map(|(_, _, length)| length));
        Ok(result.saturating_add(bytes(maps.iter().map(Map::outputs))))
    }

    fn maps<'a>(&'a self, folds: &[Fold<'a>]) -> Result<Vec<Map<'a>>, Error> {
        Ok(self.all_maps(&[Pattern::plain(folds)])?.remove(0))
    }

    fn all_maps<'a>(&'a self, patterns: &[Pattern<'a>]) -> Result<Vec<Vec<Map<'a>>>, Error> {
        let (operator, n) = (self.operator(), self.operator().electrons());
        let atomic = |own: &Pattern<'_>| {
            Vec::from_iter(own.folds.iter().map(|fold| matches!(fold, Fold::Atomic)))
        };
        if let Some(count) = patterns.iter().map(|own| own.folds.len()).find(|&count| count != n) {
            return Err(Error::Argument(format!(
                "{operator} has {n} electrons, but there are {count} folds"
            )));
        } else if patterns.is_empty()
            || patterns.iter().any(|own| atomic(own) != atomic(&patterns[0]))
        {
            return Err(Error::Argument(
                "a pass needs patterns that keep the same electrons in the basis".into(),
            ));
        }
        patterns.iter().map(|pattern| pattern.maps(&self.job.bases)).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::super::cost::orders;
    use super::*;
    use crate::{Basis, Form, Geminal, Operator, Shell, Threshold};

    #[test]
    fn patterns_with_unlike_symmetries_share_a_pass_in_any_order_of_their_folds() {
        let shells = [(0, 0.0), (1, 0.9), (0, -0.7)]
            .map(|(l, z)| Shell::new(l, [0.2 * z, 0.1, z], &[0.8], &[1.0]).unwrap());
        let basis = Basis::new(shells.to_vec(), Form::Spherical).unwrap();
        let numbers = Vec::from_iter((1..=25).map(|k| f64::from(k * k).sin()));
        let (few, many) = numbers.split_at(10);
        let [narrow, wide] = [few, many].map(|ket| Fold::Orbitals { bra: few, ket });
        let patterns = [
            Pattern { folds: vec![narrow, wide, wide], traces: vec![[4, 5]] },
            Pattern::plain(&[wide, narrow, wide]),
            Pattern::plain(&[narrow; 3]),
        ];
        for name in ["G12G13", "C13G12G23", "G12G13G23"] {
            let operator = Operator::parse(name, Geminal::gaussian(0.6).unwrap()).unwrap();
            let engine = Engine::new(&basis, &operator, Threshold::ZERO).unwrap();
            let maps = engine.all_maps(&patterns).unwrap();
            let screen = engine.weighted_screen(&maps, 0.0);
            for order in orders(&[], &[0, 1, 2]) {
                let sums =
                    maps.iter().map(|maps| zeros(maps.iter().map(Map::kept_outputs)).unwrap());
                let plans = Plan::in_order(&engine, &maps, &screen, &order);
                for (found, pattern) in
                    engine.fold_blocks(&plans, sums.collect()).unwrap().iter().zip(&patterns)
                {
                    let alone =
                        engine.contract_all(std::slice::from_ref(pattern)).unwrap().remove(0);
                    let mut pairs = found.values().iter().zip(alone.values());
                    assert!(pairs.all(|(a, b)| (a - b).abs() < 1e-13), "{name}, {order:?}");
                }
            }
        }
    }
}
