//! What the occupations of a Molden file mean. The format has no place for a charge or a spin.

use super::parse::File;
use crate::Orbitals;

/// Occupations are printed to few digits, and those of natural orbitals add up to within this.
const ROUNDED: f64 = 0.01;
const OPTIONS: &str = "--charge or --spin (`charge` and `spin` in Python and Rust)";

/// What a Molden file cannot say about its molecule. By default, the occupations decide.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct MoldenOptions {
    charge: Option<i32>,
    spin: Option<usize>,
}

impl MoldenOptions {
    /// Sets the charge of the molecule.
    #[must_use]
    pub fn charge(self, charge: Option<i32>) -> Self {
        Self { charge, ..self }
    }

    /// Sets the number of unpaired electrons, which is 2S.
    #[must_use]
    pub fn spin(self, spin: Option<usize>) -> Self {
        Self { spin, ..self }
    }

    /// The number of electrons that the charge leaves, if it is given.
    pub(super) fn electrons(self, nuclear_charge: f64) -> Option<f64> {
        self.charge.map(|charge| nuclear_charge - f64::from(charge))
    }
}

/// The number of occupied orbitals, if the file lists one spin with occupations of 1 and 0.
fn singly_occupied(file: &File) -> Option<f64> {
    let is_of_one_spin = file
        .orbitals
        .iter()
        .all(|orbital| !orbital.is_beta && [0.0, 1.0].contains(&orbital.occupation));
    let count: f64 = file.orbitals.iter().map(|orbital| orbital.occupation).sum();
    (is_of_one_spin && count > 0.0).then_some(count)
}

/// Occupations of 1 are those of unpaired electrons, or of a closed shell as Q-Chem and CFOUR write it. This takes
/// the reading that the `options` ask for, or else the one that is nearer to neutral, and then says which.
pub(super) fn choose_reading(
    file: &mut File,
    nuclear_charge: f64,
    options: MoldenOptions,
) -> Option<String> {
    let occupied = singly_occupied(file)?;
    let (open_charge, closed_charge) = (nuclear_charge - occupied, nuclear_charge - 2.0 * occupied);
    let is_closed = match (options.charge, options.spin) {
        (Some(charge), _) => f64::from(charge) == closed_charge,
        (_, Some(spin)) => spin == 0,
        _ => closed_charge.abs() < open_charge.abs(),
    };
    if is_closed {
        file.orbitals.iter_mut().for_each(|orbital| orbital.occupation *= 2.0);
    }
    // A neutral molecule is not taken for a dianion.
    if options != MoldenOptions::default() || (open_charge == 0.0 && closed_charge < -1.0) {
        return None;
    }
    let closed =
        format!("a closed shell of charge {closed_charge}, as Q-Chem and CFOUR write them");
    let open = format!("unpaired electrons, which leave a charge of {open_charge}");
    let (taken, other) = if is_closed { (closed, open) } else { (open, closed) };
    Some(format!(
        "the occupations are 1, and are read as those of {taken}. They could also be those of {other}; \
         say which with {OPTIONS}"
    ))
}

/// The unpaired electrons, unless fractional occupations of both spins together leave that open.
fn unpaired(file: &File, spatial: &Orbitals) -> Option<f64> {
    let of_spin = |is_beta| -> f64 {
        file.of_spin(is_beta).into_iter().map(|k| file.orbitals[k].occupation).sum()
    };
    if !file.of_spin(true).is_empty() && spatial.occupations().len() == file.orbitals.len() {
        return Some((of_spin(false) - of_spin(true)).abs());
    }
    let occupations = || spatial.occupations().iter();
    let are_whole = occupations().all(|count| (count - count.round()).abs() < ROUNDED);
    are_whole.then(|| occupations().filter(|count| count.round() == 1.0).count() as f64)
}

/// Fails with the cause if the occupations of the file's `orbitals` contradict the `options`.
pub(super) fn check(
    file: &File,
    orbitals: &Orbitals,
    nuclear_charge: f64,
    options: MoldenOptions,
) -> Result<(), String> {
    if options == MoldenOptions::default() {
        return Ok(());
    }
    let spatial = orbitals.clone().spin_summed();
    let electrons: f64 = spatial.occupations().iter().sum();
    let differs = |given: f64, found: f64| (given - found).abs() > ROUNDED;
    if let Some(wanted) = options.electrons(nuclear_charge).filter(|&n| differs(n, electrons)) {
        return Err(format!(
            "a charge of {} leaves {wanted} electrons, but the occupations hold {}",
            nuclear_charge - wanted,
            (electrons / ROUNDED).round() * ROUNDED
        ));
    }
    let Some(spin) = options.spin else { return Ok(()) };
    match unpaired(file, &spatial) {
        Some(found) if differs(spin as f64, found) => Err(format!(
            "the spin is given as {spin} unpaired electrons, but the occupations have {found:.0}"
        )),
        None if spin as f64 > electrons + ROUNDED
            || (electrons.round() - spin as f64) % 2.0 != 0.0 =>
        {
            Err(format!("{electrons:.0} electrons cannot have {spin} unpaired ones"))
        }
        _ => Ok(()),
    }
}
