//! Inverts M = diag(ζ) + Laplacian(λ) by an elimination that adds only positive numbers.
//!
//! M is the matrix δ_u at u = 0 in Eq. (14) of Barca and Loos, J. Chem. Phys. 147, 024103 (2017). Its
//! determinant is the δ0 of Eq. (16b).

use gemint_algebra::{Coulomb, edge_index};
use gemint_lanes::Vector;

use crate::batch::Terms;

/// What the exponents of a primitive tuplet decide.
#[derive(Clone, Copy)]
pub(super) struct Inverse<V, const N: usize> {
    /// The lower triangle of W.
    pub matrix: [[V; N]; N],
    /// The vector w, by which the Coulomb factor moves the means.
    pub w: [V; N],
    /// 1/√det M.
    pub root: V,
}

#[inline(always)]
pub(super) fn invert<V: Vector, const N: usize>(
    mut zeta: [V; N],
    terms: &Terms<V>,
    coulomb: Coulomb,
) -> Inverse<V, N> {
    let (mut matrix, mut w) = ([[V::zero(); N]; N], [V::zero(); N]);
    let mut lambda = terms.exponents;
    let (mut share, mut roots) = (matrix, w);
    for k in (2..N).rev() {
        let mut pivot = zeta[k];
        for j in 0..k {
            pivot += lambda[edge_index(j, k)];
        }
        roots[k] = pivot.rsqrt();
        matrix[k][k] = roots[k] * roots[k];
        for j in 0..k {
            share[k][j] = lambda[edge_index(j, k)] * matrix[k][k];
            zeta[j] = zeta[j].plus(share[k][j], zeta[k]);
            for i in 0..j {
                lambda[edge_index(i, j)] =
                    lambda[edge_index(i, j)].plus(share[k][i], lambda[edge_index(j, k)]);
            }
        }
    }
    let mut root = (zeta[0] * zeta[1]).plus(lambda[0], zeta[0] + zeta[1]).rsqrt();
    let inverse = root * root;
    matrix[0][0] = (zeta[1] + lambda[0]) * inverse;
    matrix[1][0] = lambda[0] * inverse;
    matrix[1][1] = (zeta[0] + lambda[0]) * inverse;
    (w[0], w[1]) = (zeta[1] * inverse, -zeta[0] * inverse);
    for k in 2..N {
        root = root * roots[k];
        w[k] = share[k][0] * w[0];
        for j in 0..k {
            matrix[k][j] = share[k][0] * matrix[j][0];
            for i in 1..k {
                matrix[k][j] = matrix[k][j].plus(share[k][i], matrix[i.max(j)][i.min(j)]);
            }
            matrix[k][k] = matrix[k][k].plus(share[k][j], matrix[k][j]);
            if j > 0 {
                w[k] = w[k].plus(share[k][j], w[j]);
            }
        }
    }
    if matches!(coulomb, Coulomb::Across | Coulomb::Charges) {
        for k in 0..N {
            w[k] = matrix[k][0];
        }
    }
    Inverse { matrix, w, root }
}

#[cfg(test)]
mod tests {
    use gemint_lanes::{InstructionSet, Task};

    use super::*;

    struct Check;

    impl Task for Check {
        type Output = ();

        fn run<V: Vector>(self) {
            // A tight geminal between diffuse electrons is where subtraction would lose every digit.
            let (zeta, lambda) = ([1e-3, 2e-3, 5e7, 0.7], [1e12, 0.3, 0.0, 2.0, 40.0, 1e-4]);
            let terms = Terms { coefficient: V::splat(1.0), exponents: lambda.map(V::splat) };
            let Inverse { matrix, w, .. } = invert(zeta.map(V::splat), &terms, Coulomb::Within);
            let at = |i: usize, j: usize| matrix[i.max(j)][i.min(j)].lanes()[0];
            for i in 0..4 {
                // M times a vector of ones is ζ.
                let one: f64 = (0..4).map(|j| at(i, j) * zeta[j]).sum();
                assert!((one - 1.0).abs() < 1e-15, "row {i}");
            }
            let inverse_rho = w[0].lanes()[0] - w[1].lanes()[0];
            assert!((inverse_rho * lambda[0] - 1.0).abs() < 1e-11);
        }
    }

    #[test]
    fn the_inverse_keeps_its_digits_over_sixteen_decades() {
        InstructionSet::available().into_iter().for_each(|set| set.dispatch(Check));
    }
}
