//! Finds the code that builds a class's angular momentum: its unrolled kernel if the generator made
//! one, and otherwise the per-axis recurrence.

use std::collections::HashMap;

use gemint_algebra::horizontal::Built;
use gemint_algebra::{KernelOrder, Shape};
use gemint_axis::{AxisRecurrence, AxisScratch, Center, Variable};
use gemint_early::OneCenter;
use gemint_lanes::{CorrelatedGaussian, Fundamental, Kernel, Named, Vector};

use crate::batch::{BuiltShell, Class, PackedPairs};
use crate::instrument::{self, SchemeChoice};
use crate::setup::Start;

/// The code that the queued fundamentals go through, with its work space.
enum Code<'a, V> {
    Unrolled(Kernel<V>),
    OneCenter(&'a mut OneCenter<V>),
    PerAxis(&'a AxisRecurrence<V>, &'a mut AxisScratch<V>),
}

/// The code that builds a class's angular momentum, ready for one batch.
pub(crate) struct Scheme<'a, V> {
    pub start: Start,
    /// Whether a fundamental's first Gaussian is the inner side's.
    pub inner_first: bool,
    code: Code<'a, V>,
}

impl<'a, V: Vector> Scheme<'a, V> {
    /// The scheme that sums the monomials of a class on one centre, in place of its components.
    pub fn on_one_center(code: &'a mut OneCenter<V>, order: &KernelOrder) -> Self {
        let start = if order.shape.family.coulomb { Start::Concentric } else { Start::Geminal };
        Self { start, inner_first: order.inner_first, code: Code::OneCenter(code) }
    }

    #[inline(always)]
    pub fn run(
        &mut self,
        gaussians: &[CorrelatedGaussian<V>],
        fundamentals: &[Fundamental<V>],
        sums: &mut [V],
    ) {
        match &mut self.code {
            Code::Unrolled(kernel) => kernel(gaussians, fundamentals, sums),
            Code::OneCenter(code) => code.run(gaussians, fundamentals, sums),
            Code::PerAxis(recurrence, scratch) => {
                recurrence.run(gaussians, fundamentals, scratch, sums)
            }
        }
    }

    /// Makes the finished sums row-major in the kernel's order.
    pub fn sort(&mut self, sums: &mut [V]) {
        if let Code::PerAxis(recurrence, scratch) = &mut self.code {
            recurrence.sort(scratch, sums);
        }
    }
}

/// The scheme of the latest class, and the per-axis recurrences of all so far.
pub(crate) struct Schemes<V> {
    kernel: Option<Kernel<V>>,
    start: Start,
    inner_first: bool,
    /// Without a kernel: the centres, the shell of each that has one, and the position of their recurrence.
    centers: Vec<Center>,
    shells: Vec<Option<BuiltShell>>,
    latest: usize,
    known: HashMap<Vec<Center>, usize>,
    recurrences: Vec<AxisRecurrence<V>>,
    scratch: AxisScratch<V>,
}

fn unrolled<V: Vector>(shape: &Shape) -> Option<Named<Kernel<V>>> {
    let mut rival = None;
    match instrument::scheme_choice() {
        SchemeChoice::Chosen => {
            let crates = [gemint_vrr_geminal::find, gemint_vrr_coulomb::find, gemint_vrr_cut::find];
            return crates.into_iter().find_map(|find| find(shape));
        }
        SchemeChoice::PerAxis => {}
        SchemeChoice::Rival(compiled) => compiled(shape, &mut rival),
    }
    rival
}

/// A class's unrolled kernel, which builds on one centre of each electron.
pub(crate) fn kernel<V: Vector>(class: &Class, order: &KernelOrder) -> Option<Named<Kernel<V>>> {
    unrolled(&order.shape).filter(|_| class.electrons.iter().all(|e| e.on != Built::OnBoth))
}

pub(crate) fn has_kernel<V: Vector>(shape: &Shape) -> bool {
    unrolled::<V>(shape).is_some()
}

impl<V: Vector> Schemes<V> {
    pub fn new() -> Self {
        Self {
            kernel: None,
            start: Start::Geminal,
            inner_first: false,
            centers: Vec::new(),
            shells: Vec::new(),
            latest: 0,
            known: HashMap::new(),
            recurrences: Vec::new(),
            scratch: AxisScratch::default(),
        }
    }

    /// Prepares for batches of `class`.
    pub fn assign(&mut self, class: &Class, order: &KernelOrder) {
        let (family, kernel) = (order.shape.family, kernel(class, order));
        (self.kernel, self.inner_first) = (kernel.map(|kernel| kernel.run), order.inner_first);
        self.start = match kernel {
            _ if !family.coulomb => Start::Geminal,
            Some(_) => Start::Boys(class.total() + family.monomials.factors()),
            None => Start::Rys,
        };
        if let Some(kernel) = kernel {
            return instrument::reach(kernel.name);
        }
        self.centers.clear();
        self.shells.clear();
        self.plan_axes(class.built_shells(order), order);
    }

    /// Prepares for batches of `class` in which moments up to `degree`, in the outer side's first slot, stand
    /// for that side's `outer` electrons.
    pub fn assign_inner_side(
        &mut self,
        class: &Class,
        order: &KernelOrder,
        outer: usize,
        degree: usize,
    ) {
        (self.kernel, self.inner_first, self.start) = (None, order.inner_first, Start::Rys);
        let variable = Variable { side: usize::from(order.inner_first), slot: 0 };
        self.centers.clear();
        self.shells.clear();
        self.centers.push(Center { variable, lowest: 0, highest: degree, is_harmonic: false });
        self.shells.push(None);
        self.plan_axes(class.built_shells(order).filter(|built| built.depth >= outer), order);
    }

    /// Adds `shells` to the centres, and finds the per-axis recurrence of all the centres.
    fn plan_axes(&mut self, shells: impl Iterator<Item = BuiltShell>, order: &KernelOrder) {
        for built @ BuiltShell { depth, lowest, highest, is_harmonic, .. } in shells {
            let variable = order.place(depth).expect("the order lists it");
            self.centers.push(Center { variable, lowest, highest, is_harmonic });
            self.shells.push(Some(built));
        }
        self.latest = self.known.get(&self.centers).copied().unwrap_or_else(|| {
            self.known.insert(self.centers.clone(), self.recurrences.len());
            self.recurrences.push(AxisRecurrence::new(&self.centers, order.shape.family));
            self.recurrences.len() - 1
        });
        instrument::reach(self.recurrences[self.latest].name());
    }

    /// Whether the Gaussians must carry P from each pair's first centre, and not from its anchor.
    pub fn is_unrolled(&self) -> bool {
        self.kernel.is_some()
    }

    pub fn scheme(&mut self, pairs: &[PackedPairs<V>]) -> Scheme<'_, V> {
        let code = self.kernel.map(Code::Unrolled).unwrap_or_else(|| {
            let recurrence = &self.recurrences[self.latest];
            recurrence.prepare(&mut self.scratch, |center| {
                self.shells[center]
                    .map_or([V::zero(); 3], |built| pairs[built.depth].shifts[built.shell])
            });
            Code::PerAxis(recurrence, &mut self.scratch)
        });
        Scheme { start: self.start, inner_first: self.inner_first, code }
    }
}
