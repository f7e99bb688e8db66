//! Atoms, and what their labels mean.

use gemint::{PointCharge, Shell};

use crate::cores::{Nucleus, core_orbitals};
use crate::text::quoted;
use crate::{Caveats, Error, elements};

/// The bohr in ångström. This is PySCF's value, so that geometries agree with it to the last digit.
pub const BOHR_IN_ANGSTROM: f64 = 0.529_177_210_92;

/// A nucleus, or a ghost: a centre with basis functions and no charge.
#[derive(Clone, Debug, PartialEq)]
pub struct Atom {
    label: String,
    /// The label without its ghost mark, in lower case.
    bare: String,
    element: Option<usize>,
    ghost: bool,
    /// The electrons that a core potential replaces.
    core: usize,
    position: [f64; 3],
}

/// The rest of a lower-case label that is marked as a ghost, in the style of any common program.
fn without_ghost_mark(label: &str) -> Option<&str> {
    let after =
        |mark: &str| label.strip_prefix(mark).map(|rest| rest.trim_start_matches(['-', '_', ':']));
    let wrapped = label.strip_prefix("gh(").and_then(|rest| rest.strip_suffix(')'));
    let before = || [":", "-bq"].iter().find_map(|mark| label.strip_suffix(mark));
    wrapped
        .or_else(before)
        .or_else(|| ["ghost", "gh", "bq", "@", "x-", "x_", "x:"].into_iter().find_map(after))
}

impl Atom {
    /// An atom at `position`, in bohr.
    ///
    /// The label is a symbol or a name in any letter case, perhaps with a suffix (`H1`, `C_a`), or an atomic
    /// number. `ghost-O`, `X-O`, `Gh(O)`, `@O`, `O:` and `O-Bq` are ghosts with oxygen's functions.
    /// `X`, `Bq` and `ghost` are ghosts of no element, which need a basis under their own label.
    pub fn new(label: &str, position: [f64; 3]) -> Result<Self, Error> {
        let lower = label.to_lowercase();
        let marked = without_ghost_mark(&lower);
        let bare = marked.unwrap_or(&lower);
        let letters = &bare[..bare.find(|c: char| !c.is_ascii_alphabetic()).unwrap_or(bare.len())];
        let suffix_is_plain =
            bare.chars().all(|c| c.is_ascii_alphanumeric() || "_-@'\"*()".contains(c));
        let element = match bare.parse::<usize>() {
            Ok(number) if marked.is_none() => elements::symbol(number).map(|_| number),
            _ => elements::number(letters),
        };
        let is_dummy = letters == "x" || bare == "0" || (marked.is_some() && letters.is_empty());
        if !suffix_is_plain || (element.is_none() && !is_dummy) {
            return Err(Error::new(format!("{} is not an element", quoted(label))));
        }
        // An atom may stand wherever a shell may.
        Shell::new(0, position, &[1.0], &[1.0])?;
        Ok(Self {
            label: label.into(),
            bare: bare.into(),
            element,
            ghost: marked.is_some() || is_dummy,
            core: 0,
            position,
        })
    }

    /// The label as it was given.
    pub fn label(&self) -> &str {
        &self.label
    }

    /// The element's symbol, unless this is a ghost of no element.
    pub fn symbol(&self) -> Option<&'static str> {
        self.element.and_then(elements::symbol)
    }

    /// The nuclear charge, less the electrons of a core potential. It is 0 for a ghost.
    pub fn charge(&self) -> usize {
        self.element() - self.core
    }

    /// The atomic number, or 0 for a ghost.
    pub(crate) fn element(&self) -> usize {
        self.element.filter(|_| !self.ghost).unwrap_or(0)
    }

    pub(crate) fn core_electrons(&self) -> usize {
        self.core
    }

    pub(crate) fn with_core(self, electrons: usize) -> Self {
        Self { core: electrons.min(self.element()), ..self }
    }

    /// The position, in bohr.
    pub fn position(&self) -> [f64; 3] {
        self.position
    }

    /// The names under which a basis set may list this atom, in lower case, the most specific first.
    pub(crate) fn tags(&self) -> impl Iterator<Item = String> {
        [self.label.to_lowercase(), self.bare.clone()]
            .into_iter()
            .chain(self.symbol().map(str::to_lowercase))
    }
}

/// Atoms in order.
#[derive(Clone, Debug, PartialEq)]
pub struct Molecule {
    atoms: Vec<Atom>,
}

impl Molecule {
    /// A molecule of these atoms.
    pub fn new(atoms: Vec<Atom>) -> Self {
        Self { atoms }
    }

    /// The number of orbitals in the atoms' noble-gas cores, less those that core potentials replace.
    pub fn core_orbitals(&self) -> usize {
        self.core_orbitals_with(usize::MAX)
    }

    /// The number of core orbitals in an ion that has so many `electrons`. If the noble-gas cores would hold them all,
    /// as in Na⁺, the outermost shell is left out of the cores.
    pub fn core_orbitals_with(&self, electrons: usize) -> usize {
        let nucleus = |atom: &Atom| Nucleus { element: atom.element(), replaced: atom.core };
        core_orbitals(&Vec::from_iter(self.atoms.iter().map(nucleus)), electrons).iter().sum()
    }

    /// What gemint's operators leave out of this molecule.
    pub fn caveats(&self) -> Caveats {
        Caveats {
            core_potential: self.atoms.iter().position(|atom| atom.core > 0),
            ..Caveats::default()
        }
    }

    /// The nuclei, for an operator's factor `N`.
    pub fn charges(&self) -> Vec<PointCharge> {
        self.atoms
            .iter()
            .map(|atom| PointCharge { charge: atom.charge() as f64, center: atom.position })
            .collect()
    }

    /// The atoms.
    pub fn atoms(&self) -> &[Atom] {
        &self.atoms
    }
}
