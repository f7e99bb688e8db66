//! Sums the monomials of three unknowns over the geminals' terms.

use gemint_algebra::early::Monomial;
use gemint_lanes::special::{BoysOrders, RysRule};
use gemint_lanes::{Bundle, Vector, vectorize};

/// The highest degree for which the loops over the monomials are unrolled.
const UNROLLED: usize = 4;
/// The number of monomials up to the degree [`UNROLLED`].
const MONOMIALS: usize = 35;
/// The number of terms or roots that are multiplied out together above the degree [`UNROLLED`].
const POINTS: usize = 8;

/// What an operator has beside its geminals.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Weighting {
    /// The operator has only geminals.
    Plain,
    /// A Coulomb factor makes each unknown `value + t² slope`. Low degrees are then integrated with the
    /// Boys function, and high ones over Rys roots.
    Coulomb,
    /// A polynomial u·v is the derivative of exp(ε u·v) at 0, which is one more change to the geminals. So
    /// each monomial with its weight gives way to its derivative.
    Derivative,
}

/// One term from each geminal.
#[derive(Clone, Copy)]
pub struct Sample<V> {
    /// The weight that multiplies each monomial.
    pub weight: V,
    /// The unknowns.
    pub values: [V; 3],
    /// The slopes of the unknowns, by t² or by ε.
    pub slopes: [V; 3],
    /// The argument of the Boys function, or the slope of the weight's logarithm.
    pub t: V,
}

/// The monomials of one class, and work space for them.
pub struct Moments<V> {
    degree: usize,
    /// The highest power of each unknown.
    highest: [usize; 3],
    weighting: Weighting,
    /// Each sample's weight times each power of t², integrated.
    orders: Vec<[V; UNROLLED + 1]>,
    /// The weights and the unknowns of the points that wait. With a derivative, the second half has the
    /// slopes of the first.
    waiting: [[V; POINTS]; 4],
    /// The powers of the last unknown at the points that wait.
    powers: Vec<[V; POINTS]>,
}

impl<V: Vector> Moments<V> {
    /// Empty work space for the classes of one operator.
    pub fn new(weighting: Weighting) -> Self {
        let (degree, highest, orders, powers) = Default::default();
        Self { degree, highest, weighting, orders, waiting: [[V::zero(); _]; _], powers }
    }

    /// Prepares for electrons of these degrees. The unknowns are their three edges.
    pub fn assign(&mut self, [a, b, c]: [usize; 3]) {
        self.degree = a + b + c;
        self.highest =
            if self.degree <= UNROLLED { [self.degree; 3] } else { [a + b, a + c, b + c] };
        let mut one = [V::splat(1.0); POINTS];
        if self.weighting == Weighting::Derivative {
            one[POINTS / 2..].fill(V::zero());
        }
        self.powers.resize(self.highest[2] + 1, one);
    }

    /// The monomials of the class, in the order of their sums.
    pub fn monomials(&self) -> impl Iterator<Item = Monomial> {
        let powers = move |k: usize, used: usize| 0..=self.highest[k].min(self.degree - used);
        let pairs = powers(0, 0).flat_map(move |i| powers(1, i).map(move |j| (i, j)));
        pairs.flat_map(move |(i, j)| {
            powers(2, i + j).map(move |k| Monomial::default().times(0, i).times(1, j).times(2, k))
        })
    }

    /// Sets each of `sums` to the sum of its monomial over the samples.
    #[inline(never)]
    pub fn sum(&mut self, samples: &mut [Sample<V>], sums: &mut [V]) {
        match self.degree {
            0 => self.unrolled::<1>(samples, sums),
            1 => self.unrolled::<2>(samples, sums),
            2 => self.unrolled::<3>(samples, sums),
            3 => self.unrolled::<4>(samples, sums),
            UNROLLED => self.unrolled::<{ UNROLLED + 1 }>(samples, sums),
            _ => self.at_points(samples, sums),
        }
    }

    /// Sums the monomials of a class whose degree is below `M`, in unrolled loops.
    fn unrolled<const M: usize>(&mut self, samples: &mut [Sample<V>], sums: &mut [V]) {
        if self.weighting == Weighting::Coulomb {
            self.integrate::<M>(samples);
        }
        match self.weighting {
            Weighting::Plain => multiply_out::<V, M, 1, false>(samples, &[], sums),
            Weighting::Derivative => multiply_out::<V, M, 2, false>(samples, &[], sums),
            Weighting::Coulomb => multiply_out::<V, M, M, true>(samples, &self.orders, sums),
        }
    }

    /// Makes `M` orders of each sample.
    fn integrate<const M: usize>(&mut self, samples: &mut [Sample<V>]) {
        vectorize!(V, {
            let boys = BoysOrders::<M>::default();
            let (far, one) = (V::splat(boys.far()), V::splat(1.0));
            self.orders.resize(self.orders.len().max(samples.len() + 1), [one; _]);
            // Beyond the table, the weight and the slopes take the powers of t.
            for sample in samples.iter_mut() {
                if !sample.t.all_less(far) {
                    let root = sample.t.if_less(far, one, sample.t.max(far).rsqrt());
                    sample.weight = sample.weight * root;
                    if M > 1 {
                        sample.slopes = (Bundle(sample.slopes) * Bundle::all(root * root)).0;
                    }
                }
            }
            for (two, integrated) in samples.chunks(2).zip(self.orders.as_chunks_mut::<2>().0) {
                let (a, b) = (&two[0], &two[two.len() - 1]);
                let orders = boys.of(Bundle([a.t, b.t]), Bundle([a.weight, b.weight]));
                for m in 0..M {
                    [integrated[0][m], integrated[1][m]] = orders[m].0;
                }
            }
        });
    }

    fn at_points(&mut self, samples: &[Sample<V>], sums: &mut [V]) {
        let rule = RysRule::with_roots(self.degree / 2 + 1);
        let rule = rule.filter(|_| self.weighting == Weighting::Coulomb);
        let capacity = if self.weighting == Weighting::Derivative { POINTS / 2 } else { POINTS };
        vectorize!(V, {
            sums.fill(V::zero());
            let (mut nodes, mut count) = ([V::splat(1.0); RysRule::BUFFER], 0);
            for sample in samples {
                if let Some(rule) = rule {
                    rule.evaluate(sample.t, &mut nodes);
                }
                for &[root, weight] in &nodes.as_chunks::<2>().0[..rule.map_or(1, RysRule::roots)] {
                    self.waiting[0][count] = sample.weight * weight;
                    for k in 0..3 {
                        let value = sample.values[k];
                        self.waiting[k + 1][count] =
                            if rule.is_some() { value.plus(root, sample.slopes[k]) } else { value };
                    }
                    if capacity < POINTS {
                        self.waiting[0][capacity + count] = sample.weight * sample.t;
                        (0..3)
                            .for_each(|k| self.waiting[k + 1][capacity + count] = sample.slopes[k]);
                    }
                    count += 1;
                    if count == capacity {
                        self.flush(sums);
                        count = 0;
                    }
                }
            }
            if count > 0 {
                for half in self.waiting.iter_mut().flat_map(|row| row.chunks_mut(capacity)) {
                    half[count..].fill(V::zero());
                }
                self.flush(sums);
            }
        });
    }

    #[inline(never)]
    fn flush(&mut self, sums: &mut [V]) {
        match self.weighting {
            Weighting::Derivative => self.add_waiting::<true>(sums),
            _ => self.add_waiting::<false>(sums),
        }
    }

    fn add_waiting<const HAS_SLOPES: bool>(&mut self, sums: &mut [V]) {
        vectorize!(V, {
            let ([weights, x, y, z], mut sums) = (&self.waiting, sums.iter_mut());
            for k in 1..self.powers.len() {
                self.powers[k] = times::<V, HAS_SLOPES>(&self.powers[k - 1], z);
            }
            // A derivative is each value times the other's slope.
            let (mut outer, apart) = (*weights, if HAS_SLOPES { POINTS / 2 } else { 0 });
            for i in 0..self.highest[0] + 1 {
                let mut inner = outer;
                for j in 0..self.highest[1].min(self.degree - i) + 1 {
                    for (powers, sum) in
                        self.powers.iter().take(self.degree - i - j + 1).zip(&mut sums)
                    {
                        let mut halves = [*sum, V::zero()];
                        for q in 0..POINTS {
                            halves[q % 2] = halves[q % 2].plus(inner[q], powers[q ^ apart]);
                        }
                        *sum = halves[0] + halves[1];
                    }
                    inner = times::<V, HAS_SLOPES>(&inner, y);
                }
                outer = times::<V, HAS_SLOPES>(&outer, x);
            }
        });
    }
}

#[inline(always)]
fn times<V: Vector, const HAS_SLOPES: bool>(a: &[V; POINTS], b: &[V; POINTS]) -> [V; POINTS] {
    let mut products = *a;
    for q in 0..POINTS {
        let value = q % (POINTS / 2);
        products[q] = match HAS_SLOPES && q > value {
            true => (a[q] * b[value]).plus(a[value], b[q]),
            false => a[q] * b[q],
        };
    }
    products
}

/// Repeats `$body` with a constant for each power up to [`UNROLLED`] that has `$condition`.
macro_rules! powers {
    ($name:ident, $condition:expr, $body:block) => {
        powers!($name, $condition, $body, 0 1 2 3 4)
    };
    ($name:ident, $condition:expr, $body:block, $($power:literal)*) => {$({
        const $name: usize = $power;
        if const { $condition } $body
    })*};
}

/// Sums the monomials of degrees below `M`, where a weight has `N` orders.
fn multiply_out<V: Vector, const M: usize, const N: usize, const IS_COULOMB: bool>(
    samples: &[Sample<V>],
    orders: &[[V; UNROLLED + 1]],
    sums: &mut [V],
) {
    vectorize!(V, {
        let mut totals = [V::zero(); MONOMIALS];
        for (number, sample) in samples.iter().enumerate() {
            let (mut outer, mut position) = ([sample.weight; N], 0);
            if IS_COULOMB {
                outer.copy_from_slice(&orders[number][..N]);
            } else if N > 1 {
                outer[0] = sample.weight * sample.t;
            }
            powers!(I, I < M, {
                let mut middle = outer;
                powers!(J, I + J < M, {
                    let mut inner = middle;
                    powers!(K, I + J + K < M, {
                        totals[position] += inner[0];
                        position += 1;
                        raise(&mut inner, sample, 2);
                    });
                    raise(&mut middle, sample, 1);
                });
                raise(&mut outer, sample, 0);
            });
            let _ = position;
        }
        let count = M * (M + 1) * (M + 2) / 6;
        sums[..count].copy_from_slice(&totals[..count]);
    });
}

/// Multiplies a weight by an unknown. The compiler leaves out the orders that nothing reads.
#[inline(always)]
fn raise<V: Vector, const N: usize>(orders: &mut [V; N], sample: &Sample<V>, unknown: usize) {
    for m in 0..N {
        orders[m] = orders[m] * sample.values[unknown];
        if m + 1 < N {
            orders[m] = orders[m].plus(orders[m + 1], sample.slopes[unknown]);
        }
    }
}
