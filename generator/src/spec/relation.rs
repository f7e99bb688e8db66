//! A recurrence as data: the integral with one more unit on centre i is a sum of terms, each a
//! product of factors times an integral with shifted indices.
//!
//! The three specs are the VRR, Eq. (26), the TRR, Eq. (31), and the HRR, Eq. (32), of Barca and Loos, J. Chem.
//! Phys. 147, 024103 (2017).

use std::path::Path;

use serde::Deserialize;

use super::coupling::Coupling;
use super::json::{check_version, fault, first_version, read};
use crate::error::Error;

/// A symbol in a term. Vectors stand for their component along the axis being raised.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[allow(missing_docs, reason = "the symbols are those of docs/theory.md")]
pub enum Factor {
    #[serde(rename = "a_j")]
    Exponent,
    #[serde(rename = "P_i")]
    P,
    #[serde(rename = "W_ij")]
    Wij,
    #[serde(rename = "w_i")]
    Wi,
    #[serde(rename = "w_j")]
    Wj,
    #[serde(rename = "rho")]
    Rho,
    #[serde(rename = "R")]
    R,
    #[serde(rename = "1/zeta_i")]
    InverseZetaI,
    #[serde(rename = "zeta_j")]
    ZetaJ,
    #[serde(rename = "sum(beta AB)")]
    KetShift,
    #[serde(rename = "AB_i")]
    Separation,
}

impl Factor {
    fn vanishes(self, coupling: &Coupling, i: usize, j: usize) -> bool {
        match self {
            Self::Wij => coupling.side(i) != coupling.side(j),
            Self::Wi | Self::Wj | Self::Rho | Self::R => !coupling.family.coulomb,
            _ => false,
        }
    }
}

/// The centres j that a term is summed over.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
enum CenterSum {
    All,
    Others,
}

/// One term of a recurrence, or a sum of like terms over centres j.
#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct RelationTerm {
    /// A constant factor.
    #[serde(default = "one")]
    pub scale: f64,
    /// The symbolic factors.
    pub factors: Vec<Factor>,
    sum: Option<CenterSum>,
    /// The change of momentum on centre j, which is i in a term without a sum.
    #[serde(default)]
    pub momentum: i8,
    /// The change of the Boys order.
    #[serde(default)]
    pub m: u8,
}

impl RelationTerm {
    /// Whether the term has a part for the centre j = i (`is_same_center`), or else for another centre.
    pub fn reaches(&self, is_same_center: bool) -> bool {
        match self.sum {
            None => is_same_center,
            Some(CenterSum::All) => true,
            Some(CenterSum::Others) => !is_same_center,
        }
    }
}

fn one() -> f64 {
    1.0
}

/// One file of `recurrence-specs/relations`.
#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Relation {
    #[serde(default = "first_version")]
    version: u32,
    /// What the relation builds from what.
    pub description: String,
    /// The right-hand side.
    pub terms: Vec<RelationTerm>,
}

/// What one of the three relations may contain. The limits make every recursion end, and keep to
/// the symbols that its kernels are given.
struct Grammar {
    factors: &'static [Factor],
    raises: Option<Option<CenterSum>>,
    highest_m: u8,
    sums: bool,
    /// Checks that the other schemes can be derived from a term, and returns its faulty field and the cause.
    shape: fn(&RelationTerm) -> Option<(&'static str, &'static str)>,
}

/// The fault of a VRR term that has no per-axis form. Along one axis, the VRR is a mean times I(a), and
/// covariances times aj I(a - 1j).
fn has_no_axis_form(term: &RelationTerm) -> Option<(&'static str, &'static str)> {
    let exponents = term.factors.iter().filter(|&&factor| factor == Factor::Exponent).count();
    let has_vector = term.factors.iter().any(|factor| matches!(factor, Factor::P | Factor::R));
    match term.momentum {
        0 if term.sum.is_some() => {
            Some(("sum", "only a term that lowers momentum runs over centres"))
        }
        0 if exponents > 0 => Some(("factors", "only a term that lowers momentum has a_j")),
        -1 if exponents > 1 || has_vector => {
            Some(("factors", "a term that lowers momentum has a_j once, and neither P_i nor R"))
        }
        _ => None,
    }
}

/// The fault of an HRR term that reads lower degrees where AB is zero. A pair on one centre is built in its
/// highest degree alone.
fn needs_lower_degrees(term: &RelationTerm) -> Option<(&'static str, &'static str)> {
    (term.momentum == 0 && term.factors.is_empty())
        .then_some(("factors", "a term that keeps the momentum must vanish with AB_i"))
}

impl Relation {
    fn load(file: &Path, grammar: &Grammar) -> Result<Self, Error> {
        let relation: Self = read(file)?;
        check_version(file, relation.version)?;
        if !relation
            .terms
            .iter()
            .any(|term| term.sum.is_none() && term.momentum == 0 && term.m == 0)
        {
            return Err(fault(file, "terms", "one term must have no sum and no change of index"));
        }
        for (k, term) in relation.terms.iter().enumerate() {
            let fail = |field: &str, message: &str| {
                Err(fault(file, format!("terms[{k}].{field}"), message))
            };
            if let Some(at) =
                term.factors.iter().position(|factor| !grammar.factors.contains(factor))
            {
                return fail(&format!("factors[{at}]"), "this relation cannot use that symbol");
            }
            if term.scale == 0.0 {
                return fail("scale", "must not be zero");
            }
            if term.sum.is_some() && !grammar.sums {
                return fail("sum", "this relation stays within one electron");
            }
            if term.m > grammar.highest_m || (term.m > 0 && !term.factors.contains(&Factor::Rho)) {
                return fail("m", "only a VRR term with the factor rho raises m, and only by 1");
            }
            match term.momentum {
                0 => {}
                -1 if term.factors.contains(&Factor::Exponent) => {}
                1 if grammar.raises == Some(term.sum) => {}
                -1 => return fail("momentum", "a term that lowers momentum needs the factor a_j"),
                _ => return fail("momentum", "this relation cannot shift momentum that way"),
            }
            if let Some((field, message)) = (grammar.shape)(term) {
                return fail(field, message);
            }
        }
        Ok(relation)
    }

    /// The factor by which the HRR multiplies ⟨a + 1|b⟩ where AB is zero.
    pub fn concentric_scale(&self) -> f64 {
        self.terms
            .iter()
            .filter(|term| term.factors.is_empty())
            .fold(0.0, |sum, term| sum + term.scale)
    }

    /// The terms that survive when centre `i` is raised, each with its centre j, taken in the
    /// order of `centers`.
    pub fn expand<'a>(
        &'a self,
        coupling: &'a Coupling,
        i: usize,
        centers: &'a [usize],
    ) -> impl Iterator<Item = (&'a RelationTerm, usize)> {
        let all = self.terms.iter().flat_map(move |term| centers.iter().map(move |&j| (term, j)));
        all.filter(move |&(term, j)| {
            term.reaches(j == i)
                && !term.factors.iter().any(|factor| factor.vanishes(coupling, i, j))
        })
    }
}

/// The vertical, transfer and horizontal recurrences.
#[derive(Clone, Debug)]
#[allow(missing_docs, reason = "the names are the paper's")]
pub struct Relations {
    pub vrr: Relation,
    pub trr: Relation,
    pub hrr: Relation,
}

impl Relations {
    pub(super) fn load(folder: &Path) -> Result<Self, Error> {
        use Factor::*;
        let vrr = Grammar {
            factors: &[Exponent, P, Wij, Wi, Wj, Rho, R],
            raises: None,
            highest_m: 1,
            sums: true,
            shape: has_no_axis_form,
        };
        let trr = Grammar {
            factors: &[Exponent, InverseZetaI, ZetaJ, KetShift],
            raises: Some(Some(CenterSum::Others)),
            highest_m: 0,
            sums: true,
            shape: |_| None,
        };
        let hrr = Grammar {
            factors: &[Separation],
            raises: Some(None),
            highest_m: 0,
            sums: false,
            shape: needs_lower_degrees,
        };
        Ok(Self {
            vrr: Relation::load(&folder.join("vrr.json"), &vrr)?,
            trr: Relation::load(&folder.join("trr.json"), &trr)?,
            hrr: Relation::load(&folder.join("hrr.json"), &hrr)?,
        })
    }
}
