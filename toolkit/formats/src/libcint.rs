//! libcint's `atm`, `bas` and `env` arrays, which are also those of a PySCF `Mole`.

use std::f64::consts::PI;

use gemint::{Basis, Form, PointCharge, Shell};

use crate::convention::contraction_norms;
use crate::{Caveats, Error};

/// The place in `env` of the ω that separates the Coulomb operator's ranges.
const OMEGA: usize = 8;
/// Nuclear models in `atm`. The last is PySCF's mark for an atom with a core potential.
const GAUSSIAN_NUCLEUS: i32 = 2;
const FRACTIONAL_CHARGE: i32 = 3;
const CORE_POTENTIAL: i32 = 4;

/// What libcint's arrays describe.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Libcint {
    /// The shells, one for each row of `bas`.
    pub basis: Basis,
    /// For each function, the norm of its radial part in `env`. It is 1 unless the arrays were
    /// built without normalising.
    pub norms: Vec<f64>,
    /// The nuclei, ghosts included.
    pub charges: Vec<PointCharge>,
    /// What the arrays ask for and gemint does not compute. Check it for each operator.
    pub caveats: Caveats,
}

fn slice(env: &[f64], start: i32, length: usize) -> Result<&[f64], String> {
    let values = usize::try_from(start).ok().and_then(|start| env.get(start..)?.get(..length));
    values.ok_or_else(|| {
        format!("{length} numbers from env[{start}] are not within its {} numbers", env.len())
    })
}

/// The factor that normalises rˡ exp(-α r²) over r² dr.
fn radial_norm(l: usize, alpha: f64) -> f64 {
    let gamma = PI.sqrt() * (0..=l).map(|k| k as f64 + 0.5).product::<f64>();
    (2.0 * (2.0 * alpha).powf(l as f64 + 1.5) / gamma).sqrt()
}

fn nucleus(
    &[charge, coordinates, model, _, fraction, _]: &[i32; 6],
    env: &[f64],
) -> Result<PointCharge, String> {
    let center = slice(env, coordinates, 3)?;
    let charge = if model == FRACTIONAL_CHARGE {
        slice(env, fraction, 1)?[0]
    } else {
        f64::from(charge).abs()
    };
    Ok(PointCharge { charge, center: [center[0], center[1], center[2]] })
}

/// A shell, and the norms of its contractions.
fn shell(row: &[i32; 8], nuclei: &[PointCharge], env: &[f64]) -> Result<(Shell, Vec<f64>), String> {
    let [Ok(atom), Ok(l), Ok(primitives), Ok(contractions)] =
        [row[0], row[1], row[2], row[3]].map(usize::try_from)
    else {
        return Err("it holds a negative atom, angular momentum or count".into());
    };
    let center = nuclei.get(atom).ok_or_else(|| format!("there is no atom {atom}"))?.center;
    let exponents = slice(env, row[5], primitives)?;
    // The exponents are checked first, since the norms need them.
    Shell::new(l, center, exponents, &vec![1.0; primitives]).map_err(|error| error.to_string())?;
    let given = slice(env, row[6], primitives.saturating_mul(contractions))?;
    let coefficients: Vec<f64> = given
        .iter()
        .zip(exponents.iter().cycle())
        .map(|(c, &alpha)| c / radial_norm(l, alpha))
        .collect();
    let shell =
        Shell::new(l, center, exponents, &coefficients).map_err(|error| error.to_string())?;
    let norms = contraction_norms(&shell, &coefficients)
        .map(|norm| if (norm - 1.0).abs() < 1e-14 { 1.0 } else { norm })
        .collect();
    Ok((shell, norms))
}

fn caveats(atm: &[[i32; 6]], bas: &[[i32; 8]], env: &[f64]) -> Caveats {
    // Arrays that were packed for gemint alone may have their data where libcint has its settings.
    let starts = atm.iter().map(|row| row[1]).chain(bas.iter().flat_map(|row| [row[5], row[6]]));
    let has_settings = starts.into_iter().all(|start| start > OMEGA as i32);
    let is_gaussian = |&[_, _, model, zeta, ..]: &[i32; 6]| {
        model == GAUSSIAN_NUCLEUS && slice(env, zeta, 1).is_ok_and(|zeta| zeta[0] > 0.0)
    };
    Caveats {
        omega: env.get(OMEGA).copied().filter(|_| has_settings).unwrap_or(0.0),
        gaussian_nucleus: atm.iter().position(is_gaussian),
        core_potential: atm.iter().position(|row| row[2] == CORE_POTENTIAL),
    }
}

impl Libcint {
    /// Reads the arrays. Every position in them is checked.
    pub fn read(
        atm: &[[i32; 6]],
        bas: &[[i32; 8]],
        env: &[f64],
        form: Form,
    ) -> Result<Self, Error> {
        let nuclei = atm.iter().enumerate().map(|(k, row)| {
            nucleus(row, env).map_err(|cause| Error::new(format!("atm[{k}]: {cause}")))
        });
        let charges = nuclei.collect::<Result<Vec<_>, _>>()?;
        let (mut shells, mut norms) = (Vec::new(), Vec::new());
        for (k, row) in bas.iter().enumerate() {
            let (shell, shell_norms) = shell(row, &charges, env)
                .map_err(|cause| Error::new(format!("bas[{k}]: {cause}")))?;
            norms.extend(
                shell_norms
                    .into_iter()
                    .flat_map(|norm| std::iter::repeat_n(norm, form.components(shell.l()))),
            );
            shells.push(shell);
        }
        Ok(Self {
            basis: Basis::new(shells, form)?,
            norms,
            charges,
            caveats: caveats(atm, bas, env),
        })
    }
}
