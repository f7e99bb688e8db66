//! Turns each term into tables and nodes, and joins the terms that have an operand in common.

use gemint::{Basis, Error};
use gemint_formulas::{Cut, Electron, Index, Integral, IntegralSum, Letter};

use super::nodes::{Axis, Node, Nodes, Step, size, sorted};
use super::order::Factors;
use super::tables::{Field, Pick, Table, Tables};

/// The axis of a gradient, that of a density's functions, and the first of those that have a letter.
const GRADIENT: Axis = Axis { number: Axis::SUMMED, length: 3 };
const FUNCTIONS: usize = Axis::SUMMED + 1;
const LETTERS: usize = 2 * Axis::SUMMED;

/// A convolution holds a number for each point and each element of its source. Above so many, the
/// branch is integrated analytically.
const MAX_MOMENTS: f64 = (1 << 27) as f64;
/// At each point, a convolution takes a multiply-add for each number that it holds, and so many more for each point.
pub(crate) const PER_SOURCE_POINT: f64 = 40.0;
/// An analytic branch takes so many for each primitive quartet and combination of geminal terms.
const PER_QUARTET: f64 = 400.0;

/// Terms of one sum that are one matrix product. Each operand has its free axes first.
pub(crate) struct Group {
    pub sum: usize,
    pub operands: [usize; 2],
}

/// The numbers of the nodes and of the tables that some nodes are made from, in order.
pub(crate) struct Needs {
    pub nodes: Vec<usize>,
    pub tables: Vec<usize>,
}

pub(crate) struct GridPlan {
    pub tables: Vec<Table>,
    /// The nodes, each after its inputs.
    pub nodes: Vec<Node>,
    pub groups: Vec<Group>,
}

impl GridPlan {
    /// The plan for a grid of about so many `points`.
    pub fn new(sums: &[IntegralSum], points: usize) -> Result<Self, Error> {
        let (mut tables, mut nodes, mut groups) = (Tables::default(), Nodes::default(), Vec::new());
        for (number, sum) in sums.iter().enumerate() {
            nodes.pairs = sum
                .pairs
                .iter()
                .filter_map(|pair| {
                    Some([sum.position(pair.letters[0])?, sum.position(pair.letters[1])?])
                })
                .collect();
            // Each left operand, with what multiplies it.
            let mut joined: Vec<(usize, Vec<(f64, usize)>)> = Vec::new();
            for term in &sum.integrals {
                let cut = Cut::new(&term.operator);
                let [left, right] =
                    Planner { sum, term, cut, points, tables: &mut tables, nodes: &mut nodes }
                        .operands()?;
                match joined.iter_mut().find(|(known, _)| *known == left) {
                    Some((_, terms)) => terms.push((term.coefficient, right)),
                    None => joined.push((left, vec![(term.coefficient, right)])),
                }
            }
            for (left, terms) in joined {
                let axes = sorted(nodes.axes(terms[0].1));
                groups.push(Group {
                    sum: number,
                    operands: [left, nodes.add(Step::Combination(terms), axes)],
                });
            }
        }
        Ok(Self { tables: tables.0, nodes: nodes.all, groups })
    }

    /// The numbers that all nodes and tables have at one point.
    pub fn numbers_at_point(&self) -> usize {
        let nodes = self.nodes.iter().map(|node| size(&node.axes));
        nodes.chain(self.tables.iter().map(Table::size)).sum()
    }

    /// The nodes and the tables that some nodes are made from, themselves included, in order.
    pub fn needs(&self, wanted: &[usize]) -> Needs {
        let (mut nodes, mut tables) =
            (vec![false; self.nodes.len()], vec![false; self.tables.len()]);
        wanted.iter().for_each(|&node| nodes[node] = true);
        for (k, node) in self.nodes.iter().enumerate().rev() {
            if nodes[k] {
                node.inputs().into_iter().for_each(|input| nodes[input] = true);
                if let Step::Read { table, .. } = node.step {
                    tables[table] = true;
                }
            }
        }
        let numbers =
            |is_needed: Vec<bool>| (0..is_needed.len()).filter(|&k| is_needed[k]).collect();
        Needs { nodes: numbers(nodes), tables: numbers(tables) }
    }
}

/// Plans one term.
struct Planner<'a> {
    sum: &'a IntegralSum,
    term: &'a Integral,
    cut: Cut<'a>,
    points: usize,
    tables: &'a mut Tables,
    nodes: &'a mut Nodes,
}

impl Planner<'_> {
    fn axis(&self, Letter { name: letter, length }: Letter) -> Axis {
        Axis { number: self.sum.position(letter).unwrap_or(LETTERS + letter as usize), length }
    }

    fn axes(&self, electrons: impl IntoIterator<Item = usize>) -> Vec<Axis> {
        electrons
            .into_iter()
            .flat_map(|e| self.term.electrons[e].letters())
            .map(|letter| self.axis(letter))
            .collect()
    }

    /// The numbers of the axes of all electrons but those of a branch.
    fn outside(&self, branch: &[usize]) -> Vec<usize> {
        let others = (0..self.term.electrons.len()).filter(|e| !branch.contains(e));
        self.axes(others).iter().map(|axis| axis.number).collect()
    }

    /// The elements that a branch has once its own sums are done.
    fn size(&self, branch: &[usize]) -> usize {
        let (axes, outside) = (sorted(&self.axes(branch.iter().copied())), self.outside(branch));
        size(axes.iter().filter(|axis| axis.is_free() || outside.contains(&axis.number)))
    }

    fn read(&mut self, (table, pick): (usize, Pick), axes: Vec<Axis>) -> usize {
        self.nodes.add(Step::Read { table, pick }, axes)
    }

    fn weighted(&mut self, node: usize) -> usize {
        let table = self.tables.whole(Table::Weights);
        let weights = self.read(table, Vec::new());
        self.nodes.product([node, weights], &|_| true)
    }

    fn operands(mut self) -> Result<[usize; 2], Error> {
        let cost = |&fixed: &usize| {
            self.cut.branches(fixed).iter().map(|branch| (branch.len(), self.size(branch))).max()
        };
        let fixed = self.cut.candidates().min_by_key(cost).ok_or_else(|| {
            Error::Operator(format!(
                "{} does not fall into branches at any electron, so only the exact route has it",
                self.term.operator
            ))
        })?;
        let mut factors = self.at_point(fixed);
        for branch in self.cut.branches(fixed) {
            factors.push(self.branch(fixed, &branch)?);
        }
        let [left, right] = Factors::new(self.nodes, factors, &[]).operands(self.nodes);
        Ok([self.weighted(left), right])
    }

    /// The factors of an electron that is at the point.
    fn at_point(&mut self, electron: usize) -> Vec<usize> {
        let (term, mut factors) = (self.term, Vec::new());
        let mut add =
            |basis: &Basis, columns: Vec<Vec<f64>>, axes: Vec<Axis>, planner: &mut Self| {
                let table = planner.tables.orbitals(basis, columns);
                factors.push(planner.read(table, axes));
            };
        let axes = self.axes([electron]);
        match &term.electrons[electron] {
            Electron::Orbitals(indices) => {
                indices.iter().zip(axes).for_each(|(index, axis)| {
                    add(&index.basis, index.columns().collect(), vec![axis], self)
                });
            }
            Electron::Densities { bases: [bra, ket], values, .. } => {
                // Each row of each matrix is an orbital of the ket.
                let functions = Axis { number: FUNCTIONS + electron, length: bra.functions() };
                add(bra, Index::atomic(' ', bra).columns().collect(), vec![functions], self);
                add(
                    ket,
                    values.chunks(ket.functions()).map(<[f64]>::to_vec).collect(),
                    vec![axes[0], functions],
                    self,
                );
            }
        }
        if self.cut.is_attracted(electron) {
            let table = self.tables.whole(Table::Charges(term.operator.charges().to_vec()));
            factors.push(self.read(table, Vec::new()));
        }
        factors
    }

    /// Whether a chain of two electrons costs less with its first on the grid too.
    fn is_worth_convolving(&self, branch: &[usize]) -> bool {
        let primitives = |basis: &Basis| {
            basis.shells().iter().map(|shell| shell.exponents().len() as f64).sum::<f64>()
        };
        let pairs = |&e: &usize| {
            self.term.electrons[e].bases().map(primitives).iter().product::<f64>() / 2.0
        };
        let terms = self
            .term
            .operator
            .geminals()
            .map(|(_, geminal)| geminal.terms().len())
            .max()
            .unwrap_or(1) as f64;
        let (points, size) = (self.points as f64, self.size(branch) as f64);
        points * size <= MAX_MOMENTS
            && points * (size + PER_SOURCE_POINT)
                < PER_QUARTET * terms * branch.iter().map(pairs).product::<f64>()
    }

    /// The potential of a branch at the `fixed` electron.
    fn branch(&mut self, fixed: usize, branch: &[usize]) -> Result<usize, Error> {
        if let Some(kernel) =
            self.cut.chain(fixed, branch).filter(|_| self.is_worth_convolving(branch))
        {
            let mut factors = self.at_point(branch[0]);
            factors.push(self.branch(branch[0], &branch[1..])?);
            let outside = self.outside(branch);
            let product = Factors::new(self.nodes, factors, &outside).product(self.nodes);
            let source = self.weighted(product);
            let axes = self.nodes.axes(source).to_vec();
            let table = self.tables.convolved(kernel, source, size(&axes));
            return Ok(self.read(table, axes));
        }
        let mut electrons = Vec::from_iter(branch.iter().map(|&e| self.term.electrons[e].clone()));
        // The bra has the derivative, or else the more orbitals, so that more terms share a table.
        if let [Electron::Orbitals(indices)] = &mut electrons[..] {
            indices.sort_by_key(|index| {
                (
                    index.basis.shells()[0].derivatives().is_empty(),
                    std::cmp::Reverse(index.orbitals()),
                )
            });
        }
        let letters = |half: usize| {
            electrons.iter().filter_map(move |electron| electron.letters().get(half).copied())
        };
        let (is_gradient, is_detached) =
            (self.cut.has_gradients(), !self.cut.joins(fixed, branch[0]));
        let axes = letters(0).chain(letters(1)).map(|letter| self.axis(letter));
        let axes = is_gradient.then_some(GRADIENT).into_iter().chain(axes).collect();
        let operator = match is_detached {
            true => self.cut.among(branch, false),
            false => self.cut.among(&[&[fixed], branch].concat(), true),
        };
        let table = self.tables.field(Field { operator, is_gradient, is_detached, electrons });
        Ok(self.read(table, axes))
    }
}
