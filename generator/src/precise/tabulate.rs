//! Fits the polynomials from which the kernels evaluate exp, the Boys function and the Rys rules.

use super::boys::{boys, boys_limit};
use super::double::Double;
use super::fit::Interpolation;
use super::gauss::{Node, Rys, rule};

/// A table ends where the large-argument form is this close, relatively.
const ASYMPTOTIC_ERROR: f64 = 4e-16;
/// A term keeps its digits down to this share of its polynomial. Lower ones cannot reach a result,
/// and would show the platform's rounding.
const LAST_PLACE: f64 = f64::EPSILON / 128.0;
/// A rule with spare roots is still exact, so the rare large rules come in steps. Four pairs of
/// i shells need 25.
const RYS_ROOTS: [usize; 13] = [1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 13, 19, 25];

/// The numbers in a cache line. Each table starts on one, and so does each row of a Rys rule.
pub(crate) const LINE: usize = 8;

/// Polynomials on pieces that are centred on the multiples of their width.
#[derive(Clone, Copy)]
pub(crate) struct Pieces {
    pub width: f64,
    pub coefficients: usize,
}

/// A piece of the Boys function is one cache line. The Rys rules have many functions, and so few pieces.
pub(crate) const BOYS_PIECES: Pieces = Pieces { width: 0.125, coefficients: 8 };
pub(crate) const RYS_PIECES: Pieces = Pieces { width: 2.0, coefficients: 15 };

/// Some functions as the kernels read them.
pub(crate) struct Piecewise {
    /// The argument at which the pieces end, and the large-argument form begins.
    pub far: f64,
    /// The constant in the large-argument form of each function.
    pub limits: Vec<f64>,
    /// The polynomials' coefficients: by piece, then by descending power, then by function.
    pub pieces: Vec<f64>,
}

impl Pieces {
    fn fit(self) -> Interpolation {
        Interpolation::new(self.coefficients, self.width / 2.0)
    }

    /// The coefficients of one piece, given every function at each of the fit's nodes.
    fn piece(self, samples: &[Vec<Double>]) -> Vec<f64> {
        let fit = self.fit();
        let polynomial =
            |k: usize| self.rounded(fit.polynomial(samples.iter().map(|sample| sample[k])));
        let all: Vec<Vec<f64>> = (0..samples[0].len()).map(polynomial).collect();
        (0..self.coefficients)
            .flat_map(|power| all.iter().map(move |coefficients| coefficients[power]))
            .collect()
    }

    fn rounded(self, mut polynomial: Vec<f64>) -> Vec<f64> {
        // The bits of infinity are those of the exponent, which alone leave a power of two.
        let size =
            f64::from_bits(polynomial[self.coefficients - 1].to_bits() & f64::INFINITY.to_bits());
        let mut place = LAST_PLACE * size;
        for coefficient in polynomial.iter_mut().rev() {
            // Adding zero turns -0 into 0.
            *coefficient = (*coefficient / place).round() * place + 0.0;
            place /= self.width / 2.0;
        }
        polynomial
    }
}

fn close(limit: Double, exact: Double) -> bool {
    (limit / exact - 1.0).value().abs() < ASYMPTOTIC_ERROR
}

/// exp(r) for |r| ≤ ln 2 / 2, highest power first.
pub(crate) fn exp_polynomial() -> Vec<f64> {
    const COEFFICIENTS: usize = 12;
    const JUST_ABOVE_HALF_LN_2: f64 = 0.3467;
    let fit = Interpolation::new(COEFFICIENTS, JUST_ABOVE_HALF_LN_2);
    fit.polynomial(fit.nodes.iter().map(|&r| Double::from(r).exp()))
}

/// ln 2 in two parts. The first ends in 24 zero bits, so that its multiples are exact.
pub(crate) fn split_ln_2() -> [f64; 2] {
    let high = f64::from_bits(Double::LN_2.value().to_bits() & !0xff_ffff);
    [high, (Double::LN_2 - high).value()]
}

pub(crate) fn boys_table(m: usize) -> Piecewise {
    let (limit, fit) = (boys_limit(m), BOYS_PIECES.fit());
    let is_far = |t: Double| close(limit / (t.powi(m) * t.sqrt()), boys(m, t));
    let far = (1..).map(f64::from).find(|&t| is_far(t.into())).expect("the limit is reached");
    let piece = |k: usize| {
        let center = Double::from(k as f64 * BOYS_PIECES.width);
        BOYS_PIECES.piece(
            &fit.nodes.iter().map(|&offset| vec![boys(m, center + offset)]).collect::<Vec<_>>(),
        )
    };
    let pieces = (0..=(far / BOYS_PIECES.width) as usize).flat_map(piece).collect();
    Piecewise { far, limits: vec![limit.value()], pieces }
}

fn alternating(rule: &[Node]) -> Vec<Double> {
    rule.iter().flat_map(|node| [node.root, node.weight]).collect()
}

/// The tables of all Rys rules. They grow together, a piece at a time, and share the work at each argument.
pub(crate) fn rys_tables() -> Vec<Piecewise> {
    let (rys, fit, most) = (Rys::default(), RYS_PIECES.fit(), RYS_ROOTS[RYS_ROOTS.len() - 1]);
    let limits = RYS_ROOTS.map(Rys::limit);
    let start = |limit: &Vec<Node>| Piecewise {
        far: f64::INFINITY,
        limits: alternating(limit).into_iter().map(Double::value).collect(),
        pieces: Vec::new(),
    };
    let mut tables: Vec<Piecewise> = limits.iter().map(start).collect();
    let mut t = Double::default();
    while tables.iter().any(|table| table.far.is_infinite()) {
        let betas: Vec<_> = fit.nodes.iter().map(|&offset| rys.betas(most, t + offset)).collect();
        let at_center = rys.betas(most, t);
        for (table, limit) in
            tables.iter_mut().zip(&limits).filter(|(table, _)| table.far.is_infinite())
        {
            let rule_from = |betas: &Vec<Double>| rule(&betas[..2 * limit.len()]);
            let samples: Vec<_> =
                betas.iter().map(|betas| alternating(&rule_from(betas))).collect();
            for row in RYS_PIECES.piece(&samples).chunks(2 * limit.len()) {
                table.pieces.extend(row);
                table.pieces.resize(table.pieces.len().next_multiple_of(LINE), 0.0);
            }
            let is_far = |(far, node): (&Node, Node)| {
                close(far.root / t, node.root) && close(far.weight / t.sqrt(), node.weight)
            };
            // The last piece is centred on the branch point.
            if t.value() > 0.0 && limit.iter().zip(rule_from(&at_center)).all(is_far) {
                table.far = t.value();
            }
        }
        t = t + RYS_PIECES.width;
    }
    tables
}
