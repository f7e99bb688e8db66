//! The calls that run a contraction, or say what it would take.

use std::ops::ControlFlow;

use super::chunk::Chunk;
use super::fold::{Fold, Map};
use super::plan::Plan;
use super::result::{self, Tensor};
use super::rounding::Rounding;
use super::sizes::Measure;
use crate::batches::Batcher;
use crate::control::{Accuracy, Budget};
use crate::engine::{Census, Engine};
use crate::error::Error;
use crate::memory::{bytes, zeros};
use crate::screening::{Importance, Screen};

/// The share of the threshold that screening may use. The rest is left for rounding.
pub(crate) const SCREENING_SHARE: f64 = 0.875;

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
        let maps = self.maps(folds)?;
        let n = self.operator().electrons();
        let mut sums = zeros(maps.iter().map(Map::outputs))?;
        let screen = self.weighted_screen(&maps, self.threshold().value());
        let plan = Plan::new(self, maps, &screen);
        let batcher = Batcher::new(self, &screen, &|sample| plan.fold_seconds(sample))?;
        let rounding = Rounding::new(self, &plan, Measure::Integral)?;
        let (mut chunk, mut result) = (Chunk::default(), Ok(()));
        self.for_each_tuplet(&screen, &screen.inner(), 0..screen.cells(), |tuplet, excess| {
            let fixed = self
                .job
                .symmetries
                .iter()
                .filter(|p| (0..n).all(|e| tuplet[p[e]] == tuplet[e]))
                .count();
            if chunk.push(&plan, &batcher, tuplet, excess, 1.0 / fixed as f64) {
                result = chunk.flush(&plan, &batcher, &mut sums);
            }
            if result.is_ok() && !batcher.has_stopped() {
                ControlFlow::Continue(())
            } else {
                ControlFlow::Break(())
            }
        });
        result.and_then(|()| chunk.flush(&plan, &batcher, &mut sums))?;
        let accuracy = self.accuracy(&plan, &rounding, chunk.loss);
        drop(chunk);
        self.monitor.check()?;
        result::unfold(&plan, &sums, accuracy)
    }

    /// `loss` is the most that the HRR's rounding in one block adds to an element.
    fn accuracy(&self, plan: &Plan<'_>, rounding: &Rounding, loss: f64) -> Accuracy {
        let threshold = self.threshold().value();
        let mut accuracy = Accuracy {
            threshold,
            screening: SCREENING_SHARE * threshold,
            rounding: rounding.error + loss,
            suspects: Vec::new(),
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
        let maps = self.maps(folds)?;
        let screen = self.weighted_screen(&maps, self.threshold().value());
        let plan = Plan::new(self, maps, &screen);
        let accuracy =
            Some(self.accuracy(&plan, &Rounding::new(self, &plan, Measure::Integral)?, 0.0));
        Ok(Census { accuracy, ..self.census_of(&screen, &|sample| plan.fold_seconds(sample)) })
    }

    /// Like [`Engine::seconds`], for [`Engine::contract`]. Below a second, it is only a rough guess.
    pub fn contracted_seconds(&self, folds: &[Fold<'_>]) -> Result<f64, Error> {
        let maps = self.maps(folds)?;
        let screen = self.weighted_screen(&maps, self.threshold().value());
        let plan = Plan::new(self, maps, &screen);
        Ok(self.forecast(&screen, &|sample| plan.fold_seconds(sample)).seconds)
    }

    /// The bytes that [`Engine::contract`] holds at once: the result, and the sums that it is made
    /// from. Its work space comes on top. It saturates and does not overflow.
    pub fn contracted_bytes(&self, folds: &[Fold<'_>]) -> Result<u128, Error> {
        let maps = self.maps(folds)?;
        let result = bytes(result::axes(&maps).map(|(_, _, length)| length));
        Ok(result.saturating_add(bytes(maps.iter().map(Map::outputs))))
    }

    fn maps<'a>(&'a self, folds: &[Fold<'a>]) -> Result<Vec<Map<'a>>, Error> {
        let (operator, n) = (self.operator(), self.operator().electrons());
        if folds.len() != n {
            return Err(Error::Argument(format!(
                "{operator} has {n} electrons, but there are {} folds",
                folds.len()
            )));
        }
        Map::all(&self.job.bases, folds, 1)
    }

    /// A screen whose errors, summed over every block that reaches an element, keep `threshold`.
    pub(crate) fn weighted_screen(&self, maps: &[Map<'_>], threshold: f64) -> Screen {
        let summed = maps.iter().filter(|map| !map.is_atomic());
        let tuplets: f64 = summed.map(|map| map.bases.pairs() as f64).product();
        let budget = Budget(SCREENING_SHARE * threshold / tuplets);
        let own: Vec<_> = maps.iter().map(Map::importance).collect();
        // A block stands for its images, so electrons that may be exchanged share the larger factors.
        let mut importance = Importance::default();
        for (e, table) in importance.tables[..maps.len()].iter_mut().enumerate() {
            let larger =
                |a: Vec<f64>, b: &Vec<f64>| a.into_iter().zip(b).map(|(a, &b)| a.max(b)).collect();
            *table =
                Some(self.job.symmetries.iter().map(|p| &own[p[e]]).fold(own[e].clone(), larger));
        }
        self.new_screen(budget, importance)
    }
}
