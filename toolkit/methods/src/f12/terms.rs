//! The contractions behind each term of Q.

use gemint::{Basis, Error, Geminal, Operator};
use gemint_formats::Orbitals;

use super::intermediates::Intermediates;
use super::part::{ByLeft, Indices, Left, Part};
use crate::reference::{check_closed_shell, check_orthonormal, virtual_space};
use crate::step::{Space, Step, scaled, total};
use crate::{Settings, cabs};

/// The most elements of a three-electron tensor that are held at once.
const BATCH: usize = 1 << 26;

/// The shares of the threshold for the terms of Q: 1, O1 or O2, and each sum over two spaces, of
/// which the CABS approximation has four.
const PLAIN_SHARE: f64 = 1.0 / 8.0;
const ONE_PROJECTOR_SHARE: f64 = 1.0 / 4.0;
const TWO_PROJECTOR_SHARE: f64 = 1.0 / 32.0;

/// No pair of orbitals up to krypton's core has a larger root mean square of 1/r12.
const LARGEST_REPULSION: f64 = 32.0;

/// The contractions for Σ_pq ⟨ij| g |pq⟩⟨pq| f |kl⟩, with p and q in two spaces.
struct TwoProjectors<'a> {
    spaces: [&'a Space; 2],
    /// ⟨ij| r⁻¹ |pq⟩ and ⟨ij| f |pq⟩.
    steps: ByLeft<Step<'a>>,
}

/// A term O1 O2 or V1 V2 of Q, with its sign.
struct Projected<T> {
    sign: f64,
    term: T,
}

/// A closed-shell reference with a correlation factor f.
#[derive(Clone, Debug)]
pub struct F12<'a> {
    basis: &'a Basis,
    geminal: Geminal,
    settings: Settings,
    occupied: Space,
    /// The occupied orbitals again, as few at a time as three-electron tensors allow.
    batches: Vec<Space>,
    /// The occupied orbitals that are not frozen.
    active: Space,
    virtuals: Space,
    warnings: Vec<String>,
}

impl<'a> F12<'a> {
    /// Takes f itself as `geminal`. The first `frozen` occupied orbitals stay in the projector O,
    /// and are left out of the indices. V projects on all the rest of the basis, so virtual orbitals
    /// need not be given.
    pub fn new(
        orbitals: &'a Orbitals,
        geminal: &Geminal,
        frozen: usize,
        settings: &Settings,
    ) -> Result<Self, Error> {
        check_closed_shell(orbitals)?;
        check_orthonormal(orbitals)?;
        let (occupied, (virtuals, warnings)) = (orbitals.occupied(), virtual_space(orbitals)?);
        let active =
            occupied.get(frozen..).filter(|active| !active.is_empty()).ok_or_else(|| {
                Error::Argument(format!(
                    "{frozen} frozen orbitals leave none of the {} occupied ones",
                    occupied.len()
                ))
            })?;
        let at_once = (BATCH / active.len().pow(4)).isqrt().max(1);
        Ok(Self {
            basis: orbitals.basis(),
            geminal: geminal.clone(),
            settings: settings.clone(),
            occupied: Space::of(orbitals, &occupied),
            batches: occupied.chunks(at_once).map(|batch| Space::of(orbitals, batch)).collect(),
            active: Space::of(orbitals, active),
            virtuals,
            warnings,
        })
    }

    /// What was assumed about the orbitals, for the user to see.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// V and X from three-electron integrals, with no resolution of the identity.
    pub fn exact(&self) -> Result<Intermediates, Error> {
        self.settings.monitor.expect(|| self.exact_seconds())?;
        let steps = self.one_projector_steps()?;
        self.assemble(ByLeft::try_new(|left| self.one_projector(&steps[left]))?)
    }

    /// V and X in the CABS approximation: the electron that O1 leaves alone is resolved in the
    /// orbital basis and `auxiliary` together. The two must have the same form and atoms.
    pub fn with_cabs(&self, auxiliary: &Basis) -> Result<Intermediates, Error> {
        self.on_cabs(auxiliary, |with_o1| {
            self.settings.monitor.expect(|| self.seconds(&with_o1.steps.both()))?;
            self.assemble(self.two_projectors(with_o1)?)
        })
    }

    /// [`F12::exact`] and [`F12::with_cabs`] as one job for the monitor.
    pub fn exact_and_cabs(&self, auxiliary: &Basis) -> Result<[Intermediates; 2], Error> {
        self.on_cabs(auxiliary, |with_o1| {
            let both =
                || Ok::<_, Error>(self.exact_seconds()? + self.seconds(&with_o1.steps.both())?);
            self.settings.monitor.expect(both)?;
            Ok([self.exact()?, self.assemble(self.two_projectors(with_o1)?)?])
        })
    }

    /// Hands `work` the steps for the CABS approximation of the term with O1.
    fn on_cabs<T>(
        &self,
        auxiliary: &Basis,
        work: impl FnOnce(&TwoProjectors<'_>) -> Result<T, Error>,
    ) -> Result<T, Error> {
        let complete = cabs::complete_space(self.basis, auxiliary)?;
        work(&self.two_projector_steps([&self.occupied, &complete])?)
    }

    fn exact_seconds(&self) -> Result<f64, Error> {
        // Batches differ only in their orbitals, so the first stands for all.
        let ByLeft { coulomb, geminal } = self.one_projector_steps()?;
        let each = coulomb[0].seconds()? + geminal[0].seconds()?;
        Ok(self.seconds(&[])? + each * self.batches.len() as f64)
    }

    /// The time of these steps for the term with O1, and of all other terms.
    fn seconds(&self, with_o1: &[&Step<'_>]) -> Result<f64, Error> {
        let (plain, projected) = (self.plain_steps()?, self.projected_steps()?);
        let others =
            plain.both().into_iter().chain(projected.iter().flat_map(|own| own.term.steps.both()));
        others.map(Step::seconds).chain(with_o1.iter().map(|step| step.seconds())).sum()
    }

    /// Adds the terms of Q that need only two-electron integrals to those with O1.
    fn assemble(&self, with_o1: ByLeft<Part>) -> Result<Intermediates, Error> {
        let mut projected = Vec::new();
        for Projected { sign, term } in self.projected_steps()? {
            projected.push(Projected { sign, term: self.two_projectors(&term)? });
        }
        let (orbitals, plain) = (self.active.len(), self.plain_steps()?);
        let whole = |left: Left| {
            let ((plain, accuracy), o1) = (plain[left].run()?, &with_o1[left]);
            let element = |(&plain, at): (&f64, Indices)| {
                // The term with O2 is that with O1, with the electrons exchanged.
                let start = plain - o1[at] - o1[at.exchanged()];
                projected.iter().fold(start, |sum, own| sum + own.sign * own.term[left][at])
            };
            let values = plain.values().iter().zip(Indices::all(orbitals)).map(element).collect();
            let mut errors = vec![accuracy, scaled(&o1.accuracy, 2.0, 2.0)];
            errors.extend(projected.iter().map(|own| own.term[left].accuracy.clone()));
            Ok(Part { orbitals, values, accuracy: total(&errors, self.settings.threshold) })
        };
        Ok(Intermediates::new(ByLeft::try_new(whole)?))
    }

    /// ⟨ij| g f |kl⟩ for both g.
    fn plain_steps(&self) -> Result<ByLeft<Step<'_>>, Error> {
        let step = |operator: Operator| {
            Step::new(&self.settings, PLAIN_SHARE, &operator, &[[&self.active; 2]; 2])
        };
        Ok(ByLeft {
            coulomb: step(Operator::parse("C12G12", self.geminal.clone())?)?,
            geminal: step(Operator::parse("G12", self.geminal.product(&self.geminal)?)?)?,
        })
    }

    /// The steps for O1 O2, and for V1 V2 if there are virtual orbitals.
    fn projected_steps(&self) -> Result<Vec<Projected<TwoProjectors<'_>>>, Error> {
        let spaces = [(1.0, &self.occupied), (-1.0, &self.virtuals)];
        let steps =
            |(sign, space)| Ok(Projected { sign, term: self.two_projector_steps([space; 2])? });
        spaces.into_iter().filter(|(_, space)| space.len() > 0).map(steps).collect()
    }

    fn two_projector_steps<'b>(
        &'b self,
        spaces: [&'b Space; 2],
    ) -> Result<TwoProjectors<'b>, Error> {
        // An error in one factor is multiplied by the sum of the other's magnitudes over pq.
        let height: f64 = self.geminal.terms().iter().map(|term| term.coefficient.abs()).sum();
        let pairs = (spaces[0].len() * spaces[1].len()) as f64;
        let share = TWO_PROJECTOR_SHARE / ((LARGEST_REPULSION + 2.0 * height) * pairs.sqrt());
        let step = |operator: Operator| {
            Step::new(&self.settings, share, &operator, &spaces.map(|ket| [&self.active, ket]))
        };
        let steps = ByLeft {
            coulomb: step(Operator::parse("C12", None)?)?,
            geminal: step(Operator::parse("G12", self.geminal.clone())?)?,
        };
        Ok(TwoProjectors { spaces, steps })
    }

    /// Σ_pq ⟨ij| g |pq⟩⟨pq| f |kl⟩ for both g.
    fn two_projectors(&self, job: &TwoProjectors<'_>) -> Result<ByLeft<Part>, Error> {
        // The factor to the right of the projectors is always the geminal.
        let (factors, right) = (ByLeft::try_new(|left| job.steps[left].run())?, Left::Geminal);
        let pairs = job.spaces[0].len() * job.spaces[1].len();
        let rows = |own: Left| factors[own].0.values().chunks(pairs);
        // Only the pair with the largest coefficients has a factor's whole rounding error.
        let [first, second] = job.spaces.map(Space::relative_lengths);
        let shares = || first.iter().flat_map(|p| second.iter().map(move |q| p * q));
        let error_times = |faulty: Left, other: Left| {
            let sum = |row: &[f64]| row.iter().map(|value| value.abs()).sum::<f64>();
            let norm = |row: &[f64]| {
                row.iter().zip(shares()).map(|(x, share)| (x * share).powi(2)).sum::<f64>().sqrt()
            };
            let screening = rows(other).map(sum).fold(0.0, f64::max);
            scaled(&factors[faulty].1, screening, rows(other).map(norm).fold(0.0, f64::max))
        };
        let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(x, y)| x * y).sum();
        ByLeft::try_new(|left| {
            let errors = [error_times(left, right), error_times(right, left)];
            Ok(Part {
                orbitals: self.active.len(),
                values: rows(left).flat_map(|ij| rows(right).map(move |kl| dot(ij, kl))).collect(),
                accuracy: total(&errors, self.settings.threshold),
            })
        })
    }

    /// For both g, ⟨ijk| g12 f23 |m l m'⟩ over each batch of occupied orbitals.
    fn one_projector_steps(&self) -> Result<ByLeft<Vec<Step<'_>>>, Error> {
        let share = ONE_PROJECTOR_SHARE / self.occupied.len() as f64;
        let steps = |name: &str| {
            let (operator, active) = (Operator::parse(name, self.geminal.clone())?, &self.active);
            let step = |batch| {
                let spaces = [[active, batch], [active, active], [active, batch]];
                Step::new(&self.settings, share, &operator, &spaces)
            };
            self.batches.iter().map(step).collect::<Result<Vec<_>, _>>()
        };
        Ok(ByLeft { coulomb: steps("C12G23")?, geminal: steps("G12G23")? })
    }

    /// ⟨ij| g O1 f |kl⟩.
    fn one_projector(&self, steps: &[Step<'_>]) -> Result<Part, Error> {
        let n = self.active.len();
        let (mut values, mut errors) = (vec![0.0; n.pow(4)], Vec::new());
        for (step, batch) in steps.iter().zip(&self.batches) {
            let (tensor, accuracy) = step.run()?;
            for (sum, Indices { i, j, k, l }) in values.iter_mut().zip(Indices::all(n)) {
                *sum += (0..batch.len()).map(|m| tensor[[i, j, k, m, l, m]]).sum::<f64>();
            }
            errors.push(scaled(&accuracy, batch.len() as f64, (batch.len() as f64).sqrt()));
        }
        Ok(Part { orbitals: n, values, accuracy: total(&errors, self.settings.threshold) })
    }
}
