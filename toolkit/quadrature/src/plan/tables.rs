//! What is computed for many points at once, as a row for each point. Terms that need other orbitals of
//! the same potential share a table.

use gemint::{Basis, Operator, PointCharge};
use gemint_formulas::{Electron, Index, Kernel};

/// The potential of a branch.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Field {
    pub operator: Operator,
    /// Whether the potential's gradient is wanted in its place.
    pub is_gradient: bool,
    /// Whether no factor joins the branch to the point, so that its potential is a constant.
    pub is_detached: bool,
    pub electrons: Vec<Electron>,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Table {
    Weights,
    /// Σ q / |r - C|.
    Charges(Vec<PointCharge>),
    Orbitals {
        basis: Basis,
        columns: Vec<Vec<f64>>,
    },
    Field(Field),
    /// The convolution of some nodes, one after another.
    Convolved {
        kernel: Kernel,
        sources: Vec<SourceNode>,
    },
}

/// A node that a table is the convolution of.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct SourceNode {
    pub node: usize,
    /// The number of the node's elements.
    pub size: usize,
}

/// The part of a row that an array is.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Pick {
    All,
    Places(Vec<usize>),
    /// Some of the bra and ket orbitals of a field of one electron.
    Pairs([Vec<usize>; 2]),
}

/// The places of `columns` in a `pool`, which gets those that it lacks.
fn pooled(pool: &mut Vec<Vec<f64>>, columns: impl IntoIterator<Item = Vec<f64>>) -> Vec<usize> {
    let place = |column: Vec<f64>| {
        pool.iter().position(|known| *known == column).unwrap_or_else(|| {
            pool.push(column);
            pool.len() - 1
        })
    };
    columns.into_iter().map(place).collect()
}

/// The places of the orbitals of `wanted` in `index`, which gets those that it lacks.
fn widen(index: &mut Index, wanted: &Index) -> Vec<usize> {
    let mut pool = Vec::from_iter(index.columns());
    let places = pooled(&mut pool, wanted.columns());
    index.coefficients = (0..index.basis.functions())
        .flat_map(|a| pool.iter().map(move |column| column[a]))
        .collect();
    places
}

impl Field {
    fn orbitals(&mut self) -> Option<&mut [Index; 2]> {
        match &mut self.electrons[..] {
            [Electron::Orbitals(indices)] => Some(indices),
            _ => None,
        }
    }

    fn size(&self) -> usize {
        let lengths = self.electrons.iter().flat_map(Electron::letters).map(|letter| letter.length);
        lengths.fold(if self.is_gradient { 3 } else { 1 }, usize::saturating_mul)
    }
}

impl Table {
    /// The length of a row.
    pub fn size(&self) -> usize {
        match self {
            Self::Weights | Self::Charges(_) => 1,
            Self::Orbitals { columns, .. } => columns.len(),
            Self::Field(field) => field.size(),
            Self::Convolved { sources, .. } => sources.iter().map(|source| source.size).sum(),
        }
    }

    /// Where a row has each element of an array.
    pub fn places(&self, pick: &Pick) -> Vec<usize> {
        match (pick, self) {
            (Pick::Places(places), _) => places.clone(),
            (Pick::Pairs([bras, kets]), Self::Field(field)) => {
                let [rows, columns] = [0, 1].map(|half| field.electrons[0].letters()[half].length);
                let slabs = 0..field.size() / (rows * columns);
                let starts =
                    slabs.flat_map(|slab| bras.iter().map(move |p| (slab * rows + p) * columns));
                starts.flat_map(|start| kets.iter().map(move |q| start + q)).collect()
            }
            _ => (0..self.size()).collect(),
        }
    }
}

/// The tables so far. Each method gives the number of one, and the part of it that was asked for.
#[derive(Default)]
pub(super) struct Tables(pub Vec<Table>);

impl Tables {
    fn find(&mut self, new: Table, is_like: impl Fn(&Table) -> bool) -> usize {
        self.0.iter().position(is_like).unwrap_or_else(|| {
            self.0.push(new);
            self.0.len() - 1
        })
    }

    pub fn whole(&mut self, table: Table) -> (usize, Pick) {
        (self.find(table.clone(), |known| *known == table), Pick::All)
    }

    pub fn orbitals(
        &mut self,
        basis: &Basis,
        wanted: impl IntoIterator<Item = Vec<f64>>,
    ) -> (usize, Pick) {
        let new = Table::Orbitals { basis: basis.clone(), columns: Vec::new() };
        let number = self.find(
            new,
            |table| matches!(table, Table::Orbitals { basis: known, .. } if known == basis),
        );
        let Table::Orbitals { columns, .. } = &mut self.0[number] else { unreachable!() };
        (number, Pick::Places(pooled(columns, wanted)))
    }

    pub fn field(&mut self, mut wanted: Field) -> (usize, Pick) {
        let Some([bra, ket]) = wanted.orbitals().cloned() else {
            return self.whole(Table::Field(wanted));
        };
        let is_like = |table: &Table| {
            let Table::Field(known) = table else { return false };
            (&known.operator, known.is_gradient, known.is_detached)
                == (&wanted.operator, wanted.is_gradient, wanted.is_detached)
                && matches!(&known.electrons[..], [only @ Electron::Orbitals(_)] if only.bases() == [&bra.basis, &ket.basis])
        };
        let number = self.find(Table::Field(wanted.clone()), is_like);
        let Table::Field(field) = &mut self.0[number] else { unreachable!() };
        let [bras, kets] = field.orbitals().expect("it is like the wanted one");
        (number, Pick::Pairs([widen(bras, &bra), widen(kets, &ket)]))
    }

    pub fn convolved(&mut self, kernel: Kernel, node: usize, size: usize) -> (usize, Pick) {
        let new = Table::Convolved { kernel: kernel.clone(), sources: Vec::new() };
        let number = self.find(
            new,
            |table| matches!(table, Table::Convolved { kernel: known, .. } if *known == kernel),
        );
        let Table::Convolved { sources, .. } = &mut self.0[number] else { unreachable!() };
        let source = SourceNode { node, size };
        sources.extend((!sources.contains(&source)).then_some(source));
        let earlier = sources.iter().take_while(|source| source.node != node);
        let start: usize = earlier.map(|source| source.size).sum();
        (number, Pick::Places((start..start + size).collect()))
    }
}
