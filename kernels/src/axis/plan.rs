//! The index lists that drive the per-axis scheme for one class.

use crate::special::RysRule;
use crate::{cartesian_index, cartesians_below, components, edge_index};

/// Trailing centres are listed in full while they have at most this many components together.
const LISTED_COMPONENTS: usize = 1 << 16;

/// A centre that carries momentum. An electron has one, or two where the HRR is not used.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Center {
    /// Its electron's side: 0 for a point's first source and 1 for its second.
    pub side: usize,
    /// Its electron's slot in that source.
    pub slot: usize,
    /// The lowest degree wanted.
    pub lowest: usize,
    /// The highest degree wanted.
    pub highest: usize,
}

impl Center {
    /// The number of its Cartesian components.
    pub fn components(&self) -> usize {
        cartesians_below(self.highest + 1) - cartesians_below(self.lowest)
    }

    fn first_of_degree(&self, degree: usize) -> usize {
        cartesians_below(degree) - cartesians_below(self.lowest)
    }
}

/// The next table entry is P of `center` times entry `source`, plus a range of terms.
pub(super) struct Step {
    pub source: u32,
    pub center: u8,
    pub terms: std::ops::Range<u32>,
}

/// `scale` · W · entry `source`.
pub(super) struct Term {
    pub scale: f64,
    pub source: u32,
    pub coupling: u8,
}

/// Offsets into the three tables and into the sums. Those of different centres add up.
#[derive(Clone, Copy, Default)]
pub(super) struct Offsets {
    pub entries: [u32; 3],
    pub position: usize,
}

/// The components with the same y + z on each centre: every `yz` goes with every `x`.
pub(super) struct Group {
    pub yz: Vec<Offsets>,
    pub x: Vec<Offsets>,
}

/// The per-axis recurrence for one class.
pub struct AxisPlan {
    /// Whether the tables go on with those of two gradients.
    pub(super) gradient: bool,
    pub(super) rule: Option<&'static RysRule>,
    /// Side and slot of each electron with momentum.
    pub(super) electrons: Vec<(usize, usize)>,
    pub(super) center_electrons: Vec<usize>,
    pub(super) steps: Vec<Step>,
    pub(super) terms: Vec<Term>,
    /// The components of the leading centres of a large class.
    pub(super) outer: Vec<Offsets>,
    pub(super) groups: Vec<Group>,
    /// The row-major position of each product of the groups.
    pub(super) positions: Vec<u32>,
}

#[inline(always)]
pub(super) fn coupling_index(i: usize, j: usize) -> usize {
    edge_index(i.min(j), i.max(j) + 1)
}

/// How far apart the powers of each centre are in a table.
pub(super) fn strides(centers: &[Center]) -> Vec<usize> {
    (0..centers.len())
        .map(|c| centers[c + 1..].iter().map(|center| center.highest + 1).product())
        .collect()
}

/// The sum of each offset of `left` with each of `right`.
fn combine(left: &[Offsets], right: &[Offsets]) -> Vec<Offsets> {
    let sum = |a: &Offsets, b: &Offsets| Offsets {
        entries: std::array::from_fn(|x| a.entries[x] + b.entries[x]),
        position: a.position + b.position,
    };
    left.iter().flat_map(|a| right.iter().map(move |b| sum(a, b))).collect()
}

impl AxisPlan {
    /// Plans a class whose centres are in ascending order of side and slot.
    ///
    /// # Panics
    /// If the total momentum needs more than [`MAX_RYS_ROOTS`](crate::special::MAX_RYS_ROOTS).
    pub fn new(centers: &[Center], coulomb: bool) -> Self {
        let total: usize = centers.iter().map(|center| center.highest).sum();
        let mut electrons = Vec::new();
        let mut center_electrons = Vec::new();
        for center in centers {
            if electrons.last() != Some(&(center.side, center.slot)) {
                electrons.push((center.side, center.slot));
            }
            center_electrons.push(electrons.len() - 1);
        }
        let mut plan = Self {
            gradient: false,
            rule: coulomb.then(|| {
                RysRule::with_roots(total / 2 + 1).expect("there is a rule for four ii pairs")
            }),
            electrons,
            center_electrons,
            steps: Vec::new(),
            terms: Vec::new(),
            positions: Vec::new(),
            outer: vec![Offsets::default()],
            groups: vec![Group { yz: vec![Offsets::default()], x: vec![Offsets::default()] }],
        };
        let strides = strides(centers);
        plan.list_steps(centers, &strides);
        for (c, center) in centers.iter().enumerate() {
            let spacing: usize = centers[c + 1..].iter().map(Center::components).product();
            plan.list_products(center, strides[c], spacing);
        }
        let products = plan.groups.iter().flat_map(|group| combine(&group.yz, &group.x));
        plan.positions = products.map(|product| product.position as u32).collect();
        plan
    }

    fn list_steps(&mut self, centers: &[Center], strides: &[usize]) {
        let power = |entry: usize, c: usize| entry / strides[c] % (centers[c].highest + 1);
        for entry in 1..centers.iter().map(|center| center.highest + 1).product() {
            // Lowering the smallest power leaves the fewest terms.
            let raised = (0..centers.len())
                .filter(|&c| power(entry, c) > 0)
                .min_by_key(|&c| power(entry, c));
            let raised = raised.expect("only entry 0 has no momentum");
            let source = entry - strides[raised];
            let before = self.terms.len();
            self.list_terms(centers, strides, self.center_electrons[raised], source);
            let terms = before as u32..self.terms.len() as u32;
            self.steps.push(Step { source: source as u32, center: raised as u8, terms });
        }
    }

    /// The terms (aj/2) Wij I(a - 1j) of a step on `electron` from the entry `source`.
    pub(super) fn list_terms(
        &mut self,
        centers: &[Center],
        strides: &[usize],
        electron: usize,
        source: usize,
    ) {
        let power = |c: usize| source / strides[c] % (centers[c].highest + 1);
        self.terms.extend((0..centers.len()).filter(|&c| power(c) > 0).map(|c| Term {
            scale: power(c) as f64 / 2.0,
            source: (source - strides[c]) as u32,
            coupling: coupling_index(electron, self.center_electrons[c]) as u8,
        }));
    }

    /// Adds one centre, whose powers are `stride` apart in a table and whose components are
    /// `spacing` apart in the sums.
    fn list_products(&mut self, center: &Center, stride: usize, spacing: usize) {
        let offsets = |powers: [usize; 3], position: usize| Offsets {
            entries: powers.map(|power| (power * stride) as u32),
            position: position * spacing,
        };
        if spacing * center.components() > LISTED_COMPONENTS {
            let all = (center.lowest..=center.highest).flat_map(components).enumerate();
            self.outer = combine(
                &self.outer,
                &all.map(|(k, powers)| offsets(powers, k)).collect::<Vec<_>>(),
            );
            return;
        }
        let group = |sum: usize| Group {
            yz: (0..=sum)
                .map(|z| [0, sum - z, z])
                .map(|powers| offsets(powers, cartesian_index(powers)))
                .collect(),
            x: (center.lowest.max(sum)..=center.highest)
                .map(|degree| offsets([degree - sum, 0, 0], center.first_of_degree(degree)))
                .collect(),
        };
        let own: Vec<Group> = (0..=center.highest).map(group).collect();
        let join =
            |a: &Group, b: &Group| Group { yz: combine(&a.yz, &b.yz), x: combine(&a.x, &b.x) };
        self.groups =
            self.groups.iter().flat_map(|a| own.iter().map(move |b| join(a, b))).collect();
    }
}
