//! Contracted Gaussian shells and their normalisation.

use std::f64::consts::PI;
use std::ops::RangeInclusive;

use super::derivative::Derivative;
use crate::error::Error;
use crate::limits::{FARTHEST, MAX_L};

/// Wider than any basis set's, and narrow enough that the norm of an i shell stays within `f64`.
const EXPONENTS: RangeInclusive<f64> = 1e-10..=1e14;
const MAX_PRIMITIVES: usize = 256;
/// A contraction whose squared norm is below this share of its largest coefficient's is all rounding.
const LEAST_SQUARE: f64 = 1e-14;
/// Coefficients that normalising moves by less than this share were normalised before.
const NORMALISED: f64 = 1e-6;

/// Gaussians of one centre and angular momentum, with one or more contractions of them.
#[derive(Clone, Debug, PartialEq)]
pub struct Shell {
    l: usize,
    center: [f64; 3],
    exponents: Vec<f64>,
    coefficients: Vec<f64>,
    derivatives: Vec<Derivative>,
}

impl Shell {
    /// A shell at `center`, in bohr.
    ///
    /// `coefficients` holds one contraction after another, each with a number for every exponent.
    /// The coefficients refer to normalised primitives, and each contraction is renormalised.
    pub fn new(
        l: usize,
        center: [f64; 3],
        exponents: &[f64],
        coefficients: &[f64],
    ) -> Result<Self, Error> {
        let fail = |cause: String| Err(Error::Basis(cause));
        let k = exponents.len();
        if l > MAX_L {
            return Err(Error::AngularMomentum(l));
        }
        if let Some(x) = center.iter().find(|x| !x.is_finite() || x.abs() > FARTHEST) {
            return fail(format!(
                "coordinate {x:e} is not a finite number within {FARTHEST:e} bohr"
            ));
        }
        if !(1..=MAX_PRIMITIVES).contains(&k) {
            return fail(format!(
                "a shell has {k} exponents, but needs between 1 and {MAX_PRIMITIVES}"
            ));
        }
        match exponents.iter().find(|exponent| !EXPONENTS.contains(exponent)) {
            Some(x) if !x.is_finite() => {
                return fail(format!("exponent {x} is not a finite number"));
            }
            Some(x) if *x <= 0.0 => return fail(format!("exponent {x} is not positive")),
            Some(x) => {
                return fail(format!(
                    "exponent {x:e} is outside the supported range {EXPONENTS:?}"
                ));
            }
            None => {}
        }
        if !coefficients.len().is_multiple_of(k)
            || !(1..=MAX_PRIMITIVES).contains(&(coefficients.len() / k))
        {
            return fail(format!(
                "{} coefficients do not make 1 to {MAX_PRIMITIVES} contractions of {k} exponents",
                coefficients.len()
            ));
        }
        if let Some(x) = coefficients.iter().find(|x| !x.is_finite()) {
            return fail(format!("coefficient {x} is not a finite number"));
        }
        let mut coefficients = coefficients.to_vec();
        for (index, contraction) in coefficients.chunks_exact_mut(k).enumerate() {
            if !normalize(l, exponents, contraction) {
                return fail(format!("contraction {} of a shell has zero norm", index + 1));
            }
        }
        Ok(Self::assemble(l, center, exponents.to_vec(), coefficients))
    }

    fn assemble(l: usize, center: [f64; 3], exponents: Vec<f64>, coefficients: Vec<f64>) -> Self {
        Self { l, center, exponents, coefficients, derivatives: Vec::new() }
    }

    /// The shell whose functions are the derivatives of this one's, in their order and not normalised
    /// again. Its angular momentum and the [orders](Derivative::order) of all its derivatives may add
    /// up to [`MAX_L`].
    pub fn derivative(&self, derivative: Derivative) -> Result<Self, Error> {
        let derived = self.any_derivative(derivative);
        if self.is_unit() {
            return Err(Error::Basis("the unit function has no derivative other than 0".into()));
        } else if derived.l + derived.order() <= MAX_L {
            return Ok(derived);
        }
        Err(Error::Basis(format!(
            "derivatives of order {} are supported up to l = {}, but a shell has l = {}",
            derived.order(),
            MAX_L as isize - derived.order() as isize,
            derived.l
        )))
    }

    /// The derivatives that were taken of this shell. Its other methods describe the functions before them.
    pub fn derivatives(&self) -> &[Derivative] {
        &self.derivatives
    }

    /// The angular momentum.
    pub fn l(&self) -> usize {
        self.l
    }

    /// The centre, in bohr.
    pub fn center(&self) -> [f64; 3] {
        self.center
    }

    /// The exponents of the primitives.
    pub fn exponents(&self) -> &[f64] {
        &self.exponents
    }

    /// Each contraction's coefficients of the normalised primitives, scaled to unit norm.
    pub fn contractions(&self) -> impl ExactSizeIterator<Item = &[f64]> + Clone {
        self.coefficients.chunks_exact(self.exponents.len())
    }
}

/// What gemint's own crates need of a [`Shell`] beyond its public methods.
pub trait ShellInternals: Sized {
    /// The function 1, as an s shell with the exponent 0. Its centre has no meaning.
    fn unit() -> Self;

    /// Whether the shell is the function 1.
    fn is_unit(&self) -> bool;

    /// A shell from the [contractions](Shell::contractions) of another, with exactly their bits.
    fn restored(
        l: usize,
        center: [f64; 3],
        exponents: &[f64],
        coefficients: &[f64],
    ) -> Result<Self, Error>;

    /// A [derivative](Shell::derivative) without the limit on its order, which a matrix of one electron does not need.
    fn any_derivative(&self, derivative: Derivative) -> Self;

    /// The total order of the derivatives.
    fn order(&self) -> usize;

    /// The largest exponent.
    fn tightest(&self) -> f64;

    /// The coefficients times the norms of their primitives.
    fn bare_coefficients(&self) -> Vec<f64>;

    /// One shell of contractions that have the same centre, l and derivatives, with each exponent once.
    fn merged(contractions: &[(&Self, &[f64])]) -> Self;

    /// A shell with a sum of these contractions for each list of `weights`, and the norms that those sums had.
    fn mixed(&self, weights: &[Vec<f64>]) -> Option<(Self, Vec<f64>)>;
}

impl ShellInternals for Shell {
    fn unit() -> Self {
        Self::assemble(0, [0.0; 3], vec![0.0], vec![1.0])
    }

    fn is_unit(&self) -> bool {
        self.exponents[0] == 0.0
    }

    fn restored(
        l: usize,
        center: [f64; 3],
        exponents: &[f64],
        coefficients: &[f64],
    ) -> Result<Self, Error> {
        let renormalised = Self::new(l, center, exponents, coefficients)?;
        let is_same = |(a, b): (&f64, &f64)| (a - b).abs() <= NORMALISED * a.abs();
        Ok(match renormalised.coefficients.iter().zip(coefficients).all(is_same) {
            true => Self::assemble(l, center, exponents.to_vec(), coefficients.to_vec()),
            false => renormalised,
        })
    }

    fn any_derivative(&self, derivative: Derivative) -> Self {
        let mut derived = self.clone();
        derived.derivatives.push(derivative);
        derived.derivatives.sort_unstable();
        derived
    }

    fn order(&self) -> usize {
        self.derivatives.iter().map(|by| by.order()).sum()
    }

    fn tightest(&self) -> f64 {
        self.exponents.iter().copied().fold(0.0, f64::max)
    }

    fn bare_coefficients(&self) -> Vec<f64> {
        let all = self.coefficients.iter().zip(self.exponents.iter().cycle());
        let norm = |alpha: f64| if self.is_unit() { 1.0 } else { primitive_norm(self.l, alpha) };
        all.map(|(c, &alpha)| c * norm(alpha)).collect()
    }

    fn merged(contractions: &[(&Self, &[f64])]) -> Self {
        let mut exponents: Vec<f64> =
            contractions.iter().flat_map(|&c| used_exponents(c)).collect();
        exponents.sort_by(|a, b| b.total_cmp(a));
        exponents.dedup();
        let coefficient = |(shell, contraction): (&Self, &[f64]), exponent: f64| -> f64 {
            let terms = shell.exponents.iter().zip(contraction);
            terms.filter(|&(&alpha, _)| alpha == exponent).map(|(_, c)| c).sum()
        };
        let row = |&c| exponents.iter().map(move |&e| coefficient(c, e));
        let coefficients = contractions.iter().flat_map(row).collect();
        let first = contractions[0].0;
        Self { exponents, coefficients, derivatives: first.derivatives.clone(), ..*first }
    }

    fn mixed(&self, weights: &[Vec<f64>]) -> Option<(Self, Vec<f64>)> {
        let (mut coefficients, mut norms) = (Vec::new(), Vec::new());
        for mixture in weights {
            let sum = |k: usize| {
                self.contractions().zip(mixture).map(|(all, weight)| weight * all[k]).sum()
            };
            let mut contraction: Vec<f64> = (0..self.exponents.len()).map(sum).collect();
            let size = |all: &[f64]| all.iter().map(|c| c.abs()).sum::<f64>();
            let before = size(&contraction);
            normalize(self.l, &self.exponents, &mut contraction).then_some(())?;
            norms.push(before / size(&contraction));
            coefficients.extend(contraction);
        }
        Some((Self { coefficients, ..self.clone() }, norms))
    }
}

/// The factor that gives xˡ exp(-α r²) unit norm.
fn primitive_norm(l: usize, alpha: f64) -> f64 {
    let odd_factorial: f64 = (0..l).map(|k| (2 * k + 1) as f64).product();
    let base = 2.0 * alpha / PI;
    (base * base.sqrt() * (4.0 * alpha).powi(l as i32) / odd_factorial).sqrt()
}

/// The exponents whose coefficient in a contraction is not zero.
pub(super) fn used_exponents<'a>(
    (shell, contraction): (&'a Shell, &'a [f64]),
) -> impl Iterator<Item = f64> + 'a {
    let terms = shell.exponents.iter().zip(contraction);
    terms.filter(|&(_, &c)| c != 0.0).map(|(&exponent, _)| exponent)
}

/// Scales a contraction to unit norm, unless its primitives cancel to rounding.
fn normalize(l: usize, exponents: &[f64], contraction: &mut [f64]) -> bool {
    let largest = contraction.iter().fold(0.0_f64, |largest, c| largest.max(c.abs()));
    contraction.iter_mut().for_each(|c| *c /= largest);
    let mut square = 0.0;
    for (&a, &c) in exponents.iter().zip(&*contraction) {
        for (&b, &d) in exponents.iter().zip(&*contraction) {
            let ratio = 2.0 * (a * b).sqrt() / (a + b);
            square += c * d * ratio.powi(l as i32 + 1) * ratio.sqrt();
        }
    }
    contraction.iter_mut().for_each(|c| *c /= square.sqrt());
    square > LEAST_SQUARE
}
