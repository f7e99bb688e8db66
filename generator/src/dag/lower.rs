//! Applies the recurrences along a path until only fundamentals are left.
//!
//! The recurrences are the VRR, Eq. (26), and the TRR, Eq. (31), of Barca and Loos, J. Chem. Phys. 147, 024103
//! (2017), as the specs state them.

use rustc_hash::FxHashMap;

use super::graph::{Dag, Id, Input, Integral, Node, Summand};
use crate::class::Class;
use crate::path::{Path, Stage};
use crate::spec::{Coupling, Factor, RelationTerm, Relations};

/// One term of a step's recurrence, for one centre j.
struct Expanded<'a> {
    term: &'a RelationTerm,
    i: usize,
    j: usize,
    /// The term's number among the terms of all steps.
    number: usize,
}

impl Expanded<'_> {
    /// The integral that this term multiplies when `base` is raised along `axis`, if there is one.
    fn read(&self, mut base: Integral, axis: usize) -> Option<Integral> {
        let power = &mut base.components[self.j][axis];
        *power = power.checked_add_signed(self.term.momentum)?;
        Some(Integral { m: base.m + self.term.m, ..base })
    }
}

impl Dag {
    /// The program that builds `class` along `path`.
    pub fn lower(class: &Class, path: &Path, coupling: &Coupling, relations: &Relations) -> Self {
        let (stages, mut steps, mut numbers) = (path.stages(coupling), Vec::new(), 0..);
        for Stage { rule, center, built } in &stages {
            let terms = rule.relation(relations).expand(coupling, *center, built).zip(&mut numbers);
            let terms = terms.map(|((term, j), number)| Expanded { term, i: *center, j, number });
            steps.push((*center, terms.collect()));
        }
        let mut lowering = Lowering { steps: &steps, ..Lowering::default() };
        let target = |components| lowering.target(Integral { components, m: 0 }, coupling);
        let outputs = class.targets().into_iter().map(target).collect();
        Self { nodes: lowering.nodes, summands: lowering.summands, outputs }
    }
}

#[derive(PartialEq, Eq, Hash)]
enum Key {
    Input(Input),
    Constant(u64),
    Product(Id, Id),
}

/// An integral as one number, since looking them up is most of the generator's work.
fn code(integral: Integral) -> u128 {
    let mut bytes = [integral.m; _];
    bytes[1..].copy_from_slice(integral.components.as_flattened());
    u128::from_le_bytes(bytes)
}

#[derive(Default)]
struct Lowering<'a> {
    /// The centre and the terms of each step.
    steps: &'a [(usize, Vec<Expanded<'a>>)],
    nodes: Vec<Node>,
    summands: Vec<Summand>,
    /// The summands of the sums that still wait for some of their integrals.
    waiting: Vec<Summand>,
    known: FxHashMap<Key, Id>,
    integrals: FxHashMap<u128, Id>,
    /// The coefficients made so far, by a term's number, the axis and the power on its centre j.
    coefficients: FxHashMap<(usize, usize, u8), Option<Id>>,
}

impl Lowering<'_> {
    fn push(&mut self, node: Node) -> Id {
        self.nodes.push(node);
        self.nodes.len() - 1
    }

    fn intern(&mut self, key: Key, node: Node) -> Id {
        *self.known.entry(key).or_insert_with(|| {
            self.nodes.push(node);
            self.nodes.len() - 1
        })
    }

    fn input(&mut self, input: Input) -> Id {
        self.intern(Key::Input(input), Node::Input(input))
    }

    fn times(&mut self, product: Option<Id>, factor: Id) -> Option<Id> {
        Some(
            product.map_or(factor, |id| {
                self.intern(Key::Product(id, factor), Node::Product(id, factor))
            }),
        )
    }

    /// The integral times the operator's polynomial.
    fn target(&mut self, plain: Integral, coupling: &Coupling) -> Id {
        let monomial = |axes: &&[usize]| {
            let mut with_factors = plain;
            coupling
                .factors()
                .zip(*axes)
                .for_each(|(factor, &axis)| with_factors.components[factor][axis] = 1);
            self.integral(with_factors)
        };
        match coupling.family.monomials.axes().iter().map(monomial).collect::<Vec<Id>>() {
            monomials if monomials.len() == 1 => monomials[0],
            monomials => self.push(Node::Polynomial(plain, monomials)),
        }
    }

    fn integral(&mut self, target: Integral) -> Id {
        if let Some(&id) = self.integrals.get(&code(target)) {
            return id;
        }
        let Some((i, terms)) = self.steps.iter().rfind(|(i, _)| target.components[*i] != [0; 3])
        else {
            let id = self.input(Input::Fundamental(target.m));
            self.integrals.insert(code(target), id);
            return id;
        };
        let (axis, base) = self.best_axis(target, *i, terms);
        let first = self.waiting.len();
        for expanded in terms {
            let Some(read) = expanded.read(base, axis) else { continue };
            let value = self.integral(read);
            let coefficient = self.coefficient(expanded, axis, base.components[expanded.j][axis]);
            self.waiting.push(Summand { negative: expanded.term.scale < 0.0, coefficient, value });
        }
        let start = self.summands.len();
        self.summands.extend(self.waiting.drain(first..));
        let id = self.push(Node::Sum(target, start..self.summands.len()));
        self.integrals.insert(code(target), id);
        id
    }

    /// Chooses the axis along which `target` is built, and returns it with `target` lowered along it. Any
    /// axis with momentum would do. The best has the fewest terms, and then reads the fewest integrals that
    /// are not yet built.
    fn best_axis(&self, target: Integral, i: usize, terms: &[Expanded<'_>]) -> (usize, Integral) {
        let lowered = |axis: usize| {
            let mut base = target;
            base.components[i][axis] -= 1;
            base
        };
        let reads = |axis: usize| {
            terms.iter().filter_map(move |expanded| expanded.read(lowered(axis), axis))
        };
        let is_new = |read: &Integral| !self.integrals.contains_key(&code(*read));
        let new = |axis: usize| reads(axis).filter(is_new).count();
        let better = |best: usize, other: usize| {
            let order = reads(other).count().cmp(&reads(best).count());
            if order.then_with(|| new(other).cmp(&new(best))).is_lt() { other } else { best }
        };
        let axes = (0..3).filter(|&axis| target.components[i][axis] > 0);
        let axis = axes.reduce(better).expect("the centre has momentum");
        (axis, lowered(axis))
    }

    fn coefficient(&mut self, expanded: &Expanded<'_>, axis: usize, power: u8) -> Option<Id> {
        let &Expanded { term, i, j, number } = expanded;
        if let Some(&known) = self.coefficients.get(&(number, axis, power)) {
            return known;
        }
        let (mut scale, mut inputs) = (term.scale.abs(), Vec::new());
        for factor in &term.factors {
            match factor {
                Factor::Exponent => scale *= f64::from(power),
                Factor::P => inputs.push(Input::P(i, axis)),
                Factor::Wij => inputs.push(Input::Wij(i.min(j), i.max(j))),
                Factor::Wi => inputs.push(Input::Wi(i)),
                Factor::Wj => inputs.push(Input::Wi(j)),
                Factor::Rho => inputs.push(Input::Rho),
                Factor::R => inputs.push(Input::R(axis)),
                Factor::InverseZetaI => inputs.push(Input::InverseZeta(i)),
                Factor::ZetaJ => inputs.push(Input::Zeta(j)),
                Factor::KetShift => inputs.push(Input::KetShift(axis)),
                Factor::Separation => unreachable!("only the HRR may use AB"),
            }
        }
        // Sorted factors share their prefixes: ρ w is made once for ρ w R and ρ w w.
        inputs.sort();
        let mut coefficient = None;
        for input in inputs {
            let factor = self.input(input);
            coefficient = self.times(coefficient, factor);
        }
        if scale != 1.0 {
            let constant = self.intern(Key::Constant(scale.to_bits()), Node::Constant(scale));
            coefficient = self.times(coefficient, constant);
        }
        self.coefficients.insert((number, axis, power), coefficient);
        coefficient
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::path::PathGraph;
    use crate::spec::Specs;

    fn first_integral(name: &str, class: &str) -> f64 {
        let specs = Specs::committed();
        let coupling = specs.operator(name).unwrap().coupling();
        let class = Class::parse(class, coupling.sides.len()).unwrap();
        let path = &PathGraph::new(&coupling, &specs.relations).paths()[0];
        Dag::lower(&class, path, &coupling, &specs.relations).evaluate(|input| match input {
            Input::P(variable, _) => 2.0 + variable as f64,
            Input::Wij(..) => 0.5,
            _ => 1.0,
        })[0]
    }

    #[test]
    fn a_second_moment_is_the_product_of_the_means_and_half_of_w() {
        assert_eq!(first_integral("G12", "ds"), 2.0 * 2.0 + 0.25);
        assert_eq!(first_integral("G12", "pp"), 2.0 * 3.0 + 0.25);
        assert_eq!(first_integral("D12D13", "sss"), 3.0 * (5.0 * 6.0 + 0.25));
    }
}
