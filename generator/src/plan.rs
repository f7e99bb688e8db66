//! Searches the path graph for each class, and decides which scheme runs it.
//!
//! A recurrence depends only on which electrons the geminals connect, and an electron with two s
//! shells drops out of it. So many (operator, class) share one [`Shape`], and one kernel.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::rc::Rc;

use crate::class::{Class, Pair, components};
use crate::dag::Dag;
use crate::path::{Path, PathGraph, Step};
use crate::spec::{Coupling, Operator, Relations};

/// A path with more Cartesian intermediates than this is not lowered, and has no operation count.
pub const LOWERING_LIMIT: usize = 150_000;
/// The highest shell of an unrolled class: f.
const HIGHEST_UNROLLED: u8 = 3;

/// The classes whose rival paths are also emitted, so that the benchmark can test the choice.
const TRIAL_CLASSES: [(&str, &str); 9] = [
    ("C12G12", "dp,pp"),
    ("C12G13", "ps,pp,ps"),
    ("C12G13", "pp,pp,ps"),
    ("C12G13G23", "pp,ps,ps"),
    ("C12G13G23", "pp,pp,ps"),
    ("C12G13G23", "dp,ps,ps"),
    ("G13G23", "pp,pp,ps"),
    ("G13G23", "pp,pp,pp"),
    ("C12G13G14", "ps,ps,ps,ps"),
];

/// How much is unrolled.
#[derive(Clone, Copy, Debug)]
pub struct Unrolling {
    /// The most operations in an unrolled class.
    pub operations: usize,
}

impl Unrolling {
    /// The setting of the committed kernels.
    pub const DEFAULT: Self = Self { operations: 2000 };

    /// The limit for a class. The largest families are cut short to keep the build quick: an f shell
    /// halves the limit, and so does a shell above p among four electrons.
    fn limit(self, class: &Class) -> usize {
        let highest = class.0.iter().map(|pair| pair.high).max().unwrap_or(0);
        let halvings = usize::from(highest == 3) + usize::from(highest > 1 && class.0.len() == 4);
        if highest > HIGHEST_UNROLLED { 0 } else { self.operations >> halvings }
    }
}

/// A class reduced to what its kernel depends on: no ss electrons, the larger side first, and
/// descending pairs within a side. The runtime orders electrons by the same rule.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Shape {
    /// The sides of the remaining electrons.
    pub coupling: Coupling,
    /// Their pairs.
    pub class: Class,
}

impl Shape {
    /// The shape of `class`, and the operator's electron at each of the shape's positions.
    fn of(coupling: &Coupling, class: &Class) -> (Self, Vec<usize>) {
        let mut sides = [0, 1].map(|side| {
            let electrons =
                (0..class.0.len()).filter(|&e| coupling.sides[e] == side && class.0[e].high > 0);
            let mut electrons: Vec<usize> = electrons.collect();
            electrons.sort_by_key(|&e| Reverse(class.0[e]));
            electrons
        });
        let pairs = |electrons: &[usize]| electrons.iter().map(|&e| class.0[e]).collect::<Vec<_>>();
        sides.sort_by_key(|side| Reverse((side.len(), pairs(side))));
        let electrons = sides.concat();
        let coupling = Coupling {
            coulomb: coupling.coulomb,
            sides: (0..electrons.len()).map(|k| usize::from(k >= sides[0].len())).collect(),
        };
        (Self { coupling, class: Class(pairs(&electrons)) }, electrons)
    }

    /// The pairs of each side.
    pub fn sides(&self) -> [&[Pair]; 2] {
        let first = self.coupling.sides.iter().filter(|&&side| side == 0).count();
        [&self.class.0[..first], &self.class.0[first..]]
    }

    /// The kernel's module, such as `coulomb_2_1` for sides of two electrons and one.
    pub fn module(&self) -> String {
        let kind = if self.coupling.coulomb { "coulomb" } else { "geminal" };
        match self.sides().map(<[Pair]>::len) {
            [first, 0] => format!("{kind}_{first}"),
            [first, second] => format!("{kind}_{first}_{second}"),
        }
    }

    /// The kernel's name within its module.
    pub fn function(&self) -> String {
        if self.class.0.is_empty() { "ss".into() } else { self.class.to_string().replace(',', "_") }
    }
}

/// A path with its costs for one class.
#[derive(Clone, Debug)]
pub struct Candidate {
    /// The steps.
    pub path: Path,
    /// The paper's measure: distinct (class, m).
    pub intermediates: usize,
    /// Operations in the DAG, unless it is past [`LOWERING_LIMIT`].
    pub operations: Option<usize>,
}

/// Every path for `class`, with its costs.
pub fn candidates(coupling: &Coupling, class: &Class, relations: &Relations) -> Vec<Candidate> {
    // Paths that meet the same pairs and sides in the same order differ only in their labels.
    let mut costs = BTreeMap::new();
    let candidate = |path: Path| {
        let first_side = path.0.first().map(|step| coupling.sides[step.center]);
        let describe = |step: &Step| {
            (step.rule, class.0[step.center], Some(coupling.sides[step.center]) == first_side)
        };
        let key: Vec<_> = path.0.iter().map(describe).collect();
        let &mut (intermediates, operations) = costs.entry(key).or_insert_with(|| {
            let needed = path.intermediates(class, coupling, relations);
            let size =
                |degrees: &[u8]| degrees.iter().map(|&l| components(l).count()).product::<usize>();
            let lowered =
                needed.iter().map(|(degrees, _)| size(degrees)).sum::<usize>() <= LOWERING_LIMIT;
            (
                needed.len(),
                lowered.then(|| Dag::lower(class, &path, coupling, relations).operations()),
            )
        });
        Candidate { path, intermediates, operations }
    };
    PathGraph::new(coupling, relations).paths().into_iter().map(candidate).collect()
}

/// The outcome of the search for one shape.
#[derive(Debug)]
pub struct Search {
    /// What was searched.
    pub shape: Shape,
    /// The paths, over the shape's positions.
    pub candidates: Vec<Candidate>,
    /// The index of the best candidate.
    pub chosen: usize,
    /// Whether it is emitted as a kernel. Otherwise the class runs per axis.
    pub unrolled: bool,
}

impl Search {
    fn new(shape: Shape, relations: &Relations, unrolling: Unrolling) -> Self {
        let candidates = candidates(&shape.coupling, &shape.class, relations);
        // The TRR multiplies by ζj/ζi, which costs digits with core and diffuse shells together.
        let stable = candidates.iter().enumerate().filter(|(_, c)| !c.path.transfers());
        let (chosen, best) = stable
            .min_by_key(|(_, c)| (c.operations.unwrap_or(usize::MAX), c.intermediates))
            .expect("there is always a VRR path");
        // Without Rys roots, the per-axis scheme adds to the sums once for eight points, and a kernel for each.
        let additions = if shape.coupling.coulomb { 0 } else { shape.class.size() - 1 };
        let unrolled =
            best.operations.is_some_and(|count| count + additions <= unrolling.limit(&shape.class));
        Self { shape, candidates, chosen, unrolled }
    }

    /// One VRR path for each of the three lowest operation counts.
    pub fn rivals(&self) -> Vec<&Path> {
        let stable = self.candidates.iter().filter(|candidate| !candidate.path.transfers());
        let by_count: BTreeMap<_, _> =
            stable.rev().map(|candidate| (candidate.operations, &candidate.path)).collect();
        by_count.into_values().take(3).collect()
    }

    /// The chosen candidate.
    pub fn best(&self) -> &Candidate {
        &self.candidates[self.chosen]
    }
}

/// How one class of one operator is computed.
#[derive(Clone, Debug)]
pub struct Plan {
    /// The class, by the operator's electrons.
    pub class: Class,
    /// The operator's electron at each position of the shape.
    pub electrons: Vec<usize>,
    /// The search, which other plans share.
    pub search: Rc<Search>,
}

impl Plan {
    /// The centres of one of the search's paths as the operator's electrons, from 0.
    pub fn centers(&self, path: &Path) -> Vec<usize> {
        path.0.iter().map(|step| self.electrons[step.center]).collect()
    }
}

/// Makes plans, and searches each shape once.
pub struct Planner<'a> {
    relations: &'a Relations,
    unrolling: Unrolling,
    searches: BTreeMap<Shape, Rc<Search>>,
}

impl<'a> Planner<'a> {
    /// A planner that has searched nothing yet.
    pub fn new(relations: &'a Relations, unrolling: Unrolling) -> Self {
        Self { relations, unrolling, searches: BTreeMap::new() }
    }

    /// The plan for one class.
    pub fn plan(&mut self, operator: &Operator, class: Class) -> Plan {
        let (shape, electrons) = Shape::of(&operator.coupling(), &class);
        let search = self.searches.entry(shape.clone());
        let search =
            search.or_insert_with(|| Rc::new(Search::new(shape, self.relations, self.unrolling)));
        Plan { class, electrons, search: Rc::clone(search) }
    }

    /// The plans of an operator's path table: one class for each unrolled shape, and the classes
    /// with the same pair on every electron that the paper and the benchmarks use.
    pub fn table(&mut self, operator: &Operator) -> Vec<Plan> {
        let n = operator.electrons;
        let pairs =
            (0..=HIGHEST_UNROLLED).flat_map(|high| (0..=high).map(move |low| Pair { high, low }));
        let pairs: Vec<Pair> = pairs.collect();
        let mut plans: Vec<Plan> = Vec::new();
        for code in 0..pairs.len().pow(n as u32) {
            let class = Class(
                (0..n).map(|e| pairs[code / pairs.len().pow(e as u32) % pairs.len()]).collect(),
            );
            // A class takes at least two operations for each target, which rules out most classes unsearched.
            if 2 * class.size() <= self.unrolling.operations.max(2) {
                let plan = self.plan(operator, class);
                if plan.search.unrolled
                    && !plans.iter().any(|p| Rc::ptr_eq(&p.search, &plan.search))
                {
                    plans.push(plan);
                }
            }
        }
        for (high, low) in [(1, 0), (2, 0), (3, 0), (4, 0), (1, 1), (2, 2)] {
            let class = Class(vec![Pair { high, low }; n]);
            if plans.iter().all(|plan| plan.class != class) {
                plans.push(self.plan(operator, class));
            }
        }
        plans.sort_by_key(|plan| (plan.class.total(), plan.class.clone()));
        plans
    }

    /// The plans of the trial classes, with their operators' names.
    pub fn trials(&mut self, operators: &[Operator]) -> Vec<(&'static str, Plan)> {
        let plan = |(name, class): (&'static str, &str)| {
            let operator = operators.iter().find(|operator| operator.name == name)?;
            Some((name, self.plan(operator, Class::parse(class, operator.electrons).ok()?)))
        };
        TRIAL_CLASSES.into_iter().filter_map(plan).collect()
    }

    /// The searches so far that become kernels.
    pub fn unrolled(&self) -> Vec<Rc<Search>> {
        self.searches.values().filter(|search| search.unrolled).cloned().collect()
    }
}
