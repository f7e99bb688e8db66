//! Contracted Gaussian geminals: f(r) = Σ c exp(-λ r²).

use gemint_algebra::Difference;
use gemint_kernels::{SOFTENING, gradient_envelope};

use crate::error::Error;

const MAX_TERMS: usize = 1024;
const LARGEST_EXPONENT: f64 = 1e14;

/// The fit of exp(-r) by Tew and Klopper, J. Chem. Phys. 123, 074101 (2005), in bohr.
const SLATER_FIT: [Term; 6] = [
    Term { coefficient: 0.3144, exponent: 0.2209 },
    Term { coefficient: 0.3037, exponent: 1.004 },
    Term { coefficient: 0.1681, exponent: 3.622 },
    Term { coefficient: 0.09811, exponent: 12.16 },
    Term { coefficient: 0.06024, exponent: 45.87 },
    Term { coefficient: 0.03726, exponent: 254.4 },
];

/// c exp(-λ r²).
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Term {
    /// c.
    pub coefficient: f64,
    /// λ, in bohr⁻².
    pub exponent: f64,
}

/// A positive term that lies above `term` times `degree` factors of its gradient, 2 λ r.
pub fn term_envelope(term: Term, degree: usize) -> Term {
    let factor = Difference::SCALE.abs() * (gradient_envelope(degree) * term.exponent).sqrt();
    Term {
        coefficient: term.coefficient.abs() * factor.powi(degree as i32),
        exponent: term.exponent * if degree > 0 { 1.0 - SOFTENING } else { 1.0 },
    }
}

/// Σ |c|, which a geminal nowhere exceeds.
pub fn height(geminal: &Geminal) -> f64 {
    geminal.terms.iter().map(|term| term.coefficient.abs()).sum()
}

/// A function of the distance between two electrons, as a sum of Gaussians.
#[derive(Clone, Debug, PartialEq)]
pub struct Geminal {
    terms: Vec<Term>,
}

impl Geminal {
    /// The sum of `terms`.
    pub fn new(terms: impl IntoIterator<Item = Term>) -> Result<Self, Error> {
        let fail = |cause: String| Err(Error::Geminal(cause));
        let mut terms: Vec<Term> = terms.into_iter().take(MAX_TERMS + 1).collect();
        if !(1..=MAX_TERMS).contains(&terms.len()) {
            return fail(format!("a geminal needs between 1 and {MAX_TERMS} terms"));
        }
        for &Term { coefficient, exponent } in &terms {
            if !coefficient.is_finite() {
                return fail(format!("geminal coefficient {coefficient} is not a finite number"));
            } else if !exponent.is_finite() {
                return fail(format!("geminal exponent {exponent} is not a finite number"));
            } else if exponent <= 0.0 {
                return fail(format!("geminal exponent {exponent} is not positive"));
            } else if exponent > LARGEST_EXPONENT {
                return fail(format!(
                    "geminal exponent {exponent:e} is above the limit of {LARGEST_EXPONENT:e}"
                ));
            }
        }
        terms.sort_by(|a, b| a.exponent.total_cmp(&b.exponent));
        let merge = |alike: &[Term]| Term {
            coefficient: alike.iter().map(|term| term.coefficient).sum(),
            ..alike[0]
        };
        Ok(Self { terms: terms.chunk_by(|a, b| a.exponent == b.exponent).map(merge).collect() })
    }

    /// The one term exp(-λ r²).
    pub fn gaussian(lambda: f64) -> Result<Self, Error> {
        Self::new([Term { coefficient: 1.0, exponent: lambda }])
    }

    /// Tew and Klopper's six-term fit of exp(-γ r). It is off by 0.018 at r = 0.
    pub fn slater(gamma: f64) -> Result<Self, Error> {
        if !(gamma.is_finite() && gamma > 0.0) {
            return Err(Error::Geminal(format!(
                "Slater exponent {gamma} is not a positive finite number"
            )));
        }
        Self::new(SLATER_FIT.map(|term| Term { exponent: gamma * gamma * term.exponent, ..term }))
    }

    /// The product of two geminals, such as f².
    pub fn product(&self, other: &Self) -> Result<Self, Error> {
        let times = |a: &Term, b: &Term| Term {
            coefficient: a.coefficient * b.coefficient,
            exponent: a.exponent + b.exponent,
        };
        Self::new(self.terms.iter().flat_map(|a| other.terms.iter().map(move |b| times(a, b))))
    }

    /// The geminal whose terms, each times (2 λ r)², add up to the square of this one's gradient.
    pub(crate) fn of_squared_gradient(&self) -> Result<Self, Error> {
        let times = |k: usize, l: usize| {
            let (a, b) = (self.terms[k], self.terms[l]);
            let (exponent, orders) = (a.exponent + b.exponent, if k == l { 1.0 } else { 2.0 });
            let shares = (a.exponent / exponent) * (b.exponent / exponent);
            Term { coefficient: orders * a.coefficient * b.coefficient * shares, exponent }
        };
        let products = (0..self.terms.len()).flat_map(|k| (0..=k).map(move |l| times(k, l)));
        Self::new(products)
            .map_err(|cause| Error::Geminal(format!("in the square of the gradient, {cause}")))
    }

    /// The geminal times a number.
    pub fn scaled(&self, factor: f64) -> Result<Self, Error> {
        Self::new(
            self.terms.iter().map(|term| Term { coefficient: factor * term.coefficient, ..*term }),
        )
    }

    /// The geminal's value at a distance in bohr.
    pub fn value(&self, distance: f64) -> f64 {
        let at = |term: &Term| term.coefficient * (-term.exponent * distance * distance).exp();
        self.terms.iter().map(at).sum()
    }

    /// The terms, by ascending exponent. Terms that were given with equal exponents are merged.
    pub fn terms(&self) -> &[Term] {
        &self.terms
    }
}

/// The geminals of an operator's edges. A [`Geminal`] converts to the same one on every edge, and
/// `None` to no geminal.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Geminals {
    every: Option<Geminal>,
    by_edge: Vec<([usize; 2], Geminal)>,
}

impl Geminals {
    /// A geminal for each edge, which is named by its two electrons from 1.
    pub fn by_edge(edges: impl IntoIterator<Item = ([usize; 2], Geminal)>) -> Self {
        let ordered = |([i, j], geminal): ([usize; 2], Geminal)| ([i.min(j), i.max(j)], geminal);
        Self { every: None, by_edge: edges.into_iter().map(ordered).collect() }
    }

    /// The geminal, if one was given for every edge alike.
    pub fn for_every_edge(&self) -> Option<&Geminal> {
        self.every.as_ref()
    }

    /// The geminal of each of an operator's `edges`.
    pub(crate) fn assign(
        &self,
        operator: &str,
        edges: &[[usize; 2]],
    ) -> Result<Vec<Geminal>, Error> {
        let on = |edge: [usize; 2]| {
            self.by_edge.iter().filter(move |(given, _)| *given == edge).map(|(_, geminal)| geminal)
        };
        let find = |&[i, j]: &[usize; 2]| {
            let geminal = self.every.as_ref().or(on([i, j]).next()).cloned();
            geminal.ok_or_else(|| {
                Error::Geminal(format!("the geminal for edge {i}{j} of {operator} is missing"))
            })
        };
        let assigned = edges.iter().map(find).collect::<Result<_, _>>()?;
        for &([i, j], _) in &self.by_edge {
            if !edges.contains(&[i, j]) {
                return Err(Error::Geminal(format!(
                    "there is a geminal for edge {i}{j}, which {operator} does not have"
                )));
            } else if on([i, j]).count() > 1 {
                return Err(Error::Geminal(format!("there are two geminals for edge {i}{j}")));
            }
        }
        Ok(assigned)
    }
}

impl From<Option<Geminal>> for Geminals {
    fn from(every: Option<Geminal>) -> Self {
        Self { every, by_edge: Vec::new() }
    }
}

impl From<Geminal> for Geminals {
    fn from(geminal: Geminal) -> Self {
        Some(geminal).into()
    }
}
