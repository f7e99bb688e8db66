//! Moves a batch's pairs and geminal terms into lanes.

use gemint_algebra::{BySide, MAX_ELECTRONS, Side};
use gemint_lanes::{MAX_LANES, Vector, vectorize};

use super::pair::{PairRows, Primitive};
use super::request::Tuplet;
use super::sides::{Charge, Sides, Terms};
use super::split::{Loop, Split};

/// One depth's pairs.
pub(crate) struct PackedPairs<V> {
    pub primitives: Vec<Primitive<V>>,
    /// For each primitive, a coefficient for each pair of contractions, if there is more than one.
    pub coefficients: Vec<V>,
    pub anchor: [V; 3],
    /// The anchor from A and from B.
    pub shifts: [[V; 3]; 2],
    /// A - B.
    pub separation: [V; 3],
}

/// A batch in lanes. Lanes with nothing to do have weight zero.
pub(crate) struct Packed<V> {
    pub blocks: usize,
    pub split: Split,
    pub pairs: [PackedPairs<V>; MAX_ELECTRONS],
    pub terms: BySide<Vec<Terms<V>>>,
    pub charges: Vec<Charge<V>>,
    /// Whether those two are whole for `split`.
    has_terms: bool,
}

/// Columns `start..start + 8` of a row for each lane.
#[inline(always)]
fn columns<V: Vector>(rows: &[&[f64]; MAX_LANES], start: usize) -> [V; MAX_LANES] {
    let mut all = [V::zero(); MAX_LANES];
    for first in (0..MAX_LANES).step_by(V::LANES) {
        let mut square = [V::zero(); MAX_LANES];
        for lane in 0..V::LANES {
            square[lane] = V::load(&rows[lane][start + first..]);
        }
        V::transpose(&mut square);
        all[first..first + V::LANES].copy_from_slice(&square[..V::LANES]);
    }
    all
}

impl<V: Vector> Packed<V> {
    pub fn new() -> Self {
        Self {
            blocks: 0,
            split: Split::default(),
            pairs: std::array::from_fn(|_| PackedPairs::new()),
            terms: BySide::from_fn(|_| Vec::new()),
            charges: Vec::new(),
            has_terms: false,
        }
    }

    /// Cuts each lane down to one fundamental: its first terms, and primitives of middling weight.
    pub fn keep_one_fundamental(&mut self, sides: &Sides) {
        for pairs in &mut self.pairs[..sides.electrons()] {
            let (middle, products) =
                (pairs.primitives.len() / 2, pairs.coefficients.len() / pairs.primitives.len());
            pairs.primitives.swap(0, middle);
            pairs.primitives.truncate(1);
            pairs.coefficients.copy_within(middle * products..(middle + 1) * products, 0);
        }
        Side::BOTH.into_iter().for_each(|side| self.terms[side].truncate(1));
        self.charges.truncate(1);
        self.has_terms = false;
    }

    pub fn assign(&mut self, sides: &Sides, tuplets: &[Tuplet<'_>], building: f64) {
        let split = Split::new(sides, tuplets, V::LANES, building);
        for (depth, &e) in sides.order.iter().enumerate() {
            let which = Loop::Primitives(depth);
            // Spare lanes repeat the last tuplet, and are never read.
            let lanes = std::array::from_fn(|lane| Share {
                pair: tuplets[(lane / split.lanes()).min(tuplets.len() - 1)][e],
                offset: split.offset(which, lane),
            });
            self.pairs[depth].assign(&lanes, split.items(which));
        }
        if !(self.has_terms && self.split.deals_like(&split)) {
            self.assign_terms(sides, &split);
        }
        (self.blocks, self.split, self.has_terms) = (tuplets.len(), split, true);
    }

    fn assign_terms(&mut self, sides: &Sides, split: &Split) {
        let zero = V::zero();
        for side in Side::BOTH {
            let none = Terms { coefficient: zero, exponents: [zero; _] };
            deal(
                &sides.terms[side],
                split,
                side,
                none,
                &mut self.terms[side],
                V::LANES,
                |own, lane, all| {
                    all.coefficient.lanes_mut()[lane] = own.coefficient;
                    set_lane(&mut all.exponents, lane, &own.exponents);
                },
            );
        }
        let none = Charge { charge: zero, center: [zero; 3] };
        deal(
            &sides.charges,
            split,
            Side::Outer,
            none,
            &mut self.charges,
            V::LANES,
            |own, lane, all| {
                all.charge.lanes_mut()[lane] = own.charge;
                set_lane(&mut all.center, lane, &own.center);
            },
        );
    }
}

#[inline(always)]
fn set_lane<V: Vector, const N: usize>(vectors: &mut [V; N], lane: usize, values: &[f64; N]) {
    vectors.iter_mut().zip(values).for_each(|(vector, &value)| vector.lanes_mut()[lane] = value);
}

/// Deals the terms or charges of a side over the lanes. A lane that has run out gets `none`.
fn deal<Item, Lanes: Copy>(
    items: &[Item],
    split: &Split,
    side: Side,
    none: Lanes,
    packed: &mut Vec<Lanes>,
    lanes: usize,
    set: impl Fn(&Item, usize, &mut Lanes),
) {
    let which = Loop::Terms(side);
    packed.clear();
    packed.extend(split.items(which).take_while(|&item| item < items.len()).map(|_| none));
    for lane in 0..lanes {
        let own = items.get(split.offset(which, lane)..).unwrap_or_default();
        for (all, item) in packed.iter_mut().zip(split.items(which).map_while(|item| own.get(item)))
        {
            set(item, lane, all);
        }
    }
}

/// A lane's pair, and how far its primitives are after those of the tuplet's first lane.
struct Share<'a> {
    pair: &'a PairRows,
    offset: usize,
}

impl<V: Vector> PackedPairs<V> {
    pub fn new() -> Self {
        let (point, (primitives, coefficients)) = ([V::zero(); 3], Default::default());
        Self { primitives, coefficients, anchor: point, shifts: [point; 2], separation: point }
    }

    /// Puts one pair's centres and coefficients in every lane. Its primitives stay in its rows.
    pub fn repeat(&mut self, pair: &PairRows) {
        let ([a, b], anchor) = (pair.centers, pair.anchor);
        vectorize!(V, {
            for x in 0..3 {
                (self.anchor[x], self.separation[x]) = (V::splat(anchor[x]), V::splat(a[x] - b[x]));
                self.shifts[0][x] = V::splat(anchor[x] - a[x]);
                self.shifts[1][x] = V::splat(anchor[x] - b[x]);
            }
            self.coefficients.clear();
            for primitive in 0..pair.primitives() {
                for &coefficient in pair.coefficients(primitive) {
                    self.coefficients.push(V::splat(coefficient));
                }
            }
        });
    }

    fn assign(&mut self, lanes: &[Share<'_>; MAX_LANES], items: impl Iterator<Item = usize>) {
        for (lane, Share { pair, .. }) in lanes[..V::LANES].iter().enumerate() {
            let ([a, b], anchor) = (pair.centers, pair.anchor);
            set_lane(&mut self.anchor, lane, &anchor);
            set_lane(&mut self.separation, lane, &[0, 1, 2].map(|x| a[x] - b[x]));
            for (shift, center) in self.shifts.iter_mut().zip([a, b]) {
                set_lane(shift, lane, &[0, 1, 2].map(|x| anchor[x] - center[x]));
            }
        }
        self.primitives.clear();
        self.coefficients.clear();
        let products = lanes[0].pair.kind.products();
        vectorize!(V, {
            for item in items {
                // A lane that has run out repeats its first primitive, with weight zero.
                let (mut rows, mut used) = ([&[][..]; MAX_LANES], V::splat(1.0));
                for (lane, &Share { pair, offset }) in lanes[..V::LANES].iter().enumerate() {
                    rows[lane] = pair.row(item + offset).unwrap_or_else(|| {
                        used.lanes_mut()[lane] = 0.0;
                        pair.row(0).expect("a pair has a primitive")
                    });
                }
                let own = Primitive::from_head(columns::<V>(&rows, 0));
                self.primitives.push(Primitive {
                    weight: own.weight * used,
                    bound: own.bound * used,
                    ..own
                });
                for start in (0..products).step_by(MAX_LANES).filter(|_| products > 1) {
                    let coefficients = columns::<V>(&rows, MAX_LANES + start);
                    self.coefficients
                        .extend_from_slice(&coefficients[..MAX_LANES.min(products - start)]);
                }
            }
        });
    }
}
