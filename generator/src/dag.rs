//! Lowers a path to an expression DAG over Cartesian components. Equal subexpressions are one
//! node, and operations are counted from the nodes.

use rustc_hash::FxHashMap;

use crate::class::{Class, Component, MAX_ELECTRONS};
use crate::path::{Path, Step};
use crate::spec::{Coupling, Factor, Relations, Term};

/// A number that a kernel is given. Electrons and axes count from 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Input {
    /// ρ.
    Rho,
    /// w of an electron.
    Pull(usize),
    /// W between two electrons, the lower first.
    W(usize, usize),
    /// 1/ζ of an electron.
    InverseZeta(usize),
    /// ζ of an electron.
    Zeta(usize),
    /// P of an electron along an axis.
    P(usize, usize),
    /// R along an axis.
    R(usize),
    /// Σ β (A - B) along an axis.
    KetShift(usize),
    /// The fundamental integral of order m.
    Fundamental(u8),
}

/// The auxiliary integral \[a\]^m.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Integral {
    /// The component on each electron.
    pub components: [Component; MAX_ELECTRONS],
    /// The Boys order.
    pub m: u8,
}

/// A position in [`Dag::nodes`].
pub type Id = usize;

/// ± coefficient × value.
#[derive(Clone, Copy, Debug)]
pub struct Summand {
    /// Whether it is subtracted.
    pub negative: bool,
    /// The coefficient, where it is not 1.
    pub coefficient: Option<Id>,
    /// The integral that it multiplies.
    pub value: Id,
}

/// One value of the DAG.
#[derive(Clone, Debug)]
pub enum Node {
    /// A given number.
    Input(Input),
    /// A constant.
    Constant(f64),
    /// A product of two coefficients.
    Product(Id, Id),
    /// An integral as one application of a recurrence.
    Sum(Integral, Vec<Summand>),
}

#[derive(PartialEq, Eq, Hash)]
enum Key {
    Input(Input),
    Constant(u64),
    Product(Id, Id),
    Integral(Integral),
}

/// A straight-line program for one class.
#[derive(Clone, Debug, Default)]
pub struct Dag {
    /// The values, each after those that it reads. The order is depth first from the outputs,
    /// which keeps few of them alive at once.
    pub nodes: Vec<Node>,
    /// The nodes of [`Class::targets`].
    pub outputs: Vec<Id>,
}

impl Dag {
    /// Applies the recurrences along `path` until only fundamentals are left.
    pub fn lower(class: &Class, path: &Path, coupling: &Coupling, relations: &Relations) -> Self {
        let centers = path.centers();
        let mut lowering = Lowering {
            path,
            centers: &centers,
            coupling,
            relations,
            nodes: Vec::new(),
            known: FxHashMap::default(),
        };
        let targets = class.targets().into_iter();
        let outputs =
            targets.map(|components| lowering.integral(Integral { components, m: 0 })).collect();
        Self { nodes: lowering.nodes, outputs }
    }

    /// The number of multiplications and multiply-adds.
    pub fn operations(&self) -> usize {
        let cost = |node: &Node| match node {
            Node::Input(_) | Node::Constant(_) => 0,
            Node::Product(..) => 1,
            Node::Sum(_, summands) => summands.len(),
        };
        self.nodes.iter().map(cost).sum()
    }

    /// Runs the program on plain numbers.
    pub fn evaluate(&self, input: impl Fn(Input) -> f64) -> Vec<f64> {
        let mut values: Vec<f64> = Vec::with_capacity(self.nodes.len());
        for node in &self.nodes {
            let summand = |s: &Summand| {
                let product = s.coefficient.map_or(1.0, |id| values[id]) * values[s.value];
                if s.negative { -product } else { product }
            };
            values.push(match node {
                Node::Input(which) => input(*which),
                Node::Constant(value) => *value,
                Node::Product(a, b) => values[*a] * values[*b],
                Node::Sum(_, summands) => summands.iter().map(summand).sum(),
            });
        }
        self.outputs.iter().map(|&id| values[id]).collect()
    }
}

struct Lowering<'a> {
    path: &'a Path,
    centers: &'a [usize],
    coupling: &'a Coupling,
    relations: &'a Relations,
    nodes: Vec<Node>,
    known: FxHashMap<Key, Id>,
}

/// A term of a recurrence applied to one component.
struct Application<'a> {
    term: &'a Term,
    j: usize,
    exponent: u8,
    source: Integral,
}

impl<'a> Lowering<'a> {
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

    fn integral(&mut self, target: Integral) -> Id {
        if let Some(&id) = self.known.get(&Key::Integral(target)) {
            return id;
        }
        let Some(&step) = self.path.0.iter().rfind(|step| target.components[step.center] != [0; 3])
        else {
            return self.input(Input::Fundamental(target.m));
        };
        // Any axis with momentum will do. Take the one with the fewest terms, and among those the
        // one that reads the fewest integrals not yet built.
        let axes = (0..3).filter(|&axis| target.components[step.center][axis] > 0);
        let (axis, applications) = axes
            .map(|axis| (axis, self.apply(step, target, axis)))
            .min_by_key(|(_, applications)| {
                let new = applications
                    .iter()
                    .filter(|a| !self.known.contains_key(&Key::Integral(a.source)));
                (applications.len(), new.count())
            })
            .expect("the centre has momentum on some axis");
        let summands = applications.iter().map(|a| self.summand(a, step.center, axis)).collect();
        self.intern(Key::Integral(target), Node::Sum(target, summands))
    }

    fn apply(&self, step: Step, mut base: Integral, axis: usize) -> Vec<Application<'a>> {
        base.components[step.center][axis] -= 1;
        let terms =
            step.rule.relation(self.relations).expand(self.coupling, step.center, self.centers);
        let apply = |(term, j): (&'a Term, usize)| {
            let exponent = base.components[j][axis];
            let mut source = Integral { m: base.m + term.m, ..base };
            source.components[j][axis] = exponent.checked_add_signed(term.momentum)?;
            Some(Application { term, j, exponent, source })
        };
        terms.filter_map(apply).collect()
    }

    fn summand(&mut self, application: &Application<'_>, i: usize, axis: usize) -> Summand {
        let &Application { term, j, exponent, source } = application;
        let value = self.integral(source);
        let mut scale = term.scale.abs();
        let mut inputs = Vec::new();
        for factor in &term.factors {
            match factor {
                Factor::Exponent => scale *= f64::from(exponent),
                Factor::P => inputs.push(Input::P(i, axis)),
                Factor::W => inputs.push(Input::W(i.min(j), i.max(j))),
                Factor::PullI => inputs.push(Input::Pull(i)),
                Factor::PullJ => inputs.push(Input::Pull(j)),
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
        Summand { negative: term.scale < 0.0, coefficient, value }
    }
}
