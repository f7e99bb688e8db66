//! The key of one level: its pair's mass, times the mean of the geminal to its parent.
//!
//! By Hölder's inequality, the mean of a product of geminals over the electrons' envelopes is at
//! most the product of each geminal's mixed norm, whose exponent at an electron is its number of
//! links. For Gaussians each norm is a sum over primitives and terms in closed form.

use gemint_kernels::special::exp_minus;
use gemint_kernels::{Level as Simd, MAX_LANES, Task, Vector};

use super::envelope::{Ball, Blob, half_power};
use super::model::{Level, Link, Weight};

/// An exponential is not followed below e to the minus this, so that no bound underflows.
const DEEPEST: f64 = 600.0;

/// Gaussians height · exp(-exponent |r - center|²), a vector of them.
#[derive(Clone, Copy, Default)]
struct Field {
    heights: [f64; MAX_LANES],
    exponents: [f64; MAX_LANES],
    centers: [[f64; MAX_LANES]; 3],
}

/// A pair's envelope in the role of one level.
#[derive(Clone, Default)]
pub(super) struct Role {
    /// The blobs with their weights, scaled to a total mass of 1.
    blobs: Vec<Blob>,
    /// The norm of the link's geminal over this pair, as a function of the parent's position.
    fields: Vec<Field>,
    /// The largest key with any parent.
    pub strength: f64,
    /// The least exponent of a blob, and of a field.
    pub softest: [f64; 2],
    /// Holds the blobs' centres.
    pub ball: Ball,
}

fn root(x: f64, degree: usize) -> f64 {
    match degree {
        1 => x,
        2 => x.sqrt(),
        _ => x.cbrt(),
    }
}

pub(super) fn weighted_mass<'a>(blobs: impl Iterator<Item = &'a Blob>, weight: Weight) -> f64 {
    blobs.map(|blob| blob.mass * weight.at(blob.zeta)).sum()
}

/// Rounds up to 13 bits. Keys are then the same on every processor, ties included.
pub(super) fn round_up(key: f64) -> f64 {
    const DROPPED: u64 = (1 << 40) - 1;
    f64::from_bits((key.min(1e300).to_bits() + DROPPED) & !DROPPED)
}

impl Role {
    pub fn new<'a>(
        blobs: impl Iterator<Item = &'a Blob> + Clone,
        level: &Level,
        importance: f64,
    ) -> Self {
        let mass = weighted_mass(blobs.clone(), level.weight).max(f64::MIN_POSITIVE);
        let share =
            |blob: &Blob| Blob { mass: blob.mass * level.weight.at(blob.zeta) / mass, ..*blob };
        let blobs: Vec<Blob> = blobs.map(share).collect();
        let softest = blobs.iter().map(|blob| blob.zeta).fold(f64::INFINITY, f64::min);
        let ball = Ball::around(blobs.iter().map(|blob| Ball::point(blob.center)));
        let mass = mass * importance;
        let mut role = Self {
            blobs,
            fields: Vec::new(),
            strength: mass,
            softest: [softest, f64::INFINITY],
            ball,
        };
        if let Some(link) = &level.link {
            role.spread(link, mass);
        }
        role.strength = round_up(role.strength);
        role
    }

    fn spread(&mut self, link: &Link, mass: f64) {
        let degree = link.degrees[0];
        self.fields =
            vec![Field::default(); (self.blobs.len() * link.terms.len()).div_ceil(MAX_LANES)];
        self.strength = 0.0;
        for (k, (blob, term)) in
            self.blobs.iter().flat_map(|blob| link.terms.iter().map(move |t| (blob, t))).enumerate()
        {
            let (field, lane) = (&mut self.fields[k / MAX_LANES], k % MAX_LANES);
            let ratio = blob.zeta / (blob.zeta + degree as f64 * term.exponent);
            field.heights[lane] =
                mass * term.coefficient * root(blob.mass * half_power(ratio, 3), degree);
            field.exponents[lane] = ratio * term.exponent;
            (0..3).for_each(|x| field.centers[x][lane] = blob.center[x]);
            self.strength += field.heights[lane];
            self.softest[1] = self.softest[1].min(field.exponents[lane]);
        }
    }

    /// The μ with which a child's key falls at least as exp(-μ gap²), given its softest field.
    pub fn decay(&self, link: &Link, softest_field: f64) -> f64 {
        1.0 / (1.0 / softest_field + link.degrees[1] as f64 / self.softest[0])
    }

    /// The paper's contracted route: the least exponents, and the gap between two spheres.
    pub fn quick_key(&self, link: &Link, parent: &Self) -> f64 {
        let exponent = parent.decay(link, self.softest[1]) * self.ball.gap(&parent.ball).powi(2);
        round_up(self.strength * (-exponent.min(DEEPEST)).exp())
    }

    pub fn is_primitive(&self) -> bool {
        self.blobs.len() == 1
    }

    /// The primitive route: every primitive and term with its own exponent and centre.
    pub fn full_key(&self, link: &Link, parent: &Self, simd: Simd) -> f64 {
        round_up(simd.dispatch(Norm {
            fields: &self.fields,
            blobs: &parent.blobs,
            degree: link.degrees[1],
        }))
        .min(self.strength)
    }
}

/// The sum over fields of each one's norm over the parent's blobs.
struct Norm<'a> {
    fields: &'a [Field],
    blobs: &'a [Blob],
    degree: usize,
}

impl Task for Norm<'_> {
    type Output = f64;

    fn run<V: Vector>(self) -> f64 {
        V::vectorize(
            #[inline(always)]
            || {
                let mut norm = 0.0;
                for field in self.fields {
                    for start in (0..MAX_LANES).step_by(V::LANES) {
                        let exponent =
                            V::load(&field.exponents[start..]) * V::splat(self.degree as f64);
                        let mut mean = V::zero();
                        for blob in self.blobs {
                            let mut square = V::zero();
                            for x in 0..3 {
                                let apart =
                                    V::load(&field.centers[x][start..]) - V::splat(blob.center[x]);
                                square = square.plus(apart, apart);
                            }
                            let root =
                                V::splat(1.0).plus(exponent, V::splat(1.0 / blob.zeta)).rsqrt();
                            let decay =
                                exp_minus((exponent * square * root * root).min(V::splat(DEEPEST)));
                            mean = mean.plus(root * root * root * V::splat(blob.mass), decay);
                        }
                        for lane in 0..V::LANES {
                            norm +=
                                field.heights[start + lane] * root(mean.lanes()[lane], self.degree);
                        }
                    }
                }
                norm
            },
        )
    }
}
