//! Cuts an operator at electron 1, into the groups of electrons that other factors join.

use std::sync::Arc;

use gemint_algebra::{Difference, Edge, Graph};
use gemint_kernels::Charge;
use gemint_kernels::points::{Link, PointCoulomb, PointOperator, PointTerms};
use gemint_runtime::basis::{Bases, ShellList};
use gemint_runtime::control::Threshold;
use gemint_runtime::dispatch::MAX_COMBINATIONS;
use gemint_runtime::engine::BlockEngine;
use gemint_runtime::error::Error;
use gemint_runtime::operator::{
    Geminal, Operator, OperatorGraph, PointCharge, Term, term_envelope,
};

use crate::contraction::Map;

/// The electron at the point.
pub(super) const FIXED: usize = 0;
/// Thresholds are divided by a branch's height, which is therefore kept above this.
const LEAST_HEIGHT: f64 = 1e-100;

/// One or two electrons whose potential is integrated together.
#[derive(Clone)]
pub(super) struct Branch {
    /// The operator's numbers for the branch's electrons.
    pub electrons: Vec<usize>,
    pub operator: Arc<PointOperator>,
    /// An engine that screens as if for integrals that bound the potential at any point, once multiplied by `height`.
    /// The operator has no geminal to the point, and a Coulomb factor to the point is a unit charge.
    pub engine: BlockEngine,
    pub height: f64,
}

impl Branch {
    /// The branches of an operator whose other electrons have `bases`. `factors` are its differentiated geminals.
    pub fn all(
        operator: &Operator,
        factors: &[Difference],
        bases: &Bases,
    ) -> Result<Vec<Self>, Error> {
        let free = Vec::from_iter(FIXED + 1..operator.electrons());
        let is_joined = |edge: &Edge| !edge.contains(&FIXED);
        let graph = operator.graph();
        let together =
            if graph.geminals.iter().chain(&graph.coulomb).any(is_joined) { 2 } else { 1 };
        free.chunks(together)
            .map(|electrons| Self::new(operator, factors, bases, electrons))
            .collect()
    }

    fn new(
        operator: &Operator,
        factors: &[Difference],
        bases: &Bases,
        electrons: &[usize],
    ) -> Result<Self, Error> {
        let place = |e: usize| electrons.iter().position(|&member| member == e);
        let link = |[i, j]: Edge| {
            place(j).map(|j| if i == FIXED { Link::Point(j) } else { Link::Between })
        };
        let mut graph = Graph { electrons: electrons.len(), ..Graph::default() };
        let (mut coulomb, mut charges) = (PointCoulomb::Absent, Vec::new());
        if let Some(e) = operator.graph().attracted.and_then(place) {
            (graph.attracted, charges) = (Some(e), operator.charges().to_vec());
            let attracting =
                charges.iter().map(|&PointCharge { charge, center }| Charge { charge, center });
            coulomb = PointCoulomb::Charges(e, attracting.collect());
        }
        match operator.graph().coulomb.and_then(link) {
            Some(Link::Point(e)) => {
                (graph.attracted, coulomb) = (Some(e), PointCoulomb::Point(e));
                charges.push(PointCharge { charge: 1.0, center: [0.0; 3] });
            }
            Some(Link::Between) => (graph.coulomb, coulomb) = (Some([0, 1]), PointCoulomb::Between),
            None => {}
        }

        let linked_factors =
            factors.iter().filter_map(|factor| Some((link(factor.edge())?, factor)));
        // The kernels' vectors point to the free electron, or to the first of two.
        let scale = |(link, factor): (Link, &Difference)| {
            let is_reversed = if link == Link::Between {
                factor.from > factor.leaf
            } else {
                factor.from == FIXED
            };
            if is_reversed { -Difference::SCALE } else { Difference::SCALE }
        };
        let coefficient = linked_factors.clone().map(scale).product();
        let (mut terms, mut geminals, mut height) =
            (vec![PointTerms { coefficient, ..PointTerms::default() }], Vec::new(), 1.0);
        for (edge, geminal) in operator.edges() {
            let Some(link) = link(edge) else { continue };
            if terms.len() * geminal.terms().len() > MAX_COMBINATIONS {
                return Err(Error::Geminal(format!(
                    "the geminals of {operator} make more than {MAX_COMBINATIONS} combinations of terms"
                )));
            }
            terms = combinations(&terms, link, geminal);
            let degree = factors.iter().filter(|factor| factor.edge() == edge).count();
            let envelope =
                Geminal::new(geminal.terms().iter().map(|&term| term_envelope(term, degree)))?;
            if link == Link::Between {
                graph.geminals.push([0, 1]);
                geminals.push(envelope);
            } else {
                height *= gemint_runtime::operator::height(&envelope);
            }
        }

        let bounding = Operator::of_graph(&operator.to_string(), graph, geminals, charges);
        let identity = bounding.symmetries()[..1].to_vec();
        let bases = bases.only(&Vec::from_iter(electrons.iter().map(|e| e - 1)));
        let (order, factors) =
            ((0..electrons.len()).collect(), linked_factors.map(|(link, _)| link).collect());
        Ok(Self {
            electrons: electrons.to_vec(),
            operator: Arc::new(PointOperator { order, coulomb, terms, factors }),
            engine: BlockEngine::with_symmetries(bases, &bounding, identity, Threshold::ZERO)?,
            height: height.max(LEAST_HEIGHT),
        })
    }

    /// The least exponent of each electron's envelope of its geminal to the point, or 0 without one.
    pub fn softest(&self) -> [f64; 2] {
        [0, 1].map(|e| {
            let degree =
                self.operator.factors.iter().filter(|&&link| link == Link::Point(e)).count();
            let term = Term { coefficient: 1.0, exponent: self.operator.terms[0].to_point[e] };
            term_envelope(term, degree).exponent
        })
    }

    /// A number that the folded potential of a lone electron nowhere exceeds.
    pub fn bound(&self, map: &Map<'_>) -> Result<f64, Error> {
        let roots = |basis: &ShellList| -> Result<Vec<f64>, Error> {
            let engine = BlockEngine::new(basis, self.engine.operator(), Threshold::ZERO)?;
            (0..basis.shells().len())
                .map(|shell| Ok(engine.bound(&[shell], &[shell])?.sqrt()))
                .collect()
        };
        let bounds: Vec<f64> = if map.bases.has_unit() {
            map.bases
                .each_pair()
                .map(|[a, b]| self.engine.bound(&[a], &[b]))
                .collect::<Result<_, _>>()?
        } else {
            // These bounds follow from the Cauchy-Schwarz inequality.
            let (bras, kets) = (roots(map.bases.bra)?, roots(map.bases.ket)?);
            map.bases.each_pair().map(|[a, b]| bras[a] * kets[b]).collect()
        };
        let pairs = bounds.iter().zip(map.importance()).map(|(bound, weight)| weight * bound);
        Ok(self.height * if map.is_atomic() { pairs.fold(0.0, f64::max) } else { pairs.sum() })
    }
}

/// Each of `earlier` with each term of one more geminal.
fn combinations(earlier: &[PointTerms], link: Link, geminal: &Geminal) -> Vec<PointTerms> {
    let extend = |&earlier: &PointTerms| {
        geminal.terms().iter().map(move |term| {
            let mut terms =
                PointTerms { coefficient: earlier.coefficient * term.coefficient, ..earlier };
            *terms.exponent(link) = term.exponent;
            terms
        })
    };
    earlier.iter().flat_map(extend).collect()
}

#[cfg(test)]
mod tests {
    use gemint_runtime::basis::{Form, Shell};

    use super::*;

    #[test]
    fn only_a_factor_between_them_keeps_two_electrons_together() {
        let basis =
            ShellList::new(vec![Shell::new(0, [0.0; 3], &[1.0], &[1.0]).unwrap()], Form::Spherical)
                .unwrap();
        let bases = Bases::new(&[&basis; 4], &|_, _| true).unwrap();
        let expected: [(&str, &[usize]); 4] =
            [("C12G13", &[1, 6]), ("D12D13", &[6, 6]), ("C23G12", &[6]), ("C12G13G23", &[36])];
        for (name, terms) in expected {
            let operator = Operator::parse(name, Geminal::slater(1.0).unwrap()).unwrap();
            let all = Branch::all(&operator, &operator.graph().polynomial.factors, &bases).unwrap();
            assert_eq!(
                Vec::from_iter(all.iter().map(|branch| branch.operator.terms.len())),
                terms,
                "{name}"
            );
        }
    }
}
