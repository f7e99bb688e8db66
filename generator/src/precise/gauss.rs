//! Gauss rules for even weight functions, as rules in x = u² on the positive half.
//!
//! The monic orthogonal polynomials obey p(k+1) = u p(k) - β(k) p(k-1). For the Rys weight, the β
//! come from Stieltjes' procedure on a fine Gauss-Legendre grid, which is stable at any order.

use nalgebra::DMatrix;

use super::Double;

/// One point of a rule.
#[derive(Clone, Copy, Debug)]
pub struct Node {
    /// The square of the abscissa.
    pub root: Double,
    /// The weight.
    pub weight: Double,
}

/// The rule with `beta.len() / 2` positive nodes; `beta[0]` is the mass of the positive half.
fn rule(beta: &[Double]) -> Vec<Node> {
    let n = beta.len();
    let jacobi = DMatrix::from_fn(n, n, |i, j| {
        if i.abs_diff(j) == 1 { beta[i.max(j)].value().sqrt() } else { 0.0 }
    });
    let mut guesses: Vec<f64> =
        jacobi.symmetric_eigenvalues().iter().copied().filter(|&u| u > 0.0).collect();
    guesses.sort_by(f64::total_cmp);
    let norm = beta.iter().fold(Double::from(2.0), |product, &b| product * b);
    let polish = |guess: f64| {
        let (mut u, mut weight) = (Double::from(guess), Double::default());
        for _ in 0..3 {
            let (mut p, mut slope) =
                ([Double::default(), Double::from(1.0)], [Double::default(); 2]);
            for &b in beta {
                slope = [slope[1], u * slope[1] + p[1] - b * slope[0]];
                p = [p[1], u * p[1] - b * p[0]];
            }
            weight = norm / (slope[1] * p[0]);
            u = u - p[1] / slope[1];
        }
        Node { root: u * u, weight }
    };
    guesses.into_iter().map(polish).collect()
}

/// Makes Rys rules: Σ weight · root^m = F_m(t) for every m below twice the number of roots.
pub struct Rys {
    grid: Vec<Node>,
}

impl Default for Rys {
    fn default() -> Self {
        let legendre = |k: u32| match f64::from(k * k) {
            0.0 => Double::from(1.0),
            square => Double::from(square) / (4.0 * square - 1.0),
        };
        Self { grid: rule(&(0..256).map(legendre).collect::<Vec<_>>()) }
    }
}

impl Rys {
    /// The rule with `roots` points, for up to 25 of them and t up to 300.
    pub fn rule(&self, roots: usize, t: Double) -> Vec<Node> {
        // Each grid point carries u and two successive polynomials times the root of its weight.
        let start = |node: &Node| {
            (node.root.sqrt(), Double::default(), node.weight.sqrt() * (-t * node.root * 0.5).exp())
        };
        let mut points: Vec<_> = self.grid.iter().map(start).collect();
        let mut previous_norm = Double::from(1.0);
        let mut beta = Vec::new();
        for _ in 0..2 * roots {
            let norm: Double = points.iter().map(|&(_, _, p)| p * p).sum();
            let b = norm / previous_norm;
            for (u, before, p) in &mut points {
                (*before, *p) = (*p, *u * *p - b * *before);
            }
            beta.push(b);
            previous_norm = norm;
        }
        rule(&beta)
    }

    /// The limits of root · t and weight · √t for large t: half of a Gauss-Hermite rule.
    pub fn limit(roots: usize) -> Vec<Node> {
        let hermite =
            |k: usize| if k == 0 { Double::PI.sqrt() * 0.5 } else { Double::from(k as f64 / 2.0) };
        rule(&(0..2 * roots).map(hermite).collect::<Vec<_>>())
    }
}
