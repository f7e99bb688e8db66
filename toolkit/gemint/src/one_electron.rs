//! The overlap, kinetic and nuclear matrices.

use gemint_contraction::ONE_ELECTRON_THRESHOLD;
use gemint_runtime::basis::{Derivative, ShellInternals};
use gemint_runtime::control::Threshold;
use gemint_runtime::error::Error;
use gemint_runtime::operator::{Operator, OperatorGraph, PointCharge};

use crate::basis::Basis;
use crate::engine::Engine;

/// An operator on one electron.
///
/// ```
/// use gemint::{Basis, Form, OneElectron, PointCharge, Shell};
///
/// // The best single Gaussian for the hydrogen atom has the energy -4/3π.
/// let exponent = 8.0 / (9.0 * std::f64::consts::PI);
/// let basis = Basis::new(vec![Shell::new(0, [0.0; 3], &[exponent], &[1.0])?], Form::Spherical)?;
/// let proton = [PointCharge { charge: 1.0, center: [0.0; 3] }];
/// let kinetic = OneElectron::Kinetic.matrix(&basis, &basis)?;
/// let nuclear = OneElectron::Nuclear(&proton).matrix(&basis, &basis)?;
/// assert!((kinetic[0] + nuclear[0] + 1.5 * exponent).abs() < 1e-14);
/// # Ok::<(), gemint::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum OneElectron<'a> {
    /// 1.
    Overlap,
    /// -½ ∇².
    Kinetic,
    /// -Σ q / |r - C|, the attraction by these nuclei.
    Nuclear(&'a [PointCharge]),
}

fn engine(bra: &Basis, ket: &Basis, operator: &Operator) -> Result<Engine, Error> {
    Engine::mixed(&[bra, ket], operator, Threshold::new(ONE_ELECTRON_THRESHOLD)?)
}

impl OneElectron<'_> {
    /// The operator's matrix between two bases, or one twice, row-major.
    pub fn matrix(self, bra: &Basis, ket: &Basis) -> Result<Vec<f64>, Error> {
        match self {
            Self::Overlap => engine(bra, ket, &Operator::identity())?.dense(),
            Self::Kinetic => kinetic(bra, ket),
            Self::Nuclear(nuclei) => {
                let operator = Operator::parse_with_charges("N1", None, nuclei)?;
                Ok(engine(bra, ket, &operator)?.dense()?.into_iter().map(|x| 0.0 - x).collect())
            }
        }
    }
}

/// ∇² acts on the more diffuse function of each pair. On the tighter, its terms would cancel.
fn kinetic(bra: &Basis, ket: &Basis) -> Result<Vec<f64>, Error> {
    if bra.as_ref().is_unit() || ket.as_ref().is_unit() {
        // The overlap has the matrix's size, and refuses two unit functions.
        return Ok(vec![0.0; OneElectron::Overlap.matrix(bra, ket)?.len()]);
    }
    let laplacian = |basis: &Basis| {
        let shells = basis.shells().iter().map(|shell| shell.any_derivative(Derivative::Laplacian));
        Basis::new(shells.collect(), basis.form())
    };
    let on_bra = OneElectron::Overlap.matrix(&laplacian(bra)?, ket)?;
    let mut matrix = OneElectron::Overlap.matrix(bra, &laplacian(ket)?)?;
    let [bras, kets] = [bra, ket].map(|basis| {
        let shells = basis.shells().iter().enumerate();
        let exponents =
            shells.flat_map(|(k, shell)| basis.functions_of(k).map(|_| shell.tightest()));
        exponents.collect::<Vec<f64>>()
    });
    for (at, (value, on_bra)) in matrix.iter_mut().zip(on_bra).enumerate() {
        *value = match bras[at / kets.len()].total_cmp(&kets[at % kets.len()]) {
            std::cmp::Ordering::Less => -0.5 * on_bra,
            std::cmp::Ordering::Equal => -0.25 * (on_bra + *value),
            std::cmp::Ordering::Greater => -0.5 * *value,
        };
    }
    Ok(matrix)
}
