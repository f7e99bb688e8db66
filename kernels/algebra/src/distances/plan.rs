//! The steps that build a class from its moments.
//!
//! A term of the generating function has a power k of each ei·ej, its *couplings*. The rest of an electron's degree d is
//! *split* between the vectors to the next electron and to the previous one, with the power s for the first. The term's
//! coefficient is one moment. The steps expand the splits of one electron after another into solid harmonics, and add up
//! the couplings by Horner's rule.

use std::ops::Range;

use super::monomials::Monomials;

/// The number of arrays that steps read and write.
pub const SLOTS: usize = 10;
/// The array that ends as the block.
pub const OUTPUT: usize = 0;
const GATHERED: usize = 1;
const HALF_EXPANDED: usize = 2;
/// The array with the first two electrons finished.
const FIRST_TWO: usize = 3;
/// The two arrays that each of Horner's three nested sums alternates between, from the innermost.
const PARTIAL_SUMS: [[usize; 2]; 3] = [[4, 5], [6, 7], [8, 9]];

const ORDERS: [[usize; 3]; 6] = [[0, 1, 2], [0, 2, 1], [1, 0, 2], [1, 2, 0], [2, 0, 1], [2, 1, 0]];

/// The electron after this one, in a circle.
#[inline]
pub fn next(electron: usize) -> usize {
    (electron + 1) % 3
}

/// The electron before this one, in a circle.
#[inline]
pub fn previous(electron: usize) -> usize {
    (electron + 2) % 3
}

/// Which centres differ. A vector between equal centres vanishes, and takes its terms with it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Arrangement {
    /// For each electron, whether the two others are apart.
    pub apart: [bool; 3],
}

impl Arrangement {
    /// The powers s that the vector to the next electron may have, out of `degree`.
    #[inline]
    pub fn splits(self, electron: usize, degree: usize) -> Range<usize> {
        let most = if self.apart[previous(electron)] { degree } else { 0 };
        let least = if self.apart[next(electron)] { 0 } else { degree };
        least..(most + 1).max(least)
    }
}

/// Adds `factor` ei·ej times one array to another. Both have rows over the functions of one of the two electrons.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Coupling {
    /// The array that is read.
    pub from: usize,
    /// The array that is added to.
    pub to: usize,
    /// The degree along a row of the array that is read.
    pub row_degree: usize,
    /// The other electron's degree in the array that is read.
    pub other_degree: usize,
    /// The length of the third index, which takes no part.
    pub spectators: usize,
    /// Whether the third index is the slowest. Otherwise the other electron's is.
    pub is_spectator_slowest: bool,
    /// The factor of Horner's rule.
    pub factor: f64,
}

/// One step.
#[derive(Clone, Debug, PartialEq)]
pub enum Step {
    /// Lists the moments of all splits of these `degrees`, row-major over the electrons in the plan's order.
    Gather {
        /// The array that is written.
        to: usize,
        /// The part of [`Plan::reads`] with the moments' positions.
        reads: Range<usize>,
        /// The degrees that the couplings leave, in the plan's order.
        degrees: [usize; 3],
        /// About the most that the couplings multiply a term by.
        gain: f64,
    },
    /// Turns the slowest index of an array, the splits of one electron, into its functions, as the fastest index.
    Expand {
        /// The array that is read.
        from: usize,
        /// The array that is written.
        to: usize,
        /// The electron.
        electron: usize,
        /// The degree that its couplings leave it.
        degree: usize,
        /// The product of the lengths of the two other indices.
        rows: usize,
    },
    /// Sets the start of an array to zero.
    Clear {
        /// The array.
        to: usize,
        /// The number of elements.
        length: usize,
    },
    /// A step of Horner's rule.
    Couple(Coupling),
}

/// How one class is built.
#[derive(Clone, Debug, Default)]
pub struct Plan {
    /// The degree of each electron.
    pub degrees: [usize; 3],
    /// Which centres differ.
    pub arrangement: Arrangement,
    /// The electrons in the order in which they are expanded. The block is row-major over them.
    pub order: [usize; 3],
    /// The monomials whose moments are read.
    pub monomials: Monomials,
    /// The position among the moments of each term.
    pub reads: Vec<u32>,
    /// The steps.
    pub steps: Vec<Step>,
    /// The length of each array.
    pub lengths: [usize; SLOTS],
}

fn functions(degree: usize) -> usize {
    2 * degree + 1
}

fn factorial(n: usize) -> f64 {
    (1..=n).product::<usize>() as f64
}

/// Lists the steps for one order of the electrons, which are called a, b and c here.
struct Lister {
    plan: Plan,
    /// The couplings of each [`Step::Gather`], by edge.
    couplings: Vec<[usize; 3]>,
    terms: usize,
}

impl Lister {
    fn new(degrees: [usize; 3], arrangement: Arrangement, order: [usize; 3]) -> Self {
        let plan = Plan { degrees, arrangement, order, ..Plan::default() };
        let mut lister = Self { plan, couplings: Vec::new(), terms: 0 };
        let [a, b, c] = order.map(|electron| degrees[electron]);
        let outermost = |bc: usize| ([b - bc, c - bc], functions(a), true);
        if !lister
            .horner(2, b.min(c), OUTPUT, &outermost, &|lister, bc, to| lister.sum_over_ac(bc, to))
        {
            lister.clear(OUTPUT, degrees.map(functions).iter().product());
        }
        lister
    }

    fn reserve(&mut self, slot: usize, length: usize) {
        self.plan.lengths[slot] = self.plan.lengths[slot].max(length);
    }

    fn clear(&mut self, to: usize, length: usize) {
        self.reserve(to, length);
        self.plan.steps.push(Step::Clear { to, length });
    }

    /// Lists one of Horner's sums, over the couplings up to `most`, and says whether it has any term. `term` lists the steps
    /// of one term, likewise. `shape` gives a term's two degrees, its spectators, and whether those are slowest.
    fn horner(
        &mut self,
        level: usize,
        most: usize,
        target: usize,
        shape: &dyn Fn(usize) -> ([usize; 2], usize, bool),
        term: &dyn Fn(&mut Self, usize, usize) -> bool,
    ) -> bool {
        let mut so_far = None;
        for k in (0..=most).rev() {
            let to = if k == 0 { target } else { PARTIAL_SUMS[level][k % 2] };
            let has_term = term(self, k, to);
            if let Some(from) = so_far {
                let ([other, row], spectators, is_spectator_slowest) = shape(k);
                if !has_term {
                    self.clear(to, functions(other) * functions(row) * spectators);
                }
                self.plan.steps.push(Step::Couple(Coupling {
                    from,
                    to,
                    row_degree: row - 1,
                    other_degree: other - 1,
                    spectators,
                    is_spectator_slowest,
                    factor: 1.0 / (k + 1) as f64,
                }));
            }
            so_far = (has_term || so_far.is_some()).then_some(to);
        }
        so_far.is_some()
    }

    fn sum_over_ac(&mut self, bc: usize, target: usize) -> bool {
        let [a, b, c] = self.plan.order.map(|electron| self.plan.degrees[electron]);
        let shape = |ac: usize| ([a - ac, c - bc - ac], functions(b - bc), false);
        self.horner(1, a.min(c - bc), target, &shape, &|lister, ac, to| {
            let (last, degree) = (lister.plan.order[2], c - bc - ac);
            let splits = lister.plan.arrangement.splits(last, degree).len();
            let shape = |ab: usize| ([a - ac - ab, b - bc - ab], splits, true);
            let term = |lister: &mut Self, ab: usize, to: usize| lister.term([bc, ac, ab], to);
            let has_term = lister.horner(0, (a - ac).min(b - bc), FIRST_TWO, &shape, &term);
            if has_term {
                lister.expand([FIRST_TWO, to], last, degree, functions(a - ac) * functions(b - bc));
            }
            has_term
        })
    }

    /// Gathers the terms with these `couplings`, which are by the electron of the order that they leave out, and expands
    /// the first two electrons.
    fn term(&mut self, couplings: [usize; 3], target: usize) -> bool {
        let Plan { degrees, arrangement, order, .. } = self.plan;
        let left =
            [0, 1, 2].map(|k| degrees[order[k]] - couplings[next(k)] - couplings[previous(k)]);
        let [first, second, third] = [0, 1, 2].map(|k| arrangement.splits(order[k], left[k]).len());
        let count = first * second * third;
        if count > 0 {
            let gain = degrees.map(factorial).iter().product::<f64>()
                / couplings.map(factorial).iter().product::<f64>();
            let reads = self.terms..self.terms + count;
            self.plan.steps.push(Step::Gather { to: GATHERED, reads, degrees: left, gain });
            self.reserve(GATHERED, count);
            self.expand([GATHERED, HALF_EXPANDED], order[0], left[0], second * third);
            self.expand([HALF_EXPANDED, target], order[1], left[1], third * functions(left[0]));
            let mut by_edge = [0; 3];
            (0..3).for_each(|k| by_edge[order[k]] = couplings[k]);
            self.couplings.push(by_edge);
            self.terms += count;
        }
        count > 0
    }

    fn expand(&mut self, [from, to]: [usize; 2], electron: usize, degree: usize, rows: usize) {
        self.reserve(to, rows * functions(degree));
        self.plan.steps.push(Step::Expand { from, to, electron, degree, rows });
    }

    /// The powers of the edges in each term, in the order of the reads.
    fn powers(&self) -> Vec<[usize; 3]> {
        let Plan { degrees, arrangement, order, .. } = self.plan;
        let mut all = Vec::with_capacity(self.terms);
        for &couplings in &self.couplings {
            let with_splits = |powers: [usize; 3], electron: usize| {
                let left =
                    degrees[electron] - couplings[next(electron)] - couplings[previous(electron)];
                arrangement.splits(electron, left).map(move |s| {
                    let mut raised = powers;
                    raised[previous(electron)] += s;
                    raised[next(electron)] += left - s;
                    raised
                })
            };
            let with_two =
                with_splits(couplings, order[0]).flat_map(|powers| with_splits(powers, order[1]));
            all.extend(with_two.flat_map(|powers| with_splits(powers, order[2])));
        }
        all
    }
}

impl Plan {
    /// The plan whose order of electrons takes the fewest operations.
    pub fn new(degrees: [usize; 3], arrangement: Arrangement) -> Self {
        let listers = ORDERS.map(|order| Lister::new(degrees, arrangement, order));
        let best = listers
            .into_iter()
            .min_by_key(|lister| lister.plan.operations())
            .expect("there are orders");
        let (monomials, reads) = Monomials::new(&best.powers());
        Self { monomials, reads, ..best.plan }
    }

    /// The multiplications and multiply-adds of the steps.
    pub fn operations(&self) -> usize {
        /// Those of one element of a row: five to add up the other electron's sources, and five to raise its own degree.
        const PER_ELEMENT: usize = 10;
        let of_step = |step: &Step| match *step {
            Step::Gather { ref reads, .. } => reads.len(),
            Step::Expand { electron, degree, rows, .. } => {
                rows * functions(degree) * self.arrangement.splits(electron, degree).len()
            }
            Step::Clear { .. } => 0,
            Step::Couple(Coupling { row_degree, other_degree, spectators, .. }) => {
                PER_ELEMENT * spectators * functions(other_degree + 1) * functions(row_degree)
            }
        };
        self.steps.iter().map(of_step).sum()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn equal_centres_leave_fewer_moments_and_one_centre_leaves_one_or_none() {
        let moments = |degrees, apart| Plan::new(degrees, Arrangement { apart }).monomials.count;
        // Each p shell takes either of its two vectors, or two of them couple.
        assert_eq!(Plan::new([1, 1, 1], Arrangement { apart: [true; 3] }).reads.len(), 8 + 3 * 2);
        assert!(2 * moments([3; 3], [true, true, false]) < moments([3; 3], [true; 3]));
        assert_eq!(
            [[2, 2, 2], [3, 3, 3], [4, 1, 1]].map(|degrees| moments(degrees, [false; 3])),
            [1, 0, 0]
        );
    }
}
