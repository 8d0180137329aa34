//! One step of a spooled trace, in one word.

use crate::trace::{Kind, Record};

/// The number of a line, in the order of first access, above a three-bit tag.
///
/// The tags below [`EXACT_ACCESS`] are the classes of access, which say all that a write-back,
/// write-allocate cache needs to know. Any other record is kept in full beside the entries.
#[derive(Clone, Copy)]
pub(super) struct Entry(pub(super) u32);

pub(super) const EXACT_ACCESS: usize = 4;
/// A clean or an invalidate, which is always kept in full.
pub(super) const MAINTENANCE: usize = 5;
pub(super) const START_COUNTING: usize = 6;
pub(super) const END_INTERVAL: usize = 7;

/// The line number of an entry that is no access.
pub(super) const NO_LINE: u32 = 0;
pub(super) const MOST_LINES: usize = 1 << 29;

impl Entry {
    #[inline]
    pub(super) fn new(line: u32, tag: usize) -> Self {
        Self(line << 3 | tag as u32)
    }

    #[inline]
    pub(super) fn line(self) -> usize {
        (self.0 >> 3) as usize
    }

    #[inline]
    pub(super) fn tag(self) -> usize {
        (self.0 & 7) as usize
    }
}

pub(super) fn encode(record: Record) -> [u32; 4] {
    let [low, high] = halves(record.address());
    [record.kind() as u32, record.size(), low, high]
}

/// The record that `words` start with, and the PC if that follows it.
pub(super) fn decode(words: &[u32]) -> (Record, u64) {
    let kinds = [Kind::Write, Kind::Fetch, Kind::Clean, Kind::Invalidate];
    let kind = kinds.into_iter().find(|&known| known as u32 == words[0]).unwrap_or(Kind::Read);
    let pc = words[4..].first_chunk().copied().map_or(0, whole);
    (Record::new(kind, whole([words[2], words[3]]), words[1]), pc)
}

#[inline]
pub(super) fn halves(number: u64) -> [u32; 2] {
    [number as u32, (number >> 32) as u32]
}

#[inline]
pub(super) fn whole([low, high]: [u32; 2]) -> u64 {
    u64::from(high) << 32 | u64::from(low)
}
