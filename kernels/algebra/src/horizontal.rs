//! Finishes one electron: the horizontal recurrence (HRR), which makes ⟨a|b + 1⟩ from ⟨a + 1|b⟩ and
//! ⟨a|b⟩, and then the spherical transform of each shell. It is a small program over numbered values.
//!
//! The HRR is Eq. (32) of Barca and Loos, J. Chem. Phys. 147, 024103 (2017).

use std::collections::HashMap;

use crate::cartesian::{Powers, cartesian_index, cartesians, cartesians_below, components};
use crate::class::PairClass;
use crate::harmonics::Angular;

/// Where the vertical recurrence has built a pair's momentum.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Built {
    /// Momentum is on the first shell, from which the HRR moves it.
    #[default]
    OnFirst,
    /// Momentum is on the centre that both shells share. Only the highest degree is needed.
    Concentric,
    /// Momentum is on both shells, in place of the HRR.
    OnBoth,
}

impl Built {
    /// The pair that the vertical recurrence sees.
    #[inline]
    pub fn recurrence_class(self, class: PairClass) -> PairClass {
        if self == Self::Concentric { PairClass::new(class.high + class.low, 0) } else { class }
    }

    /// The number of components that the vertical recurrence delivers for a pair.
    #[inline]
    pub fn components(self, class: PairClass) -> usize {
        match self {
            Self::OnBoth => cartesians(class.high.into()) * cartesians(class.low.into()),
            _ => self.recurrence_class(class).components(),
        }
    }
}

/// All that a [`Program`] depends on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[allow(missing_docs, reason = "their types describe the fields")]
pub struct Layout {
    pub class: PairClass,
    pub built: Built,
    pub angular: [Angular; 2],
}

impl Layout {
    /// The layout of a pair. Those with the same program are equal.
    pub fn new(class: PairClass, built: Built, angular: Angular) -> Self {
        Self::mixed(class, built, [angular; 2])
    }

    /// The layout of a pair whose two shells may differ in their angular parts.
    pub fn mixed(class: PairClass, built: Built, [first, second]: [Angular; 2]) -> Self {
        let first = if class.high < 2 { Angular::Cartesian } else { first };
        Self {
            class,
            built: if class.low == 0 { Built::OnFirst } else { built },
            angular: [first, if class.low < 2 { first } else { second }],
        }
    }

    /// Whether the built components are the finished functions already.
    pub fn is_finished(self) -> bool {
        self.angular == [Angular::Cartesian; 2]
            && (self.class.low == 0 || self.built == Built::OnBoth)
    }
}

/// One application of the HRR.
#[derive(Clone, Copy, Debug)]
pub struct Step {
    /// The value ⟨a + 1|b⟩.
    pub raised: usize,
    /// The value ⟨a|b⟩.
    pub same: usize,
    /// The axis of the unit that moves.
    pub axis: usize,
}

/// A value times a coefficient of the spherical transform.
#[derive(Clone, Copy, Debug)]
#[allow(missing_docs, reason = "the type describes the fields")]
pub struct Summand {
    pub value: usize,
    pub coefficient: f64,
}

/// The first values are the built components. Each step, and then each sum, makes the next one.
#[derive(Clone, Debug, Default)]
pub struct Program {
    /// The number of built components.
    pub inputs: usize,
    /// The bra and ket of each input and step.
    pub products: Vec<[Powers; 2]>,
    /// The HRR.
    pub steps: Vec<Step>,
    /// The spherical transform.
    pub sums: Vec<Vec<Summand>>,
    /// The value of each product of the two shells' functions, row-major.
    pub outputs: Vec<usize>,
}

impl Program {
    /// The program for a layout. With AB = 0, the HRR is ⟨a|b + 1⟩ = `concentric` ⟨a + 1|b⟩.
    pub fn new(Layout { class, built, angular }: Layout, concentric: f64) -> Self {
        let [la, lb] = class.momenta();
        let products = components(la).flat_map(|a| components(lb).map(move |b| [a, b]));
        let on_first = built.recurrence_class(class).degrees().flat_map(components);
        let mut program = Self {
            inputs: built.components(class),
            products: match built {
                Built::OnBoth => products.clone().collect(),
                _ => on_first.map(|a| [a, [0; 3]]).collect(),
            },
            ..Self::default()
        };
        let (mut known, mut scale) = (HashMap::new(), 1.0);
        let cartesian: Vec<usize> = match built {
            Built::OnFirst => products.map(|ab| program.moved(ab, la, &mut known)).collect(),
            Built::OnBoth => (0..program.inputs).collect(),
            Built::Concentric => {
                scale = (0..lb).map(|_| concentric).product();
                products.map(|[a, b]| cartesian_index([0, 1, 2].map(|x| a[x] + b[x]))).collect()
            }
        };
        let mut half = Vec::new();
        for bra in angular[0].expansion(la) {
            for b in 0..cartesians(lb) {
                half.push(program.sum(&bra, 1.0, |a| cartesian[a * cartesians(lb) + b]));
            }
        }
        let kets = angular[1].expansion(lb);
        for (row, ket) in
            half.chunks(cartesians(lb)).flat_map(|row| kets.iter().map(move |ket| (row, ket)))
        {
            let output = program.sum(ket, scale, |b| row[b]);
            program.outputs.push(output);
        }
        program
    }

    /// The number of the program's values.
    pub fn values(&self) -> usize {
        self.inputs + self.steps.len() + self.sums.len()
    }

    /// The number of the program's multiplications and multiply-adds.
    pub fn operations(&self) -> usize {
        self.steps.len() + self.sums.iter().map(Vec::len).sum::<usize>()
    }

    /// The value of ⟨a|b⟩, where the built components start at degree `lowest`.
    fn moved(
        &mut self,
        [a, b]: [Powers; 2],
        lowest: usize,
        known: &mut HashMap<[Powers; 2], usize>,
    ) -> usize {
        let Some(axis) = b.iter().position(|&power| power > 0) else {
            return cartesians_below(a.iter().sum()) - cartesians_below(lowest)
                + cartesian_index(a);
        };
        if let Some(&value) = known.get(&[a, b]) {
            return value;
        }
        let (mut higher, mut lower) = (a, b);
        higher[axis] += 1;
        lower[axis] -= 1;
        let [raised, same] = [higher, a].map(|a| self.moved([a, lower], lowest, known));
        self.steps.push(Step { raised, same, axis });
        self.products.push([a, b]);
        known.insert([a, b], self.values() - 1);
        self.values() - 1
    }

    fn sum(&mut self, terms: &[(usize, f64)], scale: f64, value: impl Fn(usize) -> usize) -> usize {
        let summand = |&(k, c): &(usize, f64)| Summand { value: value(k), coefficient: scale * c };
        let summands: Vec<Summand> = terms.iter().map(summand).collect();
        if let [Summand { value, coefficient: 1.0 }] = summands[..] {
            return value;
        }
        self.sums.push(summands);
        self.values() - 1
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn monomial(powers: Powers, r: [f64; 3]) -> f64 {
        (0..3).map(|x| r[x].powi(powers[x] as i32)).product()
    }

    /// The functions of a shell at one point.
    fn functions(l: usize, angular: Angular, r: [f64; 3]) -> Vec<f64> {
        let plain: Vec<f64> = components(l).map(|powers| monomial(powers, r)).collect();
        let sum = |terms: &Vec<(usize, f64)>| terms.iter().map(|&(k, c)| c * plain[k]).sum();
        angular.expansion(l).iter().map(sum).collect()
    }

    #[test]
    fn a_program_turns_powers_about_the_first_centre_into_products_of_both_shells() {
        let from_a = [0.7, -1.1, 0.4];
        for class in PairClass::up_to(4) {
            for (built, ab) in [
                (Built::OnFirst, [0.3, 0.2, -0.5]),
                (Built::OnBoth, [0.3, 0.2, -0.5]),
                (Built::Concentric, [0.0; 3]),
            ] {
                let from_b = [0, 1, 2].map(|x| from_a[x] + ab[x]);
                let program = Program::new(Layout::new(class, built, Angular::Spherical), 1.0);
                let input = |&[a, b]: &[Powers; 2]| monomial(a, from_a) * monomial(b, from_b);
                let mut values: Vec<f64> =
                    program.products[..program.inputs].iter().map(input).collect();
                for step in &program.steps {
                    values.push(values[step.raised] + ab[step.axis] * values[step.same]);
                }
                for sum in &program.sums {
                    values.push(sum.iter().map(|term| term.coefficient * values[term.value]).sum());
                }
                let [la, lb] = class.momenta();
                let kets = functions(lb, Angular::Spherical, from_b);
                let bras = functions(la, Angular::Spherical, from_a);
                assert_eq!(program.outputs.len(), bras.len() * kets.len());
                let expected = bras.iter().flat_map(|a| kets.iter().map(move |b| a * b));
                for (&output, expected) in program.outputs.iter().zip(expected) {
                    assert!((values[output] - expected).abs() < 1e-13, "{class} {built:?}");
                }
            }
        }
    }
}
