//! Moves a batch's pairs and geminal terms into lanes.

use gemint_kernels::{MAX_ELECTRONS, MAX_LANES, Primitive, Terms, Vector};

use super::sides::TermRow;
use super::split::{LOOPS, Split};
use super::{Batch, Sides};
use crate::pair::{ShellPair, field};

/// One depth's pairs.
pub(super) struct PackedPairs<V> {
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
pub(super) struct Packed<V> {
    pub blocks: usize,
    pub split: Split,
    pub pairs: [PackedPairs<V>; MAX_ELECTRONS],
    pub terms: [Vec<Terms<V>>; 2],
    /// The split that `terms` is whole for.
    terms_split: Option<[usize; LOOPS]>,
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
        let point = [V::zero(); 3];
        let pairs = std::array::from_fn(|_| PackedPairs {
            primitives: Vec::new(),
            coefficients: Vec::new(),
            anchor: point,
            shifts: [point; 2],
            separation: point,
        });
        Self {
            blocks: 0,
            split: Split::default(),
            pairs,
            terms: [Vec::new(), Vec::new()],
            terms_split: None,
        }
    }

    /// Cuts each lane down to one point: its first terms, and primitives of middling weight.
    pub fn keep_one_point(&mut self, sides: &Sides) {
        for pairs in &mut self.pairs[..sides.electrons()] {
            let (middle, products) =
                (pairs.primitives.len() / 2, pairs.coefficients.len() / pairs.primitives.len());
            pairs.primitives.swap(0, middle);
            pairs.primitives.truncate(1);
            pairs.coefficients.copy_within(middle * products..(middle + 1) * products, 0);
        }
        self.terms.iter_mut().for_each(|terms| terms.truncate(1));
        self.terms_split = None;
    }

    pub fn assign(&mut self, sides: &Sides, batch: &Batch<'_>) {
        let tuplets = &batch.tuplets[..batch.tuplets.len().min(V::LANES)];
        let split = Split::new(sides, tuplets, V::LANES);
        for (depth, &e) in sides.order.iter().enumerate() {
            // Spare lanes repeat the last tuplet, and are never read.
            let lanes = std::array::from_fn(|lane| {
                (
                    tuplets[(lane / split.lanes()).min(tuplets.len() - 1)][e],
                    split.first_item(depth, lane),
                )
            });
            self.pairs[depth].assign(&lanes, split.lengths[depth], split.ways[depth]);
        }
        if self.terms_split.replace(split.ways) != Some(split.ways) {
            for side in 0..2 {
                pack_terms(&sides.terms[side], &split, MAX_ELECTRONS + side, &mut self.terms[side]);
            }
        }
        (self.blocks, self.split) = (tuplets.len(), split);
    }
}

impl<V: Vector> PackedPairs<V> {
    /// Takes, for each lane, a pair and the first of its primitives.
    fn assign(&mut self, lanes: &[(&ShellPair, usize); MAX_LANES], length: usize, ways: usize) {
        for (lane, (pair, _)) in lanes[..V::LANES].iter().enumerate() {
            for x in 0..3 {
                self.anchor[x].lanes_mut()[lane] = pair.anchor[x];
                self.separation[x].lanes_mut()[lane] = pair.centers[0][x] - pair.centers[1][x];
                for shell in 0..2 {
                    self.shifts[shell][x].lanes_mut()[lane] =
                        pair.anchor[x] - pair.centers[shell][x];
                }
            }
        }
        self.primitives.clear();
        self.coefficients.clear();
        let products = lanes[0].0.kind.products();
        V::vectorize(
            #[inline(always)]
            || {
                for step in (0..length).step_by(ways) {
                    // A lane that has run out repeats its first primitive, with weight zero.
                    let (mut rows, mut used) = ([&[][..]; MAX_LANES], V::splat(1.0));
                    for (lane, &(pair, first)) in lanes[..V::LANES].iter().enumerate() {
                        rows[lane] = pair.row(first + step).unwrap_or_else(|| {
                            used.lanes_mut()[lane] = 0.0;
                            pair.row(0).expect("a pair has a primitive")
                        });
                    }
                    let head = columns::<V>(&rows, 0);
                    self.primitives.push(Primitive {
                        zeta: head[field::ZETA],
                        weight: head[field::WEIGHT] * used,
                        bound: head[field::BOUND] * used,
                        offset: [
                            head[field::OFFSET],
                            head[field::OFFSET + 1],
                            head[field::OFFSET + 2],
                        ],
                    });
                    for start in (0..products).step_by(MAX_LANES).filter(|_| products > 1) {
                        let coefficients = columns::<V>(&rows, field::COEFFICIENTS + start);
                        self.coefficients
                            .extend_from_slice(&coefficients[..MAX_LANES.min(products - start)]);
                    }
                }
            },
        );
    }
}

fn pack_terms<V: Vector>(rows: &[TermRow], split: &Split, which: usize, terms: &mut Vec<Terms<V>>) {
    terms.clear();
    let firsts: [usize; MAX_LANES] = std::array::from_fn(|lane| split.first_item(which, lane));
    V::vectorize(
        #[inline(always)]
        || {
            for step in (0..rows.len()).step_by(split.ways[which]) {
                let lanes = firsts.map(|first| &rows.get(first + step).unwrap_or(&[0.0; 8])[..]);
                let [coefficient, exponents @ .., _] = columns::<V>(&lanes, 0);
                terms.push(Terms { coefficient, exponents });
            }
        },
    );
}
