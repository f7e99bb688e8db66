//! The key of one level: its pair's mass, times the mean of the geminal to its parent.
//!
//! By Hölder's inequality, the mean of a product of geminals over the electrons' envelopes is at
//! most the product of each geminal's mixed norm, whose exponent at an electron is its number of
//! links. For Gaussians each norm is a sum over primitives and terms in closed form.
//!
//! The keys take the place of the bounds in Eqs. (17) to (25) of Barca and Loos, J. Chem. Phys. 147, 024103 (2017),
//! some of which do not hold as printed. The quick key keeps their least exponents, Eq. (24), and their gap between
//! two spheres, Eq. (25), though our spheres are around the envelopes' centres.

use gemint_kernels::{Convolutions, CoulombWeight, DEEPEST, Envelope, InstructionSet, nth_root};

use super::ball::Ball;
use super::model::{Level, Link};
use crate::pairs::half_power;

/// The least exponents of some Gaussians, which set how slowly a bound falls with distance.
#[derive(Clone, Copy)]
pub(super) struct Softest {
    pub envelope: f64,
    pub convolution: f64,
}

impl Softest {
    pub const NONE: Self = Self { envelope: f64::INFINITY, convolution: f64::INFINITY };

    pub fn min(self, other: Self) -> Self {
        Self {
            envelope: self.envelope.min(other.envelope),
            convolution: self.convolution.min(other.convolution),
        }
    }

    /// The μ with which a child's key falls at least as exp(-μ gap²), where these are its parent's.
    pub fn decay(self, link: &Link, child: Self) -> f64 {
        1.0 / (1.0 / child.convolution + link.parent_degree as f64 / self.envelope)
    }
}

/// What one pair brings to the bounds of blocks that have it at one level.
#[derive(Clone)]
pub(super) struct PairBound {
    /// The pair's envelopes with their Coulomb weights, scaled to a total mass of 1.
    envelopes: Vec<Envelope>,
    /// The norm of the link's geminal over this pair, as a function of the parent's position.
    convolutions: Convolutions,
    /// The largest key with any parent.
    pub strength: f64,
    pub softest: Softest,
    /// A ball that holds the envelopes' centres.
    pub ball: Ball,
}

pub(super) fn weighted_mass<'a>(
    envelopes: impl Iterator<Item = &'a Envelope>,
    weight: CoulombWeight,
) -> f64 {
    envelopes.map(|envelope| envelope.mass * weight.at(envelope.zeta)).sum()
}

/// Rounds up to 13 bits. Keys are then the same on every processor, ties included.
pub(super) fn round_up(key: f64) -> f64 {
    const DROPPED: u64 = (1 << 40) - 1;
    // Leaves room below infinity for rounding up.
    const LARGEST: f64 = 1e300;
    f64::from_bits((key.min(LARGEST).to_bits() + DROPPED) & !DROPPED)
}

impl PairBound {
    pub fn new<'a>(
        envelopes: impl Iterator<Item = &'a Envelope> + Clone,
        level: &Level,
        importance: f64,
    ) -> Self {
        let mass = weighted_mass(envelopes.clone(), level.weight).max(f64::MIN_POSITIVE);
        let share = |envelope: &Envelope| Envelope {
            mass: envelope.mass * level.weight.at(envelope.zeta) / mass,
            ..*envelope
        };
        let envelopes: Vec<Envelope> = envelopes.map(share).collect();
        let softest = envelopes.iter().map(|envelope| envelope.zeta).fold(f64::INFINITY, f64::min);
        let ball = Ball::around(envelopes.iter().map(|envelope| Ball::point(envelope.center)));
        let mass = mass * importance;
        let mut bound = Self {
            envelopes,
            convolutions: Convolutions::default(),
            strength: mass,
            softest: Softest { envelope: softest, ..Softest::NONE },
            ball,
        };
        if let Some(link) = &level.link {
            bound.convolve(link, mass);
        }
        bound.strength = round_up(bound.strength);
        bound
    }

    fn convolve(&mut self, link: &Link, mass: f64) {
        self.convolutions = Convolutions::with_capacity(self.envelopes.len() * link.terms.len());
        self.strength = 0.0;
        for envelope in &self.envelopes {
            for term in &link.terms {
                let ratio = envelope.zeta / (envelope.zeta + link.degree as f64 * term.exponent);
                let norm = nth_root(envelope.mass * half_power(ratio, 3), link.degree);
                let (height, exponent) = (mass * term.coefficient * norm, ratio * term.exponent);
                self.convolutions.push(height, exponent, envelope.center);
                self.strength += height;
                self.softest.convolution = self.softest.convolution.min(exponent);
            }
        }
    }

    /// The paper's contracted route: the least exponents, and the gap between two spheres.
    pub fn quick_key(&self, link: &Link, parent: &Self) -> f64 {
        let exponent =
            parent.softest.decay(link, self.softest) * self.ball.gap(&parent.ball).powi(2);
        round_up(self.strength * (-exponent.min(DEEPEST)).exp())
    }

    pub fn is_primitive(&self) -> bool {
        self.envelopes.len() == 1
    }

    /// The primitive route: every primitive and term with its own exponent and centre.
    pub fn full_key(&self, link: &Link, parent: &Self, simd: InstructionSet) -> f64 {
        round_up(self.convolutions.norm(&parent.envelopes, link.parent_degree, simd))
            .min(self.strength)
    }
}

#[cfg(test)]
mod tests {
    use super::round_up;

    #[test]
    fn keys_are_rounded_up_and_forget_their_last_digits() {
        assert!((0.1..0.10003).contains(&round_up(0.1)));
        assert_eq!(round_up(0.1), round_up(0.1 + 1e-14));
        assert!(round_up(f64::INFINITY).is_finite());
    }
}
