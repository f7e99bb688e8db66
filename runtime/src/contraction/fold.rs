//! What can be done with one electron's pair of indices.

use gemint_algebra::triangle;

use crate::basis::Basis;

/// How one electron's functions a and b are contracted. Matrices are row-major, with a row for each
/// function of the basis, as PySCF's `mo_coeff` is.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Fold<'a> {
    /// They stay in the atomic basis: two indices.
    Atomic,
    /// Σ D\[k\]\[a\]\[b\], for a stack of square matrices that need not be symmetric: one index k.
    Densities(&'a [f64]),
    /// Σ bra\[a\]\[p\] ket\[b\]\[q\]: two indices p and q.
    Orbitals {
        /// The orbitals of the bra, a column each.
        bra: &'a [f64],
        /// The orbitals of the ket.
        ket: &'a [f64],
    },
    /// The same orbitals in bra and ket, as one index p (p + 1) / 2 + q with p ≥ q.
    OrbitalPairs(&'a [f64]),
}

/// A checked fold, as a map from products of functions to outputs.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Map<'a> {
    pub fold: Fold<'a>,
    pub functions: usize,
}

impl<'a> Map<'a> {
    pub fn new(fold: Fold<'a>, functions: usize) -> Result<Self, String> {
        let (arrays, unit, what) = match fold {
            Fold::Atomic => return Ok(Self { fold, functions }),
            Fold::Densities(values) => {
                ([values; 2], functions.saturating_mul(functions), "densities")
            }
            Fold::Orbitals { bra, ket } => ([bra, ket], functions, "orbitals"),
            Fold::OrbitalPairs(values) => ([values; 2], functions, "orbitals"),
        };
        for values in arrays {
            if values.is_empty() || !values.len().is_multiple_of(unit) {
                return Err(format!(
                    "{} numbers are not one or more {what} over {functions} functions",
                    values.len()
                ));
            } else if let Some(value) = values.iter().find(|value| !value.is_finite()) {
                return Err(format!("the {what} hold {value}, which is not a finite number"));
            }
        }
        Ok(Self { fold, functions })
    }

    pub fn is_atomic(&self) -> bool {
        matches!(self.fold, Fold::Atomic)
    }

    /// The bra and ket orbitals, if it has them.
    pub fn orbitals(&self) -> Option<[&'a [f64]; 2]> {
        match self.fold {
            Fold::Orbitals { bra, ket } => Some([bra, ket]),
            Fold::OrbitalPairs(both) => Some([both; 2]),
            Fold::Atomic | Fold::Densities(_) => None,
        }
    }

    /// The lengths of its indices in the result.
    pub fn lengths(&self) -> (usize, Option<usize>) {
        let n = self.functions;
        match self.fold {
            Fold::Atomic => (n, Some(n)),
            Fold::Densities(values) => (values.len() / (n * n), None),
            Fold::Orbitals { bra, ket } => (bra.len() / n, Some(ket.len() / n)),
            Fold::OrbitalPairs(both) => (triangle(both.len() / n), None),
        }
    }

    /// Whether its two indices are symmetric, so that only their lower triangle is summed.
    pub fn is_packed(&self) -> bool {
        self.is_atomic()
            || self.orbitals().is_some_and(|[bra, ket]| std::ptr::eq(bra, ket) || bra == ket)
    }

    /// The number of its outputs in the sums.
    pub fn outputs(&self) -> usize {
        match self.lengths() {
            (length, Some(_)) if self.is_packed() => triangle(length),
            (length, other) => length * other.unwrap_or(1),
        }
    }

    /// The multiply-adds for transforming the bra and then the ket, if that is clearly cheaper than
    /// a row of outputs for each of so many products.
    pub fn work_by_index(&self, products: f64) -> Option<f64> {
        let ([bra, ket], n) = (self.orbitals()?, self.functions);
        let work = (bra.len() * n + bra.len() * (ket.len() / n)) as f64;
        (2.0 * work < products * self.outputs() as f64).then_some(work)
    }

    /// Writes a row of outputs for each product of the two shells' functions. The product ab of
    /// different shells also stands for ba.
    pub fn fill_rows(
        &self,
        basis: &Basis,
        [first, second]: [usize; 2],
        outputs: usize,
        is_packed: bool,
        rows: &mut [f64],
    ) {
        let (n, mirrored) = (self.functions, f64::from(u8::from(first != second)));
        let products =
            basis.functions_of(first).flat_map(|a| basis.functions_of(second).map(move |b| (a, b)));
        for ((a, b), mut row) in products.zip(rows.chunks_exact_mut(outputs)) {
            if let Fold::Densities(values) = self.fold {
                row.iter_mut()
                    .zip(values.chunks_exact(n * n))
                    .for_each(|(out, d)| *out = d[a * n + b] + mirrored * d[b * n + a]);
            } else if let Some([bra, ket]) = self.orbitals() {
                let (ps, qs) = (bra.len() / n, ket.len() / n);
                for p in 0..ps {
                    let own;
                    (own, row) = row.split_at_mut(if is_packed { p + 1 } else { qs });
                    let (from_a, from_b) = (bra[a * ps + p], mirrored * bra[b * ps + p]);
                    for ((out, on_b), on_a) in
                        own.iter_mut().zip(&ket[b * qs..]).zip(&ket[a * qs..])
                    {
                        *out = from_a * on_b + from_b * on_a;
                    }
                }
            }
        }
    }

    /// For each pair of shells, a bound on the sum of the magnitudes of its rows in any output.
    pub fn importance(&self, basis: &Basis) -> Vec<f64> {
        let (n, shells) = (self.functions, basis.shells().len());
        let weights = |orbitals: &[f64]| {
            let count = orbitals.len() / n;
            let sum = |shell: usize, p: usize| {
                basis.functions_of(shell).map(|a| orbitals[a * count + p].abs()).sum::<f64>()
            };
            (0..shells)
                .map(|shell| (0..count).map(|p| sum(shell, p)).fold(0.0, f64::max))
                .collect::<Vec<_>>()
        };
        let orbitals = self.orbitals().map(|sets| sets.map(weights));
        let one_way = |first: usize, second: usize| match (self.fold, &orbitals) {
            (_, Some([bra, ket])) => bra[first] * ket[second],
            (Fold::Densities(values), _) => {
                let sum = |d: &[f64]| {
                    basis
                        .functions_of(first)
                        .flat_map(|a| &d[a * n..][basis.functions_of(second)])
                        .map(|x| x.abs())
                        .sum()
                };
                values.chunks_exact(n * n).map(sum).fold(0.0, f64::max)
            }
            _ => 1.0,
        };
        let both_ways = |a: usize, b: usize| {
            one_way(a, b) + if a == b || self.is_atomic() { 0.0 } else { one_way(b, a) }
        };
        (0..shells).flat_map(|a| (0..=a).map(move |b| both_ways(a, b))).collect()
    }
}
