//! Plans the classes of every operator, and searches each shape once.

use std::collections::BTreeMap;
use std::rc::Rc;

use gemint_algebra::{KernelOrder, PairClass, Shape};

use super::search::{Search, Unrolling};
use super::straight::{HIGHEST_COMMON, straight_table};
use crate::class::Class;
use crate::path::Path;
use crate::spec::{Coupling, Operator, Relations, Specs};

/// The classes whose rival paths the benchmark times, to test the choice.
const CONTESTED: [(&str, &str); 9] = [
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

/// The Boys function is tabulated at least to this order, which the [`CONTESTED`] classes need.
const LEAST_BOYS_ORDER: usize = 5;
/// The pairs whose classes every table shows, as the paper and the benchmarks use them.
const COMPARED: [PairClass; 6] = [
    PairClass::PS,
    PairClass::DS,
    PairClass::FS,
    PairClass::new(4, 0),
    PairClass::PP,
    PairClass::DD,
];

/// How one class of one operator is computed.
#[derive(Clone, Debug)]
pub struct ClassPlan {
    /// The class, by the operator's electrons.
    pub class: Class,
    /// The operator's electron at each position of the shape.
    pub electrons: Vec<usize>,
    /// The search, which other plans share.
    pub search: Rc<Search>,
}

impl ClassPlan {
    /// The centres of one of the search's paths as the operator's electrons, from 0.
    pub fn centers(&self, path: &Path) -> Vec<usize> {
        path.0.iter().map(|step| self.electrons[step.center]).collect()
    }

    /// The highest powers in the class's table, if the class runs per axis and that table is straight code.
    pub fn straight_table(&self) -> Option<Vec<usize>> {
        straight_table(&self.search.shape).filter(|_| !self.search.unrolled)
    }
}

/// A class that needs a per-axis table.
#[derive(Clone, Debug)]
pub struct Example {
    /// The operator's name.
    pub operator: String,
    /// The class.
    pub class: Class,
}

/// Makes plans, and keeps what must be emitted for them.
pub struct Planner<'a> {
    relations: &'a Relations,
    unrolling: Unrolling,
    searches: BTreeMap<Shape, Rc<Search>>,
    tables: Vec<(&'a Operator, Vec<ClassPlan>)>,
    straight_tables: BTreeMap<Vec<usize>, Example>,
}

fn kernel_order(coupling: &Coupling, class: &Class) -> KernelOrder {
    KernelOrder::new(coupling.family, coupling.sides.iter().copied().zip(class.0.iter().copied()))
}

impl<'a> Planner<'a> {
    /// A planner that has searched nothing yet.
    pub fn new(relations: &'a Relations, unrolling: Unrolling) -> Self {
        let (searches, tables, straight_tables) = Default::default();
        Self { relations, unrolling, searches, tables, straight_tables }
    }

    /// A planner that has been through the common classes of every operator.
    pub fn for_specs(specs: &'a Specs, unrolling: Unrolling) -> Self {
        let mut planner = Self::new(&specs.relations, unrolling);
        specs.operators.iter().for_each(|operator| planner.add(operator));
        planner
    }

    /// The plan for one class.
    pub fn plan(&mut self, operator: &Operator, class: Class) -> ClassPlan {
        let order = kernel_order(&operator.coupling(), &class);
        ClassPlan { class, electrons: order.electrons().to_vec(), search: self.search(order.shape) }
    }

    fn search(&mut self, shape: Shape) -> Rc<Search> {
        let new = || Rc::new(Search::new(shape, self.relations, self.unrolling));
        Rc::clone(self.searches.entry(shape).or_insert_with(new))
    }

    fn add(&mut self, operator: &'a Operator) {
        let (coupling, n) = (operator.coupling(), operator.graph.electrons);
        // To the recurrence, two shells on one centre are one shell of both their momenta.
        let concentric = (HIGHEST_COMMON + 1..=2 * HIGHEST_COMMON).map(|l| PairClass::new(l, 0));
        let pairs: Vec<PairClass> = PairClass::up_to(HIGHEST_COMMON).chain(concentric).collect();
        let mut plans: Vec<ClassPlan> = Vec::new();
        for class in Class::all(&pairs, n) {
            let shape = kernel_order(&coupling, &class).shape;
            // A class takes at least two operations for each target, which rules out most unsearched.
            if 2 * class.size() <= self.unrolling.limit(&shape).max(2)
                && self.search(shape).unrolled
            {
                if plans.iter().all(|plan| plan.search.shape != shape) {
                    plans.push(self.plan(operator, class));
                }
            } else if let Some(degrees) = straight_table(&shape) {
                let example = || Example { operator: operator.name.clone(), class };
                self.straight_tables.entry(degrees).or_insert_with(example);
            }
        }
        for class in COMPARED.map(|pair| Class(vec![pair; n])) {
            if plans.iter().all(|plan| plan.class != class) {
                plans.push(self.plan(operator, class));
            }
        }
        plans.sort_by_key(|plan| (plan.class.total(), plan.class.clone()));
        self.tables.push((operator, plans));
    }

    /// The plans of each operator's path table: a class for each unrolled shape, and a few to compare.
    pub fn tables(&self) -> &[(&'a Operator, Vec<ClassPlan>)] {
        &self.tables
    }

    /// The per-axis tables that become straight code, by their highest powers.
    pub fn straight_tables(&self) -> &BTreeMap<Vec<usize>, Example> {
        &self.straight_tables
    }

    /// The searches that become kernels.
    pub fn unrolled(&self) -> Vec<&Search> {
        self.searches.values().map(Rc::as_ref).filter(|search| search.unrolled).collect()
    }

    /// The highest order of the Boys function that the unrolled kernels need.
    pub(crate) fn boys_order(&self) -> usize {
        let shapes = self.unrolled().into_iter().map(|search| search.shape);
        let order = |shape: Shape| {
            shape.pairs().iter().map(|pair| pair.total()).sum::<usize>()
                + shape.family.monomials.factors()
        };
        shapes.filter(|shape| shape.family.coulomb).map(order).fold(LEAST_BOYS_ORDER, usize::max)
    }

    pub(crate) fn unrolling(&self) -> Unrolling {
        self.unrolling
    }

    /// The plans of the contested classes, with their operators' names.
    pub(crate) fn contested(&mut self, specs: &Specs) -> Vec<(&'static str, ClassPlan)> {
        let plan = |(name, class): (&'static str, &str)| {
            let operator = specs.operator(name).ok()?;
            Some((name, self.plan(operator, Class::parse(class, operator.graph.electrons).ok()?)))
        };
        CONTESTED.into_iter().filter_map(plan).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn operators_that_differ_in_their_labels_or_their_ss_electrons_share_a_search() {
        let specs = Specs::committed();
        let mut planner = Planner::new(&specs.relations, Unrolling::DEFAULT);
        let mut plan = |name: &str, class: &str| {
            let operator = specs.operator(name).unwrap();
            planner.plan(operator, Class::parse(class, operator.graph.electrons).unwrap())
        };
        let (first, second) = (plan("C12", "ps,dp"), plan("C12G13", "ss,ps,dp"));
        assert!(Rc::ptr_eq(&first.search, &second.search) && first.search.unrolled);
        assert_eq!((first.electrons, second.electrons), (vec![1, 0], vec![2, 1]));
        assert_eq!(plan("C12G13G23", "pp,dp,pp").straight_table(), Some(vec![3, 2, 2]));
        assert_eq!(plan("G12", "ii,ss").straight_table(), None);
    }

    #[test]
    fn the_boys_function_reaches_as_far_as_the_contested_classes() {
        let total = |(_, class): (&str, &str)| {
            Class::parse(class, class.split(',').count()).unwrap().total()
        };
        assert!(
            CONTESTED
                .into_iter()
                .filter(|(name, _)| name.starts_with('C'))
                .map(total)
                .all(|order| order <= LEAST_BOYS_ORDER)
        );
    }
}
