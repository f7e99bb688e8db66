//! Which of a molecule's electrons are those of its atoms' cores.

/// The electrons of the noble gases.
const CLOSED_SHELLS: [usize; 6] = [2, 10, 18, 36, 54, 86];

/// One atom, as far as its core is concerned.
#[derive(Clone, Copy, Debug)]
pub struct Nucleus {
    /// The atomic number, or 0 for a ghost.
    pub element: usize,
    /// The electrons that a core potential replaces.
    pub replaced: usize,
}

/// The orbitals in each atom's noble-gas core, less those that a core potential replaces.
///
/// A cation such as Na⁺ has no `electrons` outside those cores. As in Psi4, the atoms of its highest period then have
/// the core of the noble gas before.
pub fn core_orbitals(nuclei: &[Nucleus], electrons: usize) -> Vec<usize> {
    let closed = |nucleus: &Nucleus, most: usize| {
        CLOSED_SHELLS.into_iter().rfind(|&noble| noble < nucleus.element.min(most)).unwrap_or(0)
    };
    let mut most = usize::MAX;
    loop {
        let core = |nucleus: &Nucleus| closed(nucleus, most).saturating_sub(nucleus.replaced) / 2;
        let cores = Vec::from_iter(nuclei.iter().map(core));
        let total: usize = cores.iter().sum();
        if total == 0 || 2 * total < electrons {
            return cores;
        }
        most = nuclei.iter().map(|nucleus| closed(nucleus, most)).max().unwrap_or(0);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_cation_with_no_valence_electrons_has_the_core_that_psi4_freezes() {
        let cores = |elements: &[usize], charge: usize| {
            let nuclei = elements.iter().map(|&element| Nucleus { element, replaced: 0 });
            core_orbitals(&Vec::from_iter(nuclei), elements.iter().sum::<usize>() - charge)
        };
        for (element, charge, frozen) in [(3, 1, 0), (11, 1, 1), (12, 2, 1), (19, 1, 5), (20, 2, 5)]
        {
            assert_eq!(cores(&[element], charge), [frozen], "{element}");
        }
        assert_eq!([cores(&[11, 8, 1, 1], 1), cores(&[19, 9], 0)], [&[5, 1, 0, 0][..], &[9, 1]]);
    }
}
