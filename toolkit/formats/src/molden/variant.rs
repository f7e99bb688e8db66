//! Tries each known reading of a Molden file's coefficients, and keeps the one with CᵀSC = 1.

use gemint::{Basis, Fold, Form, Shell};

use super::Orbitals;
use super::parse::File;
use crate::convention::{cartesian_norm_squared, contraction_norms};
use crate::{Convention, Error, Text};

/// An error that only the right reading reaches.
const EXACT: f64 = 1e-7;
/// The largest error that is put down to few printed digits.
const TOLERATED: f64 = 2e-4;

/// What a Cartesian coefficient multiplies.
#[derive(Clone, Copy, PartialEq)]
enum Cartesians {
    /// A function of unit norm, as the format says.
    Normalized,
    /// A function in a shell whose xˡ has unit norm.
    ByFirst,
    /// A function of norm² (2l - 1)!!.
    Enlarged,
}

#[derive(Clone, Copy, PartialEq)]
struct Variant {
    /// The shells' coefficients include the norms of their primitives.
    folded: bool,
    /// The orbitals refer to the contractions as printed, not renormalised.
    unnormalized: bool,
    cartesians: Cartesians,
    /// Spherical functions with |m| ≥ 3 have the other sign.
    flipped: bool,
}

impl Variant {
    /// The format's own reading first, and the others that could differ from it in this file.
    fn all(file: &File) -> Vec<Self> {
        let has = |form: Form, lowest: usize| {
            file.shells.iter().any(|(_, shell)| shell.l >= lowest && file.forms[shell.l] == form)
        };
        let kinds = [Cartesians::Normalized, Cartesians::ByFirst, Cartesians::Enlarged];
        let mut all = Vec::new();
        for (folded, unnormalized) in [(false, false), (true, false), (false, true)] {
            for &cartesians in &kinds[..if has(Form::Cartesian, 2) { 3 } else { 1 }] {
                let signs = [false].into_iter().chain(has(Form::Spherical, 3).then_some(true));
                all.extend(signs.map(|flipped| Self { folded, unnormalized, cartesians, flipped }));
            }
        }
        all
    }

    fn faults(self) -> Vec<&'static str> {
        let faults = [
            (self.folded, "primitive norms are folded into the coefficients, as ORCA writes them"),
            (self.unnormalized, "contractions are not normalised"),
            (
                self.cartesians == Cartesians::ByFirst,
                "Cartesian functions such as xy are not normalised, as some Psi4 versions write them",
            ),
            (
                self.cartesians == Cartesians::Enlarged,
                "Cartesian shells are too large by √3 for d, √15 for f and √105 for g",
            ),
            (
                self.flipped,
                "f and g functions with |m| of 3 or 4 have the other sign, as ORCA writes them",
            ),
        ];
        faults.into_iter().filter_map(|(applies, fault)| applies.then_some(fault)).collect()
    }

    /// What the file's function, which is gemint's `index` in its shell, is multiplied by.
    fn factor(self, l: usize, form: Form, index: usize) -> f64 {
        match (form, self.cartesians) {
            (Form::Spherical, _) if self.flipped && index.abs_diff(l) >= 3 => -1.0,
            (Form::Cartesian, Cartesians::ByFirst) => cartesian_norm_squared(l, index).sqrt(),
            (Form::Cartesian, Cartesians::Enlarged) => {
                (0..l).map(|k| (2 * k + 1) as f64).product::<f64>().sqrt()
            }
            _ => 1.0,
        }
    }

    fn read(self, file: &File) -> Result<Orbitals, Error> {
        let is_cartesian = file
            .shells
            .iter()
            .any(|(_, shell)| shell.l > 1 && file.forms[shell.l] == Form::Cartesian);
        let form = if is_cartesian { Form::Cartesian } else { Form::Spherical };
        let mut order: Vec<usize> = (0..file.shells.len()).collect();
        order.sort_by_key(|&k| (file.shells[k].0, file.shells[k].1.l));
        // For each of the file's shells and its functions: gemint's functions and their coefficients.
        let mut expansions = vec![Vec::new(); order.len()];
        let (mut shells, mut start): (Vec<Shell>, _) = (Vec::new(), 0);
        for k in order {
            let (atom, mut template) = file.shells[k].clone();
            let (l, own_form) = (template.l, file.forms[template.l]);
            if self.folded {
                template
                    .coefficients
                    .iter_mut()
                    .zip(&template.exponents)
                    .for_each(|(c, alpha)| *c /= alpha.powf(0.75 + l as f64 / 2.0));
            }
            let shell = template.place(file.atoms[atom].position())?;
            let norm = contraction_norms(&shell, &template.coefficients)
                .next()
                .filter(|_| self.unnormalized)
                .unwrap_or(1.0);
            let parts = if is_cartesian {
                own_form.expansion(l)?
            } else {
                (0..=2 * l).map(|index| vec![(index, 1.0)]).collect()
            };
            for function in Convention::Molden.shell(l, own_form)? {
                let scale = norm * function.scale * self.factor(l, own_form, function.index);
                expansions[k].push(
                    parts[function.index]
                        .iter()
                        .map(|&(index, c)| (start + index, scale * c))
                        .collect::<Vec<_>>(),
                );
            }
            start += form.components(l);
            shells.push(shell);
        }
        let (expansions, count) = (expansions.concat(), file.orbitals.len());
        let mut coefficients = vec![0.0; start * count];
        for (k, orbital) in file.orbitals.iter().enumerate() {
            for &(function, value) in &orbital.coefficients {
                expansions[function]
                    .iter()
                    .for_each(|&(index, c)| coefficients[index * count + k] += c * value);
            }
        }
        Orbitals::new(
            Basis::new(shells, form)?.regrouped(),
            coefficients,
            file.orbitals.iter().map(|orbital| orbital.occupation).collect(),
        )
    }
}

impl Orbitals {
    /// The largest element of CᵀSC - 1 among these orbitals, which count from 0.
    ///
    /// # Panics
    /// If one of the numbers is not that of an orbital.
    pub fn orthonormality_error(&self, orbitals: &[usize]) -> Result<f64, Error> {
        if orbitals.is_empty() {
            return Ok(0.0);
        }
        let products =
            self.basis.contracted_overlap(Fold::OrbitalPairs(&self.coefficients(orbitals)))?;
        let identity =
            (0..orbitals.len()).flat_map(|p| (0..=p).map(move |q| f64::from(u8::from(p == q))));
        Ok(products
            .values()
            .iter()
            .zip(identity)
            .map(|(found, expected)| (found - expected).abs())
            .fold(0.0, f64::max))
    }
}

/// The file's orbitals, and warnings of what was mended.
pub(super) fn resolve(file: &File, text: &Text) -> Result<(Orbitals, Vec<String>), Error> {
    let of_spin = |is_beta: bool| {
        (0..file.orbitals.len())
            .filter(|&k| file.orbitals[k].is_beta == is_beta)
            .collect::<Vec<_>>()
    };
    let try_out = |variant: Variant| {
        let orbitals = variant.read(file)?;
        let error = |is_beta| {
            orbitals.orthonormality_error(&of_spin(is_beta)).map_err(|cause| text.error(cause))
        };
        Ok::<_, Error>((error(false)?.max(error(true)?), variant, orbitals))
    };
    let variants = Variant::all(file);
    let mut best = try_out(variants[0])?;
    let as_written = best.0;
    for &variant in &variants[1..] {
        // A later reading must be clearly better, since rounding alone can favour one.
        if best.0 > EXACT
            && let Ok(other) = try_out(variant)
            && other.0 < best.0 / 4.0
        {
            best = other;
        }
    }
    let (error, variant, orbitals) = best;
    if error > TOLERATED {
        let cause = format!(
            "the orbitals are not orthonormal: CᵀSC differs from 1 by {as_written:.1e}, and no known variant of the format mends that"
        );
        return Err(text.error(cause));
    }
    let mut warnings: Vec<String> =
        variant.faults().into_iter().map(|fault| format!("mended the orbitals: {fault}")).collect();
    warnings.extend((error > EXACT).then(|| {
        format!("the orbitals are orthonormal only to {error:.0e}, which limits results")
    }));
    Ok((orbitals, warnings.into_iter().map(|warning| text.error(warning).to_string()).collect()))
}
