//! V and X alone, which need no Fock operator.

use gemint::{Accuracy, Basis, Error, Geminal, PointCharge};
use gemint_formats::Orbitals;
use gemint_formulas::{Array, Factors, worst};

use super::projector::Both;
use crate::evaluation::{Computed, Outcome, SumList};
use crate::orbitals::{Frame, Frozen, check_cores};
use crate::settings::Settings;

/// A closed-shell reference with a correlation factor f.
#[derive(Clone, Debug)]
pub struct F12<'a> {
    orbitals: &'a Orbitals,
    geminal: Geminal,
    frozen: Frozen,
    settings: Settings,
    frame: Frame,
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
        Self::freezing(orbitals, geminal.clone(), Frozen::Lowest(frozen), settings.clone())
    }

    fn freezing(
        orbitals: &'a Orbitals,
        geminal: Geminal,
        frozen: Frozen,
        settings: Settings,
    ) -> Result<Self, Error> {
        let (frame, warnings) = Frame::new(orbitals, &frozen)?;
        Ok(Self { orbitals, geminal, frozen, settings, frame: frame.cleaned()?.0, warnings })
    }

    /// This job with the occupied orbitals of these `numbers`, from 0, frozen in place of the first ones.
    pub fn with_frozen_orbitals(self, numbers: &[usize]) -> Result<Self, Error> {
        Self::freezing(self.orbitals, self.geminal, Frozen::Listed(numbers.to_vec()), self.settings)
    }

    /// This job with a [warning](F12::warnings) if the first orbitals, which are frozen, are not the cores of these
    /// `nuclei`. They must have all their electrons.
    pub fn with_checked_cores(mut self, nuclei: &[PointCharge]) -> Result<Self, Error> {
        self.warnings.extend(check_cores(&self.frame, nuclei)?);
        Ok(self)
    }

    /// The number from 0 of the orbital at each value of an index. They follow the frozen ones, unless those were listed.
    pub fn active_orbitals(&self) -> Vec<usize> {
        self.frame.active_numbers()
    }

    /// What was assumed about the orbitals, for the user to see.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// V and X from three-electron integrals, with no resolution of the identity, on the settings' route.
    pub fn without_ri(&self) -> Result<Intermediates, Error> {
        Ok(self.run(true, None)?.remove(0))
    }

    /// V and X in the CABS approximation: the electron that O1 leaves alone is resolved in the
    /// orbital basis and `auxiliary` together. The two must have the same form and atoms, and it is an
    /// error if `auxiliary` adds nothing.
    pub fn with_cabs(&self, auxiliary: &Basis) -> Result<Intermediates, Error> {
        Ok(self.run(false, Some(auxiliary))?.remove(0))
    }

    /// [`F12::without_ri`] and [`F12::with_cabs`] as one job.
    pub fn without_and_with_cabs(&self, auxiliary: &Basis) -> Result<[Intermediates; 2], Error> {
        let mut both = self.run(true, Some(auxiliary))?;
        Ok([both.remove(0), both.remove(0)])
    }

    /// The earlier name of [`F12::without_ri`]. It takes the settings' route too.
    pub fn exact(&self) -> Result<Intermediates, Error> {
        self.without_ri()
    }

    /// The earlier name of [`F12::without_and_with_cabs`].
    pub fn exact_and_cabs(&self, auxiliary: &Basis) -> Result<[Intermediates; 2], Error> {
        self.without_and_with_cabs(auxiliary)
    }

    /// The result without RI if it is wanted, and then that of a CABS if there is one.
    fn run(
        &self,
        is_without_ri: bool,
        auxiliary: Option<&Basis>,
    ) -> Result<Vec<Intermediates>, Error> {
        let settings = &self.settings;
        settings.check_same_job(&(
            self.orbitals,
            &self.geminal,
            &self.frozen,
            is_without_ri,
            auxiliary,
        ))?;
        let frame = self.frame.completed(auxiliary, settings)?;
        let mut sums = SumList::new(
            &frame,
            Factors { geminal: self.geminal.clone(), nuclei: &[] },
            settings,
            1.0,
        );
        let (plain, factors) =
            (Both::plain(&mut sums)?, Both::factors(&mut sums, "ijpq", "i,p j,q")?);
        let resolved =
            auxiliary.map(|_| Both::factors(&mut sums, "ijmP", "i,m j,P")).transpose()?;
        let exact = is_without_ri.then(|| Both::one_projector(&mut sums)).transpose()?;
        let _announcement =
            settings.monitor.as_ref().announce(|| sums.seconds(), || sums.alternative())?;
        let finish = |computed: &Computed, with_o1: Both<&Array>| {
            let both = Both::projected(plain.of(computed), with_o1, factors.of(computed));
            Intermediates::new(both, frame.ranges.of('i').len(), settings.accepted())
        };
        let (computed, exact) = match exact {
            Some(exact) => sums
                .run(&|computed| Ok(finish(computed, exact.of(computed))))
                .map(|(computed, exact)| (computed, Some(exact)))?,
            None => (sums.run_analytically()?, None),
        };
        let resolved = resolved.map(|factors| Intermediates {
            cabs_warning: frame.cabs_warning.clone(),
            ..finish(&computed, factors.of(&computed).through("mP").borrowed())
        });
        Ok(exact.into_iter().chain(resolved).collect())
    }
}

/// V and X, each row-major over `[i][j][k][l]` of the active orbitals.
#[derive(Clone, Debug, PartialEq)]
pub struct Intermediates {
    orbitals: usize,
    v: Vec<f64>,
    x: Vec<f64>,
    accuracy: Accuracy,
    cabs_warning: Option<String>,
}

impl Outcome for Intermediates {
    fn values(&self) -> Vec<f64> {
        [&self.v[..], &self.x].concat()
    }

    fn accuracy_mut(&mut self) -> &mut Accuracy {
        &mut self.accuracy
    }
}

impl Intermediates {
    fn new(Both { v, x }: Both<Array>, orbitals: usize, threshold: f64) -> Self {
        let accuracy = worst([v.accuracy(threshold), x.accuracy(threshold)]);
        Self { orbitals, v: v.into_values(), x: x.into_values(), accuracy, cabs_warning: None }
    }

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

    /// How far any element of V or X may be from its exact value for these orbitals. With a CABS, this leaves out the
    /// error of the approximation itself.
    pub fn accuracy(&self) -> &Accuracy {
        &self.accuracy
    }

    /// What the user should be told about any CABS, and about the accuracy.
    pub fn warnings(&self) -> Vec<String> {
        self.cabs_warning.iter().cloned().chain(self.accuracy.warning()).collect()
    }

    /// V and X, without a copy.
    pub fn into_values(self) -> [Vec<f64>; 2] {
        [self.v, self.x]
    }
}
