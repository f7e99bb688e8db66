//! Integrals by quadrature, with no recurrence, no Boys function and none of the library's algebra.
//!
//! 1/r = (2/√π) ∫ exp(-u² r²) du makes every operator Gaussian. Each axis is then an n-dimensional
//! Gaussian times a polynomial, which Gauss-Hermite integrates exactly; Gauss-Legendre takes u.

use std::f64::consts::PI;

use gemint::{Operator, Shell};
use nalgebra::{DMatrix, DVector};

/// One point of a Gauss rule.
#[derive(Clone, Copy)]
struct Node {
    abscissa: f64,
    weight: f64,
}

/// Golub and Welsch's nodes and weights, for a weight function of unit mass.
fn gauss(points: usize, beta: impl Fn(f64) -> f64) -> Vec<Node> {
    let entry =
        |i: usize, j: usize| if i.abs_diff(j) == 1 { beta(i.max(j) as f64).sqrt() } else { 0.0 };
    let nodes = DMatrix::from_fn(points, points, entry).symmetric_eigenvalues();
    // Christoffel's sum gives small weights more digits than the eigenvectors do.
    let weight = |x: f64| {
        let (mut before, mut p, mut sum) = (0.0, 1.0, 1.0);
        for k in 1..points {
            (before, p) = (p, (x * p - entry(k - 1, k.max(2) - 2) * before) / entry(k, k - 1));
            sum += p * p;
        }
        1.0 / sum
    };
    nodes.iter().map(|&x| Node { abscissa: x, weight: weight(x) }).collect()
}

/// An unnormalised Cartesian primitive.
#[derive(Clone, Copy, Debug)]
pub struct Gaussian {
    /// The primitive's exponent.
    pub exponent: f64,
    /// The primitive's centre.
    pub center: [f64; 3],
    /// The powers of x, y and z.
    pub powers: [usize; 3],
}

/// A Gaussian geminal between two electrons.
#[derive(Clone, Copy, Debug)]
pub struct Edge {
    /// The electrons, from 0.
    pub electrons: [usize; 2],
    /// The geminal's exponent.
    pub lambda: f64,
}

/// diag(ζ) + Laplacian(λ), for the bras and then the kets.
pub fn exponent_matrix(functions: &[Gaussian], edges: &[Edge]) -> DMatrix<f64> {
    let n = functions.len() / 2;
    let mut matrix = DMatrix::zeros(n, n);
    for (k, function) in functions.iter().enumerate() {
        matrix[(k % n, k % n)] += function.exponent;
    }
    for &Edge { electrons: [i, j], lambda } in edges {
        for (row, column, sign) in [(i, i, 1.0), (j, j, 1.0), (i, j, -1.0), (j, i, -1.0)] {
            matrix[(row, column)] += sign * lambda;
        }
    }
    matrix
}

fn geminal_integral(functions: &[Gaussian], edges: &[Edge], rules: &[Vec<Node>; 3]) -> f64 {
    let n = functions.len() / 2;
    let cholesky = exponent_matrix(functions, edges).cholesky().unwrap();
    let spread = cholesky.l().transpose().try_inverse().unwrap();
    let axis = |x: usize| {
        let pull = |e: usize| {
            [e, n + e].iter().map(|&k| functions[k].exponent * functions[k].center[x]).sum()
        };
        let mean = cholesky.solve(&DVector::from_fn(n, |e, _| pull(e)));
        let shells = functions
            .iter()
            .enumerate()
            .map(|(k, f)| f.exponent * (mean[k % n] - f.center[x]).powi(2));
        let geminals = edges
            .iter()
            .map(|&Edge { electrons: [i, j], lambda }| lambda * (mean[i] - mean[j]).powi(2));
        let rule = &rules[x];
        let point = |mut code: usize| {
            let (mut position, mut weight) = ([0.0; 4], 1.0);
            for column in 0..n {
                let node = rule[code % rule.len()];
                (0..n).for_each(|e| position[e] += spread[(e, column)] * node.abscissa);
                (weight, code) = (weight * node.weight, code / rule.len());
            }
            let power = |(k, f): (usize, &Gaussian)| {
                (mean[k % n] - f.center[x] + position[k % n]).powi(f.powers[x] as i32)
            };
            weight * functions.iter().enumerate().map(power).product::<f64>()
        };
        let polynomial: f64 = (0..rule.len().pow(n as u32)).map(point).sum();
        polynomial
            * (-shells.chain(geminals).sum::<f64>()).exp()
            * PI.powf(n as f64 / 2.0)
            * spread.determinant()
    };
    (0..3).map(axis).product()
}

/// The integral over primitives, the bras and then the kets.
pub fn primitive_integral(
    functions: &[Gaussian],
    edges: &[Edge],
    coulomb: Option<[usize; 2]>,
) -> f64 {
    thread_local!(static LEGENDRE: Vec<Node> = gauss(96, |k| k * k / (4.0 * k * k - 1.0)));
    let rules = [0, 1, 2]
        .map(|x| gauss(functions.iter().map(|f| f.powers[x]).sum::<usize>() / 2 + 1, |k| k / 2.0));
    let Some([i, j]) = coulomb else { return geminal_integral(functions, edges, &rules) };
    // With u² = ρ t² / (1 - t²) the integrand is smooth and even in t. Any ρ near this would do.
    let inverse = exponent_matrix(functions, edges).try_inverse().unwrap();
    let rho = 1.0 / (inverse[(i, i)] + inverse[(j, j)] - 2.0 * inverse[(i, j)]);
    let node = |&Node { abscissa: t, weight }: &Node| {
        let rest = (1.0 - t) * (1.0 + t);
        let edges = [edges, &[Edge { electrons: [i, j], lambda: rho * t * t / rest }]].concat();
        2.0 * weight * rho.sqrt() * rest.powf(-1.5) * geminal_integral(functions, &edges, &rules)
    };
    2.0 / PI.sqrt()
        * LEGENDRE
            .with(|rule| rule.iter().filter(|node| node.abscissa > 0.0).map(node).sum::<f64>())
}

/// Every way to take one item from each list.
pub fn choices<T: Clone>(lists: impl IntoIterator<Item = Vec<T>>) -> Vec<Vec<T>> {
    lists.into_iter().fold(vec![Vec::new()], |all, list| {
        all.iter()
            .flat_map(|start| {
                list.iter().map(move |item| [&start[..], std::slice::from_ref(item)].concat())
            })
            .collect()
    })
}

/// The weighted primitives of one Cartesian function of a shell, normalised by quadrature.
fn primitives(shell: &Shell, function: usize) -> Vec<(f64, Gaussian)> {
    let l = shell.l();
    let all: Vec<_> =
        (0..=l).rev().flat_map(|x| (0..=l - x).rev().map(move |y| [x, y, l - x - y])).collect();
    let along_x = |exponent: f64| Gaussian { exponent, center: [0.0; 3], powers: [l, 0, 0] };
    let overlap = |a: f64, b: f64| primitive_integral(&[along_x(a), along_x(b)], &[], None);
    let contraction = shell.contractions().nth(function / all.len()).unwrap();
    let terms: Vec<_> = shell
        .exponents()
        .iter()
        .zip(contraction)
        .map(|(&a, c)| (a, c / overlap(a, a).sqrt()))
        .collect();
    let norm: f64 = terms
        .iter()
        .flat_map(|&(a, c)| terms.iter().map(move |&(b, d)| c * d * overlap(a, b)))
        .sum();
    let gaussian =
        |exponent| Gaussian { exponent, center: shell.center(), powers: all[function % all.len()] };
    terms.iter().map(|&(exponent, c)| (c / norm.sqrt(), gaussian(exponent))).collect()
}

/// The electrons of an operator's Coulomb factor, from 0, read from its name.
pub fn coulomb_edge(name: &str) -> Option<[usize; 2]> {
    name.find('C').map(|at| [1, 2].map(|k| usize::from(name.as_bytes()[at + k] - b'1')))
}

/// One element of the Cartesian block over `shells`, the bras and then the kets.
pub fn element(operator: &Operator, shells: &[Shell], indices: &[usize]) -> f64 {
    let terms = choices(operator.geminals().map(|(edge, geminal)| {
        geminal
            .terms()
            .iter()
            .map(|term| {
                (term.coefficient, Edge { electrons: edge.map(|e| e - 1), lambda: term.exponent })
            })
            .collect()
    }));
    let mut sum = 0.0;
    for chosen in
        choices(shells.iter().zip(indices).map(|(shell, &index)| primitives(shell, index)))
    {
        let (weights, functions): (Vec<f64>, Vec<Gaussian>) = chosen.into_iter().unzip();
        for combination in &terms {
            let (coefficients, edges): (Vec<f64>, Vec<Edge>) = combination.iter().copied().unzip();
            let weight: f64 = weights.iter().chain(&coefficients).product();
            sum += weight
                * primitive_integral(&functions, &edges, coulomb_edge(&operator.to_string()));
        }
    }
    sum
}
