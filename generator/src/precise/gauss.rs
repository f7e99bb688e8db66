//! Gauss rules for even weight functions, as rules in x = u² on the positive half.
//!
//! The monic orthogonal polynomials obey p(k+1) = u p(k) - β(k) p(k-1). For the Rys weight, the β
//! come from Stieltjes' procedure on a fine Gauss-Legendre grid, which is stable at any order.

use super::double::Double;

/// Bisection gives a node to about eight digits, and each of Newton's steps doubles them. The weight
/// comes from the start of the last.
const BISECTIONS: usize = 34;
const NEWTON_STEPS: usize = 3;
/// The positive nodes of the grid, which integrates the polynomials of 25 roots times exp(-300 u²).
const GRID_POINTS: u32 = 128;

/// One point of a rule.
#[derive(Clone, Copy, Debug)]
pub struct Node {
    /// The square of the abscissa.
    pub root: Double,
    /// The weight.
    pub weight: Double,
}

/// The positive eigenvalues of the Jacobi matrix, whose off-diagonal is √β, in ascending order.
fn rough_nodes(beta: &[Double]) -> Vec<f64> {
    let beta: Vec<f64> = beta[1..].iter().map(|b| b.value()).collect();
    // By Sturm's theorem, as many eigenvalues are above u as p(k+1) / p(k) is negative.
    let above = |u: f64| {
        let ratios = beta.iter().scan(u, |ratio, b| {
            *ratio = u - b / *ratio;
            Some(*ratio)
        });
        ratios.filter(|&ratio| ratio < 0.0).count()
    };
    let largest = 2.0 * beta.iter().copied().fold(0.0, f64::max).sqrt();
    let bisect = |higher: usize| {
        let halve = |(low, high): (f64, f64), _| {
            let middle = (low + high) / 2.0;
            if above(middle) > higher { (middle, high) } else { (low, middle) }
        };
        (0..BISECTIONS).fold((0.0, largest), halve).1
    };
    (0..beta.len().div_ceil(2)).rev().map(bisect).collect()
}

/// The rule with `beta.len() / 2` positive nodes; `beta[0]` is the mass of the positive half.
pub(super) fn rule(beta: &[Double]) -> Vec<Node> {
    let norm = beta.iter().fold(Double::from(2.0), |product, &b| product * b);
    let polish = |guess: f64| {
        let (mut u, mut weight) = (Double::from(guess), Double::default());
        for _ in 0..NEWTON_STEPS {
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
    rough_nodes(beta).into_iter().map(polish).collect()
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
        Self { grid: rule(&(0..2 * GRID_POINTS).map(legendre).collect::<Vec<_>>()) }
    }
}

impl Rys {
    /// The rule with `roots` points, for up to 25 of them and t up to 300.
    pub fn rule(&self, roots: usize, t: Double) -> Vec<Node> {
        rule(&self.betas(roots, t))
    }

    /// The β of the rule with `roots` points. A smaller rule has the first of these β.
    pub(super) fn betas(&self, roots: usize, t: Double) -> Vec<Double> {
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
        beta
    }

    /// The limits of root · t and weight · √t for large t: half of a Gauss-Hermite rule.
    pub fn limit(roots: usize) -> Vec<Node> {
        let hermite =
            |k: usize| if k == 0 { Double::PI.sqrt() * 0.5 } else { Double::from(k as f64 / 2.0) };
        rule(&(0..2 * roots).map(hermite).collect::<Vec<_>>())
    }
}

#[cfg(test)]
mod tests {
    use nalgebra::DMatrix;

    use super::*;

    #[test]
    fn the_nodes_are_the_eigenvalues_of_the_jacobi_matrix() {
        let beta = Rys::default().betas(25, 40.0.into());
        let element = |i: usize, j: usize| {
            if i.abs_diff(j) == 1 { beta[i.max(j)].value().sqrt() } else { 0.0 }
        };
        let mut expected =
            DMatrix::from_fn(50, 50, element).symmetric_eigenvalues().as_slice().to_vec();
        expected.sort_by(f64::total_cmp);
        let found = rule(&beta);
        assert_eq!(found.len(), 25);
        for (node, u) in found.iter().zip(&expected[25..]) {
            assert!((node.root.value().sqrt() - u).abs() < 1e-14);
        }
    }
}
