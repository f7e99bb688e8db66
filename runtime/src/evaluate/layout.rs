//! Where a class keeps its numbers. Sums are row-major over the contraction pairs of each depth,
//! and then over the Cartesian components of each electron in the kernel's order.

use std::cmp::Reverse;

use gemint_kernels::{AxisPlan, Center, MAX_ELECTRONS, PairClass, cartesians, cartesians_below};

use super::{BLOCK_MEMORY_LIMIT, Sides};
use crate::pair::PairKind;
use crate::{Error, Form};

/// The most primitives of one electron that are contracted in one pass.
pub(super) const MAX_RANK: usize = 8;

/// One electron of a class.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Electron {
    pub kind: PairKind,
    /// Whether the caller's bra is the pair's second shell.
    pub swapped: bool,
    /// Whether the recurrence builds momentum on both shells, in place of the HRR.
    pub two_centers: bool,
}

impl Electron {
    /// The pair that the recurrence sees.
    pub fn recurrence_class(self) -> PairClass {
        let PairClass(a, b) = self.kind.class;
        if self.kind.concentric { PairClass(a + b, 0) } else { PairClass(a, b) }
    }

    /// The number of components that the recurrence delivers.
    pub fn built(self) -> usize {
        let PairClass(a, b) = self.recurrence_class();
        let [a, b] = [a, b].map(usize::from);
        if self.two_centers {
            cartesians(a) * cartesians(b)
        } else {
            cartesians_below(a + b + 1) - cartesians_below(a)
        }
    }

    /// The number of products of the two shells' components.
    pub fn finished(self, form: Form) -> usize {
        self.kind.momenta().map(|l| form.components(l)).iter().product()
    }

    pub fn has_momentum(self) -> bool {
        self.kind.class.0 > 0
    }

    pub fn needs_hrr(self) -> bool {
        self.recurrence_class().1 > 0 && !self.two_centers
    }
}

/// All that the tuplets of a batch share.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Class {
    /// By depth. Unused depths hold one ss product.
    pub electrons: [Electron; MAX_ELECTRONS],
}

impl Class {
    pub fn new(
        sides: &Sides,
        kinds: [PairKind; MAX_ELECTRONS],
        swapped: [bool; MAX_ELECTRONS],
    ) -> Self {
        let unused = Electron {
            kind: PairKind { class: PairClass(0, 0), concentric: false, contractions: [1; 2] },
            ..Electron::default()
        };
        let electron =
            |&e: &usize| Electron { kind: kinds[e], swapped: swapped[e], two_centers: false };
        Self {
            electrons: std::array::from_fn(|depth| sides.order.get(depth).map_or(unused, electron)),
        }
    }

    pub fn with_two_centers(mut self, depth: usize) -> Self {
        self.electrons[depth].two_centers = self.electrons[depth].recurrence_class().1 > 0;
        self
    }

    /// The sums below `depth`: those of one of its primitives.
    pub fn size_below(&self, depth: usize) -> usize {
        let products: usize =
            self.electrons[depth + 1..].iter().map(|e| e.kind.products()).product();
        products * self.electrons.iter().map(|e| e.built()).product::<usize>()
    }

    /// How many primitives of `depth` are held apart and then contracted together. It is 0 with
    /// one pair of contractions, whose coefficient is part of the weight.
    pub fn rank(&self, depth: usize) -> usize {
        const CACHED_SUMS: usize = 4096;
        if self.electrons[depth].kind.products() == 1 {
            0
        } else {
            (CACHED_SUMS / self.size_below(depth)).clamp(1, MAX_RANK)
        }
    }

    /// The lengths of the two buffers between which the sums move as electrons are finished. The
    /// second also holds the primitives that wait to be contracted.
    pub fn buffers(&self, form: Form) -> [u128; 2] {
        let all = |size: &dyn Fn(&Electron) -> usize| {
            self.electrons.iter().map(|e| size(e) as u128).product::<u128>()
        };
        let products = all(&|e| e.kind.products());
        let first = products * all(&|e| e.built().max(e.finished(form)));
        if first > u128::from(BLOCK_MEMORY_LIMIT) {
            return [first; 2];
        }
        let waiting: usize =
            (0..MAX_ELECTRONS).map(|depth| self.rank(depth) * self.size_below(depth)).sum();
        // The electron that shrinks most is finished first, so no later stage is larger.
        let shrunk = self
            .electrons
            .iter()
            .map(|e| first * e.finished(form) as u128 / e.built().max(e.finished(form)) as u128);
        [first, shrunk.min().unwrap_or(first).max(waiting as u128)]
    }

    /// The bytes that one lane takes, if they are within the limit.
    pub fn checked_bytes(&self, form: Form) -> Result<u128, Error> {
        let [first, second] = self.buffers(form);
        let block: u128 =
            self.electrons.iter().map(|e| (e.kind.products() * e.finished(form)) as u128).product();
        let powers = |e: &Electron| {
            let [a, b] = e.kind.momenta();
            if e.two_centers { (a + 1) * (b + 1) } else { a + b + 1 }
        };
        let tables = AxisPlan::table_size(self.electrons.iter().map(powers).product());
        let bytes = (first + second + block + tables as u128) * size_of::<f64>() as u128;
        if bytes > BLOCK_MEMORY_LIMIT.into() { Err(Error::BlockTooLarge(bytes)) } else { Ok(bytes) }
    }
}

/// The order in which a kernel wants the electrons. The generator sorts them by the same rule.
#[derive(Clone, Debug, Default)]
pub(super) struct KernelOrder {
    /// The depths with momentum, for the kernel's first and second side.
    pub depths: [Vec<usize>; 2],
    /// Their classes.
    pub classes: [Vec<PairClass>; 2],
    /// Whether the kernel's first side is the loops' inner side.
    pub inner_first: bool,
    /// The centres of the per-axis scheme.
    pub centers: Vec<Center>,
}

impl KernelOrder {
    pub fn assign(&mut self, sides: &Sides, class: &Class) {
        for side in 0..2 {
            let depths = &mut self.depths[side];
            depths.clear();
            depths
                .extend(sides.depths(side).filter(|&depth| class.electrons[depth].has_momentum()));
            depths.sort_unstable_by_key(|&depth| {
                (Reverse(class.electrons[depth].recurrence_class()), depth)
            });
            self.classes[side].clear();
            self.classes[side]
                .extend(depths.iter().map(|&depth| class.electrons[depth].recurrence_class()));
        }
        let [outer, inner] = &self.classes;
        self.inner_first = (inner.len(), inner) >= (outer.len(), outer);
        if self.inner_first {
            self.depths.swap(0, 1);
            self.classes.swap(0, 1);
        }
        self.centers.clear();
        for (side, depths) in self.depths.iter().enumerate() {
            for (slot, &depth) in depths.iter().enumerate() {
                let electron = class.electrons[depth];
                let PairClass(a, b) = electron.recurrence_class();
                let center = |lowest: u8, highest: u8| Center {
                    side,
                    slot,
                    lowest: lowest.into(),
                    highest: highest.into(),
                };
                if electron.two_centers {
                    self.centers.extend([center(a, a), center(b, b)]);
                } else {
                    self.centers.push(center(a, a + b));
                }
            }
        }
    }

    /// The depths with momentum, in the order of their components in the sums.
    pub fn iter(&self) -> impl DoubleEndedIterator<Item = usize> + Clone {
        self.depths.iter().flatten().copied()
    }

    pub fn slot(&self, depth: usize) -> Option<u8> {
        self.depths
            .iter()
            .find_map(|depths| depths.iter().position(|&d| d == depth))
            .map(|slot| slot as u8)
    }
}
