//! One bit a way.

use std::hint::select_unpredictable;

use bitvec::prelude::*;

use super::{Contents, Logic, NARROW_WAYS};
use crate::replacement::next_way;

pub(in crate::replacement) trait Flags: Logic {
    type Bits: Contents;

    fn new(ways: usize) -> Self;
    fn ways(&self) -> usize;
    /// All bits clear.
    fn reset(&self) -> Self::Bits;
    fn get(&self, bits: &Self::Bits, way: usize) -> bool;
    fn put(&self, bits: &mut Self::Bits, way: usize, value: bool);
    fn all_set(&self, bits: &Self::Bits) -> bool;
    fn clear_all_if(&self, bits: &mut Self::Bits, condition: bool);
    fn count_clear(&self, bits: &Self::Bits) -> usize;
    /// The way of the clear bit that has `n` clear bits below it. There must be one.
    fn nth_clear(&self, bits: &Self::Bits, n: usize) -> usize;
    /// The lowest way whose bit is clear, or way 0 if all are set.
    fn first_clear(&self, bits: &Self::Bits) -> usize;
    /// The first way at or after `start`, around the set, whose bit is clear; `start` if all are set.
    fn next_clear(&self, bits: &Self::Bits, start: usize) -> usize;
    /// Clears the run of set bits from `start` on, around the set.
    fn clear_run_if(&self, bits: &mut Self::Bits, start: usize, condition: bool);

    /// The way after `way`, around the set.
    fn way_after(&self, way: usize) -> usize {
        next_way(way, self.ways())
    }

    fn values(&self, bits: &Self::Bits) -> impl Iterator<Item = u32> {
        (0..self.ways()).map(|way| u32::from(self.get(bits, way)))
    }
}

/// The flags of up to 16 ways in one word. It has a 1 for each bit that is *clear*, since those
/// are the ones that policies look for.
#[derive(Clone)]
pub(in crate::replacement) struct FlagWord {
    all: u32,
    successors: [u8; NARROW_WAYS],
}

impl Flags for FlagWord {
    type Bits = u32;

    fn new(ways: usize) -> Self {
        Self {
            all: (1 << ways) - 1,
            successors: std::array::from_fn(|way| next_way(way, ways) as u8),
        }
    }

    #[inline(always)]
    fn ways(&self) -> usize {
        self.all.count_ones() as usize
    }

    #[inline(always)]
    fn way_after(&self, way: usize) -> usize {
        self.successors[way % NARROW_WAYS].into()
    }

    fn reset(&self) -> u32 {
        self.all
    }

    fn get(&self, clear: &u32, way: usize) -> bool {
        clear >> way & 1 == 0
    }

    #[inline(always)]
    fn put(&self, clear: &mut u32, way: usize, value: bool) {
        *clear = *clear & !(1 << way) | u32::from(!value) << way;
    }

    #[inline(always)]
    fn all_set(&self, clear: &u32) -> bool {
        *clear == 0
    }

    #[inline(always)]
    fn clear_all_if(&self, clear: &mut u32, condition: bool) {
        *clear = select_unpredictable(condition, self.all, *clear);
    }

    #[inline(always)]
    fn count_clear(&self, clear: &u32) -> usize {
        clear.count_ones() as usize
    }

    #[inline(always)]
    fn nth_clear(&self, clear: &u32, n: usize) -> usize {
        nth_one(u64::from(*clear), n)
    }

    #[inline(always)]
    fn first_clear(&self, clear: &u32) -> usize {
        (clear.trailing_zeros() % u32::BITS) as usize
    }

    #[inline(always)]
    fn next_clear(&self, clear: &u32, start: usize) -> usize {
        // The word's unused bits read as set, so around the word is around the set.
        ((start as u32 + clear.rotate_right(start as u32).trailing_zeros()) % u32::BITS) as usize
    }

    #[inline(always)]
    fn clear_run_if(&self, clear: &mut u32, start: usize, condition: bool) {
        let turned = clear.rotate_right(start as u32);
        let run = (turned ^ turned.wrapping_sub(1)).rotate_left(start as u32);
        *clear = select_unpredictable(condition, *clear | run & self.all, *clear);
    }
}

/// The position of the set bit of `word` that has `n` set bits below it.
#[inline(always)]
fn nth_one(word: u64, n: usize) -> usize {
    (0..n).fold(word, |rest, _| rest & (rest - 1)).trailing_zeros() as usize
}

/// The flags of any number of ways.
#[derive(Clone)]
pub(in crate::replacement) struct FlagVector {
    ways: usize,
}

/// Bits, with a Fenwick tree of how many are set in each block, to count and find clear ones.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(in crate::replacement) struct CountedBits {
    bits: BitBox<usize, Lsb0>,
    /// Entry `i - 1` counts the `i & -i` blocks that end with block `i - 1`.
    sums: Box<[u32]>,
    set: usize,
}

const BLOCK: usize = usize::BITS as usize;

impl CountedBits {
    fn block(&self, index: usize) -> usize {
        self.bits.as_raw_slice()[index]
    }

    fn clear_below(&self, way: usize) -> usize {
        let mut blocks = way / BLOCK;
        let mut set = (self.block(blocks) & ((1 << (way % BLOCK)) - 1)).count_ones();
        while blocks > 0 {
            set += self.sums[blocks - 1];
            blocks &= blocks - 1;
        }
        way - set as usize
    }
}

impl Flags for FlagVector {
    type Bits = CountedBits;

    fn new(ways: usize) -> Self {
        Self { ways }
    }

    fn ways(&self) -> usize {
        self.ways
    }

    fn reset(&self) -> CountedBits {
        let sums = vec![0; self.ways.div_ceil(BLOCK)].into();
        CountedBits { bits: bitbox![0; self.ways], sums, set: 0 }
    }

    fn get(&self, flags: &CountedBits, way: usize) -> bool {
        flags.bits[way]
    }

    fn put(&self, flags: &mut CountedBits, way: usize, value: bool) {
        if flags.bits[way] == value {
            return;
        }
        flags.bits.set(way, value);
        let change = if value { 1 } else { -1 };
        flags.set = flags.set.wrapping_add_signed(change as isize);
        let mut node = way / BLOCK + 1;
        while let Some(sum) = flags.sums.get_mut(node - 1) {
            *sum = sum.wrapping_add_signed(change);
            node += 1 << node.trailing_zeros();
        }
    }

    fn all_set(&self, flags: &CountedBits) -> bool {
        flags.set == self.ways
    }

    fn clear_all_if(&self, flags: &mut CountedBits, condition: bool) {
        if condition {
            flags.bits.fill(false);
            flags.sums.fill(0);
            flags.set = 0;
        }
    }

    fn count_clear(&self, flags: &CountedBits) -> usize {
        self.ways - flags.set
    }

    fn nth_clear(&self, flags: &CountedBits, mut n: usize) -> usize {
        let mut block = 0;
        for span in (0..=flags.sums.len().ilog2()).rev().map(|bit| 1 << bit) {
            if let Some(&set) = flags.sums.get(block + span - 1) {
                let clear = span * BLOCK - set as usize;
                if clear <= n {
                    n -= clear;
                    block += span;
                }
            }
        }
        block * BLOCK + nth_one(!flags.block(block) as u64, n)
    }

    fn first_clear(&self, flags: &CountedBits) -> usize {
        if self.all_set(flags) { 0 } else { self.nth_clear(flags, 0) }
    }

    fn next_clear(&self, flags: &CountedBits, start: usize) -> usize {
        if !flags.bits[start] || self.all_set(flags) {
            return start;
        }
        self.nth_clear(flags, flags.clear_below(start) % self.count_clear(flags))
    }

    fn clear_run_if(&self, flags: &mut CountedBits, start: usize, condition: bool) {
        let mut way = start;
        while condition && flags.bits[way] {
            self.put(flags, way, false);
            way = self.way_after(way);
        }
    }
}
