//! Inverts M = diag(ζ) + Laplacian(λ) by an elimination that adds only positive numbers.

use crate::{Coulomb, Terms, Vector, edge_index};

/// W, w and 1/√det M.
pub(crate) struct Inverse<V, const N: usize> {
    /// The lower triangle.
    pub w: [[V; N]; N],
    pub pull: [V; N],
    pub root: V,
}

#[inline(always)]
pub(crate) fn invert<V: Vector, const N: usize>(
    mut zeta: [V; N],
    terms: &Terms<V>,
    coulomb: Coulomb,
) -> Inverse<V, N> {
    let (mut w, mut pull) = ([[V::zero(); N]; N], [V::zero(); N]);
    if N == 1 {
        let root = zeta[0].rsqrt();
        (w[0][0], pull[0]) = (root * root, root * root);
        return Inverse { w, pull, root };
    }
    let mut lambda = terms.exponents;
    let (mut share, mut roots) = (w, pull);
    for k in (2..N).rev() {
        let mut pivot = zeta[k];
        for j in 0..k {
            pivot += lambda[edge_index(j, k)];
        }
        roots[k] = pivot.rsqrt();
        w[k][k] = roots[k] * roots[k];
        for j in 0..k {
            share[k][j] = lambda[edge_index(j, k)] * w[k][k];
            zeta[j] = zeta[j].plus(share[k][j], zeta[k]);
            for i in 0..j {
                lambda[edge_index(i, j)] =
                    lambda[edge_index(i, j)].plus(share[k][i], lambda[edge_index(j, k)]);
            }
        }
    }
    let mut root = (zeta[0] * zeta[1]).plus(lambda[0], zeta[0] + zeta[1]).rsqrt();
    let inverse = root * root;
    w[0][0] = (zeta[1] + lambda[0]) * inverse;
    w[1][0] = lambda[0] * inverse;
    w[1][1] = (zeta[0] + lambda[0]) * inverse;
    (pull[0], pull[1]) = (zeta[1] * inverse, -zeta[0] * inverse);
    for k in 2..N {
        root = root * roots[k];
        pull[k] = share[k][0] * pull[0];
        for j in 0..k {
            w[k][j] = share[k][0] * w[j][0];
            for i in 1..k {
                w[k][j] = w[k][j].plus(share[k][i], w[i.max(j)][i.min(j)]);
            }
            w[k][k] = w[k][k].plus(share[k][j], w[k][j]);
            if j > 0 {
                pull[k] = pull[k].plus(share[k][j], pull[j]);
            }
        }
    }
    if coulomb.is_external() {
        for k in 0..N {
            pull[k] = w[k][0];
        }
    }
    Inverse { w, pull, root }
}
