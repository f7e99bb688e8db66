//! Keeps programs, and runs them.

use std::collections::HashMap;
use std::marker::PhantomData;
use std::sync::Arc;

use gemint_algebra::early::{Center, Coefficient, EarlySum, Monomial, Program, StepTerm};
use gemint_lanes::{Vector, vectorize};

/// The words that one thread keeps: 64 MiB.
const KEPT_WORDS: usize = 1 << 24;

/// Steps with the same coefficients, which stay in registers.
struct Run {
    terms: u32,
    steps: u32,
    /// The component that the run's first step is added to, or `u32::MAX` for none.
    output: u32,
}

/// A [`Program`] whose indices are checked once.
pub struct Steps<V> {
    coefficients: Vec<Coefficient>,
    slots: usize,
    runs: Vec<Run>,
    /// For each run its coefficients, and then for each step the slots that it reads and the one that it
    /// writes. Each is a vector's position in units of `f64`.
    words: Vec<u32>,
    vector: PhantomData<V>,
}

impl<V> Default for Steps<V> {
    fn default() -> Self {
        let (coefficients, slots, runs, words, vector) = Default::default();
        Self { coefficients, slots, runs, words, vector }
    }
}

impl<V: Vector> Steps<V> {
    fn new(Program { coefficients, steps, terms, slots }: Program) -> Self {
        let word = |index: u32, length: usize| {
            assert!((index as usize) < length);
            index.checked_mul(V::LANES as u32).expect("a program is far smaller")
        };
        let (mut runs, mut words, mut rest) = (Vec::<Run>::new(), Vec::new(), &terms[..]);
        let mut latest: &[StepTerm] = &[];
        for step in steps {
            let step_terms;
            (step_terms, rest) = rest.split_at(step.terms as usize);
            let is_alike = step_terms
                .iter()
                .map(|term| term.coefficient)
                .eq(latest.iter().map(|term| term.coefficient));
            match runs.last_mut().filter(|_| is_alike && step.output == u32::MAX) {
                Some(run) => run.steps += 1,
                None => {
                    runs.push(Run { terms: step.terms, steps: 1, output: step.output });
                    words.extend(
                        step_terms.iter().map(|term| word(term.coefficient, coefficients.len())),
                    );
                }
            }
            words.extend(
                step_terms
                    .iter()
                    .map(|term| term.slot)
                    .chain([step.slot])
                    .map(|slot| word(slot, slots)),
            );
            latest = step_terms;
        }
        Self { coefficients, slots, runs, words, vector: PhantomData }
    }

    /// The coefficients whose values the caller has to work out.
    pub fn coefficients(&self) -> &[Coefficient] {
        &self.coefficients
    }

    /// The number of slots.
    pub fn slots(&self) -> usize {
        self.slots
    }

    /// Adds a class's components to `sums`. The first of the `slots` have the program's inputs.
    #[inline(never)]
    pub fn run(&self, coefficients: &[V], slots: &mut [V], sums: &mut [V]) {
        assert!(coefficients.len() >= self.coefficients.len() && slots.len() >= self.slots);
        vectorize!(V, {
            let mut cursor = Cursor { words: &self.words, coefficients, slots };
            for run in &self.runs {
                // SAFETY: `new` checked each word against the lengths that were just asserted.
                let first = unsafe {
                    match run.terms {
                        1 => cursor.unrolled::<1>(run),
                        2 => cursor.unrolled::<2>(run),
                        3 => cursor.unrolled::<3>(run),
                        5 => cursor.unrolled::<5>(run),
                        6 => cursor.unrolled::<6>(run),
                        7 => cursor.unrolled::<7>(run),
                        8 => cursor.unrolled::<8>(run),
                        10 => cursor.unrolled::<10>(run),
                        _ => cursor.any(run),
                    }
                };
                if let Some(sum) = sums.get_mut(run.output as usize) {
                    *sum += first;
                }
            }
        });
    }

    /// Does what [`Steps::run`] does, for `W` sets of inputs side by side. Component k of each is added at k
    /// `stride` plus its offset.
    #[inline(never)]
    pub fn run_columns<const W: usize>(
        &self,
        coefficients: &[V],
        slots: &mut [[V; W]],
        stride: usize,
        offsets: &[usize; W],
        sums: &mut [V],
    ) {
        assert!(coefficients.len() >= self.coefficients.len() && slots.len() >= self.slots);
        let reach = offsets.iter().max().map_or(0, |last| last + 1);
        vectorize!(V, {
            let mut words = &self.words[..];
            let (coefficients, slots) =
                (coefficients.as_ptr().cast::<f64>(), slots.as_mut_ptr().cast::<[f64; W]>());
            for run in &self.runs {
                let terms = run.terms as usize;
                let (numbers, steps);
                (numbers, words) = words.split_at(terms);
                (steps, words) = words.split_at(run.steps as usize * (terms + 1));
                // SAFETY: `new` checked each word against the lengths that were just asserted. A run has a step.
                let first: [V; W] =
                    unsafe { columns(numbers, steps.as_ptr(), coefficients, slots) };
                if run.output != u32::MAX {
                    let sums = &mut sums[run.output as usize * stride..][..reach];
                    for k in 0..W {
                        // SAFETY: `reach` is beyond every offset.
                        *unsafe { sums.get_unchecked_mut(offsets[k]) } += first[k];
                    }
                }
                for number in 1..run.steps as usize {
                    // SAFETY: as for the first.
                    unsafe {
                        columns::<V, W>(
                            numbers,
                            steps.as_ptr().add(number * (terms + 1)),
                            coefficients,
                            slots,
                        )
                    };
                }
            }
        });
    }
}

/// Takes one step in `W` columns, and returns its values.
///
/// # Safety
/// `numbers` must be positions of coefficients. `step` must have as many of slots, and one more.
#[inline(always)]
unsafe fn columns<V: Vector, const W: usize>(
    numbers: &[u32],
    step: *const u32,
    coefficients: *const f64,
    slots: *mut [f64; W],
) -> [V; W] {
    let mut values = [V::zero(); W];
    // SAFETY: the caller's.
    unsafe {
        for (term, &number) in numbers.iter().enumerate() {
            let factor: V = *coefficients.add(number as usize).cast();
            let source = slots.add(*step.add(term) as usize).cast::<V>();
            for k in 0..W {
                values[k] = values[k].plus(factor, *source.add(k));
            }
        }
        let slot = slots.add(*step.add(numbers.len()) as usize).cast::<V>();
        for k in 0..W {
            *slot.add(k) = values[k];
        }
    }
    values
}

/// The words that are left, and what they point into.
struct Cursor<'a, V> {
    words: &'a [u32],
    coefficients: &'a [V],
    slots: &'a mut [V],
}

impl<V: Vector> Cursor<'_, V> {
    /// Takes the steps of a run of `T` terms, and returns the value of the first.
    ///
    /// # Safety
    /// The run's words must be positions of coefficients and of slots.
    #[inline(always)]
    unsafe fn unrolled<const T: usize>(&mut self, run: &Run) -> V {
        let (numbers, steps);
        (numbers, self.words) = self.words.split_at(T);
        (steps, self.words) = self.words.split_at(run.steps as usize * (T + 1));
        let (coefficients, slots) =
            (self.coefficients.as_ptr().cast::<f64>(), self.slots.as_mut_ptr().cast::<f64>());
        let (mut factors, mut total) = ([V::zero(); T], V::zero());
        // SAFETY: the caller's.
        unsafe {
            for k in 0..T {
                factors[k] = *coefficients.add(numbers[k] as usize).cast();
            }
            for (number, step) in steps.chunks_exact(T + 1).enumerate() {
                let mut value = factors[0] * *slots.add(step[0] as usize).cast();
                for k in 1..T {
                    value = value.plus(factors[k], *slots.add(step[k] as usize).cast());
                }
                *slots.add(step[T] as usize).cast() = value;
                total = if number == 0 { value } else { total };
            }
        }
        total
    }

    /// Takes the steps of a run of any number of terms, and returns the value of the first.
    #[inline(always)]
    fn any(&mut self, run: &Run) -> V {
        let (terms, at) = (run.terms as usize, |word: u32| word as usize / V::LANES);
        let (numbers, steps, mut first);
        (numbers, self.words) = self.words.split_at(terms);
        ((steps, self.words), first) =
            (self.words.split_at(run.steps as usize * (terms + 1)), None);
        for step in steps.chunks_exact(terms + 1) {
            let mut value = V::zero();
            for (&number, &slot) in numbers.iter().zip(step) {
                value = value.plus(self.coefficients[at(number)], self.slots[at(slot)]);
            }
            (self.slots[at(step[terms])], first) = (value, first.or(Some(value)));
        }
        first.unwrap_or(V::zero())
    }
}

/// The programs of one operator so far.
pub struct Programs<V> {
    known: HashMap<Vec<Center>, Arc<Steps<V>>>,
    words: usize,
}

impl<V> Default for Programs<V> {
    fn default() -> Self {
        Self { known: HashMap::new(), words: 0 }
    }
}

impl<V: Vector> Programs<V> {
    /// The checked steps of [`Program::new`], which are made once for each list of centres. All calls must
    /// have one `sum`.
    pub fn get(
        &mut self,
        sum: EarlySum,
        centers: &[Center],
        inputs: &dyn Fn() -> Vec<Monomial>,
    ) -> Arc<Steps<V>> {
        if let Some(steps) = self.known.get(centers) {
            return Arc::clone(steps);
        } else if self.words > KEPT_WORDS {
            *self = Self::default();
        }
        let steps = Arc::new(Steps::new(Program::new(sum, centers, &inputs())));
        self.words += steps.words.len();
        self.known.insert(centers.to_vec(), Arc::clone(&steps));
        steps
    }
}
