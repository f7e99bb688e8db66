//! The steps from the sums of monomials k to the Cartesian components a of a class:
//!
//! \[a + 1i\]^k = mean(i) \[a\]^k + Σ_j aj covariance(i, j) \[a - 1j\]^k,
//!
//! where each coefficient is a constant plus slopes times unknowns, and an unknown raises its power in k.
//!
//! This is the vertical recurrence, Eq. (26) of Barca and Loos, J. Chem. Phys. 147, 024103 (2017), on sums of
//! monomials. The form of its steps is written here. Their coefficients come from the spec.

use std::collections::BTreeMap;

use super::monomial::Monomial;
use crate::cartesian::components;
use crate::triangle::{edge_index, packed};

/// What is summed before the recurrence, which decides the unknowns.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum EarlySum {
    /// The geminals' terms of one primitive tuplet of three electrons. The unknowns are how far each edge's W is
    /// from that of the softest terms.
    Terms,
    /// All terms and primitives on one centre. There are no means, and the unknowns are the covariances.
    OneCenter,
    /// All of a Coulomb factor's inner side, for one Gaussian of the outer. The unknowns are x, y and z of electron 0,
    /// the factor's end, from its mean. Once those are given, that electron has no covariances.
    InnerSide {
        /// Whether a geminal joins two of the other electrons, which are independent otherwise.
        linked: bool,
    },
}

/// A shell that momentum is built on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Center {
    /// The shell's electron.
    pub electron: usize,
    /// The lowest degree wanted.
    pub lowest: usize,
    /// The highest degree wanted.
    pub highest: usize,
    /// How far apart the shell's components are in the result.
    pub stride: usize,
}

/// A symbol of the recurrence.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[allow(missing_docs, reason = "the fields are those of the equation")]
pub enum Symbol {
    /// The factor 1, for the one component of a class of s shells.
    One,
    Mean {
        center: usize,
        axis: usize,
    },
    Covariance {
        centers: [usize; 2],
        power: usize,
    },
}

/// A symbol's constant, or its slope by an unknown.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Coefficient {
    /// The symbol.
    pub symbol: Symbol,
    /// The unknown by which this is the slope, or `None` for the constant.
    pub unknown: Option<usize>,
}

/// Adds up the next terms.
#[derive(Clone, Copy, Debug)]
pub struct Step {
    /// The number of terms that the step adds up.
    pub terms: u32,
    /// The slot in which the sum is kept.
    pub slot: u32,
    /// The component of the result that the sum is added to, or `u32::MAX` for none.
    pub output: u32,
}

/// One term of a [`Step`]: a coefficient times the value in a slot.
#[derive(Clone, Copy, Debug, Default)]
pub struct StepTerm {
    /// The coefficient's position in [`Program::coefficients`].
    pub coefficient: u32,
    /// The slot that is read.
    pub slot: u32,
}

/// A [`StepTerm`] before the values have slots.
struct Read {
    coefficient: u32,
    /// The number of the value that is read. The inputs come first, and then each step makes one.
    value: u32,
}

/// The steps of one class. Its first slots hold the sums of monomials.
#[derive(Clone, Debug, Default)]
pub struct Program {
    /// The coefficients that the terms refer to.
    pub coefficients: Vec<Coefficient>,
    /// The steps, each after the steps whose sums it reads.
    pub steps: Vec<Step>,
    /// The terms of all steps, in their order.
    pub terms: Vec<StepTerm>,
    /// The number of slots.
    pub slots: usize,
}

/// The powers of all centres. Lowering any of them gives a smaller one.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Component(u128);

impl Component {
    const BITS: usize = 4;

    fn unit(center: usize, axis: usize) -> u128 {
        1 << (u128::BITS as usize - Self::BITS * (3 * center + axis + 1))
    }

    fn power(self, center: usize, axis: usize) -> usize {
        (self.0 >> Self::unit(center, axis).trailing_zeros()) as usize % (1 << Self::BITS)
    }

    fn raised(self, center: usize, axis: usize, power: usize) -> Self {
        Self(self.0 + power as u128 * Self::unit(center, axis))
    }

    fn lowered(self, center: usize, axis: usize) -> Self {
        Self(self.0 - Self::unit(center, axis))
    }
}

/// The monomials for which one component is needed, and its position if it is part of the result.
#[derive(Default)]
struct Needed {
    monomials: Vec<Monomial>,
    output: Option<usize>,
}

struct Recurrence<'a> {
    sum: EarlySum,
    centers: &'a [Center],
}

impl Recurrence<'_> {
    /// The components of the result, each with its position.
    fn targets(&self) -> Vec<(Component, usize)> {
        let (shells, mut all) = (self.centers.len(), vec![(Component::default(), 0)]);
        for (c, &Center { lowest, highest, stride, .. }) in self.centers.iter().enumerate() {
            for (earlier, mut position) in std::mem::take(&mut all) {
                for degree in lowest..highest + 1 {
                    components(degree).for_each(|powers| {
                        all.push((
                            (0..3).fold(earlier, |component, x| component.raised(c, x, powers[x])),
                            position,
                        ));
                        position += stride;
                    });
                }
            }
        }
        let is_even = |component: Component, x| {
            (0..shells).map(|c| component.power(c, x)).sum::<usize>() % 2 == 0
        };
        all.retain(|&(component, _)| {
            self.sum != EarlySum::OneCenter || (0..3).all(|x| is_even(component, x))
        });
        all
    }

    /// Lists the terms of a component that is not the first.
    fn terms(&self, component: Component, terms: &mut Vec<(Coefficient, Component)>) {
        // The last centre goes first, and its least power, which leaves the fewest terms.
        let present =
            |c: usize| (0..3).filter(move |&x| component.power(c, x) > 0).map(move |x| (c, x));
        let least = |c: usize| present(c).min_by_key(|&(c, x)| component.power(c, x));
        let (center, axis) = (0..self.centers.len()).rev().find_map(least).expect("it has a power");
        let (source, i) = (component.lowered(center, axis), self.centers[center].electron);
        let mut add = |symbol: Symbol, j: usize, source: Component| {
            let mut push = |unknown| terms.push((Coefficient { symbol, unknown }, source));
            match (self.sum, symbol) {
                (EarlySum::OneCenter, Symbol::Covariance { .. }) => push(Some(packed(i, j))),
                (EarlySum::OneCenter, _) => {}
                (EarlySum::InnerSide { .. }, Symbol::Mean { axis, .. }) => {
                    push(None);
                    push(Some(axis));
                }
                (EarlySum::InnerSide { linked }, _) if i.min(j) > 0 && (linked || i == j) => {
                    push(None)
                }
                (EarlySum::InnerSide { .. }, _) => {}
                (EarlySum::Terms, _) => {
                    push(None);
                    let others = (0..3).filter(|&k| k != i && (j == i || k == j));
                    others.for_each(|k| push(Some(edge_index(i.min(k), i.max(k)))));
                }
            }
        };
        add(Symbol::Mean { center, axis }, i, source);
        for other in (0..=center).filter(|&other| source.power(other, axis) > 0) {
            let symbol =
                Symbol::Covariance { centers: [center, other], power: source.power(other, axis) };
            add(symbol, self.centers[other].electron, source.lowered(other, axis));
        }
    }

    /// All components that the targets need, in order. The first component is left out.
    fn needed(&self, targets: &[(Component, usize)]) -> Vec<(Component, Needed)> {
        let wanted = |&(component, position)| {
            (component, Needed { monomials: vec![Monomial::default()], output: Some(position) })
        };
        let (mut open, mut all, mut terms) =
            (BTreeMap::from_iter(targets.iter().map(wanted)), Vec::new(), Vec::new());
        while let Some((component, mut needed)) =
            open.pop_last().filter(|(component, _)| *component != Component::default())
        {
            needed.monomials.sort_unstable();
            needed.monomials.dedup();
            self.terms(component, &mut terms);
            for (coefficient, source) in terms.drain(..) {
                let raised = needed.monomials.iter().map(|&monomial| coefficient.raise(monomial));
                open.entry(source).or_default().monomials.extend(raised);
            }
            all.push((component, needed));
        }
        all.reverse();
        all
    }
}

impl Coefficient {
    fn raise(self, monomial: Monomial) -> Monomial {
        self.unknown.map_or(monomial, |unknown| monomial.times(unknown, 1))
    }
}

impl Program {
    /// Plans the steps for these centres. `inputs` are in order, and have all monomials that the class needs.
    pub fn new(sum: EarlySum, centers: &[Center], inputs: &[Monomial]) -> Self {
        let (recurrence, mut program) = (Recurrence { sum, centers }, Self::default());
        let (mut numbers, mut terms, mut reads) = (BTreeMap::new(), Vec::new(), Vec::new());
        let mut number = |coefficient: Coefficient, all: &mut Vec<Coefficient>| {
            *numbers.entry(coefficient).or_insert_with(|| {
                all.push(coefficient);
                all.len() as u32 - 1
            })
        };
        let targets = recurrence.targets();
        if targets.first().is_some_and(|(first, _)| *first == Component::default()) {
            let one = number(
                Coefficient { symbol: Symbol::One, unknown: None },
                &mut program.coefficients,
            );
            reads.push(Read { coefficient: one, value: 0 });
            program.steps.push(Step { terms: 1, slot: 0, output: targets[0].1 as u32 });
        }

        let (all, mut starts, mut sources) = (recurrence.needed(&targets), Vec::new(), Vec::new());
        for (component, Needed { monomials, output }) in &all {
            starts.push(inputs.len() + program.steps.len());
            recurrence.terms(*component, &mut terms);
            sources.clear();
            sources.extend(terms.drain(..).map(|(coefficient, source)| {
                let found = all.binary_search_by_key(&source, |(component, _)| *component);
                let (start, listed) =
                    found.map_or((0, inputs), |at| (starts[at], &all[at].1.monomials[..]));
                (coefficient, number(coefficient, &mut program.coefficients), start, listed)
            }));
            for &monomial in monomials {
                reads.extend(sources.iter().map(|&(coefficient, number, start, listed)| {
                    let at = listed
                        .binary_search(&coefficient.raise(monomial))
                        .expect("it was asked for");
                    Read { coefficient: number, value: (start + at) as u32 }
                }));
                let output = output.filter(|_| monomial == Monomial::default());
                program.steps.push(Step {
                    terms: sources.len() as u32,
                    slot: 0,
                    output: output.map_or(u32::MAX, |position| position as u32),
                });
            }
        }
        program.assign_slots(inputs.len(), &reads);
        program
    }

    /// Gives each value a slot, which serves another once it has been read for the last time.
    /// The `reads` then become the terms.
    fn assign_slots(&mut self, inputs: usize, reads: &[Read]) {
        // What is never read goes to the slot after the inputs.
        let (unread, mut free) = (inputs as u32, Vec::new());
        let (mut slots, mut latest_first) = (vec![unread; self.steps.len()], reads.iter().rev());
        self.slots = inputs + 1;
        for (number, step) in self.steps.iter_mut().enumerate().rev() {
            step.slot = slots[number];
            free.extend((step.slot != unread).then_some(step.slot));
            for read in
                latest_first.by_ref().take(step.terms as usize).filter(|read| read.value >= unread)
            {
                let slot = &mut slots[read.value as usize - inputs];
                if *slot == unread {
                    *slot = free.pop().unwrap_or(self.slots as u32);
                    self.slots = self.slots.max(*slot as usize + 1);
                }
            }
        }
        let term = |&Read { coefficient, value }| StepTerm {
            coefficient,
            slot: if value < unread { value } else { slots[value as usize - inputs] },
        };
        self.terms = reads.iter().map(term).collect();
    }
}

#[cfg(test)]
mod tests {
    use super::super::pairings;
    use super::*;

    #[test]
    fn with_unit_covariances_the_steps_count_the_pairings_along_each_axis() {
        let center = |electron, stride| Center { electron, lowest: 3, highest: 3, stride };
        let inputs = pairings(&[3, 3]);
        let program = Program::new(EarlySum::OneCenter, &[center(0, 10), center(1, 1)], &inputs);
        let (mut slots, mut result, mut terms) =
            (vec![1; program.slots], [0; 100], program.terms.iter());
        for step in &program.steps {
            let term = |&StepTerm { coefficient, slot }| match program.coefficients
                [coefficient as usize]
                .symbol
            {
                Symbol::Covariance { power, .. } => power * slots[slot as usize],
                _ => 0,
            };
            let sum = terms.by_ref().take(step.terms as usize).map(term).sum();
            slots[step.slot as usize] = sum;
            result.get_mut(step.output as usize).into_iter().for_each(|total| *total += sum);
        }
        // xxx with xxx, xxy and xyy, and xyz with itself.
        assert_eq!([0, 1, 3, 44].map(|at| result[at]), [15, 0, 3, 1]);
    }
}
