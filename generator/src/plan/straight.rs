//! Which per-axis tables, one-centre classes and which pairs' HRR are emitted as straight code. The others run by rule.

use gemint_algebra::early::{Products, pairings};
use gemint_algebra::horizontal::{Built, Layout};
use gemint_algebra::{Angular, MAX_ELECTRONS, Monomials, PairClass, Shape, Table};

/// The highest shell of the common classes: f.
pub(super) const HIGHEST_COMMON: u8 = 3;
/// The entries of (pp,pp,pp,pp). In larger classes, the products take far longer than the tables.
const LARGEST_TABLE: usize = 81;

/// The highest powers in the table of a shape, if that is straight code.
pub(super) fn straight_table(shape: &Shape) -> Option<Vec<usize>> {
    let degrees: Vec<usize> = shape.pairs().iter().map(|pair| pair.total()).collect();
    let degrees: Vec<usize> =
        Table::order(&degrees).into_iter().map(|center| degrees[center]).collect();
    let is_common = (1..=2 * usize::from(HIGHEST_COMMON)).contains(degrees.first()?);
    (is_common && Table::new(&degrees, Monomials::One).entries() <= LARGEST_TABLE)
        .then_some(degrees)
}

/// The multiplications and multiply-adds in a straight table, for one axis and root.
pub fn table_operations(table: &Table) -> usize {
    table.plain_steps().map(|step| 1 + step.lowered.len()).sum()
}

/// The most multiplications in a straight class on one centre. Larger ones have few primitives.
const LARGEST_PRODUCTS: usize = 20;

/// Whether the one-centre class of these descending degrees has straight code.
pub fn is_straight_one_center(degrees: &[usize]) -> bool {
    degrees.iter().all(|&degree| degree <= 2 * usize::from(HIGHEST_COMMON))
        && degrees.iter().sum::<usize>() % 2 == 0
        && Products::new(&pairings(degrees)).steps.len() <= LARGEST_PRODUCTS
}

/// The degrees of all one-centre classes that have straight code.
pub fn straight_one_center() -> Vec<Vec<usize>> {
    let (mut all, mut next) = (vec![Vec::new()], 0);
    while let Some(prefix) = all.get(next).filter(|prefix| prefix.len() < MAX_ELECTRONS).cloned() {
        let highest = prefix.last().copied().unwrap_or(2 * usize::from(HIGHEST_COMMON));
        all.extend((1..=highest).map(|degree| [&prefix[..], &[degree]].concat()));
        next += 1;
    }
    all.retain(|degrees| is_straight_one_center(degrees));
    all
}

/// Whether a pair is finished by straight code.
pub fn has_straight_hrr(layout: Layout) -> bool {
    layout.class.high <= HIGHEST_COMMON
        && layout.built != Built::OnBoth
        && layout.angular[0] == layout.angular[1]
        && !layout.is_finished()
}

/// The layouts of all pairs that are finished by straight code.
pub fn straight_hrr_layouts() -> Vec<Layout> {
    let mut layouts = Vec::new();
    for class in PairClass::up_to(HIGHEST_COMMON) {
        for built in [Built::OnFirst, Built::Concentric] {
            for angular in [Angular::Spherical, Angular::Cartesian] {
                let layout = Layout::new(class, built, angular);
                if has_straight_hrr(layout) && !layouts.contains(&layout) {
                    layouts.push(layout);
                }
            }
        }
    }
    layouts
}
