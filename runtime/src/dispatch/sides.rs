//! Puts an operator into the order of the kernels' loops.

use gemint_algebra::{BySide, Family, edge_index};
use gemint_kernels::{Charge, Sides, Terms};

use crate::error::Error;
use crate::operator::{Operator, PointCharge};
use crate::screening::{coulomb_weight, side_height};

/// The most combinations of geminal terms on one side. In eight lanes they take about 100 MB.
pub const MAX_COMBINATIONS: usize = 1 << 18;

pub(crate) fn sides(operator: &Operator) -> Result<Sides, Error> {
    let (graph, (electrons, coulomb)) = (&operator.graph, operator.graph.sides());
    let order = [&electrons.outer[..], &electrons.inner].concat();
    let charge = |&PointCharge { charge, center }: &PointCharge| Charge { charge, center };
    Ok(Sides {
        outer: electrons.outer.len(),
        coulomb,
        family: Family::of(graph),
        has_three_distances: graph.has_three_distances(),
        polynomial: graph.polynomial.clone(),
        terms: BySide {
            outer: combinations(operator, &electrons.outer, 1.0)?,
            inner: combinations(operator, &electrons.inner, graph.polynomial.scale())?,
        },
        charges: operator.charges().iter().map(charge).collect(),
        weights: order.iter().map(|&e| coulomb_weight(operator, e)).collect(),
        heights: BySide::from_fn(|side| side_height(operator, &electrons[side])),
        order,
    })
}

/// Each way to take one term from every geminal between these electrons, times `scale`.
fn combinations(
    operator: &Operator,
    electrons: &[usize],
    scale: f64,
) -> Result<Vec<Terms<f64>>, Error> {
    let mut all = vec![Terms { coefficient: scale, exponents: [0.0; _] }];
    for j in 1..electrons.len() {
        for i in 0..j {
            let Some(geminal) = operator.geminal(electrons[i], electrons[j]) else { continue };
            if all.len() * geminal.terms().len() > MAX_COMBINATIONS {
                let cause = format!(
                    "the geminals of {operator} make more than {MAX_COMBINATIONS} combinations of terms"
                );
                return Err(Error::Geminal(cause));
            }
            let extend = |earlier: Terms<f64>| {
                geminal.terms().iter().map(move |term| {
                    let mut terms = earlier;
                    terms.coefficient *= term.coefficient;
                    terms.exponents[edge_index(i, j)] = term.exponent;
                    terms
                })
            };
            all = all.into_iter().flat_map(extend).collect();
        }
    }
    Ok(all)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::operator::Geminal;

    #[test]
    fn each_side_of_a_chain_has_its_own_terms_and_a_cycle_has_all_combinations() {
        let geminal = Geminal::slater(1.0).unwrap();
        for (name, counts) in [("C12G13G24", [6, 6]), ("C12G13G23", [1, 36])] {
            let BySide { outer, inner } =
                sides(&Operator::parse(name, geminal.clone()).unwrap()).unwrap().terms;
            assert_eq!([outer.len(), inner.len()], counts);
            let sum = |all: &[Terms<f64>]| all.iter().map(|terms| terms.coefficient).sum::<f64>();
            assert!((sum(&outer) * sum(&inner) - geminal.value(0.0).powi(2)).abs() < 1e-14);
        }
    }
}
