//! Takes a [`Triple`] through all combinations of terms, and keeps those that matter.

use std::f64::consts::LOG2_E;

use gemint_early::{Sample, Weighting};
use gemint_lanes::special::exp_minus_each;
use gemint_lanes::{Bundle, Vector, bundled, vectorize};

use super::factors::Factor;
use super::triple::{Combination, Integrated, Triple};
use crate::batch::Terms;

/// The combinations that are integrated together.
const TOGETHER: usize = 3;

/// The samples of some combinations, whose weights still lack exp(-Y0).
#[derive(Clone, Copy)]
struct Unfinished<T> {
    sample: Sample<T>,
    y0: T,
    /// A bit for each combination that matters in any lane.
    kept: u32,
}

/// Makes the samples of one batch's triples.
pub(crate) struct Sampler<V> {
    weighting: Weighting,
    /// Whether the class has any momentum. Without it, a sample's values and slopes are not set.
    pub has_unknowns: bool,
    /// The combination of the softest terms, which lies above each of the others.
    pub softest: Combination<V>,
    /// All combinations, in bundles. The last bundle is filled up with copies of one combination.
    bundles: Vec<Combination<Bundle<V, TOGETHER>>>,
    combinations: usize,
    decay: V,
    unfinished: Vec<Unfinished<Bundle<V, TOGETHER>>>,
    samples: Vec<Sample<V>>,
}

fn sample_of<T: Copy>(value: T) -> Sample<T> {
    Sample { weight: value, values: [value; 3], slopes: [value; 3], t: value }
}

impl<V: Vector> Sampler<V> {
    pub fn new(weighting: Weighting) -> Self {
        let (zero, (bundles, combinations, unfinished, samples)) = (V::zero(), Default::default());
        let softest = Combination { coefficient: zero, lambda: [zero; 3], tau: zero, size: zero };
        Self {
            weighting,
            has_unknowns: true,
            softest,
            bundles,
            combinations,
            decay: zero,
            unfinished,
            samples,
        }
    }

    /// Prepares for a batch. `decay` is the least 1 - σ of its envelopes.
    #[inline(always)]
    pub fn start(
        &mut self,
        softest: &Terms<V>,
        terms: &[Terms<V>],
        factors: &[Factor],
        decay: f64,
    ) {
        (self.softest, self.decay) =
            (Combination::new(softest, factors, self.weighting), V::splat(decay * LOG2_E));
        self.bundles.clear();
        for start in (0..terms.len()).step_by(TOGETHER) {
            let mut all = [self.softest; TOGETHER];
            for (combination, position) in
                all.iter_mut().zip(bundled::<TOGETHER>(start, terms.len()))
            {
                *combination = Combination::new(&terms[position], factors, self.weighting);
                self.softest.size = self.softest.size.max(combination.size);
            }
            self.bundles.push(Combination::bundle(all.each_ref()));
        }
        let (zero, count) = (Bundle::splat(0.0), self.bundles.len());
        self.unfinished.resize(count, Unfinished { sample: sample_of(zero), y0: zero, kept: 0 });
        self.samples.resize(count * TOGETHER, sample_of(V::zero()));
        self.combinations = terms.len();
    }

    /// A triple with the softest terms, unless all its fundamentals are below `allowance`.
    #[inline(always)]
    pub fn probe(&self, triple: &Triple<V>, allowance: V) -> Option<Integrated<Bundle<V, 1>>> {
        let softest = Combination::bundle([&self.softest]);
        let is_coulomb = self.weighting == Weighting::Coulomb;
        let integrated =
            triple.integrate(&softest, triple.root(&softest, is_coulomb), is_coulomb, self.decay);
        if integrated.bound.0[0].all_less(allowance) { None } else { Some(integrated) }
    }

    /// The combinations that matter in any lane. Their unknowns are measured from the `softest` W, and multiplied
    /// by the larger ζ of their edge. That keeps them below 1, and their powers in range.
    #[inline]
    pub fn sample(
        &mut self,
        triple: &Triple<V>,
        softest: &[V; 3],
        allowance: &V,
    ) -> &mut [Sample<V>] {
        let count = match self.weighting {
            Weighting::Plain => self.fill::<false, false>(triple, softest, allowance),
            Weighting::Coulomb => self.fill::<true, false>(triple, softest, allowance),
            Weighting::Derivative => self.fill::<false, true>(triple, softest, allowance),
        };
        &mut self.samples[..count]
    }

    #[inline(never)]
    fn fill<const IS_COULOMB: bool, const HAS_FACTORS: bool>(
        &mut self,
        triple: &Triple<V>,
        softest: &[V; 3],
        allowance: &V,
    ) -> usize {
        vectorize!(V, {
            let (triple, allowance, all, decay) = (*triple, *allowance, Bundle::all, self.decay);
            let ([a, b, c], bundles, zero) = (triple.zeta, &self.bundles[..], Bundle::splat(0.0));
            let (units, has_unknowns) = ([a.max(b), a.max(c), b.max(c)], self.has_unknowns);
            let origin = (Bundle::splat(0.0) - Bundle(*softest) * Bundle(units)).0;
            let (means, mut next) =
                (triple.products_of_means(), triple.root(&bundles[0], IS_COULOMB));
            // No branch parts the loop's chains, and it takes each square root one turn ahead.
            for (k, (terms, unfinished)) in bundles.iter().zip(&mut self.unfinished).enumerate() {
                let later = triple.root(&bundles[(k + 1).min(bundles.len() - 1)], IS_COULOMB);
                let Integrated { other, w, y0, height, bound, .. } =
                    triple.integrate(terms, std::mem::replace(&mut next, later), IS_COULOMB, decay);
                let weight = all(triple.weight) * terms.coefficient * height;
                (unfinished.sample.weight, unfinished.y0) =
                    (bound.if_less(all(allowance), zero, weight), y0);
                let (t, slopes) = if IS_COULOMB {
                    let sum = terms.lambda[1] + terms.lambda[2];
                    let slopes =
                        [(all(c) + sum) * other - w[0], sum * other - w[1], sum * other - w[2]];
                    (triple.exponent(slopes).max(zero), slopes)
                } else {
                    triple.derivatives(&means, w)
                };
                if IS_COULOMB || HAS_FACTORS {
                    unfinished.sample.t = t;
                }
                unfinished.kept = 0;
                for k in 0..TOGETHER {
                    unfinished.kept |= u32::from(!bound.0[k].all_less(allowance)) << k;
                }
                if has_unknowns {
                    for edge in 0..3 {
                        unfinished.sample.values[edge] =
                            all(origin[edge]).plus(w[edge], all(units[edge]));
                        if IS_COULOMB || HAS_FACTORS {
                            unfinished.sample.slopes[edge] = slopes[edge] * all(units[edge]);
                        }
                    }
                }
            }
            let (copies, mut count) = (bundles.len() * TOGETHER - self.combinations, 0);
            self.unfinished[bundles.len() - 1].kept &= (1 << (TOGETHER - copies)) - 1;
            for Unfinished { sample, y0, kept } in
                self.unfinished.iter().filter(|unfinished| unfinished.kept != 0)
            {
                let weights = sample.weight * exp_minus_each(*y0);
                let (rest, mut position) = (&mut self.samples[count..count + TOGETHER], 0);
                for k in 0..TOGETHER {
                    let finished = &mut rest[position];
                    finished.weight = weights.0[k];
                    if IS_COULOMB || HAS_FACTORS {
                        finished.t = sample.t.0[k];
                    }
                    if has_unknowns {
                        for edge in 0..3 {
                            finished.values[edge] = sample.values[edge].0[k];
                            if IS_COULOMB || HAS_FACTORS {
                                finished.slopes[edge] = sample.slopes[edge].0[k];
                            }
                        }
                    }
                    position += (kept >> k & 1) as usize;
                }
                count += position;
            }
            count
        })
    }
}
