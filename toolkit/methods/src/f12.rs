//! The MP2-F12 intermediates V = ⟨ij| r⁻¹ Q f |kl⟩ and X = ⟨ij| f Q f |kl⟩.
//!
//! Both are ⟨ij| g Q f |kl⟩ with Q = 1 - O1 - O2 + O1 O2 - V1 V2. The terms with one projector are
//! the hard ones: ⟨ij| g O1 f |kl⟩ = Σ_m ⟨i j m| g12 f23 |m l k⟩ has three electrons. Each term of
//! Q is a method of [`F12`], so that further intermediates can be put together from the same parts.

use gemint::{Basis, Error, Fold, Geminal, Geminals, Operator, Tensor};
use gemint_formats::Orbitals;

use crate::cabs;
use crate::settings::{Settings, check_closed_shell};

/// The most elements of a three-electron tensor that are held at once.
const BATCH: usize = 1 << 26;

/// V and X, each row-major over `[i][j][k][l]` of the active orbitals.
#[derive(Clone, Debug, PartialEq)]
pub struct Intermediates {
    orbitals: usize,
    v: Vec<f64>,
    x: Vec<f64>,
}

impl Intermediates {
    /// The length of each index.
    pub fn orbitals(&self) -> usize {
        self.orbitals
    }

    /// ⟨ij| r12⁻¹ Q f12 |kl⟩.
    pub fn v(&self) -> &[f64] {
        &self.v
    }

    /// ⟨ij| f12 Q f12 |kl⟩.
    pub fn x(&self) -> &[f64] {
        &self.x
    }

    /// V and X, without a copy.
    pub fn into_values(self) -> [Vec<f64>; 2] {
        [self.v, self.x]
    }
}

/// The operator g to the left of Q.
#[derive(Clone, Copy)]
enum Left {
    Coulomb,
    Geminal,
}

/// A closed-shell reference with a correlation factor f.
#[derive(Clone, Debug)]
pub struct F12<'a> {
    orbitals: &'a Orbitals,
    geminal: Geminal,
    settings: Settings,
    occupied: Vec<usize>,
    virtuals: Vec<usize>,
    /// The coefficients of the occupied orbitals that are not frozen, and their number.
    active: Vec<f64>,
    count: usize,
}

impl<'a> F12<'a> {
    /// Takes f itself as `geminal`. The first `frozen` occupied orbitals stay in the projector O,
    /// and are left out of the indices.
    pub fn new(
        orbitals: &'a Orbitals,
        geminal: &Geminal,
        frozen: usize,
        settings: &Settings,
    ) -> Result<Self, Error> {
        check_closed_shell(orbitals)?;
        let occupied = orbitals.occupied();
        let active =
            occupied.get(frozen..).filter(|active| !active.is_empty()).ok_or_else(|| {
                Error::Argument(format!(
                    "{frozen} frozen orbitals leave none of the {} occupied ones",
                    occupied.len()
                ))
            })?;
        Ok(Self {
            virtuals: (0..orbitals.occupations().len()).filter(|k| !occupied.contains(k)).collect(),
            active: orbitals.coefficients(active),
            count: active.len(),
            orbitals,
            geminal: geminal.clone(),
            settings: settings.clone(),
            occupied,
        })
    }

    /// V and X from three-electron integrals, with no resolution of the identity.
    pub fn exact(&self) -> Result<Intermediates, Error> {
        self.assemble([self.one_projector(Left::Coulomb)?, self.one_projector(Left::Geminal)?])
    }

    /// V and X in the CABS approximation: the electron that O1 leaves alone is resolved in the
    /// orbital basis and `auxiliary` together. The two must have the same form.
    pub fn with_cabs(&self, auxiliary: &Basis) -> Result<Intermediates, Error> {
        let (union, complete) = cabs::complete_space(self.orbitals.basis(), auxiliary)?;
        let extended = |mut orbitals: Vec<f64>| {
            orbitals.resize(
                orbitals.len() / self.orbitals.basis().functions() * union.functions(),
                0.0,
            );
            orbitals
        };
        let (active, occupied) =
            (extended(self.active.clone()), extended(self.orbitals.coefficients(&self.occupied)));
        self.assemble(self.two_projectors(&union, &active, [&occupied, &complete])?)
    }

    /// Adds the terms of Q that need only two-electron integrals to those with O1.
    fn assemble(&self, with_o1: [Vec<f64>; 2]) -> Result<Intermediates, Error> {
        let (basis, n) = (self.orbitals.basis(), self.count);
        let in_space = |orbitals: &[usize]| match &self.orbitals.coefficients(orbitals)[..] {
            [] => Ok([0; 2].map(|_| vec![0.0; n.pow(4)])),
            space => self.two_projectors(basis, &self.active, [space; 2]),
        };
        let (occupied, virtuals) = (in_space(&self.occupied)?, in_space(&self.virtuals)?);
        let products = [
            Operator::parse("C12G12", self.geminal.clone())?,
            Operator::parse("G12", self.geminal.product(&self.geminal)?)?,
        ];
        let mut both = [Vec::new(), Vec::new()];
        for (k, operator) in products.iter().enumerate() {
            let plain = self.contract(
                basis,
                operator,
                &[Fold::Orbitals { bra: &self.active, ket: &self.active }; 2],
            )?;
            let element = |at: usize| {
                let exchanged =
                    (at / (n * n) % n * n + at / (n * n * n)) * n * n + at % n * n + at / n % n;
                plain.values()[at] - with_o1[k][at] - with_o1[k][exchanged] + occupied[k][at]
                    - virtuals[k][at]
            };
            both[k] = (0..n.pow(4)).map(element).collect();
        }
        let [v, x] = both;
        Ok(Intermediates { orbitals: n, v, x })
    }

    fn contract(
        &self,
        basis: &Basis,
        operator: &Operator,
        folds: &[Fold<'_>],
    ) -> Result<Tensor, Error> {
        self.settings.engine(basis, operator)?.contract(folds)
    }

    /// Σ_pq ⟨ij| g |pq⟩⟨pq| f |kl⟩ for both g, with p and q in the two `spaces`.
    fn two_projectors(
        &self,
        basis: &Basis,
        active: &[f64],
        spaces: [&[f64]; 2],
    ) -> Result<[Vec<f64>; 2], Error> {
        let folds = spaces.map(|ket| Fold::Orbitals { bra: active, ket });
        let coulomb = self.contract(basis, &Operator::parse("C12", None)?, &folds)?;
        let geminal =
            self.contract(basis, &Operator::parse("G12", self.geminal.clone())?, &folds)?;
        let length = geminal.values().len() / (self.count * self.count);
        let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(x, y)| x * y).sum();
        let with_geminal = |left: &Tensor| {
            left.values()
                .chunks(length)
                .flat_map(|ij| geminal.values().chunks(length).map(move |kl| dot(ij, kl)))
                .collect()
        };
        Ok([with_geminal(&coulomb), with_geminal(&geminal)])
    }

    /// ⟨ij| g O1 f |kl⟩.
    fn one_projector(&self, left: Left) -> Result<Vec<f64>, Error> {
        let geminals = Geminals::from(self.geminal.clone());
        let operator =
            Operator::parse(if let Left::Coulomb = left { "C12G23" } else { "G12G23" }, geminals)?;
        let (n, active) = (self.count, &self.active[..]);
        let mut sums = vec![0.0; n.pow(4)];
        for batch in self.occupied.chunks((BATCH / n.pow(4)).isqrt().max(1)) {
            let projected = Fold::Orbitals { bra: active, ket: &self.orbitals.coefficients(batch) };
            let tensor = self.contract(
                self.orbitals.basis(),
                &operator,
                &[projected, Fold::Orbitals { bra: active, ket: active }, projected],
            )?;
            for (at, sum) in sums.iter_mut().enumerate() {
                let [i, j, k, l] = [3, 2, 1, 0].map(|power| at / n.pow(power) % n);
                *sum += (0..batch.len()).map(|m| tensor[[i, j, k, m, l, m]]).sum::<f64>();
            }
        }
        Ok(sums)
    }
}
