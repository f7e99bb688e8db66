//! Chooses the stage at which a batch's terms and primitives are summed: after the recurrence, or before it.

use gemint_algebra::early::EarlySum;
use gemint_algebra::{Coulomb, cartesians, cartesians_below, edge_index};

use crate::batch::{Class, Extent, PairRows, Sides, Tuplet};
use crate::instrument::{self, SchemeChoice};
use crate::loops::COLUMNS;
use crate::setup::EDGES;

/// The most components of a class that is contracted early on one centre.
const MOST_ON_ONE_CENTER: usize = 60_000;
/// The most components that are built on early sums of terms, or of an inner side.
const MOST_COMPONENTS: usize = 6_000;

/// The operations for each component of a class, by which an early sum of terms is judged.
struct TermCosts {
    /// The late recurrence's operations for one combination of terms.
    per_combination: f64,
    /// The operations of building the component once on the early sums.
    building: f64,
}

/// The costs with geminals alone.
const PLAIN: TermCosts = TermCosts { per_combination: 3.0, building: 70.0 };
/// The costs with a Coulomb factor.
const COULOMB: TermCosts = TermCosts { per_combination: 9.0, building: 90.0 };
/// The costs with a polynomial.
const POLYNOMIAL: TermCosts = TermCosts { per_combination: 12.0, building: 80.0 };
/// The operations that set up one combination of terms.
const SETUP: f64 = 120.0;

/// The highest degree of an outer side that is built on the sums of the inner: that of a pair of i shells.
const HIGHEST_MOMENT: usize = 12;
/// The cost of one step of building an outer side. The unit is one component at one Rys root.
const STEP: f64 = 9.0;
/// The further cost of each column of such a step, in the unit of [`STEP`].
const STEP_COLUMN: f64 = 2.2;
/// The cost that each outer Gaussian has besides its steps, in the unit of [`STEP`].
const GAUSSIAN: f64 = 1000.0;

/// The fewest combinations of terms that are summed early. Fewer do not repay the Gaussian of the softest.
const FEWEST_TERMS: usize = 8;
/// The most by which summing terms early may magnify rounding.
const MAGNIFICATION: f64 = 12.0;
/// The largest factor that the derivative for a polynomial may lose. The check of the HRR is told of the loss.
const CANCELLATION: f64 = 300.0;
/// The exponents for which terms are summed early. Within them, no determinant or monomial leaves the range of
/// a number.
const EXPONENTS: std::ops::Range<f64> = 1e-6..1e9;

/// How a batch's terms and primitives are summed. This one choice decides its loops, its scheme and its work space.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Summation {
    /// All sums follow the recurrence.
    Late,
    /// All sums follow the recurrence, in the shorter loops of two electrons with just a Coulomb factor.
    LoneCoulomb,
    /// Some sums come before the recurrence.
    Early(EarlySum),
}

impl Summation {
    /// The work that each primitive tuplet of `class` takes besides its terms, as a number of combinations of terms.
    pub fn building(self, class: &Class) -> f64 {
        if self == Self::Early(EarlySum::Terms) { components(class) as f64 / 4.0 } else { 0.0 }
    }
}

/// Whether the terms can be summed early for some electrons without losing digits.
#[derive(Clone, Copy)]
struct Verdict {
    /// The least ζ of each electron.
    softest: [f64; 3],
    /// The total degree of each electron.
    degrees: [usize; 3],
    is_safe: bool,
}

/// Chooses the [`Summation`] of each batch of one operator.
pub(crate) struct Chooser {
    /// Whether a geminal joins two outer electrons that are not the Coulomb factor's end.
    linked: bool,
    /// The latest judgement of rounding, which the next batch often shares.
    latest: Option<Verdict>,
    /// The factor by which the latest choice has more rounding than late sums have.
    pub roughness: f64,
}

/// The number of bits in the [`arrangement`] of so many electrons.
pub fn arrangement_bits(electrons: usize) -> u32 {
    if electrons == 3 { 3 } else { 1 }
}

/// A number for the centres of a tuplet that coincide, as far as that makes it cheaper. Tuplets with the same number should
/// share their batches.
#[inline]
pub fn arrangement(sides: &Sides, tuplet: Tuplet<'_>) -> u8 {
    if sides.electrons() == 3 && tuplet[..3].iter().all(|pair| pair.kind().is_single) {
        let [a, b, c] = [0, 1, 2].map(|e| tuplet[e].centers()[0]);
        u8::from(a == b) | u8::from(a == c) << 1 | u8::from(b == c) << 2
    } else {
        u8::from(is_on_one_center(sides, tuplet))
    }
}

/// Whether a tuplet can be contracted early as a whole.
#[inline]
fn is_on_one_center(sides: &Sides, tuplet: Tuplet<'_>) -> bool {
    let center = tuplet[0].centers()[0];
    sides.electrons() > 2
        && sides.polynomial.factors.is_empty()
        && tuplet[..sides.electrons()].iter().all(|pair| pair.centers() == [center; 2])
        && sides.charges.iter().all(|charge| charge.center == center)
}

fn components(class: &Class) -> usize {
    class.electrons.iter().map(|electron| electron.built()).fold(1, usize::saturating_mul)
}

impl Chooser {
    pub fn new(sides: &Sides) -> Self {
        // The edges after the first two are those that avoid the end.
        let linked =
            sides.terms.outer.iter().any(|terms| terms.exponents[2..].iter().any(|&x| x != 0.0));
        Self { linked, latest: None, roughness: 1.0 }
    }

    /// The summation of a batch. `is_unrolled` says whether several outer electrons have an unrolled kernel.
    #[inline]
    pub fn choose(
        &mut self,
        sides: &Sides,
        class: &Class,
        tuplets: &[Tuplet<'_>],
        extent: Extent,
        is_unrolled: bool,
    ) -> Summation {
        self.roughness = 1.0;
        match sides.electrons() {
            2 if sides.outer == 1 => Summation::LoneCoulomb,
            // Single shells come here only where an early sum has lost their digits.
            3.. if extent == Extent::Whole
                && !(sides.has_three_distances && class.is_harmonic(sides))
                && matches!(instrument::scheme_choice(), SchemeChoice::Chosen) =>
            {
                self.early_sum(sides, class, tuplets, is_unrolled)
                    .map_or(Summation::Late, Summation::Early)
            }
            _ => Summation::Late,
        }
    }

    /// The early sum that serves a batch of three or four electrons, if any does.
    fn early_sum(
        &mut self,
        sides: &Sides,
        class: &Class,
        tuplets: &[Tuplet<'_>],
        is_unrolled: bool,
    ) -> Option<EarlySum> {
        if components(class) <= MOST_ON_ONE_CENTER
            && tuplets.iter().all(|&tuplet| is_on_one_center(sides, tuplet))
        {
            Some(EarlySum::OneCenter)
        } else if sides.coulomb == Coulomb::Across
            && !is_unrolled
            && repays_moments(sides, class, tuplets)
        {
            Some(EarlySum::InnerSide { linked: self.linked })
        } else if repays_terms(sides, class) {
            self.roughness = self.roughness_of_terms(sides, class, tuplets)?;
            Some(EarlySum::Terms)
        } else {
            None
        }
    }

    /// The [roughness](Self::roughness) of an early sum of terms, or `None` if that sum would lose digits.
    fn roughness_of_terms(
        &mut self,
        sides: &Sides,
        class: &Class,
        tuplets: &[Tuplet<'_>],
    ) -> Option<f64> {
        let mut softest = [f64::INFINITY; 3];
        for (least, &e) in softest.iter_mut().zip(&sides.order) {
            for zeta in tuplets
                .iter()
                .flat_map(|tuplet| (0..tuplet[e].primitives()).map(|k| tuplet[e].primitive(k).zeta))
            {
                if !EXPONENTS.contains(&zeta) {
                    return None;
                }
                *least = least.min(zeta);
            }
        }
        let degrees = [0, 1, 2].map(|depth| class.electrons[depth].kind.class.total());
        let cancellation = cancellation(sides, softest, degrees, tuplets);
        if cancellation > CANCELLATION {
            return None;
        }
        let known =
            self.latest.filter(|verdict| (verdict.softest, verdict.degrees) == (softest, degrees));
        let is_safe = known.map_or_else(
            || magnification(sides, softest, degrees) <= MAGNIFICATION,
            |verdict| verdict.is_safe,
        );
        self.latest = Some(Verdict { softest, degrees, is_safe });
        is_safe.then(|| (cancellation / MAGNIFICATION).max(1.0))
    }
}

/// Whether the geminals' terms can be summed early, and that is faster.
fn repays_terms(sides: &Sides, class: &Class) -> bool {
    let (components, terms) = (components(class), sides.terms.inner.len());
    if sides.electrons() > 3 || terms < FEWEST_TERMS || components > MOST_COMPONENTS {
        return false;
    }
    let TermCosts { per_combination, building } = match sides.coulomb {
        Coulomb::Across | Coulomb::Charges => return false,
        Coulomb::Within => COULOMB,
        Coulomb::Absent if sides.polynomial.factors.is_empty() => PLAIN,
        Coulomb::Absent => POLYNOMIAL,
    };
    building * components as f64 <= terms as f64 * (SETUP + per_combination * components as f64)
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
        || built > MOST_COMPONENTS
        || built <= moments
        || !sides.polynomial.factors.is_empty()
    {
        return false;
    }
    let primitives =
        |&e: &usize| tuplets.iter().map(|tuplet| tuplet[e].primitives()).fold(1, usize::max);
    let fundamentals = sides.order[sides.outer..].iter().map(primitives).product::<usize>()
        * sides.terms.inner.len();
    let width: usize = inner.iter().map(|electron| electron.built()).product();
    let products: usize = inner.iter().map(|electron| electron.kind.products()).product();
    let columns = (width * products).next_multiple_of(3);
    let saved =
        (fundamentals * (class.total() / 2 + 1)) as f64 * ((built - moments) * width) as f64;
    let step = STEP * columns.div_ceil(COLUMNS) as f64 + STEP_COLUMN * columns as f64;
    saved > GAUSSIAN + steps as f64 * step
}

/// Estimates how much an early sum of terms magnifies rounding, for electrons with these ζ and degrees. A tight
/// term is the difference of numbers of the size of the softest, so that little is lost while it weighs little.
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
        let edges = EDGES
            .iter()
            .zip(lambda)
            .map(|(&[i, j, k], exponent)| exponent * zeta[k] * (zeta[i] + zeta[j]));
        let determinant = zeta.iter().product::<f64>()
            + edges.sum::<f64>()
            + (a * b + a * c + b * c) * zeta.iter().sum::<f64>();
        let mut weight = terms.coefficient.abs() / (determinant * determinant.sqrt());
        for leaf in sides.polynomial.factors.iter().map(|factor| sides.depth_of(factor.leaf)) {
            weight *= 1.0 - zeta[leaf] / m_ii[leaf];
        }
        plain += weight;
        narrowed += weight
            * (0..3)
                .map(|i| (softest[i] / m_ii[i]).powi(degrees[i] as i32))
                .product::<f64>()
                .sqrt();
    }
    // The softest term's own Wij, whose rounding stays in the differences, moves Wii by this much.
    let first =
        (0..3).filter(|&i| degrees[i] > 0).map(|i| softest[i] / zeta[i]).fold(1.0, f64::max);
    first.max(plain / narrowed.max(f64::MIN_POSITIVE))
}

/// The factor that the derivative for a polynomial loses to cancellation.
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
