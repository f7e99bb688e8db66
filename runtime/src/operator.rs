//! An operator as a graph on electrons: geminal edges, and at most one factor of another kind.

use std::fmt;

use gemint_kernels::MAX_ELECTRONS;

use crate::graph::Graph;
use crate::shell::FARTHEST;
use crate::{Error, Geminal, Geminals, Term};

/// A relabelling: electron `i` takes the place of electron `self[i]`.
pub(crate) type Permutation = [usize; MAX_ELECTRONS];

const MAX_CHARGES: usize = 100_000;

/// A charge at rest, such as a nucleus.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct PointCharge {
    /// q.
    pub charge: f64,
    /// Its position, in bohr.
    pub center: [f64; 3],
}

/// A product of factors on up to four electrons.
#[derive(Clone, Debug, PartialEq)]
pub struct Operator {
    name: String,
    electrons: usize,
    /// Electrons count from 0 here, and the lower end of an edge is first.
    pub(crate) coulomb: Option<[usize; 2]>,
    pub(crate) geminals: Vec<([usize; 2], Geminal)>,
    /// The electron that the charges attract.
    pub(crate) attracted: Option<usize>,
    charges: Vec<PointCharge>,
    /// The electron by which both geminals are differentiated.
    pub(crate) gradient: Option<usize>,
}

impl Operator {
    /// Reads a name such as `C12G13G23`, where `Cij` is 1/rij and `Gij` is a geminal of rij.
    ///
    /// Any graph on electrons 1 to 4 with at most one Coulomb factor is accepted. So is `DijDik`,
    /// which is ∇i f(rij) · ∇i f(rik).
    ///
    /// ```
    /// use gemint::{Geminal, Geminals, Operator};
    ///
    /// let coulomb = Operator::parse("C12", None)?;
    /// let cycle = Operator::parse("C12G13G23", Geminal::slater(1.0)?)?;
    /// let edges = [([1, 3], Geminal::gaussian(0.5)?), ([2, 3], Geminal::slater(1.4)?)];
    /// let chain = Operator::parse("G13G23", Geminals::by_edge(edges))?;
    /// assert_eq!([coulomb.electrons(), cycle.electrons(), chain.electrons()], [2, 3, 3]);
    /// # Ok::<(), gemint::Error>(())
    /// ```
    pub fn parse(name: &str, geminals: impl Into<Geminals>) -> Result<Self, Error> {
        Self::parse_with_charges(name, geminals, &[])
    }

    /// Like [`Operator::parse`], and also takes `Ni` = Σ q / |ri - C| in place of a Coulomb factor.
    /// Without that factor, the charges are not used.
    pub fn parse_with_charges(
        name: &str,
        geminals: impl Into<Geminals>,
        charges: &[PointCharge],
    ) -> Result<Self, Error> {
        let graph = Graph::parse(name)
            .map_err(|cause| Error::Operator(format!("malformed operator `{name}`: {cause}")))?;
        let name = name.to_ascii_uppercase();
        let geminals = geminals.into().assign(&name, &graph.edges)?;
        let charges = if graph.attracted.is_some() { charges } else { &[] };
        if graph.attracted.is_some() && !(1..=MAX_CHARGES).contains(&charges.len()) {
            return Err(Error::Operator(format!(
                "{name} needs between 1 and {MAX_CHARGES} point charges, not {}",
                charges.len()
            )));
        } else if let Some(bad) = charges.iter().find(|q| {
            !q.charge.is_finite() || q.center.iter().any(|x| !x.is_finite() || x.abs() > FARTHEST)
        }) {
            return Err(Error::Operator(format!(
                "point charge {} at {:?} is not finite, or too far away",
                bad.charge, bad.center
            )));
        }
        let from_zero = |edge: [usize; 2]| edge.map(|electron| electron - 1);
        Ok(Self {
            name,
            electrons: graph.electrons,
            coulomb: graph.coulomb.map(from_zero),
            geminals: graph.edges.into_iter().map(from_zero).zip(geminals).collect(),
            attracted: graph.attracted.map(|electron| electron - 1),
            charges: charges.to_vec(),
            gradient: graph.gradient.map(|electron| electron - 1),
        })
    }

    /// 1, on one electron.
    pub(crate) fn identity() -> Self {
        let (geminals, charges) = Default::default();
        Self {
            name: "1".into(),
            electrons: 1,
            coulomb: None,
            geminals,
            attracted: None,
            charges,
            gradient: None,
        }
    }

    /// The same with positive coefficients and charges, whose integrals set the scale of rounding.
    pub(crate) fn with_magnitudes(&self) -> Result<Self, Error> {
        let mut positive = self.clone();
        positive.charges.iter_mut().for_each(|point| point.charge = point.charge.abs());
        for (_, geminal) in &mut positive.geminals {
            // Terms that cancel have unrelated errors, which add as squares.
            let coefficients = || geminal.terms().iter().map(|term| term.coefficient);
            let size = coefficients().fold(0.0, f64::hypot).max(coefficients().sum::<f64>().abs());
            let scale = size / coefficients().map(f64::abs).sum::<f64>().max(f64::MIN_POSITIVE);
            let magnitude =
                |term: &Term| Term { coefficient: term.coefficient.abs() * scale, ..*term };
            *geminal = Geminal::new(geminal.terms().iter().map(magnitude))?;
        }
        Ok(positive)
    }

    /// Whether it has a factor `C`.
    pub fn has_coulomb_factor(&self) -> bool {
        self.coulomb.is_some()
    }

    /// The point charges of its factor `N`.
    pub fn charges(&self) -> &[PointCharge] {
        &self.charges
    }

    /// The ends of its 1/r. An electron that charges attract counts as both.
    pub(crate) fn ends(&self) -> Option<[usize; 2]> {
        self.coulomb.or(self.attracted.map(|electron| [electron; 2]))
    }

    /// The number of electrons.
    pub fn electrons(&self) -> usize {
        self.electrons
    }

    /// Each edge's electrons, from 1, and its geminal.
    pub fn geminals(&self) -> impl ExactSizeIterator<Item = ([usize; 2], &Geminal)> {
        self.geminals.iter().map(|(edge, geminal)| (edge.map(|electron| electron + 1), geminal))
    }

    pub(crate) fn geminal(&self, i: usize, j: usize) -> Option<&Geminal> {
        self.geminals
            .iter()
            .find(|(edge, _)| *edge == [i.min(j), i.max(j)])
            .map(|(_, geminal)| geminal)
    }

    /// The electrons that geminals connect to `start`: itself, and then each after a neighbour.
    pub(crate) fn component(&self, start: usize) -> Vec<usize> {
        let mut found = vec![start];
        while let Some(next) = (0..self.electrons)
            .find(|e| !found.contains(e) && found.iter().any(|&f| self.geminal(*e, f).is_some()))
        {
            found.push(next);
        }
        found
    }

    /// The electrons on the outer and the inner side of the Coulomb factor, if no geminals bridge it.
    /// Each side starts with its end, and the inner is the smaller.
    pub(crate) fn cut(&self) -> Option<(Vec<usize>, Vec<usize>)> {
        let [a, b] = self.coulomb?.map(|end| self.component(end));
        if a.contains(&b[0]) {
            return None;
        }
        let (mut outer, inner) = if a.len() < b.len() { (b, a) } else { (a, b) };
        let untouched: Vec<usize> =
            (0..self.electrons).filter(|e| !outer.contains(e) && !inner.contains(e)).collect();
        outer.extend(untouched);
        Some((outer, inner))
    }

    /// The relabellings that leave the operator as it is, the identity first.
    pub(crate) fn symmetries(&self) -> Vec<Permutation> {
        let n = self.electrons;
        let decode = |code: usize| -> Permutation {
            std::array::from_fn(|e| if e < n { code / n.pow((n - 1 - e) as u32) % n } else { e })
        };
        let is_symmetry = |p: &Permutation| {
            (0..n).all(|e| p.contains(&e))
                && self.attracted.or(self.gradient).is_none_or(|e| p[e] == e)
                && self.coulomb.is_none_or(|[i, j]| [p[i].min(p[j]), p[i].max(p[j])] == [i, j])
                && self
                    .geminals
                    .iter()
                    .all(|([i, j], geminal)| self.geminal(p[*i], p[*j]) == Some(geminal))
        };
        (0..n.pow(n as u32)).map(decode).filter(is_symmetry).collect()
    }
}

impl fmt::Display for Operator {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.name)
    }
}
