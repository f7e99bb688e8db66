//! The one-dimensional table I(a1, .., an) of the per-axis scheme, and the step to each entry:
//!
//! I(a + 1i) = mean(i) I(a) + Σ_j aj covariance(i, j) I(a - 1j).
//!
//! The centres come first, row-major. A polynomial's factors are further centres of degree 1, so
//! each set of them is one more *layer* of the table.
//!
//! The step is the vertical recurrence, Eq. (26) of Barca and Loos, J. Chem. Phys. 147, 024103 (2017), along
//! one axis and at one Rys root. Without a Coulomb factor it is Eq. (30).

use std::cmp::Reverse;

use crate::polynomial::Monomials;

/// The entries for some centres.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Table {
    /// The highest power of each centre, and then of each factor.
    degrees: Vec<usize>,
    strides: Vec<usize>,
    monomials: Monomials,
}

/// How one entry follows from earlier ones.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Step {
    /// The entry a + 1i.
    pub entry: usize,
    /// The centre i.
    pub raised: usize,
    /// The entry a.
    pub source: usize,
    /// A term for each centre that has a power in a.
    pub lowered: Vec<Lowered>,
}

/// The term aj covariance(i, j) I(a - 1j).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Lowered {
    /// The centre j.
    pub center: usize,
    /// The power aj.
    pub power: usize,
    /// The entry a - 1j.
    pub source: usize,
}

impl Table {
    /// The order of centres with these degrees in their table. It descends, so that classes share tables.
    pub fn order(degrees: &[usize]) -> Vec<usize> {
        let mut order: Vec<usize> = (0..degrees.len()).collect();
        order.sort_by_key(|&center| Reverse(degrees[center]));
        order
    }

    /// The table for centres with these highest powers.
    pub fn new(degrees: &[usize], monomials: Monomials) -> Self {
        let entries = |degrees: &[usize]| degrees.iter().map(|degree| degree + 1).product();
        let centers = (0..degrees.len()).map(|center| entries(&degrees[center + 1..]));
        let factors = (0..monomials.factors()).map(|factor| entries(degrees) << factor);
        Self {
            degrees: [degrees, &vec![1; monomials.factors()]].concat(),
            strides: centers.chain(factors).collect(),
            monomials,
        }
    }

    /// The number of entries in all layers.
    pub fn entries(&self) -> usize {
        self.degrees.iter().map(|degree| degree + 1).product()
    }

    /// The number of entries in one layer.
    pub fn layer(&self) -> usize {
        self.entries() >> self.monomials.factors()
    }

    /// How far apart the powers of a centre are.
    pub fn stride(&self, center: usize) -> usize {
        self.strides[center]
    }

    /// The power of each centre and factor in an entry.
    pub fn powers(&self, entry: usize) -> impl Iterator<Item = usize> + Clone {
        self.strides.iter().zip(&self.degrees).map(move |(stride, top)| entry / stride % (top + 1))
    }

    /// The steps to every entry of the first layer but its first, each after those that it reads.
    pub fn plain_steps(&self) -> impl Iterator<Item = Step> {
        (1..self.layer()).map(|entry| self.step(entry))
    }

    /// The steps to the other layers that the monomials need.
    pub fn factor_steps(&self) -> impl Iterator<Item = Step> {
        let mut needed = vec![false; 1 << self.monomials.factors()];
        self.monomials.layers().flatten().for_each(|layer| needed[layer] = true);
        for layer in (1..needed.len()).rev() {
            if needed[layer] {
                let Step { source, lowered, .. } = self.step(layer * self.layer());
                for read in lowered.iter().map(|term| term.source).chain([source]) {
                    needed[read / self.layer()] = true;
                }
            }
        }
        let entries = self.layer()..self.entries();
        entries.filter(move |entry| needed[entry / self.layer()]).map(|entry| self.step(entry))
    }

    fn step(&self, entry: usize) -> Step {
        let present = |entry| self.powers(entry).enumerate().filter(|&(_, power)| power > 0);
        // The last factor goes first. Among centres, lowering the least power leaves the fewest terms.
        let raised = match entry >= self.layer() {
            true => present(entry).last(),
            false => present(entry).min_by_key(|&(_, power)| power),
        };
        let (raised, _) = raised.expect("only the first entry has no power");
        let source = entry - self.strides[raised];
        let lower =
            |(center, power)| Lowered { center, power, source: source - self.stride(center) };
        Step { entry, raised, source, lowered: present(source).map(lower).collect() }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The moments of variables that are all the same unit normal one, by the steps.
    fn moments(table: &Table) -> Vec<f64> {
        let mut values = vec![f64::NAN; table.entries()];
        values[0] = 1.0;
        for step in table.plain_steps().chain(table.factor_steps()) {
            let terms = step.lowered.iter().map(|term| term.power as f64 * values[term.source]);
            values[step.entry] = 0.0 * values[step.source] + terms.sum::<f64>();
        }
        values
    }

    #[test]
    fn the_steps_give_gaussian_moments_and_skip_the_layer_that_no_monomial_needs() {
        let table = Table::new(&[3, 2], Monomials::Dot);
        for (entry, found) in moments(&table).into_iter().enumerate() {
            let expected =
                [1.0, 0.0, 1.0, 0.0, 3.0, 0.0, 15.0, 0.0][table.powers(entry).sum::<usize>()];
            let is_skipped = entry / table.layer() == 0b10;
            assert!(if is_skipped { found.is_nan() } else { found == expected }, "{entry}");
        }
    }
}
