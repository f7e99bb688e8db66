//! The order that brings like tuplets together.

use gemint_algebra::MAX_ELECTRONS;
use gemint_kernels::arrangement_bits;

use crate::error::Error;
use crate::pairs::ShellPair;
use crate::screening::{Screen, Tuplet};

/// The bits of an `f64` below its exponent.
const MANTISSA_BITS: u32 = f64::MANTISSA_DIGITS - 1;
/// The bits of a key that count the doublings of a bound.
const DOUBLINGS: u32 = 6;
/// The most bits that one pass of the sort takes.
const DIGIT: u32 = 11;

/// A tuplet, with the key that it is sorted by.
#[derive(Clone, Copy)]
pub struct Item {
    /// The key has, from the highest bits: the ranks of its pairs' kinds; which centres coincide; the ranks of their
    /// numbers of primitives, since lanes run as long as the longest; and the doublings of its bound, since lanes
    /// skip only what all can skip.
    key: u64,
    pub(super) tuplet: Tuplet,
    /// The caller's number for the tuplet.
    pub(super) tag: u32,
}

impl Item {
    /// The tuplet's bound over the cutoff, rounded down to a power of two.
    pub(super) fn excess(&self) -> f64 {
        (1_u64 << (self.key % (1 << DOUBLINGS))) as f64
    }
}

/// The keys of one job, in as few bits as they need.
pub(super) struct Keys {
    /// For each electron and pair, the pair's part of a key.
    parts: [Vec<u64>; MAX_ELECTRONS],
    /// The position of the bits for the centres, which are the lowest that a batch shares.
    class: u32,
}

fn bits(count: usize) -> u32 {
    count.next_power_of_two().trailing_zeros()
}

impl Keys {
    pub fn of(screen: &Screen, electrons: usize) -> Result<Self, Error> {
        let kinds = screen.pairs.chunk_by(|a, b| a.kind == b.kind);
        let counts = kinds.map(|kind| kind.iter().map(ShellPair::primitives).collect());
        Self::new(&Vec::from_iter(counts), electrons)
    }

    /// `kinds` has the number of primitives of each pair of each kind.
    fn new(kinds: &[Vec<usize>], electrons: usize) -> Result<Self, Error> {
        let (n, kind, centers) = (electrons as u32, bits(kinds.len()), arrangement_bits(electrons));
        let free = (u64::BITS - centers - DOUBLINGS).checked_sub(n * kind);
        let free =
            free.ok_or_else(|| Error::Basis("the basis has too many kinds of shell".into()))?;
        let ranks = |counts: &Vec<usize>| {
            let mut distinct = counts.clone();
            distinct.sort_unstable();
            distinct.dedup();
            Vec::from_iter(counts.iter().map(|count| distinct.partition_point(|less| less < count)))
        };
        let ranks = Vec::from_iter(kinds.iter().map(ranks));
        let wanted = bits(ranks.iter().flatten().max().map_or(0, |&most| most + 1));
        let (length, class) = (wanted.min(free / n), DOUBLINGS + n * wanted.min(free / n));
        let parts = |e: usize| {
            let Some(later) = n.checked_sub(e as u32 + 1) else { return Vec::new() };
            let part = |number: usize, rank: usize| {
                (number as u64) << (class + centers) << (later * kind)
                    | (rank as u64) >> (wanted - length) << (DOUBLINGS + later * length)
            };
            let of_kind = |(number, ranks): (usize, &Vec<usize>)| {
                Vec::from_iter(ranks.iter().map(|&rank| part(number, rank)))
            };
            ranks.iter().enumerate().flat_map(of_kind).collect()
        };
        Ok(Self { parts: std::array::from_fn(parts), class })
    }

    /// The item for a tuplet whose bound is `excess` times the cutoff.
    #[inline(always)]
    pub fn item(&self, tuplet: Tuplet, arrangement: u8, excess: f64, tag: u32) -> Item {
        let exponent = |x: f64| x.to_bits() >> MANTISSA_BITS;
        let doublings = exponent(excess).saturating_sub(exponent(1.0)).min((1 << DOUBLINGS) - 1);
        let mut key = u64::from(arrangement) << self.class | doublings;
        for e in 0..MAX_ELECTRONS {
            key |= self.parts[e].get(tuplet[e] as usize).unwrap_or(&0);
        }
        Item { key, tuplet, tag }
    }

    #[inline]
    pub fn may_share_batch(&self, a: &Item, b: &Item) -> bool {
        (a.key ^ b.key) >> self.class == 0
    }
}

/// Sorts by descending keys, a digit at a time.
pub(super) fn sort(items: &mut Vec<Item>, spare: &mut Vec<Item>) {
    let differing = items.iter().fold(0, |bits, item| bits | (item.key ^ items[0].key));
    let width = u64::BITS - differing.leading_zeros();
    if items.len() < 1 << DIGIT || width == 0 {
        return items.sort_by_key(|item| std::cmp::Reverse(item.key));
    }
    spare.resize(items.len(), items[0]);
    let step = width.div_ceil(width.div_ceil(DIGIT));
    for shift in (0..width).step_by(step as usize) {
        let digit = |item: &Item| (!item.key >> shift) as usize % (1 << step) % (1 << DIGIT);
        let (mut starts, mut total) = ([0_u32; 1 << DIGIT], 0);
        items.iter().for_each(|item| starts[digit(item)] += 1);
        starts.iter_mut().for_each(|start| (*start, total) = (total, total + *start));
        for item in items.iter() {
            spare[starts[digit(item)] as usize] = *item;
            starts[digit(item)] += 1;
        }
        std::mem::swap(items, spare);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn items_descend_by_class_then_by_length_then_by_bound_and_otherwise_keep_their_order() {
        let given = [
            (0, false, 5.0),
            (1, false, 1.0),
            (0, false, 1e90),
            (301, false, 0.5),
            (0, true, 1.0),
            (0, false, 4.0),
        ];
        // With many kinds and four electrons, the lengths have to do with fewer bits.
        for (copies, electrons, kinds) in [(1, 2, 301), (500, 2, 301), (500, 4, 8000)] {
            let mut all = vec![vec![1]; kinds];
            all[0] = vec![9, 300];
            let keys = Keys::new(&all, electrons).unwrap();
            let item = |(tag, &(pair, is_alone, excess))| {
                keys.item([0, pair, 0, 0], u8::from(is_alone), excess, tag)
            };
            let mut items = Vec::from_iter((0..).zip(given.repeat(copies).iter()).map(item));
            sort(&mut items, &mut Vec::new());
            let mut tags = Vec::from_iter(0..6 * copies as u32);
            tags.sort_by_key(|&tag| [4, 2, 3, 0, 1, 4][tag as usize % 6]);
            assert_eq!(Vec::from_iter(items.iter().map(|item| item.tag)), tags);
            let classes = items.chunk_by(|a, b| keys.may_share_batch(a, b)).count();
            assert_eq!((classes, items[4 * copies].excess()), (3, 4.0));
        }
        assert!(Keys::new(&vec![vec![1]; 20_000], 4).is_err());
    }
}
