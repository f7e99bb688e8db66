//! The cheapest way to multiply the few factors of a term at a point.

use super::nodes::{Axis, Nodes, size, sorted};

/// A multiply-add in a matrix product costs this share of one between arrays.
const IN_MATRIX: f64 = 0.1;
/// The left operand costs this much more than its work. A plain one is then chosen, which terms can share.
const PLAIN_LEFT: f64 = 1.5;

/// A set of factors, a bit each.
type Set = usize;

/// The cheapest way to multiply a set of factors.
struct Cheapest {
    work: f64,
    /// The two parts that the last step multiplies, unless the set is one factor.
    split: Option<[Set; 2]>,
}

pub(super) struct Factors<'a> {
    nodes: Vec<usize>,
    axes: Vec<Vec<Axis>>,
    /// The numbers of the summed axes that something else has too.
    outside: &'a [usize],
}

impl<'a> Factors<'a> {
    pub fn new(all: &Nodes, nodes: Vec<usize>, outside: &'a [usize]) -> Self {
        Self { axes: nodes.iter().map(|&node| all.axes(node).to_vec()).collect(), nodes, outside }
    }

    fn all(&self) -> Set {
        (1 << self.nodes.len()) - 1
    }

    fn axes(&self, set: Set) -> impl Iterator<Item = &Axis> {
        self.axes
            .iter()
            .enumerate()
            .filter(move |(k, _)| set >> k & 1 == 1)
            .flat_map(|(_, axes)| axes)
    }

    fn is_kept(&self, set: Set, axis: &Axis) -> bool {
        axis.is_free()
            || self.outside.contains(&axis.number)
            || self.axes(self.all() ^ set).any(|other| other == axis)
    }

    /// The axes of the product of a set.
    fn kept(&self, set: Set) -> Vec<Axis> {
        sorted(self.axes(set).filter(|axis| self.is_kept(set, axis)))
    }

    fn splits(set: Set) -> impl Iterator<Item = [Set; 2]> {
        (1..set).filter(move |part| part & set == *part).map(move |part| [part, set ^ part])
    }

    /// The work of the two parts, and of a pass over all their axes.
    fn work_of(&self, [a, b]: [Set; 2]) -> f64 {
        self.cheapest(a).work
            + self.cheapest(b).work
            + size(&sorted(self.kept(a).iter().chain(&self.kept(b)))) as f64
    }

    /// The least work for the product of a set, and its last step.
    fn cheapest(&self, set: Set) -> Cheapest {
        let all = Self::splits(set)
            .filter(|[a, b]| a < b)
            .map(|split| Cheapest { work: self.work_of(split), split: Some(split) });
        all.min_by(|a, b| a.work.total_cmp(&b.work)).unwrap_or(Cheapest { work: 0.0, split: None })
    }

    fn multiply(&self, set: Set, nodes: &mut Nodes) -> usize {
        let is_kept = |axis: &Axis| self.is_kept(set, axis);
        match self.cheapest(set).split {
            None => nodes.reduced(self.nodes[set.trailing_zeros() as usize], &is_kept),
            Some(split) => {
                let factors = split.map(|part| self.multiply(part, nodes));
                nodes.product(factors, &is_kept)
            }
        }
    }

    /// The product of all factors.
    pub fn product(&self, nodes: &mut Nodes) -> usize {
        self.multiply(self.all(), nodes)
    }

    /// The two operands of a matrix product. The left has the sum's first axis, and no pair is torn apart.
    pub fn operands(&self, nodes: &mut Nodes) -> [usize; 2] {
        let has = |set: Set, number: usize| self.axes(set).any(|axis| axis.number == number);
        let is_allowed = |&[left, right]: &[Set; 2]| {
            let is_torn = |&[p, q]: &[usize; 2]| {
                has(left, p) && has(right, q) || has(left, q) && has(right, p)
            };
            !has(right, 0) && !nodes.pairs.iter().any(is_torn)
        };
        let work = |&[left, right]: &[Set; 2]| {
            let [a, b] = [left, right].map(|set| self.kept(set));
            let product = size(&sorted(a.iter().chain(&b))) as f64;
            PLAIN_LEFT * self.cheapest(left).work
                + self.cheapest(right).work
                + size(&a) as f64
                + size(&b) as f64
                + IN_MATRIX * product
        };
        let best =
            Self::splits(self.all()).filter(is_allowed).min_by(|a, b| work(a).total_cmp(&work(b)));
        best.expect("a term has a factor besides its first pair")
            .map(|set| self.multiply(set, nodes))
    }
}
