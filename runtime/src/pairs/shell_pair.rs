//! The product of two shells, as the Gaussians ζ = α + β at Z with weight S.
//!
//! The pair and its Gaussians are Eqs. (6) and (10) of Barca and Loos, J. Chem. Phys. 147, 024103 (2017).

use std::f64::consts::PI;
use std::ops::Range;
use std::sync::Arc;

use gemint_algebra::PairClass;
use gemint_kernels::{Envelope, PairKind, PairRows, Primitive};

use super::envelope::Product;
use crate::basis::{BraKet, Derivative, Expansion, Form, Part, Shell, ShellInternals};

/// From this ratio of its exponents on, a product sits at one of its centres.
const ONE_SIDED: f64 = 30.0;

/// What pairs must share to be computed in one batch.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Kind {
    /// The kind of the pair of the two shells' highest parts.
    pub highest: PairKind,
    /// What decides the other parts: how often each shell has each derivative, and if it is Cartesian.
    derivatives: [([u8; Derivative::ALL.len()], bool); 2],
    /// Whether the pair has more than one part.
    has_parts: bool,
}

/// The product of one part of each shell.
#[derive(Clone, Debug, Default)]
pub struct PartPair {
    /// What the kernels read.
    pub rows: PairRows,
    /// The expansions of the bra's part and of the ket's.
    pub expansions: [Option<Arc<Expansion>>; 2],
}

/// One electron's two shells.
#[derive(Clone, Debug)]
pub struct ShellPair {
    /// The bra and the ket, each in its own basis.
    pub shells: [usize; 2],
    /// The functions of the bra and of the ket.
    pub functions: [Range<usize>; 2],
    /// Whether bra and ket have one basis.
    pub is_symmetric: bool,
    /// The pair's [position](BraKet::position) among all pairs of its bases.
    pub position: usize,
    pub(crate) kind: Kind,
    /// The pairs of parts, row-major over those of the bra and of the ket. Without derivatives there is one.
    pub parts: Vec<PartPair>,
    /// The products of primitives, the heaviest first.
    primitives: Vec<PrimitivePair>,
}

impl Default for ShellPair {
    fn default() -> Self {
        let (shells, functions, is_symmetric, position, kind, primitives) = Default::default();
        let parts = vec![PartPair::default()];
        Self { shells, functions, is_symmetric, position, kind, parts, primitives }
    }
}

#[derive(Clone, Copy, Debug)]
struct PrimitivePair {
    part: usize,
    indices: [usize; 2],
    /// The product's largest coefficient in any pair of contractions.
    coefficient: f64,
    envelope: Envelope,
}

/// Momentum is built on the higher shell, or else the tighter, from which the HRR loses fewer digits.
fn is_built_on_ket([bra, ket]: [&Shell; 2]) -> bool {
    let rank = |shell: &Shell| (shell.l() + shell.order(), shell.tightest());
    rank(ket) > rank(bra)
}

/// A part of each of two shells. The one that momentum is built on comes first.
#[derive(Clone, Copy)]
struct Factors<'a> {
    shells: [&'a Shell; 2],
    parts: [&'a Part; 2],
    swapped: bool,
    /// On one centre with the same exponents, the products (i, j) and (j, i) are one Gaussian.
    is_folded: bool,
}

impl<'a> Factors<'a> {
    /// Each pair of parts of two shells, in the order of [`ShellPair::parts`].
    fn all(bases: BraKet<'a>, [a, b]: [usize; 2]) -> impl Iterator<Item = Self> {
        let shells @ [bra, ket] = [&bases.bra.shells()[a], &bases.ket.shells()[b]];
        let is_folded = bra.center() == ket.center() && bra.exponents() == ket.exponents();
        let on_ket = is_built_on_ket(shells);
        let factors = move |p: &'a Part, q: &'a Part| match q.l > p.l || (q.l == p.l && on_ket) {
            true => Self { shells: [ket, bra], parts: [q, p], swapped: true, is_folded },
            false => Self { shells, parts: [p, q], swapped: false, is_folded },
        };
        let kets = bases.ket.parts(b);
        bases.bra.parts(a).iter().flat_map(move |p| kets.iter().map(move |q| factors(p, q)))
    }

    /// The shells' centres. The unit function is always the second shell, and stands on the centre of the first.
    fn centers(self) -> [[f64; 3]; 2] {
        self.shells.map(|shell| if shell.is_unit() { self.shells[0] } else { shell }.center())
    }

    fn kind(self) -> PairKind {
        let [a, b] = self.parts;
        PairKind {
            class: PairClass::new(a.l as u8, b.l as u8),
            concentric: b.l > 0 && self.shells[0].center() == self.shells[1].center(),
            is_single: self.shells[1].is_unit(),
            contractions: self.parts.map(|part| part.contractions().len() as u32),
            angular: [a.angular, b.angular],
            swapped: self.swapped,
        }
    }

    /// The shell that products are placed from, which keeps the digits of those beside it: the one at which the
    /// `heaviest` sits, and if that is between the two, the one with the tightest primitive.
    fn anchor(self, heaviest: [usize; 2]) -> usize {
        let [alpha, beta] = self.product(heaviest).exponents;
        match alpha.max(beta) > ONE_SIDED * alpha.min(beta) {
            true => usize::from(beta > alpha),
            false => usize::from(self.shells[1].tightest() > self.shells[0].tightest()),
        }
    }

    /// The coefficient of a product of primitives in each pair of contractions.
    fn coefficients(self, [i, j]: [usize; 2]) -> impl Iterator<Item = f64> + 'a {
        let ([a, b], has_image) = (self.parts, self.is_folded && i != j);
        let product =
            move |c: &[f64], d: &[f64]| c[i] * d[j] + if has_image { c[j] * d[i] } else { 0.0 };
        a.contractions().flat_map(move |c| b.contractions().map(move |d| product(c, d)))
    }

    fn product(self, indices: [usize; 2]) -> Product {
        Product {
            momenta: self.parts.map(|part| part.l),
            exponents: [0, 1].map(|k| self.shells[k].exponents()[indices[k]]),
            centers: self.centers(),
        }
    }
}

impl ShellPair {
    /// Two shells in the order that a job lists them. In one basis, the shell that momentum is built on is the bra.
    pub fn listed(bases: BraKet<'_>, [a, b]: [usize; 2]) -> [usize; 2] {
        let shells = || [a, b].map(|shell| &bases.bra.shells()[shell]);
        if bases.is_symmetric() && is_built_on_ket(shells()) { [b, a] } else { [a, b] }
    }

    /// Becomes the pair of these shells, with all its primitives, reusing its memory.
    pub fn assign(&mut self, bases: BraKet<'_>, shells: [usize; 2]) {
        self.outline(bases, shells);
        self.fill(bases, self.primitives());
    }

    /// Does the part of [`ShellPair::assign`] that bounds need.
    pub fn outline(&mut self, bases: BraKet<'_>, shells: [usize; 2]) {
        let both = bases.both();
        (self.shells, self.position) = (shells, bases.position(shells));
        self.functions = [0, 1].map(|half| both[half].functions_of(shells[half]));
        self.is_symmetric = bases.is_symmetric();
        self.kind.derivatives = [0, 1].map(|half| {
            let taken = both[half].shells()[shells[half]].derivatives();
            let count = |which| taken.iter().filter(|&&by| by == which).count() as u8;
            (Derivative::ALL.map(count), both[half].form() == Form::Cartesian)
        });
        self.primitives.clear();
        for (part, factors) in Factors::all(bases, shells).enumerate() {
            (self.kind.highest, self.kind.has_parts) = (factors.kind(), part > 0);
            let [first, second] = factors.shells.map(|shell| shell.exponents().len());
            for i in 0..first {
                for indices in (0..if factors.is_folded { i + 1 } else { second }).map(|j| [i, j]) {
                    let coefficient =
                        factors.coefficients(indices).map(f64::abs).fold(0.0, f64::max);
                    // The parts of a stack share its exponents, and each uses few of them.
                    if coefficient == 0.0 && bases.has_unit() {
                        continue;
                    }
                    let envelope = factors.product(indices).envelope(coefficient);
                    self.primitives.push(PrimitivePair { part, indices, coefficient, envelope });
                }
            }
        }
        self.primitives.sort_unstable_by(|p, q| {
            let by_mass = q.envelope.mass.total_cmp(&p.envelope.mass);
            by_mass.then((p.part, p.indices).cmp(&(q.part, q.indices)))
        });
    }

    /// Completes an outlined pair with its `kept` heaviest primitives. Each part keeps at least one,
    /// so that all pairs of a kind have the same parts.
    pub fn fill(&mut self, bases: BraKet<'_>, kept: usize) {
        let [a, b] = self.shells;
        self.parts
            .resize_with(bases.bra.parts(a).len() * bases.ket.parts(b).len(), Default::default);
        for (part, factors) in Factors::all(bases, self.shells).enumerate() {
            let PartPair { rows, expansions } = &mut self.parts[part];
            let is_in_part = |primitive: &&PrimitivePair| primitive.part == part;
            let count = self.primitives.iter().take(kept).filter(is_in_part).count().max(1);
            let first = self.primitives.iter().find(is_in_part);
            let heaviest = first.map_or([0; 2], |term| term.indices);
            let ([a, b], anchor) = (factors.centers(), factors.anchor(heaviest));
            *expansions = [0, 1]
                .map(|half| factors.parts[half ^ usize::from(factors.swapped)].expansion.clone());
            rows.start(factors.kind(), [a, b], anchor, count);
            for term in self.primitives.iter().filter(is_in_part).take(count) {
                let product = factors.product(term.indices);
                let [alpha, beta] = product.exponents;
                let zeta = alpha + beta;
                let along = if anchor == 1 { alpha / zeta } else { -beta / zeta };
                let primitive = Primitive {
                    zeta,
                    root: zeta.sqrt().recip(),
                    weight: PI * PI.sqrt() * (-product.decay()).exp(),
                    offset: [0, 1, 2].map(|x| (a[x] - b[x]) * along),
                    bound: product.concentric_bound(term.coefficient),
                };
                rows.push(primitive, factors.coefficients(term.indices));
            }
        }
        self.primitives.truncate(kept);
    }

    /// Keeps at most `most` primitives in each part of a filled pair, evenly spaced. `phase` varies
    /// the first. Only its cost has a meaning then.
    pub fn thin(&mut self, most: usize, phase: usize) {
        for PartPair { rows, .. } in &mut self.parts {
            let stride = rows.primitives().div_ceil(most.max(1));
            rows.thin(phase % stride, stride);
        }
        self.primitives.truncate(self.parts.iter().map(|part| part.rows.primitives()).sum());
    }

    pub(crate) fn has_derivatives(&self) -> bool {
        self.kind.derivatives.iter().any(|(counts, _)| *counts != [0; _])
    }

    /// Whether the pair also stands for the one with bra and ket exchanged.
    pub fn is_mirrored(&self) -> bool {
        self.is_symmetric && self.shells[0] != self.shells[1]
    }

    /// The numbers of functions in the bra and in the ket.
    #[inline]
    pub fn lengths(&self) -> [usize; 2] {
        [self.functions[0].len(), self.functions[1].len()]
    }

    /// The number of products of a bra and a ket function.
    pub fn size(&self) -> usize {
        self.lengths().iter().product()
    }

    /// The two functions of each product.
    pub fn products(&self) -> impl Iterator<Item = (usize, usize)> {
        let [bras, kets] = &self.functions;
        bras.clone().flat_map(|a| kets.clone().map(move |b| (a, b)))
    }

    /// The number of primitive pairs that are kept.
    pub fn primitives(&self) -> usize {
        self.primitives.len()
    }

    /// Gaussians whose sum lies above the magnitude of every product of the pair's functions.
    pub fn envelopes(&self) -> impl Iterator<Item = &Envelope> + Clone {
        self.primitives.iter().map(|primitive| &primitive.envelope)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::basis::ShellList;

    fn basis() -> ShellList {
        let shell =
            |l, z| Shell::new(l, [0.0, 0.0, z], &[5.0, 1.0, 0.2], &[0.2, 0.5, 0.4]).unwrap();
        ShellList::new(vec![shell(1, 0.0), shell(2, 1.0)], Form::Spherical).unwrap()
    }

    #[test]
    fn momentum_is_built_on_the_higher_shell_and_a_shell_with_itself_has_each_product_once() {
        let (basis, mut pair) = (basis(), ShellPair::default());
        let bases = BraKet::twice(&basis);
        assert_eq!(ShellPair::listed(bases, [0, 1]), [1, 0]);
        pair.assign(bases, [0, 1]);
        let kind = pair.kind.highest;
        assert_eq!((kind.class, kind.swapped, kind.concentric), (PairClass::DP, true, false));
        assert!(pair.envelopes().is_sorted_by(|a, b| a.mass >= b.mass) && pair.primitives() == 9);
        pair.assign(bases, [0, 0]);
        assert_eq!((pair.parts[0].rows.primitives(), pair.kind.highest.concentric), (6, true));
    }

    #[test]
    fn every_part_of_a_derivative_keeps_a_primitive() {
        let (ket, mut pair) = (basis(), ShellPair::default());
        let bases = BraKet { bra: &ket.derivative(Derivative::X).unwrap(), ket: &ket };
        pair.outline(bases, [1, 1]);
        pair.fill(bases, 1);
        let parts = pair.parts.iter().map(|part| (part.rows.kind().class, part.rows.primitives()));
        assert!(parts.eq([(PairClass::DP, 1), (PairClass::FD, 1)]));
    }
}
