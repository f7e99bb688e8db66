//! Where a class keeps its numbers. Sums are row-major over the pairs of contractions of each depth,
//! and then over the Cartesian components of each electron in the kernel's order.

use gemint_algebra::horizontal::{Built, Layout};
use gemint_algebra::{Family, KernelOrder, MAX_ELECTRONS, PairClass, Side, cartesians_below};

use super::pair::PairKind;
use super::sides::Sides;

/// The most primitives of one electron that are summed in one pass: their coefficients stay in registers.
pub(crate) const MAX_HELD: usize = 8;
/// The vectors that may wait for that pass: 256 KiB in eight lanes, to stay in the second-level cache.
const CACHED_SUMS: usize = 4096;

/// One electron of a class.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Electron {
    /// The kind of the electron's pair of shells.
    pub kind: PairKind,
    /// Where the electron's momentum is built.
    pub on: Built,
}

impl Electron {
    /// The pair that the vertical recurrence sees.
    #[inline]
    pub fn recurrence_class(self) -> PairClass {
        self.on.recurrence_class(self.kind.class)
    }

    /// The number of components that the vertical recurrence delivers.
    #[inline]
    pub fn built(self) -> usize {
        self.on.components(self.kind.class)
    }

    /// Whether the HRR moves momentum to the electron's second shell.
    #[inline]
    pub fn needs_hrr(self) -> bool {
        self.on == Built::OnFirst && self.kind.class.low > 0
    }
}

/// A shell that momentum is built on.
#[derive(Clone, Copy)]
pub(crate) struct BuiltShell {
    pub depth: usize,
    /// The shell's number in its depth's pair: 0 or 1.
    pub shell: usize,
    /// The lowest degree wanted.
    pub lowest: usize,
    /// The highest degree wanted.
    pub highest: usize,
    /// Whether the shell is its electron's only one, and ends as solid harmonics.
    pub is_harmonic: bool,
}

impl BuiltShell {
    pub fn components(self) -> usize {
        cartesians_below(self.highest + 1) - cartesians_below(self.lowest)
    }
}

/// All that the tuplets of a batch share.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Class {
    /// The electrons, by depth. Unused depths hold one ss product.
    pub electrons: [Electron; MAX_ELECTRONS],
    /// Whether the class runs by the [three-distance scheme](gemint_algebra::distances), in place of the recurrences.
    pub is_by_distances: bool,
}

impl Class {
    /// The class of pairs of these kinds, which are by the operator's electron.
    #[inline]
    pub fn new(sides: &Sides, kinds: [PairKind; MAX_ELECTRONS]) -> Self {
        let class =
            Self::by_depth(std::array::from_fn(|depth| sides.order.get(depth).map(|&e| kinds[e])));
        Self { is_by_distances: sides.has_three_distances && class.is_harmonic(sides), ..class }
    }

    /// Whether every electron has a single shell of solid harmonics.
    #[inline]
    pub(crate) fn is_harmonic(&self, sides: &Sides) -> bool {
        self.electrons[..sides.electrons()].iter().all(|electron| electron.kind.is_harmonic())
    }

    #[inline]
    pub(crate) fn by_depth(kinds: [Option<PairKind>; MAX_ELECTRONS]) -> Self {
        let electron = |kind: Option<PairKind>| {
            let kind = kind.unwrap_or(PairKind { contractions: [1; 2], ..PairKind::default() });
            Electron { kind, on: if kind.concentric { Built::Concentric } else { Built::OnFirst } }
        };
        Self { electrons: kinds.map(electron), is_by_distances: false }
    }

    /// The class with one depth built on both its centres, if that depth would need the HRR.
    #[must_use]
    pub fn on_both_centers(mut self, depth: usize) -> Self {
        if self.electrons[depth].needs_hrr() {
            self.electrons[depth].on = Built::OnBoth;
        }
        self
    }

    /// The number of products of the two shells' components at a depth.
    #[inline]
    pub fn finished(&self, depth: usize) -> usize {
        self.electrons[depth].kind.components().iter().product()
    }

    /// The sum of all angular momenta.
    #[inline]
    pub fn total(&self) -> usize {
        self.electrons.iter().map(|electron| electron.kind.class.total()).sum()
    }

    /// The number of integrals in a block.
    #[inline]
    pub fn integrals(&self) -> u128 {
        self.product(|depth| self.electrons[depth].kind.products() * self.finished(depth))
    }

    #[inline]
    fn product(&self, size: impl Fn(usize) -> usize) -> u128 {
        (0..MAX_ELECTRONS).map(|depth| size(depth) as u128).product()
    }

    pub(crate) fn layout(&self, depth: usize) -> Layout {
        let Electron { kind, on } = self.electrons[depth];
        Layout::mixed(kind.class, on, kind.angular)
    }

    /// The order of the class's depths in the kernel, where `outer` of them are on the outer side.
    pub(crate) fn kernel_order(&self, family: Family, outer: usize) -> KernelOrder {
        let side = |depth: usize| if depth < outer { Side::Outer } else { Side::Inner };
        let pairs = self.electrons.iter().map(|electron| electron.recurrence_class());
        KernelOrder::new(family, (0..MAX_ELECTRONS).map(side).zip(pairs))
    }

    /// The shells that momentum is built on, over whose components the sums are row-major.
    pub(crate) fn built_shells(
        &self,
        order: &KernelOrder,
    ) -> impl DoubleEndedIterator<Item = BuiltShell> + Clone {
        order
            .electrons()
            .iter()
            .flat_map(|&depth| {
                let [a, b] = self.electrons[depth].recurrence_class().momenta();
                let is_harmonic = self.electrons[depth].kind.is_harmonic();
                let built = |shell, lowest, highest| {
                    Some(BuiltShell { depth, shell, lowest, highest, is_harmonic })
                };
                match self.electrons[depth].on {
                    Built::OnBoth => [built(0, a, a), built(1, b, b)],
                    _ => [built(0, a, a + b), None],
                }
            })
            .flatten()
    }

    /// The number of sums that one primitive of `depth` has.
    pub(crate) fn size_below(&self, depth: usize) -> usize {
        let products: usize =
            self.electrons[depth + 1..].iter().map(|e| e.kind.products()).product();
        products * self.electrons.iter().map(|e| e.built()).product::<usize>()
    }

    /// How many primitives of `depth` are held apart and then summed together. It is 0 with one pair
    /// of contractions, whose coefficient is part of the weight.
    pub(crate) fn held(&self, depth: usize) -> usize {
        match self.electrons[depth].kind.products() {
            1 => 0,
            _ => (CACHED_SUMS / self.size_below(depth)).clamp(1, MAX_HELD),
        }
    }

    /// The lengths of the two buffers between which the sums move as electrons are finished. The
    /// second also holds the primitives that wait to be summed.
    pub(crate) fn buffers(&self) -> [u128; 2] {
        let widest = |depth: usize| self.electrons[depth].built().max(self.finished(depth));
        let first = self.product(|depth| self.electrons[depth].kind.products() * widest(depth));
        // Nobody allocates this much, and the sums below could overflow.
        if first > u32::MAX.into() {
            return [first; 2];
        }
        let waiting: usize =
            (0..MAX_ELECTRONS).map(|depth| self.held(depth) * self.size_below(depth)).sum();
        // The electron that shrinks most is finished first, so no later stage is larger.
        let shrunk = |depth: usize| first * self.finished(depth) as u128 / widest(depth) as u128;
        [first, (0..MAX_ELECTRONS).map(shrunk).fold(first, u128::min).max(waiting as u128)]
    }

    /// The bytes that one lane takes.
    pub fn bytes(&self) -> u128 {
        let entries = self.product(|depth| {
            let [a, b] = self.electrons[depth].kind.class.momenta();
            if self.electrons[depth].on == Built::OnBoth { (a + 1) * (b + 1) } else { a + b + 1 }
        });
        let ([first, second], tables) = (self.buffers(), gemint_axis::table_size(entries as usize));
        (first + second + self.integrals() + tables as u128) * size_of::<f64>() as u128
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_dd_pair_has_31_components_apart_15_on_one_centre_and_36_on_both() {
        let electron = |on| {
            let kind =
                PairKind { class: PairClass::DD, contractions: [1, 2], ..PairKind::default() };
            Electron { kind, on }
        };
        let electrons =
            [Built::OnFirst, Built::Concentric, Built::OnFirst, Built::OnBoth].map(electron);
        let class = Class { electrons, is_by_distances: false };
        let wider = class.on_both_centers(1).on_both_centers(2);
        assert_eq!(wider.electrons.map(Electron::built), [31, 15, 36, 36]);
        assert_eq!(wider.integrals(), 50_u128.pow(4));
        assert!(wider.bytes() > class.bytes() && class.bytes() > 8 * class.integrals());
    }
}
