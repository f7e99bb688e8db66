//! Moves a batch's pairs and geminal terms into lanes.

use gemint_algebra::{BySide, MAX_ELECTRONS, Side};
use gemint_lanes::{MAX_LANES, Vector, vectorize};

use super::pair::{PairRows, Place, Primitive, Row};
use super::request::Tuplet;
use super::sides::{Charge, Sides, Terms};
use super::split::{Loop, Split};

/// From this many combinations of terms on, a sample of one combination costs little.
const MANY_TERMS: usize = 16;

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
    /// Whether `terms` and `charges` are complete, and dealt as `split` says.
    has_terms: bool,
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

    /// Cuts each lane down to its first terms. Unless those are a small part of all, it also keeps just one
    /// primitive of each pair, of middling weight.
    pub fn keep_sample(&mut self, sides: &Sides) {
        let terms: usize = Side::BOTH.map(|side| self.terms[side].len()).iter().product();
        for pairs in &mut self.pairs[..if terms < MANY_TERMS { sides.electrons() } else { 0 }] {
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
        let ways = split.lanes();
        for (depth, &e) in sides.order.iter().enumerate() {
            let which = Loop::Primitives(depth);
            // Spare lanes repeat the last tuplet, and are never read.
            let mut lanes = [Share { pair: tuplets[tuplets.len() - 1][e], offset: 0 }; MAX_LANES];
            for (tuplet_lanes, tuplet) in lanes.chunks_mut(ways).zip(tuplets) {
                tuplet_lanes.iter_mut().for_each(|lane| lane.pair = tuplet[e]);
            }
            if split.is_dealt(which) {
                (0..V::LANES).for_each(|lane| lanes[lane].offset = split.offset(which, lane));
            }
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
                |terms, lane, all| {
                    all.coefficient.lanes_mut()[lane] = terms.coefficient;
                    set_lane(&mut all.exponents, lane, &terms.exponents);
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
            |charge, lane, all| {
                all.charge.lanes_mut()[lane] = charge.charge;
                set_lane(&mut all.center, lane, &charge.center);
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
        let lane_items = items.get(split.offset(which, lane)..).unwrap_or_default();
        for (all, item) in
            packed.iter_mut().zip(split.items(which).map_while(|item| lane_items.get(item)))
        {
            set(item, lane, all);
        }
    }
}

/// A lane's pair, and how far its primitives are after those of the tuplet's first lane.
#[derive(Clone, Copy)]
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
        let ([a, b], anchor) = (pair.centers(), pair.anchor());
        vectorize!(V, {
            for x in 0..3 {
                (self.anchor[x], self.separation[x]) = (V::splat(anchor[x]), V::splat(a[x] - b[x]));
                self.shifts[0][x] = V::splat(anchor[x] - a[x]);
                self.shifts[1][x] = V::splat(anchor[x] - b[x]);
            }
            self.coefficients.clear();
            for primitive in 0..pair.primitives() {
                for coefficient in pair.coefficients(primitive) {
                    self.coefficients.push(V::splat(coefficient));
                }
            }
        });
    }

    fn assign(&mut self, lanes: &[Share<'_>; MAX_LANES], items: impl Iterator<Item = usize>) {
        self.primitives.clear();
        self.coefficients.clear();
        let kind = lanes[0].pair.kind();
        let (products, height) = (kind.products(), kind.rows());
        vectorize!(V, {
            let mut offsets = V::zero();
            let mut pair_rows: [&[Row]; MAX_LANES] = [lanes[0].pair.rows(); MAX_LANES];
            for lane in 0..V::LANES {
                (pair_rows[lane], offsets.lanes_mut()[lane]) =
                    (lanes[lane].pair.rows(), lanes[lane].offset as i64 as f64);
            }
            let place = Place::from_row(columns::<V>(&pair_rows, 0));
            let [a, b] = place.centers;
            for x in 0..3 {
                let anchor = place.anchor.if_less(V::splat(0.5), a[x], b[x]);
                (self.anchor[x], self.separation[x]) = (anchor, a[x] - b[x]);
                (self.shifts[0][x], self.shifts[1][x]) = (anchor - a[x], anchor - b[x]);
            }
            for item in items {
                // A lane that has run out repeats its last primitive, with weight zero.
                let mut rows = pair_rows;
                for lane in 0..V::LANES {
                    let start = 1 + (item + lanes[lane].offset) * height;
                    rows[lane] = &pair_rows[lane][start.min(pair_rows[lane].len() - height)..];
                }
                let (head, number) = (
                    Primitive::from_head(columns::<V>(&rows, 0)),
                    offsets + V::splat(item as i64 as f64),
                );
                self.primitives.push(Primitive {
                    weight: number.if_less(place.primitives, head.weight, V::zero()),
                    bound: number.if_less(place.primitives, head.bound, V::zero()),
                    ..head
                });
                for row in 1..height {
                    // Whole rows are copied without a call.
                    let length = self.coefficients.len();
                    self.coefficients.extend(columns::<V>(&rows, row));
                    self.coefficients.truncate(length + products - (row - 1) * MAX_LANES);
                }
            }
        });
    }
}

/// The columns of one of each lane's rows.
#[inline(always)]
fn columns<V: Vector>(rows: &[&[Row]; MAX_LANES], row: usize) -> [V; MAX_LANES] {
    let mut chosen = [&rows[0][row].0; MAX_LANES];
    for lane in 1..V::LANES {
        chosen[lane] = &rows[lane][row].0;
    }
    V::all_columns(&chosen)
}
