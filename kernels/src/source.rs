//! Integrates the geminals of one side of an operator, for one primitive tuplet.
//!
//! With M = diag(ζ) + Laplacian(λ), the electrons form a Gaussian of covariance W/2, W = M⁻¹, and
//! of mass Π S · (πⁿ / det M)^(3/2) · exp(-Σ ζi Wij ζj |Zi - Zj|²). Positions enter only as differences.

use std::f64::consts::{E, FRAC_2_PI, FRAC_2_SQRT_PI};

use crate::inverse::{Inverse, invert};
use crate::special::{exp_minus, exp_minus_bound};
use crate::{MAX_ELECTRONS, Vector};

/// The largest σ of an envelope h exp(-(1 - σ) ζ |r - Z|²) behind [`Primitive::bound`].
pub const SOFTENING: f64 = 0.2;

/// The slots of a source: four electrons, or three and two gradients.
pub(crate) const SLOTS: usize = 5;
/// Where a product of gradients keeps u = λ01 (r0 - r1) and v = λ02 (r0 - r2).
pub(crate) const GRADIENT_SLOTS: [usize; 2] = [3, 4];
const COVARIANCES: usize = SLOTS * (SLOTS + 1) / 2;
const EDGES: usize = MAX_ELECTRONS * (MAX_ELECTRONS - 1) / 2;

/// The position of the edge between electrons `i < j` in [`Terms::exponents`].
#[inline(always)]
pub const fn edge_index(i: usize, j: usize) -> usize {
    j * (j - 1) / 2 + i
}

/// A product of two primitives.
#[derive(Clone, Copy)]
pub struct Primitive<V> {
    /// ζ.
    pub zeta: V,
    /// π^(3/2) S, with any normalisation.
    pub weight: V,
    /// Z, from the pair's anchor.
    pub offset: [V; 3],
    /// The mass of an envelope of its function products, times ζ^(3/2).
    pub bound: V,
}

/// One term from each geminal of a side.
#[derive(Clone, Copy)]
pub struct Terms<V> {
    /// The product of their coefficients.
    pub coefficient: V,
    /// λ by [`edge_index`], and 0 where there is no geminal.
    pub exponents: [V; EDGES],
}

/// Where the Coulomb factor touches a side.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Coulomb {
    /// Nowhere.
    Absent,
    /// It joins the side's first two electrons.
    Within,
    /// It joins the side's first electron to the other side.
    Across,
    /// It joins the side's first electron to point charges, which are the other side.
    Charges,
}

impl Coulomb {
    #[inline(always)]
    pub(crate) fn is_external(self) -> bool {
        matches!(self, Self::Across | Self::Charges)
    }
}

/// The Gaussian that one side's primitives and geminal terms make. Arrays are by kernel slot.
#[derive(Clone, Copy)]
pub struct Source<V> {
    /// The fundamental integral without the Coulomb factor.
    pub weight: V,
    /// The bounds of two sources multiply to a bound on every integral of their point.
    pub bound: V,
    /// The side's share of 1/ρ.
    pub spread: V,
    /// The side's share of R.
    pub mean: [V; 3],
    /// P.
    pub p: [[V; 3]; SLOTS],
    /// w: how far the Coulomb factor moves each electron.
    pub pull: [V; SLOTS],
    covariance: [V; COVARIANCES],
    /// Y0.
    exponent: V,
}

impl<V: Vector> Source<V> {
    /// The source of a side without electrons.
    pub fn unit() -> Self {
        let zero = V::zero();
        Self {
            weight: V::splat(1.0),
            bound: V::splat(1.0),
            spread: zero,
            exponent: zero,
            mean: [zero; 3],
            p: [[zero; 3]; SLOTS],
            pull: [zero; SLOTS],
            covariance: [zero; COVARIANCES],
        }
    }

    /// Becomes a point charge: a Gaussian without width.
    pub fn set_charge(&mut self, charge: V, position: [V; 3], origin: [V; 3]) {
        V::vectorize(
            #[inline(always)]
            || {
                (self.weight, self.bound, self.spread) = (charge, charge.abs(), V::zero());
                self.mean =
                    [position[0] - origin[0], position[1] - origin[1], position[2] - origin[2]];
            },
        );
    }

    /// W between slots `i <= j`.
    #[inline(always)]
    pub fn w(&self, i: usize, j: usize) -> V {
        self.covariance[edge_index(i, j + 1)]
    }
}

/// Electrons whose geminals are integrated together, and where their pairs are.
#[derive(Clone, Copy)]
pub struct Side<V> {
    /// Where the Coulomb factor touches it.
    pub coulomb: Coulomb,
    /// Whether its geminals, from its first electron to two others, are a product of gradients.
    pub gradient: bool,
    /// Each electron's slot in the kernel. An electron with two s shells has none.
    pub slots: [Option<u8>; MAX_ELECTRONS],
    /// The centre that each electron's primitives are measured from.
    pub anchors: [[V; 3]; MAX_ELECTRONS],
    /// Each anchor, from the centre that momentum is built on.
    pub shifts: [[V; 3]; MAX_ELECTRONS],
    /// The point that both sides measure their means from.
    pub origin: [V; 3],
    /// The least 1 - σ of its envelopes, if the sources are to have bounds.
    pub decay: Option<f64>,
}

impl<V: Vector> Side<V> {
    /// Fills one source for each of `terms`, given a primitive for each electron.
    pub fn sources(
        &self,
        primitives: &[&Primitive<V>],
        terms: &[Terms<V>],
        sources: &mut [Source<V>],
    ) {
        match *primitives {
            [] => {}
            [a] => self.fill([a], terms, sources),
            [a, b] => self.fill([a, b], terms, sources),
            [a, b, c] => self.fill([a, b, c], terms, sources),
            [a, b, c, d, ..] => self.fill([a, b, c, d], terms, sources),
        }
    }

    fn fill<const N: usize>(
        &self,
        primitives: [&Primitive<V>; N],
        terms: &[Terms<V>],
        sources: &mut [Source<V>],
    ) {
        V::vectorize(
            #[inline(always)]
            || {
                let mut zeta = [V::zero(); N];
                let (mut weight, mut bound) = (primitives[0].weight, primitives[0].bound);
                // For j < i: Zi - Zj, and ζi ζj |Zi - Zj|².
                let (mut apart, mut strain) = ([[[V::zero(); 3]; N]; N], [[V::zero(); N]; N]);
                for i in 0..N {
                    zeta[i] = primitives[i].zeta;
                    if i > 0 {
                        (weight, bound) =
                            (weight * primitives[i].weight, bound * primitives[i].bound);
                    }
                    for j in 0..i {
                        for x in 0..3 {
                            let offsets = primitives[i].offset[x] - primitives[j].offset[x];
                            apart[i][j][x] = (self.anchors[i][x] - self.anchors[j][x]) + offsets;
                        }
                        let [x, y, z] = apart[i][j];
                        strain[i][j] = (x * x).plus(y, y).plus(z, z) * (zeta[i] * zeta[j]);
                    }
                }
                // Three short loops, where one long one would wait on its own square roots and exponential.
                for (terms, source) in terms.iter().zip(sources.iter_mut()) {
                    let inverse = invert(zeta, terms, self.coulomb);
                    source.weight =
                        terms.coefficient * inverse.root * (inverse.root * inverse.root);
                    let mut exponent = V::zero();
                    for i in 1..N {
                        for j in 0..i {
                            exponent = exponent.plus(inverse.w[i][j], strain[i][j]);
                        }
                    }
                    source.exponent = exponent;
                    self.place(&primitives, &apart, &inverse, source);
                    if N == 3 && self.gradient {
                        self.place_gradients(&zeta, &apart, &inverse.w, source);
                    }
                }
                if let Some(decay) = self.decay {
                    for (terms, source) in terms.iter().zip(sources.iter_mut()) {
                        // Softening every ζ by 1 - σ shrinks the exponent by no more than that factor.
                        let damping = if N > 1 {
                            exp_minus_bound(source.exponent * V::splat(decay))
                        } else {
                            V::splat(1.0)
                        };
                        source.bound = bound
                            * source.weight.abs()
                            * damping
                            * self.coulomb_share(source.spread);
                        if N == 3 && self.gradient {
                            // λ r ≤ √(λ / 2eσ) exp(σ λ r²), and each softer λ lowers det M by at most 1 - σ.
                            const FACTOR: f64 = 1.0
                                / (2.0
                                    * E
                                    * SOFTENING
                                    * (1.0 - SOFTENING)
                                    * (1.0 - SOFTENING)
                                    * (1.0 - SOFTENING));
                            let lambdas = (terms.exponents[0] * terms.exponents[1])
                                .max(V::splat(f64::MIN_POSITIVE));
                            source.bound = source.bound * lambdas.sqrt() * V::splat(FACTOR);
                        }
                    }
                }
                for source in &mut sources[..terms.len()] {
                    source.weight = source.weight
                        * if N > 1 { weight * exp_minus(source.exponent) } else { weight };
                }
            },
        );
    }

    /// The side's share of a bound on 2 √(ρ/π). Across two sides, 1/ρ ≥ 2 √(spread · spread).
    #[inline(always)]
    fn coulomb_share(&self, spread: V) -> V {
        match self.coulomb {
            Coulomb::Absent => V::splat(1.0),
            Coulomb::Within | Coulomb::Charges => spread.rsqrt() * V::splat(FRAC_2_SQRT_PI),
            Coulomb::Across => (spread.rsqrt() * V::splat(FRAC_2_PI.sqrt())).sqrt(),
        }
    }

    /// Writes the means and covariances of u and v. For a leaf j, M W = 1 turns each difference
    /// W0x - Wjx into sums of like sign, so that a tight geminal costs no digits.
    #[inline(always)]
    fn place_gradients<const N: usize>(
        &self,
        zeta: &[V; N],
        apart: &[[[V; 3]; N]; N],
        w: &[[V; N]; N],
        source: &mut Source<V>,
    ) {
        for (j, slot) in [(1, GRADIENT_SLOTS[0]), (2, GRADIENT_SLOTS[1])] {
            let other = 3 - j;
            let (from_center, from_other) = (w[j][0] * zeta[0], w[2][1] * zeta[other]);
            for x in 0..3 {
                let to_other = if j == 1 { apart[2][1][x] } else { -apart[2][1][x] };
                source.p[slot][x] =
                    zeta[j] * (from_other * to_other).minus(from_center, apart[j][0][x]);
            }
            for (e, covariance) in [
                (0, zeta[j] * w[j][0]),
                (other, zeta[j] * w[2][1]),
                (j, -(from_center + from_other)),
            ] {
                if let Some(own) = self.slots[e] {
                    source.covariance[edge_index(own.into(), slot + 1)] = covariance;
                }
            }
        }
        source.covariance[edge_index(GRADIENT_SLOTS[0], GRADIENT_SLOTS[1] + 1)] =
            zeta[1] * zeta[2] * w[2][1];
    }

    /// Writes the means and the covariances.
    #[inline(always)]
    fn place<const N: usize>(
        &self,
        primitives: &[&Primitive<V>; N],
        apart: &[[[V; 3]; N]; N],
        Inverse { w, pull, .. }: &Inverse<V, N>,
        source: &mut Source<V>,
    ) {
        for i in 0..N {
            let is_end = i == 0 && self.coulomb.is_external();
            if self.slots[i].is_none() && !is_end {
                continue;
            }
            let mut mean = primitives[i].offset;
            for j in 0..N {
                let (high, low) = (i.max(j), i.min(j));
                let force = w[high][low] * primitives[j].zeta;
                for x in 0..3 {
                    if j > i {
                        mean[x] = mean[x].plus(force, apart[high][low][x]);
                    } else if j < i {
                        mean[x] = mean[x].minus(force, apart[high][low][x]);
                    }
                }
            }
            if is_end {
                source.spread = w[0][0];
                for x in 0..3 {
                    source.mean[x] = (self.anchors[0][x] - self.origin[x]) + mean[x];
                }
            }
            let Some(slot) = self.slots[i].map(usize::from) else { continue };
            for x in 0..3 {
                source.p[slot][x] = self.shifts[i][x] + mean[x];
            }
            if self.coulomb != Coulomb::Absent {
                source.pull[slot] = pull[i];
            }
            for j in 0..i + 1 {
                if let Some(other) = self.slots[j].map(usize::from) {
                    source.covariance[edge_index(slot.min(other), slot.max(other) + 1)] = w[i][j];
                }
            }
        }
        if N > 1 && self.coulomb == Coulomb::Within {
            source.spread = pull[0] - pull[1];
            for x in 0..3 {
                let mut mean = V::zero();
                for j in 1..N {
                    mean = mean.plus(pull[j] * primitives[j].zeta, apart[j][0][x]);
                }
                source.mean[x] = mean;
            }
        }
    }
}
