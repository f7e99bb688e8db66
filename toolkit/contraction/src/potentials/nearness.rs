//! Drops the blocks of a potential that are too far from a batch of points.
//!
//! The geminal between the electrons counts by its height, and 1/r by the largest potential of the
//! envelopes at one of its ends. The bound is then a product over the electrons, and the factor of
//! one that has a geminal μ to the point falls at least as exp(-gap² / (1/ζ + 1/μ)).

use std::f64::consts::FRAC_2_SQRT_PI;

use gemint_kernels::DEEPEST;
use gemint_runtime::operator::{Operator, OperatorGraph, height};
use gemint_runtime::pairs::ShellPair;
use gemint_runtime::screening::{Ball, Screen};

/// One pair's factor.
struct Reach {
    ball: Ball,
    mass: f64,
    decay: f64,
}

/// The factors of one electron's pairs.
struct Reaches {
    /// The position of the electron's first pair in the screen.
    first: usize,
    pairs: Vec<Reach>,
}

/// The factors of all pairs.
pub(crate) struct Nearness {
    /// The factors of each electron's pairs.
    electrons: Vec<Reaches>,
    height: f64,
}

/// The factors of all pairs at one batch of points.
pub(crate) struct Near<'a> {
    all: &'a Nearness,
    factors: Vec<Vec<f64>>,
}

impl Nearness {
    /// The factors of a screen's pairs. `operator` has the factors that do not fall off from the point, and `softest`
    /// the least μ of each electron, or 0.
    pub fn new(screen: &Screen, operator: &Operator, softest: [f64; 2]) -> Self {
        let end = operator.graph().ends().map(|ends| ends[0]);
        let reach = |e: usize, pair: &ShellPair| {
            let weight =
                |zeta: f64| if end == Some(e) { FRAC_2_SQRT_PI * zeta.sqrt() } else { 1.0 };
            let zeta = pair.envelopes().map(|envelope| envelope.zeta).fold(f64::INFINITY, f64::min);
            Reach {
                ball: Ball::around(pair.envelopes().map(|envelope| Ball::point(envelope.center))),
                mass: pair.envelopes().map(|envelope| envelope.mass * weight(envelope.zeta)).sum(),
                decay: zeta * softest[e] / (zeta + softest[e]),
            }
        };
        let electron = |e: usize| {
            let range = screen.ranges[e].clone();
            Reaches {
                first: range.start,
                pairs: screen.pairs[range].iter().map(|pair| reach(e, pair)).collect(),
            }
        };
        let charges =
            operator.charges().iter().map(|point| point.charge.abs()).reduce(|a, b| a + b);
        let geminals: f64 = operator.edges().map(|(_, geminal)| height(geminal)).product();
        Self {
            electrons: (0..operator.electrons()).map(electron).collect(),
            height: geminals * charges.unwrap_or(1.0),
        }
    }

    pub fn at(&self, points: &[[f64; 3]]) -> Near<'_> {
        let ball = Ball::around(points.iter().copied().map(Ball::point));
        let factor = |reach: &Reach| {
            reach.mass * (-(reach.decay * reach.ball.gap(&ball).powi(2)).min(DEEPEST)).exp()
        };
        let factors =
            self.electrons.iter().map(|reaches| reaches.pairs.iter().map(factor).collect());
        Near { all: self, factors: factors.collect() }
    }
}

impl Near<'_> {
    /// A bound on the block of these pairs, without the heights of the geminals to the point.
    pub fn bound(&self, pairs: &[u32]) -> f64 {
        let electrons = self.all.electrons.iter().zip(&self.factors).zip(pairs);
        electrons.fold(self.all.height, |bound, ((Reaches { first, .. }, factors), &pair)| {
            bound * factors[pair as usize - first]
        })
    }
}
