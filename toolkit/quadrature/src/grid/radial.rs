//! The radii of a centre's spheres.
//!
//! The spheres are at whole values of t = (ln r + bump · ln((r + inner) / (r + outer))) / step. The trapezoid rule in t
//! converges exponentially for Gaussians of any width, and the bump adds spheres where the neighbours are.

/// The bump adds this share of spheres at its top.
const HEIGHT: f64 = 0.65;
/// The bump runs from this many distances of the nearest neighbour to this many of the farthest.
const INNER_END: f64 = 0.5;
const OUTER_END: f64 = 3.0;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Radial {
    step: f64,
    bump: f64,
    inner: f64,
    outer: f64,
}

impl Radial {
    /// The radii of a centre with `neighbours` at these distances, in order.
    pub fn new(step: f64, neighbours: &[f64]) -> Self {
        let Some((nearest, farthest)) = neighbours.first().zip(neighbours.last()) else {
            return Self { step, bump: 0.0, inner: 1.0, outer: 1.0 };
        };
        let (inner, outer) = (INNER_END * nearest, OUTER_END * farthest);
        let bump = HEIGHT * (outer.sqrt() + inner.sqrt()) / (outer.sqrt() - inner.sqrt());
        Self { step, bump, inner, outer }
    }

    /// t at a radius.
    pub fn place(self, radius: f64) -> f64 {
        (radius.ln() + self.bump * ((radius + self.inner) / (radius + self.outer)).ln()) / self.step
    }

    /// dr/dt at a radius.
    pub fn spacing(self, radius: f64) -> f64 {
        let Self { step, bump, inner, outer } = self;
        radius * step
            / (1.0 + bump * radius * (outer - inner) / ((radius + inner) * (radius + outer)))
    }

    /// The radius at t, by Newton's method on its logarithm.
    pub fn radius(self, place: f64) -> f64 {
        let mut radius = (place * self.step).exp();
        for _ in 0..50 {
            let change = (place - self.place(radius)) * self.spacing(radius) / radius;
            radius *= change.exp();
            if change.abs() < 1e-9 {
                break;
            }
        }
        radius
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_trapezoid_rule_integrates_tight_and_flat_gaussians() {
        let radial = Radial::new(0.13, &[0.4, 1.8]);
        for alpha in [0.02, 1.0, 3e4_f64] {
            let term = |r: f64| r * r * radial.spacing(r) * (-alpha * r * r).exp();
            let sum: f64 = (-180..50).map(|t| term(radial.radius(f64::from(t)))).sum();
            assert!(
                (4.0 * sum * (alpha.powi(3) / std::f64::consts::PI).sqrt() - 1.0).abs() < 1e-12,
                "{alpha}"
            );
        }
    }
}
