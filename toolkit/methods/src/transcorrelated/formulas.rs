//! The integrals of the Hamiltonian, and how they are put together.

use gemint::{Accuracy, Error};

use crate::orbitals::Ranges;
use crate::terms::{Array, Computed, Outcome, Sum, Sums, Term, worst};

/// The part of g that is the same for bra and ket.
const HERMITIAN: [Term<'_>; 2] = [(1.0, "C12", "p,q r,s"), (-1.0, "D12D12", "p,q r,s")];
/// The first half of [T1, u].
const KINETIC: [Term<'_>; 1] = [(1.0, "G12", "Tp,q r,s")];

/// xTC adds -Σ_m (2 L(pq|rs|mm) - L(pq|rm|ms) - L(pm|rs|mq)) to g. That is this, averaged over the
/// exchange of r and s, plus its image with the electrons exchanged.
const FOLDED: [Term<'_>; 4] = [
    (-2.0, "D12D13", "p,q r,s m,m"),
    (-1.0, "D12D13", "m,m p,q r,s"),
    (1.0, "D12D13", "p,q r,m m,s"),
    (2.0, "D12D13", "r,m p,q m,s"),
];

/// The shares of the threshold for the sums, by how often each is added to g.
const SHARES: [f64; 3] = [1.0 / 4.0, 1.0 / 16.0, 1.0 / 8.0];

/// The letters of the orbitals that have an electron of one spin, and the number of such spins.
#[derive(Clone, Copy)]
struct Spin {
    /// Two for one electron, and two for others.
    own: &'static str,
    others: [char; 2],
    count: f64,
}

impl Spin {
    fn all(ranges: Ranges) -> Vec<Self> {
        let first = Self { own: "mn", others: ['u', 'v'], count: 1.0 };
        match ranges.frozen {
            0 => vec![Self { count: 2.0, ..first }],
            _ => vec![first, Self { own: "ij", others: ['k', 'l'], count: 1.0 }],
        }
    }

    /// Integrals of D12D13 whose trace is the part of ⟨-L⟩ in which electron 1 has this spin.
    /// Electrons that are exchanged have one spin.
    fn three_body(self, spins: &[Self]) -> Vec<(f64, String)> {
        let ((a, b), [c, d]) = (self.own.split_at(1), self.others);
        let mut terms = vec![(-1.0, format!("{a},{c} {c},{d} {d},{b}"))];
        for &Self { others: [e, f], count, .. } in spins {
            terms.push((count, format!("{a},{c} {c},{b} {f},{f}")));
            terms.push((count / 2.0, format!("{a},{b} {e},{f} {f},{e}")));
            for &Self { others: [_, f], count: others, .. } in spins {
                terms.push((-count * others / 2.0, format!("{a},{b} {e},{e} {f},{f}")));
            }
        }
        terms
    }
}

enum ThreeBodyPart {
    /// Folded into the lower ranks.
    Folded(Sum),
    /// Left out, but for its mean, of which each spin has a sum.
    Apart(Vec<Sum>),
}

/// The sums of one Hamiltonian.
pub(super) struct Formulas {
    ranges: Ranges,
    hermitian: Sum,
    kinetic: Sum,
    three_body: ThreeBodyPart,
}

/// The Hamiltonian, without the repulsion of the nuclei.
pub(super) struct Parts {
    pub constant: Array,
    /// Over `pq` and `pqrs`.
    pub one_body: Array,
    pub two_body: Array,
    pub reference: Array,
    /// That of the worst.
    pub accuracy: Accuracy,
}

impl Outcome for Parts {
    fn values(&self) -> Vec<f64> {
        [&self.constant, &self.one_body, &self.two_body, &self.reference]
            .map(Array::values)
            .concat()
    }

    fn accuracy_mut(&mut self) -> &mut Accuracy {
        &mut self.accuracy
    }
}

impl Formulas {
    pub fn new(sums: &mut Sums<'_>, is_xtc: bool) -> Result<Self, Error> {
        let ranges = sums.frame.ranges;
        let hermitian = sums.add("g", "pqrs", SHARES[0], &HERMITIAN)?;
        let kinetic = sums.add("g", "pqrs", SHARES[1], &KINETIC)?;
        let three_body = if is_xtc {
            let sum = sums.add("xTC", "pqrs", SHARES[2], &FOLDED)?;
            ThreeBodyPart::Folded(sums.averaged(sum, &[['p', 'q'], ['r', 's']]))
        } else {
            let spins = Spin::all(ranges);
            let add = |spin: &Spin| {
                let terms = spin.three_body(&spins);
                let terms = terms.iter().map(|(times, indices)| (*times, "D12D13", &indices[..]));
                sums.add("the reference", spin.own, SHARES[2], &Vec::from_iter(terms))
            };
            ThreeBodyPart::Apart(spins.iter().map(add).collect::<Result<_, _>>()?)
        };
        Ok(Self { ranges, hermitian, kinetic, three_body })
    }

    /// `core` is T - N.
    pub fn parts(&self, computed: &Computed, core: &Array, threshold: f64) -> Parts {
        let (ranges, kinetic) = (self.ranges, &computed[self.kinetic]);
        let commutator = (kinetic.clone() - kinetic.at("qprs")).plus_image("pqrs", "rspq");
        let mut two_body =
            0.5 * computed[self.hermitian].clone().plus_image("pqrs", "rspq") + commutator;
        let (mut constant, mut one_body) = (Array::exact(ranges, "", vec![0.0]), core.clone());
        let mut reference = self.mean(core, &two_body);
        let unit = |letters: &str| Array::unit(ranges, letters);
        match &self.three_body {
            ThreeBodyPart::Folded(sum) => {
                let half = 0.5 * computed[*sum].clone().plus_image("pqrs", "pqsr");
                let dg = half.plus_image("pqrs", "rspq");
                let dh = (0.5 * dg.at("pmnq") - dg.at("pqmn")) * unit("mn");
                let dh = 0.5 * dh.plus_image("pq", "qp");
                constant = -2.0 / 3.0 * (dh.at("mn") * unit("mn"));
                // The mean of -L, as of dh and dg with it, is the constant.
                reference = reference + constant.clone();
                (one_body, two_body) = (one_body + dh, two_body + dg);
            }
            ThreeBodyPart::Apart(sums) => {
                for (sum, spin) in sums.iter().zip(Spin::all(ranges)) {
                    reference = reference + spin.count * (computed[*sum].clone() * unit(spin.own));
                }
            }
        }
        let accuracy =
            worst([&constant, &one_body, &two_body, &reference].map(|own| own.accuracy(threshold)));
        Parts { constant, one_body, two_body, reference, accuracy }
    }

    /// The determinant's mean of one- and two-body terms.
    fn mean(&self, one_body: &Array, two_body: &Array) -> Array {
        let (spins, mut mean) = (Spin::all(self.ranges), Array::exact(self.ranges, "", vec![0.0]));
        let unit = |letters: &str| Array::unit(self.ranges, letters);
        for &Spin { own, others, count } in &spins {
            let ((a, b), same) = (own.split_at(1), String::from_iter(others));
            let mut field =
                one_body.at(own) - 0.5 * (two_body.at(&format!("{a}{same}{b}")) * unit(&same));
            for other in &spins {
                let letters = String::from_iter(other.others);
                field = field
                    + other.count / 2.0
                        * (two_body.at(&format!("{own}{letters}")) * unit(&letters));
            }
            mean = mean + count * (field * unit(own));
        }
        mean
    }
}
