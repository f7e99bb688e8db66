//! The order that brings like tuplets together.

use crate::screening::Tuplet;

/// The bits of an `f64` below its exponent.
const MANTISSA_BITS: u32 = f64::MANTISSA_DIGITS - 1;

/// What orders a pair among others.
#[derive(Clone, Copy)]
pub(super) struct PairKey {
    /// The rank of its kind.
    kind: u16,
    primitives: u8,
}

impl PairKey {
    pub fn new(kind: u16, primitives: usize) -> Self {
        Self { kind, primitives: primitives.min(u8::MAX.into()) as u8 }
    }
}

/// A tuplet, behind its key.
#[derive(Clone, Copy)]
pub(crate) struct Item {
    /// From the highest bits: the ranks of its pairs' kinds; whether all are on one centre; their numbers of
    /// primitives, since lanes run as long as the longest; and the binary exponent of its bound, since lanes skip
    /// only what all can skip.
    key: u128,
    pub(super) tuplet: Tuplet,
    /// The caller's number for it.
    pub(super) tag: u32,
}

/// Where the parts of a key start.
const LENGTHS: u32 = u16::BITS;
const CLASS: u32 = LENGTHS + u32::BITS;

impl Item {
    /// For a tuplet whose bound is `excess` times the cutoff.
    pub(super) fn new(
        tuplet: Tuplet,
        keys: &[PairKey],
        is_on_one_center: bool,
        excess: f64,
        tag: u32,
    ) -> Self {
        let (mut kinds, mut lengths) = (0_u64, 0_u32);
        for pair in tuplet {
            let PairKey { kind, primitives } = keys[pair as usize];
            (kinds, lengths) =
                (kinds << u16::BITS | u64::from(kind), lengths << u8::BITS | u32::from(primitives));
        }
        let class = u128::from(kinds) << u8::BITS | u128::from(is_on_one_center);
        let key = class << CLASS
            | u128::from(lengths) << LENGTHS
            | u128::from(excess.to_bits() >> MANTISSA_BITS);
        Self { key, tuplet, tag }
    }

    pub(super) fn may_share_batch(&self, other: &Self) -> bool {
        self.key >> CLASS == other.key >> CLASS
    }

    /// Its bound over the cutoff, rounded down to a power of two.
    pub(super) fn excess(&self) -> f64 {
        f64::from_bits(u64::from(self.key as u16) << MANTISSA_BITS)
    }
}

/// Sorts by descending keys, a byte at a time. Few of their bytes differ.
pub(super) fn sort(items: &mut Vec<Item>, spare: &mut Vec<Item>) {
    let differing = items.iter().fold(0, |bits, item| bits | (item.key ^ items[0].key));
    spare.clone_from(items);
    for byte in (0..size_of::<u128>()).filter(|&byte| differing.to_le_bytes()[byte] != 0) {
        let digit = |item: &Item| usize::from(!item.key.to_le_bytes()[byte]);
        let (mut starts, mut total) = ([0; 256], 0);
        items.iter().for_each(|item| starts[digit(item)] += 1);
        starts.iter_mut().for_each(|own| (*own, total) = (total, total + *own));
        for item in items.iter() {
            spare[starts[digit(item)]] = *item;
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
        let keys = [PairKey::new(0, 9), PairKey::new(0, 300), PairKey::new(300, 1)];
        let given = [
            (0, false, 5.0),
            (1, false, 1.0),
            (0, false, 1e90),
            (2, false, 1.0),
            (0, true, 1.0),
            (0, false, 4.0),
        ];
        let item = |(tag, (pair, is_alone, excess))| {
            Item::new([0, pair, 0, 0], &keys, is_alone, excess, tag)
        };
        let mut items = Vec::from_iter((0..).zip(given).map(item));
        sort(&mut items, &mut Vec::new());
        assert_eq!(Vec::from_iter(items.iter().map(|own| own.tag)), [3, 4, 1, 2, 0, 5]);
        assert_eq!((items.chunk_by(Item::may_share_batch).count(), items[4].excess()), (3, 4.0));
    }
}
