//! One set's LRU stack, searched and reordered in the same time at any depth.
//!
//! Entries stay in their slots. Each slot has its depth in one vector and two bytes of its key's
//! hash in two more, so that a search and a move to the top are a few vector operations.

use std::array::from_fn;

use wide::{CmpEq, CmpLt, i8x16};

/// The slots in one vector.
pub(super) const LANES: usize = 16;

/// The `16 * N` keys that were used last, for `N` up to 4. Empty slots have depths too.
#[derive(Clone)]
pub(super) struct Recency<const N: usize> {
    depths: [i8x16; N],
    prints: [[i8x16; 2]; N],
    /// A bit for each slot that holds a key.
    occupied: u64,
    keys: [[u64; LANES]; N],
}

/// Each byte in every lane. Loading one is quicker than spreading it with the portable shuffles.
static SPREAD: [i8x16; 256] = {
    let mut table = [i8x16::new([0; LANES]); 256];
    let mut byte = 0;
    while byte < 256 {
        table[byte] = i8x16::new([byte as i8; LANES]);
        byte += 1;
    }
    table
};

#[inline(always)]
fn fingerprint(key: u64) -> [i8x16; 2] {
    let hash = key.wrapping_mul(crate::hash::GOLDEN);
    [SPREAD[(hash >> 56) as usize], SPREAD[(hash >> 48) as usize % 256]]
}

/// A bit for each slot whose lane is set in its block's vector.
#[inline(always)]
fn slots<const N: usize>(lanes: impl Fn(usize) -> i8x16) -> u64 {
    (0..N).fold(0, |bits, block| bits | (lanes(block).move_mask() as u64) << (block * LANES))
}

impl<const N: usize> Recency<N> {
    const SLOTS: usize = N * LANES;

    pub(super) fn new() -> Self {
        Self {
            depths: from_fn(|block| i8x16::new(from_fn(|lane| (block * LANES + lane) as i8))),
            prints: [[i8x16::splat(0); 2]; N],
            occupied: 0,
            keys: [[0; LANES]; N],
        }
    }

    /// The slot that holds `key`.
    #[inline(always)]
    pub(super) fn find(&self, key: u64) -> Option<usize> {
        let [first, second] = fingerprint(key);
        let alike = |block: usize| {
            self.prints[block][0].cmp_eq(first) & self.prints[block][1].cmp_eq(second)
        };
        let mut candidates = slots::<N>(alike) & self.occupied;
        while candidates != 0 {
            let slot = candidates.trailing_zeros() as usize % Self::SLOTS;
            if self.keys.as_flattened()[slot] == key {
                return Some(slot);
            }
            candidates &= candidates - 1;
        }
        None
    }

    /// The slot at the bottom.
    #[inline(always)]
    pub(super) fn deepest(&self) -> usize {
        let bottom = |block: usize| self.depths[block].cmp_eq(SPREAD[Self::SLOTS - 1]);
        slots::<N>(bottom).trailing_zeros() as usize % Self::SLOTS
    }

    /// Moves the slot at `depth` to the top.
    #[inline(always)]
    pub(super) fn promote(&mut self, depth: usize) {
        let depth = SPREAD[depth];
        for depths in &mut self.depths {
            // A true comparison is -1, so subtracting it pushes the slots above down by one.
            *depths = depths.cmp_eq(depth).blend(SPREAD[0], *depths - depths.cmp_lt(depth));
        }
    }

    /// Puts `key` in `slot`, which must be at the top.
    #[inline(always)]
    pub(super) fn fill_top(&mut self, slot: usize, key: u64) {
        let print = fingerprint(key);
        for (prints, depths) in self.prints.iter_mut().zip(self.depths) {
            let top = depths.cmp_eq(SPREAD[0]);
            *prints = [top.blend(print[0], prints[0]), top.blend(print[1], prints[1])];
        }
        self.keys.as_flattened_mut()[slot] = key;
        self.occupied |= 1 << slot;
    }

    /// Empties `slot`, which keeps its depth.
    pub(super) fn vacate(&mut self, slot: usize) {
        self.occupied &= !(1 << slot);
    }

    /// Gives each of two slots the other's depth.
    pub(super) fn swap_depths(&mut self, one: usize, other: usize) {
        for (slot, depth) in [(one, self.depth(other)), (other, self.depth(one))] {
            self.depths[slot / LANES].as_array_mut()[slot % LANES] = depth as i8;
        }
    }

    /// How many slots are above `slot`.
    #[inline(always)]
    pub(super) fn depth(&self, slot: usize) -> usize {
        self.depths[slot / LANES % N].as_array_ref()[slot % LANES] as usize % Self::SLOTS
    }

    #[inline(always)]
    pub(super) fn is_occupied(&self, slot: usize) -> bool {
        self.occupied >> slot & 1 == 1
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn keys_with_one_fingerprint_are_told_apart() {
        let twin = (1..).find(|&key| fingerprint(key) == fingerprint(0)).unwrap();
        let mut recency = Recency::<1>::new();
        for key in [0, twin] {
            assert_eq!(recency.find(key), None);
            let slot = recency.deepest();
            recency.promote(recency.depth(slot));
            recency.fill_top(slot, key);
        }
        let depths = [twin, 0].map(|key| recency.find(key).map(|slot| recency.depth(slot)));
        assert_eq!(depths, [Some(0), Some(1)]);
    }
}
