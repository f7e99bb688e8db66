//! Integrates the geminals of one side, for one primitive tuplet. Positions enter only as differences.
//!
//! The integral is Eq. (13) of Barca and Loos, J. Chem. Phys. 147, 024103 (2017), with the Y0 of Eq. (16b).

use gemint_algebra::{Coulomb, MAX_ELECTRONS, packed};
use gemint_lanes::special::{exp_minus, exp_minus_bound, exp_minus_each};
use gemint_lanes::{Bundle, CorrelatedGaussian, Vector, vectorize};

use super::bound::coulomb_share;
use super::factors::{self, Factor};
use super::inverse::{Inverse, invert};
use crate::batch::{Charge, Primitive, Terms};

/// Electrons whose geminals are integrated together, and where their pairs are.
#[derive(Clone, Copy)]
pub(crate) struct Geometry<'a, V> {
    pub coulomb: Coulomb,
    pub factors: &'a [Factor],
    /// Each electron's slot in the kernel. An electron with two s shells has none.
    pub slots: [Option<u8>; MAX_ELECTRONS],
    /// The centre that each electron's primitives are measured from.
    pub anchors: [&'a [V; 3]; MAX_ELECTRONS],
    /// Each anchor, from the centre that P is measured from.
    pub shifts: [&'a [V; 3]; MAX_ELECTRONS],
    /// The point that both sides measure their shares of R from.
    pub origin: &'a [V; 3],
    /// Whether all shells of the tuplets have one centre. The Gaussians then get no means.
    pub is_on_one_center: bool,
    /// The least 1 - σ of the primitives' envelopes, if the Gaussians are to have bounds.
    pub decay: Option<f64>,
}

/// Makes each point charge a Gaussian without width.
pub(crate) fn place_charges<V: Vector>(
    charges: &[Charge<V>],
    origin: &[V; 3],
    gaussians: &mut [CorrelatedGaussian<V>],
) {
    vectorize!(V, {
        for (&Charge { charge, center }, gaussian) in charges.iter().zip(gaussians) {
            (gaussian.weight, gaussian.bound, gaussian.inverse_rho) =
                (charge, charge.abs(), V::zero());
            gaussian.r = [center[0] - origin[0], center[1] - origin[1], center[2] - origin[2]];
        }
    });
}

impl<V: Vector> Geometry<'_, V> {
    /// Fills one Gaussian for each primitive of a side's only electron, which has one combination of `terms`.
    pub fn alone(
        &self,
        primitives: &[Primitive<V>],
        terms: &Terms<V>,
        gaussians: &mut [CorrelatedGaussian<V>],
    ) {
        vectorize!(V, {
            for (primitive, gaussian) in primitives.iter().zip(gaussians) {
                let (root, inverse) = (primitive.root, primitive.root * primitive.root);
                let all = Inverse { matrix: [[inverse]], w: [inverse], root };
                self.place(&[primitive], &[[[V::zero(); 3]]], &all, gaussian);
                let mass = terms.coefficient * root * inverse;
                gaussian.weight = mass * primitive.weight;
                gaussian.bound =
                    primitive.bound * mass.abs() * coulomb_share(self.coulomb, inverse);
            }
        });
    }

    /// Fills one Gaussian for each of `terms`, given a primitive for each electron.
    pub fn integrate(
        &self,
        primitives: &[&Primitive<V>],
        terms: &[Terms<V>],
        gaussians: &mut [CorrelatedGaussian<V>],
    ) {
        match (primitives, self.factors) {
            ([], _) => {}
            (&[a], _) => self.alone(std::slice::from_ref(a), &terms[0], gaussians),
            (&[a, b], _) if self.is_on_one_center => {
                self.fill_on_one_center([a, b], terms, gaussians)
            }
            (&[a, b, c], _) if self.is_on_one_center => {
                self.fill_on_one_center([a, b, c], terms, gaussians)
            }
            (&[a, b, c, d], _) if self.is_on_one_center => {
                self.fill_on_one_center([a, b, c, d], terms, gaussians)
            }
            (&[a, b], []) => self.fill::<2, false>([a, b], terms, gaussians),
            (&[a, b], _) => self.fill::<2, true>([a, b], terms, gaussians),
            (&[a, b, c], []) => self.fill::<3, false>([a, b, c], terms, gaussians),
            (&[a, b, c], _) => self.fill::<3, true>([a, b, c], terms, gaussians),
            (&[a, b, c, d, ..], _) => self.fill::<4, false>([a, b, c, d], terms, gaussians),
        }
    }

    fn fill_on_one_center<const N: usize>(
        &self,
        primitives: [&Primitive<V>; N],
        terms: &[Terms<V>],
        gaussians: &mut [CorrelatedGaussian<V>],
    ) {
        vectorize!(V, {
            let (mut zeta, mut weight, mut bound) = ([V::zero(); N], V::splat(1.0), V::splat(1.0));
            for i in 0..N {
                zeta[i] = primitives[i].zeta;
                (weight, bound) = (weight * primitives[i].weight, bound * primitives[i].bound);
            }
            for (terms, gaussian) in terms.iter().zip(gaussians) {
                let inverse @ Inverse { matrix, w, root } = invert(zeta, terms, self.coulomb);
                self.place_covariances(&inverse, gaussian);
                let mass = terms.coefficient * root * (root * root);
                let inverse_rho =
                    if self.coulomb == Coulomb::Within { w[0] - w[1] } else { matrix[0][0] };
                (gaussian.weight, gaussian.inverse_rho) = (mass * weight, inverse_rho);
                gaussian.bound = bound * mass.abs() * coulomb_share(self.coulomb, inverse_rho);
            }
        });
    }

    fn fill<const N: usize, const HAS_FACTORS: bool>(
        &self,
        primitives: [&Primitive<V>; N],
        terms: &[Terms<V>],
        gaussians: &mut [CorrelatedGaussian<V>],
    ) {
        vectorize!(V, {
            let mut zeta = [V::zero(); N];
            let (mut weight, mut bound) = (primitives[0].weight, primitives[0].bound);
            // For j < i: Zi - Zj, and ζi ζj |Zi - Zj|².
            let (mut apart, mut squares) = ([[[V::zero(); 3]; N]; N], [[V::zero(); N]; N]);
            for i in 0..N {
                zeta[i] = primitives[i].zeta;
                if i > 0 {
                    (weight, bound) = (weight * primitives[i].weight, bound * primitives[i].bound);
                }
                for j in 0..i {
                    for x in 0..3 {
                        let offsets = primitives[i].offset[x] - primitives[j].offset[x];
                        apart[i][j][x] = (self.anchors[i][x] - self.anchors[j][x]) + offsets;
                    }
                    let [x, y, z] = apart[i][j];
                    squares[i][j] = (x * x).plus(y, y).plus(z, z) * (zeta[i] * zeta[j]);
                }
            }
            // Three short loops, where one long one would wait on its own square roots and exponential.
            for (terms, gaussian) in terms.iter().zip(gaussians.iter_mut()) {
                let inverse = invert(zeta, terms, self.coulomb);
                gaussian.weight = terms.coefficient * inverse.root * (inverse.root * inverse.root);
                let mut y0 = V::zero();
                for i in 1..N {
                    for j in 0..i {
                        y0 = y0.plus(inverse.matrix[i][j], squares[i][j]);
                    }
                }
                gaussian.y0 = y0;
                self.place(&primitives, &apart, &inverse, gaussian);
                if HAS_FACTORS {
                    factors::place(
                        self.factors,
                        terms,
                        &self.slots,
                        &zeta,
                        &apart,
                        &inverse.matrix,
                        gaussian,
                    );
                }
            }
            if let Some(decay) = self.decay {
                for (terms, gaussian) in terms.iter().zip(gaussians.iter_mut()) {
                    // Softening every ζ by 1 - σ shrinks Y0 by no more than that factor.
                    let damping = exp_minus_bound(gaussian.y0 * V::splat(decay));
                    let share = coulomb_share(self.coulomb, gaussian.inverse_rho);
                    gaussian.bound = bound * gaussian.weight.abs() * damping * share;
                    if HAS_FACTORS {
                        let mut square = V::splat(1.0);
                        for factor in self.factors {
                            square = square * terms.exponents[factor.edge] * V::splat(factor.share);
                        }
                        gaussian.bound =
                            gaussian.bound * square.max(V::splat(f64::MIN_POSITIVE)).sqrt();
                    }
                }
            }
            let (threes, rest) = gaussians[..terms.len()].as_chunks_mut::<3>();
            for [a, b, c] in threes {
                let factors = Bundle::all(weight) * exp_minus_each(Bundle([a.y0, b.y0, c.y0]));
                [a.weight, b.weight, c.weight] =
                    (Bundle([a.weight, b.weight, c.weight]) * factors).0;
            }
            for gaussian in rest {
                gaussian.weight = gaussian.weight * (weight * exp_minus(gaussian.y0));
            }
        });
    }

    /// Writes the electrons' means and covariances, and the side's shares of ρ and R.
    #[inline(always)]
    fn place<const N: usize>(
        &self,
        primitives: &[&Primitive<V>; N],
        apart: &[[[V; 3]; N]; N],
        inverse @ Inverse { matrix, w, .. }: &Inverse<V, N>,
        gaussian: &mut CorrelatedGaussian<V>,
    ) {
        for i in 0..N {
            let is_end = i == 0 && matches!(self.coulomb, Coulomb::Across | Coulomb::Charges);
            if self.slots[i].is_none() && !is_end {
                continue;
            }
            let mut mean = primitives[i].offset;
            for j in 0..N {
                let (high, low) = (i.max(j), i.min(j));
                let weight = matrix[high][low] * primitives[j].zeta;
                for x in 0..3 {
                    if j > i {
                        mean[x] = mean[x].plus(weight, apart[high][low][x]);
                    } else if j < i {
                        mean[x] = mean[x].minus(weight, apart[high][low][x]);
                    }
                }
            }
            if is_end {
                gaussian.inverse_rho = matrix[0][0];
                for x in 0..3 {
                    gaussian.r[x] = (self.anchors[0][x] - self.origin[x]) + mean[x];
                }
            }
            let Some(slot) = self.slots[i].map(usize::from) else { continue };
            for x in 0..3 {
                gaussian.p[slot][x] = self.shifts[i][x] + mean[x];
            }
        }
        self.place_covariances(inverse, gaussian);
        if N > 1 && self.coulomb == Coulomb::Within {
            gaussian.inverse_rho = w[0] - w[1];
            for x in 0..3 {
                let mut r = V::zero();
                for j in 1..N {
                    r = r.plus(w[j] * primitives[j].zeta, apart[j][0][x]);
                }
                gaussian.r[x] = r;
            }
        }
    }

    #[inline(always)]
    fn place_covariances<const N: usize>(
        &self,
        Inverse { matrix, w, .. }: &Inverse<V, N>,
        gaussian: &mut CorrelatedGaussian<V>,
    ) {
        for i in 0..N {
            let Some(slot) = self.slots[i].map(usize::from) else { continue };
            if self.coulomb != Coulomb::Absent {
                gaussian.w[slot] = w[i];
            }
            for j in 0..i + 1 {
                if let Some(other) = self.slots[j] {
                    gaussian.w_matrix[packed(slot, other.into())] = matrix[i][j];
                }
            }
        }
    }
}
