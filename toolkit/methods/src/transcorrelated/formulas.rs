//! The integrals of the Hamiltonian, and how they are put together.

use gemint::{Accuracy, Error};
use gemint_formulas::{Array, Ranges, Spin, TableTerm, term, worst};
use nalgebra::DMatrix;

use crate::evaluation::{Computed, Outcome, SumId, SumList};

/// The part of g that is the same for bra and ket.
const HERMITIAN: [TableTerm; 2] = [term(1.0, "C12", "p,q r,s"), term(-1.0, "D12D12", "p,q r,s")];
/// The first half of [T1, u].
const KINETIC: [TableTerm; 1] = [term(1.0, "G12", "Tp,q r,s")];

/// xTC adds -Σ_m (L(pq|rs|mm) - L(pq|rm|ms) - L(pm|rs|mq)) to g, over spin orbitals. That is this, averaged over the
/// exchange of r and s, plus its image with the electrons exchanged.
const FOLDED: [TableTerm; 4] = [
    term(-1.0, "D12D13", "p,q r,s m,m"),
    term(-0.5, "D12D13", "m,m p,q r,s"),
    term(1.0, "D12D13", "p,q r,m m,s"),
    term(2.0, "D12D13", "r,m p,q m,s"),
];

/// The trace of this is the part of ⟨-L⟩ in which electron 1 has the spin of m and n.
const MEAN: [TableTerm; 4] = [
    term(-1.0, "D12D13", "m,u u,v v,n"),
    term(1.0, "D12D13", "m,u u,n v,v"),
    term(0.5, "D12D13", "m,n u,v v,u"),
    term(-0.5, "D12D13", "m,n u,u v,v"),
];

/// The shares of the threshold for the sums, by how often each is added to g.
const HERMITIAN_SHARE: f64 = 1.0 / 4.0;
const KINETIC_SHARE: f64 = 1.0 / 16.0;
const THREE_BODY_SHARE: f64 = 1.0 / 8.0;

/// The electrons of one spin.
#[derive(Clone, Copy)]
struct Occupied {
    spin: Spin,
    ranges: Ranges,
    /// The number of spins that have these orbitals.
    count: f64,
}

enum ThreeBodyPart {
    /// Folded into the lower ranks.
    Folded(SumId),
    /// Left out, but for its mean, of which each spin has a sum.
    Apart(Vec<SumId>),
}

/// The sums of one Hamiltonian.
pub(super) struct Formulas {
    ranges: Ranges,
    spins: Vec<Occupied>,
    hermitian: SumId,
    kinetic: SumId,
    three_body: ThreeBodyPart,
}

/// The Hamiltonian, without the repulsion of the nuclei.
pub(super) struct Parts {
    pub constant: Array,
    /// The one-body terms over `pq`, and the two-body terms over `pqrs`.
    pub one_body: Array,
    pub two_body: Array,
    pub reference: Array,
    /// The accuracy of the worst of the four parts.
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
    pub fn new(sums: &mut SumList<'_>, is_xtc: bool) -> Result<Self, Error> {
        let (ranges, spaces) = (sums.frame.ranges, sums.frame.spaces());
        let occupied =
            |&(spin, count): &(Spin, f64)| Occupied { spin, ranges: spaces.of(spin).ranges, count };
        let spins = Vec::from_iter(spaces.spins().iter().map(occupied));
        let hermitian = sums.add("g", "pqrs", HERMITIAN_SHARE, &HERMITIAN)?;
        let kinetic = sums.add("g", "pqrs", KINETIC_SHARE, &KINETIC)?;
        let three_body = if is_xtc {
            let sum = sums.add("xTC", "pqrs", THREE_BODY_SHARE, &FOLDED)?;
            ThreeBodyPart::Folded(sums.averaged(sum, &[['p', 'q'], ['r', 's']]))
        } else {
            let add = |occupied: &Occupied| {
                sums.add_with_spins(
                    "the reference",
                    "mn",
                    &[occupied.spin; 2],
                    THREE_BODY_SHARE,
                    &MEAN,
                )
            };
            ThreeBodyPart::Apart(spins.iter().map(add).collect::<Result<_, _>>()?)
        };
        Ok(Self { ranges, spins, hermitian, kinetic, three_body })
    }

    /// The Hamiltonian from its computed sums. `core` is T - N.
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
                for (sum, occupied) in sums.iter().zip(&self.spins) {
                    let trace = computed[*sum].clone() * Array::unit(occupied.ranges, "mn");
                    reference = reference + occupied.count * trace;
                }
            }
        }
        let accuracy = worst(
            [&constant, &one_body, &two_body, &reference].map(|array| array.accuracy(threshold)),
        );
        Parts { constant, one_body, two_body, reference, accuracy }
    }

    /// The determinant's mean of one- and two-body terms.
    fn mean(&self, one_body: &Array, two_body: &Array) -> Array {
        // The β orbitals are the first of the α ones.
        let density = |occupied: &Occupied, letters: &str| {
            let count = self.ranges.occupied;
            let element =
                |m: usize, n: usize| f64::from(u8::from(m == n && m < occupied.ranges.occupied));
            Array::of_matrix(self.ranges, letters, &DMatrix::from_fn(count, count, element))
        };
        let mut mean = Array::exact(self.ranges, "", vec![0.0]);
        for occupied in &self.spins {
            let mut field =
                one_body.at("mn") - 0.5 * (two_body.at("muvn") * density(occupied, "uv"));
            for other in &self.spins {
                field = field + other.count / 2.0 * (two_body.at("mnuv") * density(other, "uv"));
            }
            mean = mean + occupied.count * (field * density(occupied, "mn"));
        }
        mean
    }
}
