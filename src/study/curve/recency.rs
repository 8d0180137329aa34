//! The top of an LRU stack, searched and reordered without a branch.
//!
//! Entries stay in their slots. Each slot has its depth in one vector and two bytes of its key's
//! hash in two more, so that a search and a move to the top are a few vector operations.

use std::array::from_fn;

use wide::{CmpEq, CmpLt, i8x16};

/// The slots in one vector.
pub(crate) const LANES: usize = 16;

/// The `16 * N` keys that were used last, for `N` up to 4. Empty slots have depths too.
#[derive(Clone)]
pub(crate) struct Recency<const N: usize> {
    depths: [i8x16; N],
    prints: [[i8x16; 2]; N],
    /// A bit for each slot that holds a key.
    occupied: u64,
    keys: [[u64; LANES]; N],
}

#[inline(always)]
fn fingerprint(key: u64) -> [i8x16; 2] {
    let hash = key.wrapping_mul(0x9e37_79b9_7f4a_7c15);
    [i8x16::splat((hash >> 56) as i8), i8x16::splat((hash >> 48) as i8)]
}

/// A bit for each slot whose lane is set in its block's vector.
#[inline(always)]
fn slots<const N: usize>(lanes: impl Fn(usize) -> i8x16) -> u64 {
    (0..N).fold(0, |bits, block| bits | (lanes(block).move_mask() as u64) << (block * LANES))
}

impl<const N: usize> Recency<N> {
    pub(crate) const SLOTS: usize = N * LANES;

    pub(crate) fn new() -> Self {
        Self {
            depths: from_fn(|block| i8x16::new(from_fn(|lane| (block * LANES + lane) as i8))),
            prints: [[i8x16::splat(0); 2]; N],
            occupied: 0,
            keys: [[0; LANES]; N],
        }
    }

    /// The slot that holds `key` and true, or else the deepest slot and false.
    #[inline(always)]
    pub(crate) fn search(&self, key: u64) -> (usize, bool) {
        let [first, second] = fingerprint(key);
        let alike = |block: usize| {
            self.prints[block][0].cmp_eq(first) & self.prints[block][1].cmp_eq(second)
        };
        let candidates = slots::<N>(alike) & self.occupied;
        let found = candidates != 0;
        let chosen = std::hint::select_unpredictable(found, candidates, self.deepest());
        let slot = chosen.trailing_zeros() as usize % Self::SLOTS;
        // One test, so that the only branch is the rare one on a misleading fingerprint.
        if std::hint::select_unpredictable(found, self.key(slot), key) != key {
            return self.search_by_key(key);
        }
        (slot, found)
    }

    #[cold]
    fn search_by_key(&self, key: u64) -> (usize, bool) {
        let slot = (0..Self::SLOTS).find(|&slot| self.is_occupied(slot) && self.key(slot) == key);
        slot.map_or((self.deepest().trailing_zeros() as usize, false), |slot| (slot, true))
    }

    #[inline(always)]
    fn deepest(&self) -> u64 {
        slots::<N>(|block| self.depths[block].cmp_eq(i8x16::splat(Self::SLOTS as i8 - 1)))
    }

    /// Moves `slot` to the top, and returns the depth that it had.
    #[inline(always)]
    pub(crate) fn promote(&mut self, slot: usize) -> usize {
        let depth = self.depth(slot);
        let limit = i8x16::splat(depth as i8);
        for depths in &mut self.depths {
            // A true comparison is -1, so subtracting it pushes the slots above down by one.
            let pushed = *depths - depths.cmp_lt(limit);
            *depths = pushed & (depths.cmp_eq(limit) ^ i8x16::splat(-1));
        }
        depth
    }

    /// Puts `key` in `slot`, which must be at the top.
    #[inline(always)]
    pub(crate) fn fill_top(&mut self, slot: usize, key: u64) {
        let print = fingerprint(key);
        for (prints, depths) in self.prints.iter_mut().zip(self.depths) {
            let top = depths.cmp_eq(i8x16::splat(0));
            *prints = [top.blend(print[0], prints[0]), top.blend(print[1], prints[1])];
        }
        self.keys.as_flattened_mut()[slot] = key;
        self.occupied |= 1 << slot;
    }

    /// Empties `slot`, which keeps its depth.
    pub(crate) fn vacate(&mut self, slot: usize) {
        self.occupied &= !(1 << slot);
    }

    /// Gives each of two slots the other's depth.
    pub(crate) fn swap_depths(&mut self, one: usize, other: usize) {
        for (slot, depth) in [(one, self.depth(other)), (other, self.depth(one))] {
            self.depths[slot / LANES].as_array_mut()[slot % LANES] = depth as i8;
        }
    }

    /// How many slots are above `slot`.
    #[inline(always)]
    pub(crate) fn depth(&self, slot: usize) -> usize {
        self.depths[slot / LANES].as_array_ref()[slot % LANES] as usize % Self::SLOTS
    }

    #[inline(always)]
    pub(crate) fn is_occupied(&self, slot: usize) -> bool {
        self.occupied >> slot & 1 == 1
    }

    #[inline(always)]
    fn key(&self, slot: usize) -> u64 {
        self.keys.as_flattened()[slot]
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
            let (slot, found) = recency.search(key);
            assert!(!found);
            recency.promote(slot);
            recency.fill_top(slot, key);
        }
        let found = [twin, 0].map(|key| recency.search(key));
        assert_eq!(found.map(|(slot, found)| (recency.depth(slot), found)), [(0, true), (1, true)]);
    }
}
