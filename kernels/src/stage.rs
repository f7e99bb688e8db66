//! Chooses the stage at which a batch's terms and primitives are summed: after the recurrence, or before it.

use gemint_algebra::{Coulomb, cartesians, cartesians_below, edge_index};

use crate::batch::{Class, PairRows, Sides, Tuplet};
use crate::loops::COLUMNS;
use crate::setup::EDGES;

/// Early contraction serves classes of up to so many components: on one centre, and elsewhere.
const MOST_COMPONENTS: [usize; 2] = [60_000, 6_000];
/// Operations to set up one combination of terms, and for each component: without a Coulomb factor, with
/// one, and with a polynomial. The first of each pair is for each combination, and the second for building once.
const SETUP: f64 = 120.0;
const PLAIN: [f64; 2] = [3.0, 70.0];
const COULOMB: [f64; 2] = [9.0, 90.0];
const POLYNOMIAL: [f64; 2] = [12.0, 80.0];
/// The highest degree of an outer side that is built on the sums of the inner: that of a pair of i shells.
const HIGHEST_MOMENT: usize = 12;
/// In units of one component at one Rys root: a step of that building and each of its columns, and what each
/// outer Gaussian takes besides.
const STEP: [f64; 2] = [9.0, 2.2];
const GAUSSIAN: f64 = 1000.0;
/// Fewer combinations of terms do not repay the Gaussian of the softest.
const FEWEST_TERMS: usize = 8;
/// Summing terms early may magnify rounding by this much.
const MAGNIFICATION: f64 = 12.0;
/// The derivative for a polynomial may lose this factor, which the check of the HRR is told of.
const CANCELLATION: f64 = 300.0;
/// Within these exponents, no determinant or monomial leaves the range of a number.
const EXPONENTS: std::ops::Range<f64> = 1e-6..1e9;

/// What is summed before the recurrence.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Early {
    Nothing,
    /// The geminals' terms.
    Terms,
    /// Those and the primitives, since all shells have one centre.
    OneCenter,
    /// The inner side of a Coulomb factor, before the outer side's momentum is built.
    InnerSide,
}

/// Remembers its latest judgement of rounding, which the next batch often shares.
#[derive(Default)]
pub(crate) struct Chooser {
    latest: Option<([f64; 3], [usize; 3], bool)>,
    /// How much more rounding than usual the latest sums of early terms have.
    pub roughness: f64,
}

/// Whether a tuplet can be contracted early as a whole. Such tuplets should share their batches.
#[inline]
pub fn is_on_one_center(sides: &Sides, tuplet: Tuplet<'_>) -> bool {
    let center = tuplet[0].centers()[0];
    sides.electrons() > 2
        && sides.polynomial.factors.is_empty()
        && tuplet[..sides.electrons()].iter().all(|pair| pair.centers() == [center; 2])
        && sides.charges.iter().all(|charge| charge.center == center)
}

fn components(class: &Class) -> usize {
    class.electrons.iter().map(|electron| electron.built()).fold(1, usize::saturating_mul)
}

/// The operations of building a class's momentum once, as a number of combinations of terms that are summed early.
pub(crate) fn building(class: &Class) -> f64 {
    components(class) as f64 / 4.0
}

impl Chooser {
    pub fn choose(
        &mut self,
        sides: &Sides,
        class: &Class,
        tuplets: &[Tuplet<'_>],
        is_unrolled: bool,
    ) -> Early {
        if sides.electrons() < 3 {
            return Early::Nothing;
        }
        let (components, terms) = (components(class), sides.terms.inner.len());
        if components <= MOST_COMPONENTS[0]
            && tuplets.iter().all(|&tuplet| is_on_one_center(sides, tuplet))
        {
            return Early::OneCenter;
        }
        if sides.coulomb == Coulomb::Across && !is_unrolled && repays_moments(sides, class, tuplets)
        {
            return Early::InnerSide;
        }
        let [each, once] = match sides.coulomb {
            _ if sides.electrons() > 3
                || terms < FEWEST_TERMS
                || components > MOST_COMPONENTS[1] =>
            {
                return Early::Nothing;
            }
            Coulomb::Across | Coulomb::Charges => return Early::Nothing,
            Coulomb::Within => COULOMB,
            Coulomb::Absent if sides.polynomial.factors.is_empty() => PLAIN,
            Coulomb::Absent => POLYNOMIAL,
        };
        if once * components as f64 > terms as f64 * (SETUP + each * components as f64) {
            return Early::Nothing;
        }
        let mut softest = [f64::INFINITY; 3];
        for (least, &e) in softest.iter_mut().zip(&sides.order) {
            for zeta in tuplets
                .iter()
                .flat_map(|tuplet| (0..tuplet[e].primitives()).map(|k| tuplet[e].primitive(k).zeta))
            {
                if !EXPONENTS.contains(&zeta) {
                    return Early::Nothing;
                }
                *least = least.min(zeta);
            }
        }
        let degrees = [0, 1, 2].map(|depth| class.electrons[depth].kind.class.total());
        let cancellation = cancellation(sides, softest, degrees, tuplets);
        if cancellation > CANCELLATION {
            return Early::Nothing;
        }
        let known = self.latest.filter(|verdict| (verdict.0, verdict.1) == (softest, degrees));
        let is_safe = known
            .map_or_else(|| magnification(sides, softest, degrees) <= MAGNIFICATION, |verdict| verdict.2);
        self.latest = Some((softest, degrees, is_safe));
        self.roughness = (cancellation / MAGNIFICATION).max(1.0);
        if is_safe { Early::Terms } else { Early::Nothing }
    }
}

/// Whether it is faster to sum the inner side early.
fn repays_moments(sides: &Sides, class: &Class, tuplets: &[Tuplet<'_>]) -> bool {
    let (outer, inner) = class.electrons.split_at(sides.outer);
    let degree: usize = outer.iter().map(|electron| electron.kind.class.total()).sum();
    let (mut built, mut left, mut steps) = (1, degree, 0);
    for electron in outer {
        // Each degree of an electron carries the moments that the higher ones and the later electrons use up.
        let highest = electron.kind.class.total();
        steps += built
            * (1..=highest).map(|l| cartesians(l) * cartesians_below(left - l + 1)).sum::<usize>();
        (built, left) = (built * electron.built(), left - highest);
    }
    let moments = cartesians_below(degree + 1);
    if degree > HIGHEST_MOMENT
        || built > MOST_COMPONENTS[1]
        || built <= moments
        || !sides.polynomial.factors.is_empty()
    {
        return false;
    }
    let primitives = |&e: &usize| tuplets.iter().map(|tuplet| tuplet[e].primitives()).fold(1, usize::max);
    let fundamentals = sides.order[sides.outer..].iter().map(primitives).product::<usize>()
        * sides.terms.inner.len();
    let width: usize = inner.iter().map(|electron| electron.built()).product();
    let products: usize = inner.iter().map(|electron| electron.kind.products()).product();
    let columns = (width * products).next_multiple_of(3);
    let saved =
        (fundamentals * (class.total() / 2 + 1)) as f64 * ((built - moments) * width) as f64;
    let step = STEP[0] * columns.div_ceil(COLUMNS) as f64 + STEP[1] * columns as f64;
    saved > GAUSSIAN + steps as f64 * step
}

/// An estimate, for electrons with these ζ and degrees. A tight term is the difference of numbers of the
/// size of the softest, so that little is lost while it weighs little.
fn magnification(sides: &Sides, zeta: [f64; 3], degrees: [usize; 3]) -> f64 {
    // The diagonal of M.
    let diagonal = |[a, b, c]: [f64; 3]| [zeta[0] + a + b, zeta[1] + a + c, zeta[2] + b + c];
    let exponents = |k: usize| [0, 1, 2].map(|edge| sides.terms.inner[k].exponents[edge]);
    let (softest, mut plain, mut narrowed) = (diagonal(exponents(0)), 0.0, 0.0);
    for (k, terms) in sides.terms.inner.iter().enumerate() {
        let (lambda @ [a, b, c], m_ii) = (exponents(k), diagonal(exponents(k)));
        if lambda.iter().any(|&exponent| exponent >= EXPONENTS.end) {
            return f64::INFINITY;
        }
        let edges =
            EDGES.iter().zip(lambda).map(|(&[i, j, k], exponent)| exponent * zeta[k] * (zeta[i] + zeta[j]));
        let determinant = zeta.iter().product::<f64>()
            + edges.sum::<f64>()
            + (a * b + a * c + b * c) * zeta.iter().sum::<f64>();
        let mut weight = terms.coefficient.abs() / (determinant * determinant.sqrt());
        for leaf in sides.polynomial.factors.iter().map(|factor| sides.depth_of(factor.leaf)) {
            weight *= 1.0 - zeta[leaf] / m_ii[leaf];
        }
        plain += weight;
        narrowed += weight
            * (0..3).map(|i| (softest[i] / m_ii[i]).powi(degrees[i] as i32)).product::<f64>().sqrt();
    }
    // The softest term's own Wij, whose rounding stays in the differences, moves Wii by this much.
    let first =
        (0..3).filter(|&i| degrees[i] > 0).map(|i| softest[i] / zeta[i]).fold(1.0, f64::max);
    first.max(plain / narrowed.max(f64::MIN_POSITIVE))
}

/// The slopes of a polynomial's leaf are differences of numbers that are larger by about the ζ of electron 0
/// over the exponent of the leaf's potential.
fn cancellation(sides: &Sides, zeta: [f64; 3], degrees: [usize; 3], tuplets: &[Tuplet<'_>]) -> f64 {
    let leaves = (1..3).filter(|&leaf| degrees[leaf] > 0 && !sides.polynomial.factors.is_empty());
    let width =
        |leaf: usize| 1.0 / zeta[leaf] + 1.0 / sides.terms.inner[0].exponents[edge_index(0, leaf)];
    let tightest =
        || tuplets.iter().map(|tuplet| typical_zeta(tuplet[sides.order[0]])).fold(0.0, f64::max);
    leaves.map(width).reduce(f64::max).map_or(1.0, |width| width * tightest())
}

/// The harmonic mean of a pair's ζ, by the masses of its primitives.
fn typical_zeta(pair: &PairRows) -> f64 {
    let (mut total, mut inverses) = (0.0, f64::MIN_POSITIVE);
    for primitive in (0..pair.primitives()).map(|k| pair.primitive(k)) {
        let mass = primitive.bound * primitive.root.powi(3);
        (total, inverses) = (total + mass, inverses + mass / primitive.zeta);
    }
    total / inverses
}
