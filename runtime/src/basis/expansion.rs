//! The derivative of a shell's functions, as a sum over Cartesian shells.
//!
//! ∂/∂x takes xᵃ exp(-α r²) to (a xᵃ⁻¹ - 2α xᵃ⁺¹) exp(-α r²). After derivatives of total order n,
//! the terms with αᵏ are all of degree l - n + 2k, and so make one Cartesian shell.

use gemint_algebra::{Powers, cartesian_index, cartesians, components};

use super::derivative::Derivative;
use super::form::Form;

/// A sum below this share of its terms' magnitudes is zero, as the Laplacian of a solid harmonic is.
const CANCELLED: f64 = 1e-13;

/// coefficient · α^power · a Cartesian component.
#[derive(Clone, Copy)]
struct Monomial {
    coefficient: f64,
    power: usize,
    component: Powers,
}

impl Monomial {
    fn along(self, axis: usize) -> impl Iterator<Item = Self> {
        let (mut lower, mut higher) = (self, self);
        lower.coefficient *= self.component[axis] as f64;
        lower.component[axis] = self.component[axis].saturating_sub(1);
        (higher.coefficient, higher.power) = (-2.0 * self.coefficient, self.power + 1);
        higher.component[axis] += 1;
        [lower, higher].into_iter().filter(|term| term.coefficient != 0.0)
    }

    fn differentiated(self, derivative: Derivative) -> Vec<Self> {
        match Derivative::GRADIENT.iter().position(|&slope| slope == derivative) {
            Some(axis) => self.along(axis).collect(),
            None => {
                (0..3).flat_map(|x| self.along(x).flat_map(move |once| once.along(x))).collect()
            }
        }
    }
}

/// The largest value of a component on the unit sphere.
fn peak(component: Powers) -> f64 {
    let degree = component.iter().sum::<usize>().max(1) as f64;
    component.map(|power| (power as f64 / degree).powi(power as i32).sqrt()).iter().product()
}

/// The terms of a derivative that have one power of α.
#[derive(Debug, PartialEq)]
pub struct Expansion {
    /// The power of α.
    pub(super) power: usize,
    /// The angular momentum of the Cartesian shell that the terms make.
    pub(super) l: usize,
    /// What the rows were divided by, so that none is above rˡ. Screening can then take the
    /// Cartesian shell for them.
    pub(super) scale: f64,
    /// The Cartesian components and their coefficients, for each function of a contraction.
    rows: Vec<Vec<(usize, f64)>>,
}

impl Expansion {
    /// The expansions of the `derivatives` of a shell with angular momentum `l`, by rising power.
    pub(super) fn all(l: usize, form: Form, derivatives: &[Derivative]) -> Vec<Self> {
        let order: usize = derivatives.iter().map(|by| by.order()).sum();
        let plain: Vec<Powers> = components(l).collect();
        let function = |terms: Vec<(usize, f64)>| {
            let monomial =
                |(k, coefficient)| Monomial { coefficient, power: 0, component: plain[k] };
            derivatives.iter().fold(
                terms.into_iter().map(monomial).collect(),
                |all: Vec<_>, &by| {
                    all.into_iter().flat_map(|term| term.differentiated(by)).collect()
                },
            )
        };
        let functions: Vec<_> = form.angular().expansion(l).into_iter().map(function).collect();
        let of_power = |power| Self::new(power, (l + 2 * power).checked_sub(order)?, &functions);
        (0..=order).filter_map(of_power).collect()
    }

    /// The expansion with this `power` of α, or `None` if no function has such terms.
    fn new(power: usize, l: usize, functions: &[Vec<Monomial>]) -> Option<Self> {
        let row = |monomials: &Vec<Monomial>| -> Vec<(usize, f64)> {
            let mut sums = vec![[0.0; 2]; cartesians(l)];
            for term in monomials.iter().filter(|term| term.power == power) {
                let [sum, magnitude] = &mut sums[cartesian_index(term.component)];
                (*sum, *magnitude) = (*sum + term.coefficient, *magnitude + term.coefficient.abs());
            }
            let left =
                sums.into_iter().enumerate().filter(|(_, [sum, all])| sum.abs() > CANCELLED * all);
            left.map(|(k, [sum, _])| (k, sum)).collect()
        };
        let mut rows: Vec<_> = functions.iter().map(row).collect();
        let peaks: Vec<f64> = components(l).map(peak).collect();
        let height = |row: &Vec<(usize, f64)>| row.iter().map(|&(k, c)| c.abs() * peaks[k]).sum();
        let scale = rows.iter().map(height).fold(0.0, f64::max);
        rows.iter_mut().flatten().for_each(|(_, c)| *c /= scale);
        (scale > 0.0).then_some(Self { power, l, scale, rows })
    }

    /// The most that the expansion multiplies unrelated errors of the components by.
    pub fn gain(&self) -> f64 {
        let norm = |row: &Vec<(usize, f64)>| row.iter().map(|(_, c)| c * c).sum::<f64>().sqrt();
        self.rows.iter().map(norm).fold(0.0, f64::max)
    }

    /// Maps `from[outer][component][inner]` to `to[outer][function][inner]`.
    pub fn apply(&self, inner: usize, from: &[f64], to: &mut Vec<f64>) {
        to.clear();
        to.resize(from.len() / cartesians(self.l) * self.rows.len(), 0.0);
        let slabs = to.chunks_exact_mut(self.rows.len() * inner);
        for (functions, components) in slabs.zip(from.chunks_exact(cartesians(self.l) * inner)) {
            for (function, row) in functions.chunks_exact_mut(inner).zip(&self.rows) {
                for &(k, coefficient) in row {
                    let terms = function.iter_mut().zip(&components[k * inner..]);
                    terms.for_each(|(sum, value)| *sum += coefficient * value);
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const ALPHA: f64 = 0.7;

    fn values(l: usize, form: Form, derivatives: &[Derivative], r: [f64; 3]) -> Vec<f64> {
        let (mut sums, mut terms) = (vec![0.0; form.components(l)], Vec::new());
        let radial = (-ALPHA * r.iter().map(|x| x * x).sum::<f64>()).exp();
        for part in Expansion::all(l, form, derivatives) {
            let monomial = |powers: Powers| (0..3).map(|x| r[x].powi(powers[x] as i32)).product();
            part.apply(1, &Vec::from_iter(components(part.l).map(monomial)), &mut terms);
            let factor = part.scale * ALPHA.powi(part.power as i32) * radial;
            sums.iter_mut().zip(&terms).for_each(|(sum, value)| *sum += factor * value);
        }
        sums
    }

    #[test]
    fn the_parts_add_up_to_finite_differences() {
        const STEP: f64 = 1e-4;
        let r = [0.4, -0.9, 0.6];
        for (l, form) in (0..=4).flat_map(|l| [(l, Form::Spherical), (l, Form::Cartesian)]) {
            let plain = |axis: usize, steps: f64| {
                let moved = [0, 1, 2].map(|x| r[x] + if x == axis { steps * STEP } else { 0.0 });
                values(l, form, &[], moved)
            };
            for k in 0..form.components(l) {
                let mut curvature = 0.0;
                for (axis, derivative) in Derivative::GRADIENT.into_iter().enumerate() {
                    let [left, middle, right] = [-1.0, 0.0, 1.0].map(|steps| plain(axis, steps)[k]);
                    let slope = values(l, form, &[derivative], r)[k];
                    assert!((slope - (right - left) / (2.0 * STEP)).abs() < 1e-7);
                    curvature += (left - 2.0 * middle + right) / (STEP * STEP);
                }
                assert!((values(l, form, &[Derivative::Laplacian], r)[k] - curvature).abs() < 1e-6);
            }
        }
    }

    #[test]
    fn the_laplacian_of_a_solid_harmonic_has_no_lower_part() {
        let momenta = |form| {
            Vec::from_iter(
                Expansion::all(4, form, &[Derivative::Laplacian]).iter().map(|part| part.l),
            )
        };
        assert_eq!([Form::Spherical, Form::Cartesian].map(momenta), [vec![4, 6], vec![2, 4, 6]]);
    }
}
