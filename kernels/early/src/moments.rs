//! Sums the monomials of three unknowns over the geminals' terms.
//!
//! A Coulomb factor makes each unknown linear in t². Low degrees are then integrated with the Boys function,
//! and high ones over Rys roots.

use gemint_algebra::early::Monomial;
use gemint_lanes::special::{RysRule, boys_downward, boys_highest};
use gemint_lanes::{Vector, vectorize};

/// Up to this degree, the loops over the monomials are unrolled.
const UNROLLED: usize = 4;
/// Above it, so many terms or roots are multiplied out together.
const POINTS: usize = 8;

/// One term from each geminal.
#[derive(Clone, Copy)]
pub struct Sample<V> {
    /// What multiplies each monomial.
    pub weight: V,
    /// The unknowns are `values + t² slopes`.
    pub values: [V; 3],
    /// Those slopes.
    pub slopes: [V; 3],
    /// The argument of the Boys function.
    pub t: V,
    /// Work space.
    pub spare: V,
}

/// The monomials of one class, and work space for them.
pub struct Moments<V> {
    degree: usize,
    /// The highest power of each unknown.
    highest: [usize; 3],
    is_coulomb: bool,
    /// The weights and the unknowns of the points that wait.
    waiting: [[V; POINTS]; 4],
    /// The powers of their last unknown.
    powers: Vec<[V; POINTS]>,
}

impl<V: Vector> Moments<V> {
    /// For an operator with a Coulomb factor, or without.
    pub fn new(is_coulomb: bool) -> Self {
        Self {
            degree: 0,
            highest: [0; 3],
            is_coulomb,
            waiting: [[V::zero(); _]; _],
            powers: Vec::new(),
        }
    }

    /// Prepares for electrons of these degrees. The unknowns are their three edges.
    pub fn assign(&mut self, [a, b, c]: [usize; 3]) {
        self.degree = a + b + c;
        self.highest =
            if self.degree <= UNROLLED { [self.degree; 3] } else { [a + b, a + c, b + c] };
        self.powers.resize(self.highest[2] + 1, [V::splat(1.0); _]);
    }

    /// In the order of the sums.
    pub fn monomials(&self) -> impl Iterator<Item = Monomial> {
        let powers = move |k: usize, used: usize| 0..=self.highest[k].min(self.degree - used);
        let pairs = powers(0, 0).flat_map(move |i| powers(1, i).map(move |j| (i, j)));
        pairs.flat_map(move |(i, j)| {
            powers(2, i + j).map(move |k| Monomial::default().times(0, i).times(1, j).times(2, k))
        })
    }

    /// Adds each monomial of the samples to its sum.
    #[inline(never)]
    pub fn add(&mut self, samples: &mut [Sample<V>], sums: &mut [V]) {
        match self.degree {
            0 => self.unrolled::<0>(samples, sums),
            1 => self.unrolled::<1>(samples, sums),
            2 => self.unrolled::<2>(samples, sums),
            3 => self.unrolled::<3>(samples, sums),
            UNROLLED => self.unrolled::<UNROLLED>(samples, sums),
            _ => self.at_points(samples, sums),
        }
    }

    fn unrolled<const L: usize>(&self, samples: &mut [Sample<V>], sums: &mut [V]) {
        let sums = &mut sums[..(L + 1) * (L + 2) * (L + 3) / 6];
        if !self.is_coulomb {
            return vectorize!(V, {
                for sample in &*samples {
                    multiply_out::<V, L, false>(sample, [sample.weight; _], sums);
                }
            });
        }
        vectorize!(V, {
            for sample in samples.iter_mut() {
                sample.spare = boys_highest(sample.t, L);
            }
            for sample in &*samples {
                let mut orders = [sample.spare; UNROLLED + 1];
                boys_downward(sample.t, sample.weight, &mut orders[..L + 1]);
                multiply_out::<V, L, true>(sample, orders, sums);
            }
        });
    }

    fn at_points(&mut self, samples: &[Sample<V>], sums: &mut [V]) {
        let rule = RysRule::with_roots(self.degree / 2 + 1).filter(|_| self.is_coulomb);
        vectorize!(V, {
            let (mut nodes, mut count) = ([V::splat(1.0); RysRule::BUFFER], 0);
            for sample in samples {
                if let Some(rule) = rule {
                    rule.evaluate(sample.t, &mut nodes);
                }
                for &[root, weight] in &nodes.as_chunks::<2>().0[..rule.map_or(1, RysRule::roots)] {
                    self.waiting[0][count] = sample.weight * weight;
                    for k in 0..3 {
                        self.waiting[k + 1][count] = sample.values[k].plus(root, sample.slopes[k]);
                    }
                    count = (count + 1) % POINTS;
                    if count == 0 {
                        self.flush(sums);
                    }
                }
            }
            if count > 0 {
                self.waiting.iter_mut().for_each(|own| own[count..].fill(V::zero()));
                self.flush(sums);
            }
        });
    }

    #[inline(never)]
    fn flush(&mut self, sums: &mut [V]) {
        vectorize!(V, {
            let ([weights, x, y, z], mut sums) = (&self.waiting, sums.iter_mut());
            for k in 1..self.powers.len() {
                self.powers[k] = times(&self.powers[k - 1], z);
            }
            let mut outer = *weights;
            for i in 0..self.highest[0] + 1 {
                let mut inner = outer;
                for j in 0..self.highest[1].min(self.degree - i) + 1 {
                    for (powers, sum) in
                        self.powers.iter().take(self.degree - i - j + 1).zip(&mut sums)
                    {
                        let mut halves = [*sum, V::zero()];
                        for q in 0..POINTS {
                            halves[q % 2] = halves[q % 2].plus(inner[q], powers[q]);
                        }
                        *sum = halves[0] + halves[1];
                    }
                    inner = times(&inner, y);
                }
                outer = times(&outer, x);
            }
        });
    }
}

#[inline(always)]
fn times<V: Vector>(a: &[V; POINTS], b: &[V; POINTS]) -> [V; POINTS] {
    let mut products = *a;
    for q in 0..POINTS {
        products[q] = a[q] * b[q];
    }
    products
}

/// Adds one sample's monomials. `orders` has its weight times each power of t², integrated.
#[inline(always)]
fn multiply_out<V: Vector, const L: usize, const HAS_SLOPES: bool>(
    sample: &Sample<V>,
    orders: [V; UNROLLED + 1],
    sums: &mut [V],
) {
    let (mut outer, mut position) = (orders, 0);
    for i in 0..L + 1 {
        let mut middle = outer;
        for j in 0..L - i + 1 {
            let mut inner = middle;
            for k in 0..L - i - j + 1 {
                sums[position] += inner[0];
                position += 1;
                raise::<V, HAS_SLOPES>(&mut inner, L - i - j - k, sample, 2);
            }
            raise::<V, HAS_SLOPES>(&mut middle, L - i - j, sample, 1);
        }
        raise::<V, HAS_SLOPES>(&mut outer, L - i, sample, 0);
    }
}

/// Multiplies the first `count` orders by an unknown.
#[inline(always)]
fn raise<V: Vector, const HAS_SLOPES: bool>(
    orders: &mut [V; UNROLLED + 1],
    count: usize,
    sample: &Sample<V>,
    unknown: usize,
) {
    for m in 0..if HAS_SLOPES { UNROLLED } else { 1 } {
        if m < count {
            orders[m] = orders[m] * sample.values[unknown];
            if HAS_SLOPES {
                orders[m] = orders[m].plus(orders[m + 1], sample.slopes[unknown]);
            }
        }
    }
}
