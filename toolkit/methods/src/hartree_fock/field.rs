//! The Fock matrix F = T - N + J - K, whose J is that of both spins, and the energy of its determinant.

use gemint::{Accuracy, Error, OneElectron, PointCharge};
use gemint_formulas::{Array, Space, term};

use crate::evaluation::{Computed, SumId, SumList};
use crate::orbitals::{Frame, columns};

/// The error of a one-electron integral, as a share of the root of its two diagonal elements.
const UNIT_ERROR: f64 = 8.0 * f64::EPSILON;

/// The sums for J and K.
pub(crate) struct Field {
    letters: &'static str,
    coulomb: SumId,
    exchange: SumId,
}

/// T - N, K and F.
pub(crate) struct Operators {
    pub core: Array,
    pub exchange: Array,
    pub fock: Array,
}

impl Field {
    /// The sums for J and K over the orbitals.
    pub fn new(sums: &mut SumList<'_>, share: f64) -> Result<Self, Error> {
        Self::over(sums, share, "F", "pq", ["p,q n,n", "n,p n,q"])
    }

    /// The sums for J and K over the orbitals and the CABS.
    pub fn with_cabs(sums: &mut SumList<'_>, share: f64) -> Result<Self, Error> {
        Self::over(sums, share, "the CABS", "PQ", ["P,Q n,n", "n,P n,Q"])
    }

    fn over(
        sums: &mut SumList<'_>,
        share: f64,
        purpose: &'static str,
        letters: &'static str,
        indices: [&'static str; 2],
    ) -> Result<Self, Error> {
        let [direct, exchanged] = indices.map(|indices| [term(1.0, "C12", indices)]);
        // J has the electrons of two spins, and so twice the share.
        let coulomb = sums.add(purpose, letters, 2.0 * share, &direct)?;
        let exchange = sums.add(purpose, letters, share, &exchanged)?;
        Ok(Self { letters, coulomb, exchange })
    }

    pub fn operators(
        &self,
        computed: &Computed,
        frame: &Frame,
        nuclei: &[PointCharge],
    ) -> Result<Operators, Error> {
        let (core, exchange) =
            (core(frame, self.letters, nuclei)?, computed[self.exchange].clone());
        let fock = core.clone() + computed[self.coulomb].clone() - exchange.clone();
        Ok(Operators { core, exchange, fock })
    }
}

/// T - N over two `letters` of one kind.
pub(crate) fn core(frame: &Frame, letters: &str, nuclei: &[PointCharge]) -> Result<Array, Error> {
    let count = frame.ranges.shape(letters)[0];
    let Space { basis, coefficients } = frame.space(0..count);
    let matrix = |operator: OneElectron<'_>| {
        Ok::<_, Error>(columns(basis.functions(), &operator.matrix(&basis, &basis)?))
    };
    let (kinetic, nuclear) = (matrix(OneElectron::Kinetic)?, matrix(OneElectron::Nuclear(nuclei))?);
    let sizes = kinetic.diagonal() + nuclear.diagonal().abs();
    let squares = coefficients.component_mul(&coefficients).tr_mul(&sizes);
    let mut accuracy = Accuracy::default();
    accuracy.rounding = UNIT_ERROR * squares.max();
    let shares = Vec::from_iter((&squares / squares.max()).iter().map(|square| square.sqrt()));
    let core = coefficients.tr_mul(&((kinetic + nuclear) * &coefficients));
    Ok(Array::of_matrix(frame.ranges, letters, &core).doubted(accuracy, vec![shares; 2]))
}

/// The repulsion of the nuclei.
pub(crate) fn nuclear_repulsion(nuclei: &[PointCharge]) -> Result<f64, Error> {
    let mut energy = 0.0;
    for (k, a) in nuclei.iter().enumerate() {
        for (l, b) in nuclei[..k].iter().enumerate().filter(|(_, b)| a.charge * b.charge != 0.0) {
            let distance = (0..3).map(|x| (a.center[x] - b.center[x]).powi(2)).sum::<f64>().sqrt();
            if distance == 0.0 {
                return Err(Error::Argument(format!(
                    "atoms {} and {} are in the same place",
                    l + 1,
                    k + 1
                )));
            }
            energy += a.charge * b.charge / distance;
        }
    }
    Ok(energy)
}
