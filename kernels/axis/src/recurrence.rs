//! Takes the roots of each fundamental through the generated rule, the tables and their products.
//!
//! Together they evaluate the vertical recurrence, Eq. (26) of Barca and Loos, J. Chem. Phys. 147, 024103
//! (2017).

use gemint_algebra::{Family, MAX_VARIABLES, Table, Variable, packed};
use gemint_lanes::special::RysRule;
use gemint_lanes::{CorrelatedGaussian, Fundamental, Vector, vectorize};

use crate::center::{Center, MAX_CENTERS};
use crate::coefficients::{Coefficients, Linear, ROOTS, Symbols};
use crate::generated::rule;
use crate::products::Products;
use crate::tables::Tables;

/// The vectors of work space for tables of so many entries.
pub fn table_size(entries: usize) -> usize {
    entries * 3 * ROOTS
}

/// Work space of an [`AxisRecurrence`].
pub struct AxisScratch<V> {
    /// For each centre in the table's order, the shift from its variable's P to the P about that centre.
    shifts: [[V; 3]; MAX_CENTERS],
    coefficients: Coefficients<V>,
    nodes: [V; RysRule::BUFFER],
    tables: Vec<V>,
    unsorted: Vec<V>,
}

impl<V: Vector> Default for AxisScratch<V> {
    fn default() -> Self {
        Self {
            shifts: [[V::zero(); 3]; _],
            coefficients: Coefficients::default(),
            nodes: [V::zero(); _],
            tables: Vec::new(),
            unsorted: Vec::new(),
        }
    }
}

/// The per-axis recurrence of one class.
pub struct AxisRecurrence<V> {
    rys: Option<RysRule>,
    variables: Vec<Variable>,
    /// The packed positions of the variances that are [left out](Center::is_harmonic).
    traces: Vec<usize>,
    /// For each centre of the table, and then each factor, its position in `variables`.
    numbers: Vec<usize>,
    /// For each centre of the table, its position in the class.
    order: Vec<usize>,
    tables: Tables<V>,
    products: Products,
}

impl<V: Vector> AxisRecurrence<V> {
    /// Plans a class. The factors of a polynomial follow the electrons of the first side.
    ///
    /// # Panics
    /// If the total momentum is above that of four pairs of i shells.
    pub fn new(centers: &[Center], family: Family) -> Self {
        let degrees: Vec<usize> = centers.iter().map(|center| center.highest).collect();
        let order = Table::order(&degrees);
        let degrees: Vec<usize> = order.iter().map(|&center| degrees[center]).collect();
        let table = Table::new(&degrees, family.monomials);
        let on_first = centers.iter().filter(|center| center.variable.side == 0);
        let free = on_first.map(|center| center.variable.slot + 1).max().unwrap_or(0);
        let factors = (0..family.monomials.factors()).map(|k| Variable { side: 0, slot: free + k });
        let (mut variables, mut numbers) = (Vec::new(), Vec::new());
        for variable in order.iter().map(|&center| centers[center].variable).chain(factors) {
            if !variables.contains(&variable) {
                variables.push(variable);
            }
            numbers.extend(variables.iter().position(|&listed| listed == variable));
        }
        let mut strides = vec![0; centers.len()];
        order.iter().enumerate().for_each(|(k, &center)| strides[center] = table.stride(k));
        let total = degrees.iter().sum::<usize>() + family.monomials.factors();
        let rule =
            || RysRule::with_roots(total / 2 + 1).expect("there is a rule for four ii pairs");
        let harmonic =
            order.iter().zip(&numbers).filter(|&(&center, _)| centers[center].is_harmonic);
        Self {
            traces: harmonic.map(|(_, &i)| packed(i, i)).collect(),
            rys: family.coulomb.then(rule),
            tables: Tables::new(&table, &degrees, &numbers),
            products: Products::new(centers, &strides, family.monomials, table.layer()),
            variables,
            numbers,
            order,
        }
    }

    /// The name that the path tables give to the code of this class's tables.
    pub fn name(&self) -> &'static str {
        self.tables.name()
    }

    /// Prepares for a batch. The Gaussians carry each P from some origin, and `shift` gives that
    /// origin as seen from each of the class's centres.
    pub fn prepare(&self, scratch: &mut AxisScratch<V>, shift: impl Fn(usize) -> [V; 3]) {
        for (k, slot) in scratch.shifts[..self.numbers.len()].iter_mut().enumerate() {
            *slot = self.order.get(k).map_or([V::zero(); 3], |&center| shift(center));
        }
        let size = 3 * self.tables.entries * self.products.roots();
        if scratch.tables.len() < size {
            scratch.tables.resize(size, V::zero());
        }
    }

    /// Does what a [`Kernel`](gemint_lanes::Kernel) does, but leaves the sums in the order in which it
    /// makes them. [`AxisRecurrence::sort`] puts them right.
    pub fn run(
        &self,
        gaussians: &[CorrelatedGaussian<V>],
        fundamentals: &[Fundamental<V>],
        scratch: &mut AxisScratch<V>,
        sums: &mut [V],
    ) {
        vectorize!(V, {
            let (mut filled, capacity) = (0, self.products.roots());
            for (k, fundamental) in fundamentals.iter().enumerate() {
                let sides = [&gaussians[fundamental.first], &gaussians[fundamental.second]];
                let roots = self.rys.map_or(1, RysRule::roots);
                if let Some(rys) = self.rys {
                    rys.evaluate(fundamental.t, &mut scratch.nodes);
                }
                let is_last =
                    fundamentals.get(k + 1).is_none_or(|next| next.target != fundamental.target);
                let mut done = 0;
                while done < roots {
                    let count = (roots - done).min(capacity - filled);
                    self.fill(sides, fundamental, done..done + count, filled, scratch);
                    (done, filled) = (done + count, filled + count);
                    if filled == capacity || (is_last && done == roots) {
                        self.flush(filled, scratch, &mut sums[fundamental.target..]);
                        filled = 0;
                    }
                }
            }
        });
    }

    /// Sets the coefficients of the pass from position `first` on, one for each of `roots`.
    #[inline(always)]
    fn fill(
        &self,
        sides: [&CorrelatedGaussian<V>; 2],
        fundamental: &Fundamental<V>,
        roots: std::ops::Range<usize>,
        first: usize,
        AxisScratch { shifts, coefficients, nodes, .. }: &mut AxisScratch<V>,
    ) {
        let (nodes, coulomb) = (&nodes.as_chunks::<2>().0[roots], self.rys.is_some());
        let (rho, zero) = (fundamental.rho, V::zero());
        let mut w = [zero; MAX_VARIABLES];
        for (i, &Variable { side, slot }) in self.variables.iter().enumerate() {
            // R points from the second side to the first, so the second is moved the other way.
            w[i] = if side == 0 { sides[0].w[slot] } else { -sides[1].w[slot] };
            for (j, other) in self.variables[..=i].iter().enumerate() {
                let w_ij =
                    if side == other.side { sides[side].w_ij(slot, other.slot) } else { zero };
                let symbols = Symbols { p_i: zero, w_ij, w_i: w[i], w_j: w[j], rho, r: zero };
                let covariance =
                    if i == j { rule::variance(symbols) } else { rule::covariance(symbols) };
                at_roots(
                    &mut coefficients.covariances[packed(i, j)][first..],
                    coulomb,
                    covariance,
                    nodes,
                );
            }
        }
        for &position in &self.traces {
            coefficients.covariances[position] = [zero; ROOTS];
        }
        for (center, &i) in self.numbers.iter().enumerate() {
            let Variable { side, slot } = self.variables[i];
            for x in 0..3 {
                let (p_i, r) = (sides[side].p[slot][x] + shifts[center][x], fundamental.r[x]);
                let w_ij = sides[side].w_ij(slot, slot);
                let mean = rule::mean(Symbols { p_i, w_ij, w_i: w[i], w_j: w[i], rho, r });
                at_roots(&mut coefficients.means[center][x][first..], coulomb, mean, nodes);
            }
        }
        for (start, &[_, weight]) in coefficients.starts[2][first..].iter_mut().zip(nodes) {
            *start = if coulomb { fundamental.scale * weight } else { fundamental.orders[0] };
        }
    }

    #[inline(never)]
    fn flush(&self, roots: usize, scratch: &mut AxisScratch<V>, sums: &mut [V]) {
        match roots {
            1 => self.pass::<1>(scratch, sums),
            2 => self.pass::<2>(scratch, sums),
            3 => self.pass::<3>(scratch, sums),
            4 => self.pass::<4>(scratch, sums),
            5 => self.pass::<5>(scratch, sums),
            6 => self.pass::<6>(scratch, sums),
            7 => self.pass::<7>(scratch, sums),
            _ => self.pass::<ROOTS>(scratch, sums),
        }
    }

    #[inline(always)]
    fn pass<const R: usize>(&self, scratch: &mut AxisScratch<V>, sums: &mut [V]) {
        let tables = &mut scratch.tables.as_chunks_mut::<R>().0[..3 * self.tables.entries];
        self.tables.build(&scratch.coefficients, tables);
        self.products.multiply(tables, sums);
    }

    /// Makes any number of sets of sums row-major over the centres.
    pub fn sort(&self, scratch: &mut AxisScratch<V>, sums: &mut [V]) {
        let positions = &self.products.positions;
        vectorize!(V, {
            for sums in sums.chunks_exact_mut(positions.len()) {
                scratch.unsorted.clear();
                scratch.unsorted.extend_from_slice(sums);
                for (&position, &sum) in positions.iter().zip(&scratch.unsorted) {
                    sums[position as usize] = sum;
                }
            }
        });
    }
}

/// Sets a coefficient at each of the Rys `nodes`, or once without a Coulomb factor.
#[inline(always)]
fn at_roots<V: Vector>(slots: &mut [V], coulomb: bool, coefficient: Linear<V>, nodes: &[[V; 2]]) {
    if coulomb {
        for (slot, &[root, _]) in slots.iter_mut().zip(nodes) {
            *slot = coefficient.value.minus(root, coefficient.slope);
        }
    } else {
        slots[0] = coefficient.value;
    }
}
