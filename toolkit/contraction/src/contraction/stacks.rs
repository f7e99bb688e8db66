//! Joins the single shells of one atom and angular momentum into *stacks*, before a contraction.
//!
//! A block of three single shells has a few dozen integrals, and takes less time to compute than to screen, sort and
//! fold. A block of stacks holds hundreds of those, which share their centres and fill the lanes among themselves.

use gemint_runtime::basis::{Shell, ShellInternals, ShellList};
use gemint_runtime::engine::BlockEngine;
use gemint_runtime::error::Error;
use gemint_runtime::limits::MAX_COEFFICIENTS;

/// The most functions in a stack of three electrons. A block of those fits a second-level cache.
const MOST_FUNCTIONS: usize = 48;

/// The basis with its neighbouring shells stacked, or `None` if a shell has derivatives or several contractions.
fn stacked(basis: &ShellList) -> Option<ShellList> {
    let is_plain =
        |shell: &Shell| shell.derivatives().is_empty() && shell.contractions().len() == 1;
    let mut stacks = Vec::new();
    for alike in basis.shells().chunk_by(|a, b| (a.l(), a.center()) == (b.l(), b.center())) {
        alike.iter().all(is_plain).then_some(())?;
        let longest = alike.iter().map(|shell| shell.exponents().len()).max()?;
        let most = (MOST_FUNCTIONS / basis.form().components(alike[0].l()))
            .min((MAX_COEFFICIENTS / longest).isqrt());
        let contractions = Vec::from_iter(
            alike.iter().flat_map(|shell| shell.contractions().map(move |c| (shell, c))),
        );
        let height = alike.len().div_ceil(alike.len().div_ceil(most));
        stacks.extend(contractions.chunks(height).map(Shell::merged));
    }
    ShellList::new(stacks, basis.form()).ok().map(ShellList::stacked)
}

/// An engine with the same functions in stacks, if it has three electrons with a single function each.
pub(super) fn stacked_engine(engine: &BlockEngine) -> Result<Option<BlockEngine>, Error> {
    let (bases, n) = (engine.bases(), engine.operator().electrons());
    // The kets come after all bras, so a block has the electrons in their order only if the unit functions are on one side.
    let has_units_from = |first: usize| bases.iter().skip(first).take(n).all(ShellList::is_unit);
    if n != 3 || !(has_units_from(0) || has_units_from(n)) {
        return Ok(None);
    }
    let stacks: Option<Vec<ShellList>> = bases.iter().map(stacked).collect();
    stacks.map(|stacks| engine.with_bases(&Vec::from_iter(&stacks))).transpose()
}

#[cfg(test)]
mod tests {
    use gemint_runtime::basis::Form;

    use super::*;

    #[test]
    fn an_atoms_shells_of_one_kind_become_stacks_of_equal_height() {
        let shell = |l: usize, k: u8| Shell::new(l, [0.0; 3], &[f64::from(k)], &[1.0]).unwrap();
        let shells = (1..=3).map(|k| shell(0, k)).chain((1..=6).map(|k| shell(4, k)));
        let basis = stacked(&ShellList::new(shells.collect(), Form::Spherical).unwrap()).unwrap();
        assert_eq!([0, 1, 2].map(|stack| basis.functions_of(stack)), [0..3, 3..30, 30..57]);
        assert!(stacked(&basis).is_none());
    }
}
