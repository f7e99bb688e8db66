//! Finishes one electron of contracted integrals: the HRR, ⟨a|b + 1⟩ = ⟨a + 1|b⟩ + AB ⟨a|b⟩, and
//! then the spherical transform of each shell. It is a small program over numbered registers.

use std::collections::HashMap;

use gemint_kernels::{Vector, cartesian_index, cartesians, cartesians_below, components, hrr};

use super::layout::Electron;
use crate::Form;
use crate::harmonics::expansion;

/// The columns that go through the program together.
const TILE: usize = 4;

pub(super) type Register<V> = [V; TILE];

struct HrrStep {
    raised: u32,
    same: u32,
    axis: u8,
}

/// The first registers are the built components; each step and each sum writes the next one.
pub(super) struct Transfer {
    inputs: usize,
    steps: Vec<HrrStep>,
    sums: Vec<Vec<(u32, f64)>>,
    outputs: Vec<u32>,
}

impl Transfer {
    pub fn new(electron: Electron, form: Form) -> Self {
        let [la, lb] = electron.kind.momenta();
        let mut transfer = Self {
            inputs: electron.built(),
            steps: Vec::new(),
            sums: Vec::new(),
            outputs: Vec::new(),
        };
        let mut known = HashMap::new();
        let products = components(la).flat_map(|a| components(lb).map(move |b| (a, b)));
        let cartesian: Vec<u32> = if electron.two_centers {
            (0..transfer.inputs as u32).collect()
        } else if electron.kind.concentric {
            products.map(|(a, b)| cartesian_index([0, 1, 2].map(|x| a[x] + b[x])) as u32).collect()
        } else {
            products.map(|(a, b)| transfer.shifted(a, b, la, &mut known)).collect()
        };
        let (bras, kets) = (expansion(la, form), expansion(lb, form));
        let mut half = Vec::new();
        for bra in &bras {
            half.extend(
                (0..cartesians(lb))
                    .map(|b| transfer.sum(bra, |a| cartesian[a * cartesians(lb) + b])),
            );
        }
        for row in half.chunks(cartesians(lb)) {
            for ket in &kets {
                let output = transfer.sum(ket, |b| row[b]);
                transfer.outputs.push(output);
            }
        }
        transfer
    }

    /// The register of ⟨a|b⟩, where the built components start at degree `lowest`.
    fn shifted(
        &mut self,
        a: [usize; 3],
        b: [usize; 3],
        lowest: usize,
        known: &mut HashMap<[[usize; 3]; 2], u32>,
    ) -> u32 {
        let Some(axis) = b.iter().position(|&power| power > 0) else {
            return (cartesians_below(a.iter().sum()) - cartesians_below(lowest)
                + cartesian_index(a)) as u32;
        };
        if let Some(&register) = known.get(&[a, b]) {
            return register;
        }
        let (mut higher, mut lower) = (a, b);
        higher[axis] += 1;
        lower[axis] -= 1;
        let [raised, same] = [higher, a].map(|a| self.shifted(a, lower, lowest, known));
        self.steps.push(HrrStep { raised, same, axis: axis as u8 });
        known.insert([a, b], self.registers() as u32 - 1);
        self.registers() as u32 - 1
    }

    fn sum(&mut self, terms: &[(usize, f64)], register: impl Fn(usize) -> u32) -> u32 {
        if let [(only, 1.0)] = terms {
            return register(*only);
        }
        self.sums.push(terms.iter().map(|&(k, coefficient)| (register(k), coefficient)).collect());
        self.registers() as u32 - 1
    }

    pub fn registers(&self) -> usize {
        self.inputs + self.steps.len() + self.sums.len()
    }

    pub fn is_identity(&self) -> bool {
        self.outputs.iter().copied().eq(0..self.inputs as u32)
    }

    /// Maps `from[outer][built][inner]` to `to[outer][finished][inner]`.
    pub fn apply<V: Vector>(
        &self,
        ab: &[V; 3],
        inner: usize,
        from: &[V],
        to: &mut [V],
        registers: &mut [Register<V>],
    ) {
        let columns = from.len() / self.inputs;
        V::vectorize(
            #[inline(always)]
            || {
                let (mut outer, mut within) = (0, 0);
                for first in (0..columns).step_by(TILE) {
                    // A short last tile repeats its last column.
                    let (mut reads, mut writes) = ([0; TILE], [0; TILE]);
                    for t in 0..TILE {
                        reads[t] = outer * self.inputs * inner + within;
                        writes[t] = outer * self.outputs.len() * inner + within;
                        if first + t + 1 < columns {
                            (outer, within) = if within + 1 == inner {
                                (outer + 1, 0)
                            } else {
                                (outer, within + 1)
                            };
                        }
                    }
                    for (k, register) in registers[..self.inputs].iter_mut().enumerate() {
                        for t in 0..TILE {
                            register[t] = from[reads[t] + k * inner];
                        }
                    }
                    self.execute(ab, registers);
                    for (k, &output) in self.outputs.iter().enumerate() {
                        for t in 0..TILE {
                            to[writes[t] + k * inner] = registers[output as usize][t];
                        }
                    }
                }
            },
        );
    }

    #[inline(always)]
    fn execute<V: Vector>(&self, ab: &[V; 3], registers: &mut [Register<V>]) {
        for (k, step) in self.steps.iter().enumerate() {
            let (mut result, same) =
                (registers[step.raised as usize], &registers[step.same as usize]);
            for t in 0..TILE {
                result[t] = hrr(result[t], same[t], ab[usize::from(step.axis)]);
            }
            registers[self.inputs + k] = result;
        }
        for (k, terms) in self.sums.iter().enumerate() {
            let mut result = [V::zero(); TILE];
            for &(register, coefficient) in terms {
                let term = &registers[register as usize];
                for t in 0..TILE {
                    result[t] = result[t].plus(V::splat(coefficient), term[t]);
                }
            }
            registers[self.inputs + self.steps.len() + k] = result;
        }
    }
}
